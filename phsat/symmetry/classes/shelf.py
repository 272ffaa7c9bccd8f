"""A list of +-1 matrices that moves to a temporary file when it grows long, so that memory stays small."""

import os
import tempfile
from contextlib import suppress

import numpy as np

from phsat.errors import SearchError
from phsat.matrices.packed import Packed

MOST_IN_MEMORY = 32 << 20  # Bytes.


def row_type(order: int) -> str:
    """Return the NumPy type in which a packed row of this order is stored."""
    return "<u4" if order <= 32 else "<i8"


def as_bytes(batch: Packed) -> bytes:
    """Return the packed rows of a batch as bytes, one matrix after another."""
    return batch.T.astype(row_type(len(batch))).tobytes()


def from_bytes(data: bytes | memoryview, order: int) -> Packed:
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
