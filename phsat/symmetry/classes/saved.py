"""How the classes of a catalogue are stored in a checkpoint. docs/long-runs.md gives the format."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from phsat.matrices.problem import IntArray
from phsat.runtime.checkpoint import Checkpoint
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.shelf import as_bytes, from_bytes

SIFTED = b"sifted"


class Addition(NamedTuple):
    """A batch of classes that were added to a catalogue together."""

    classes: ClassBatch
    fingerprints: IntArray
    expanded: int
    """How many classes of the catalogue had been expanded by then, which means that their neighbours were looked at."""


def _key(first: int) -> bytes:
    return str(first).encode()


def _encoded(addition: Addition) -> bytes:
    """Return an addition as stored: a line of JSON, then the fingerprints, the group orders and the matrices."""
    classes = addition.classes
    fields = {"count": len(classes), "switched": classes.is_switched, "expanded": addition.expanded}
    words = np.concatenate([addition.fingerprints, classes.automorphisms]).astype("<i8")
    return json.dumps(fields).encode() + b"\n" + words.tobytes() + as_bytes(classes.parents)


def _decoded(data: bytes, order: int) -> Addition:
    """The inverse of `_encoded`, for matrices of this order."""
    line, _, rest = data.partition(b"\n")
    fields = json.loads(line)
    words = np.frombuffer(rest, "<i8", 2 * fields["count"])
    prints, automorphisms = np.split(words.astype(np.int64), 2)
    parents = from_bytes(memoryview(rest)[words.nbytes :], order)
    return Addition(ClassBatch(parents, automorphisms, is_switched=fields["switched"]), prints, fields["expanded"])


@dataclass(frozen=True)
class SavedAdditions:
    """The additions to one catalogue, which a checkpoint keeps under `key`."""

    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    key: str = ""

    def append(self, first: int, addition: Addition, sifted: int) -> None:
        """Record an addition in the checkpoint. `first` is the number of classes that the catalogue had before it.

        `sifted` is recorded in the same step, so that a resumed pass goes on exactly as an unbroken one would.
        """
        self.checkpoint.record(self.key, {_key(first): partial(_encoded, addition), SIFTED: str(sifted).encode})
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
        while data := self.checkpoint.entry(self.key, _key(first)):
            addition = _decoded(data, order)
            first += len(addition.classes)
            yield addition
