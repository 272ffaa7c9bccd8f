"""Storing the classes of a catalogue: on a `Shelf` while the job runs, and in a checkpoint.

A shelf moves to a temporary file when it grows long, so that memory stays small. docs/development.md gives the format
of the checkpoint.
"""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from phsat.core.errors import SearchError
from phsat.matrices.packed import Packed
from phsat.matrices.problem import IntArray
from phsat.runtime.checkpoint import Checkpoint
from phsat.symmetry.classes.batch import ClassBatch

MOST_IN_MEMORY = 32 << 20  # Bytes.


def row_type(order: int) -> str:
    """Return the NumPy type in which a packed row of this order is stored."""
    return "<u4" if order <= 32 else "<i8"


def as_bytes(batch: Packed) -> bytes:
    """Return the packed rows of a batch as bytes, one matrix after another."""
    return batch.T.astype(row_type(len(batch))).tobytes()


def from_bytes(data: bytes, order: int) -> Packed:
    """The inverse of `as_bytes`."""
    return np.frombuffer(data, row_type(order)).reshape(-1, order).T.astype(np.int64, order="C")


class Shelf:
    """A list of packed matrices of one order, numbered from 0. It can be appended to, and read in slices."""

    def __init__(self, order: int) -> None:
        self._order = order
        self._length = order * np.dtype(row_type(order)).itemsize
        self._file = tempfile.SpooledTemporaryFile(MOST_IN_MEMORY)  # noqa: SIM115

    def append(self, batch: Packed) -> None:
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(as_bytes(batch))
            self._file.flush()
        except OSError as error:
            raise SearchError(f"cannot write to the folder for temporary files: {error.strerror}.") from None

    def read(self, start: int, end: int) -> Packed:
        self._file.seek(start * self._length)
        return from_bytes(self._file.read((end - start) * self._length), self._order)

    def close(self) -> None:
        with suppress(OSError):  # Closing retries a write that failed on a full disk, and may fail again.
            self._file.close()


SIFTED = b"sifted"


class Addition(NamedTuple):
    """A batch of classes that were added to a catalogue together."""

    classes: ClassBatch
    fingerprints: IntArray
    """A column with the fingerprint of each class."""
    expanded: int
    """How many classes of the catalogue had been expanded by then, which means that their neighbours were looked at."""

    def encoded(self) -> bytes:
        """Return it as stored: a line of JSON, then the fingerprints, the group orders and the matrices."""
        classes = self.classes
        fields = {"count": len(classes), "switched": classes.is_switched, "expanded": self.expanded}
        words = np.append(self.fingerprints, classes.automorphisms).astype("<i8")
        return json.dumps(fields).encode() + b"\n" + words.tobytes() + as_bytes(classes.parents)


@dataclass(frozen=True)
class SavedAdditions:
    """The additions to one catalogue, which a checkpoint keeps under `key`."""

    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    key: str = ""

    def append(self, first: int, addition: Addition, sifted: int) -> None:
        """Record an addition in the checkpoint. `first` is the number of classes that the catalogue had before it.

        `sifted` is recorded in the same step, so that a resumed pass goes on exactly as an unbroken one would.
        """
        self.checkpoint.record(self.key, {b"%d" % first: addition.encoded, SIFTED: str(sifted).encode})
        self.checkpoint.save_if_due()

    def note_sifted(self, count: int) -> None:
        """Record that the catalogue holds all the neighbours of its first `count` classes."""
        self.checkpoint.record(self.key, {SIFTED: str(count).encode})
        self.checkpoint.save_if_due()

    def sifted(self) -> int:
        """Return how many classes are known to have all their neighbours in the catalogue."""
        return int(self.checkpoint.entry(self.key, SIFTED) or 0)

    def read(self, order: int) -> Iterator[Addition]:
        """Yield the saved additions in the order in which they were made. `order` is that of the matrices."""
        first = 0
        while data := self.checkpoint.entry(self.key, b"%d" % first):
            line, _, rest = data.partition(b"\n")
            fields = json.loads(line)
            words = np.frombuffer(rest, "<i8", 2 * fields["count"])
            prints, automorphisms = np.split(words.astype(np.int64), 2)
            classes = ClassBatch(from_bytes(rest[words.nbytes :], order), automorphisms, is_switched=fields["switched"])
            first += len(classes)
            yield Addition(classes, prints[:, None], fields["expanded"])
