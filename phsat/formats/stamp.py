"""Rendering a packed batch: all its matrices have one template, in which only the digits differ."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from phsat.choices import MatrixFormat
from phsat.compiled import kernel
from phsat.formats.layouts import LAYOUTS, render
from phsat.matrices.packed import Packed
from phsat.matrices.problem import IntArray

Octets = NDArray[np.uint8]


@kernel
def _stamp(batch: Packed, out: Octets, starts: IntArray, gap: int, digits: int, bits: int, alphabet: Octets) -> None:
    mask = (1 << bits) - 1
    for k in range(batch.shape[1]):
        record = out[k]
        for i in range(len(batch)):
            row, last = batch[i, k], starts[i] + gap * (digits - 1)
            for digit in range(digits):  # Unsigned indices spare numba its test for negative ones.
                record[np.uint64(last - gap * digit)] = alphabet[np.uint64(row & mask)]
                row >>= bits


@cache
def _template(size: int, format: MatrixFormat) -> tuple[Octets, IntArray]:
    """The record of the zero matrix, and where the digits of each row stand in it."""
    zeros, ones = (
        np.frombuffer(LAYOUTS[format].between + render(np.full((size, size), entry), format), np.uint8)
        for entry in (0, 1)
    )
    return zeros, np.flatnonzero(zeros != ones).reshape(size, -1)


def records(batch: Packed, format: MatrixFormat) -> Octets:
    """A row of bytes for each matrix, which starts with what stands between two matrices."""
    zeros, slots = _template(len(batch), format)
    out = np.empty((batch.shape[1], len(zeros)), np.uint8)
    out[:] = zeros
    alphabet = np.array(list(b"\0\1" if format == MatrixFormat.NPY else b"0123456789ABCDEF"), np.uint8)
    digits = slots.shape[1]
    gap = int(slots[0, 1] - slots[0, 0]) if digits > 1 else 0
    _stamp(batch, out, slots[:, 0].copy(), gap, digits, 4 if format == MatrixFormat.HEX else 1, alphabet)
    return out
