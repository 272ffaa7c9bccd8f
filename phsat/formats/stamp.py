"""Rendering a packed batch of 0/1 matrices quickly.

In most formats, all matrices of one size are written with the same bytes, except for their digits. So the zero matrix
is rendered once as a *template*, which is copied for each matrix, and a kernel then *stamps* the digits into the
copies. The bytes of one matrix, with the separator before it, are its *record*.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from phsat.choices import MatrixFormat
from phsat.compiled.kernels import Byte1D, Byte2D, Int2D, kernel_with_twin
from phsat.formats.layouts import LAYOUTS, render
from phsat.matrices.packed import Packed, steps_for_entries
from phsat.matrices.problem import IntArray

Octets = NDArray[np.uint8]

ALPHABETS = dict.fromkeys(MatrixFormat, b"01") | {MatrixFormat.NPY: b"\0\1", MatrixFormat.HEX: b"0123456789ABCDEF"}
STAMPED = 64  # Records are stamped in groups of this many, which fit in the first-level cache together.


def _numpy_stamp(batch: Packed, out: Octets, slots: IntArray, bits: int, alphabet: Octets) -> None:
    """The NumPy version of `_stamp`, for jobs that are too short to load numba."""
    for place, digit_slots in enumerate(slots.T[::-1]):
        out[:, digit_slots] = alphabet[(batch.T >> (bits * place)) & ((1 << bits) - 1)]


@kernel_with_twin(_numpy_stamp, steps_for_entries)
def _stamp(batch: Packed, out: Byte2D, slots: Int2D, bits: int, alphabet: Byte1D) -> None:
    """Write the digits of a batch into its records: digit d of row i goes to byte `slots[i, d]` of each record.

    A digit stands for `bits` entries, and `alphabet` gives its byte. The indices are unsigned so that numba does not
    test whether they are negative.
    """
    size, digits = slots.shape
    flat = out.reshape(-1)
    length = out.shape[1]
    mask = (1 << bits) - 1
    for start in range(0, batch.shape[1], STAMPED):
        for i in range(size):
            rows = batch[i, start : start + STAMPED]
            for digit in range(digits):
                shift = (bits * (digits - 1 - digit)) & 63
                first = start * length + slots[i, digit]
                for k in range(len(rows)):
                    flat[np.uint64(first + k * length)] = alphabet[np.uint64((rows[k] >> shift) & mask)]


@cache
def template(size: int, format: MatrixFormat) -> tuple[Octets, IntArray]:
    """Return the record of the zero matrix, and for each row the positions of its digits in that record."""
    zeros, ones = (
        np.frombuffer(LAYOUTS[format].between + render(np.full((size, size), entry), format), np.uint8)
        for entry in (0, 1)
    )
    return zeros, np.flatnonzero(zeros != ones).reshape(size, -1)


def records(batch: Packed, format: MatrixFormat) -> Octets:
    """Return an array with one row of bytes for each matrix. Each row starts with the separator between matrices."""
    zeros, slots = template(len(batch), format)
    out = np.empty((batch.shape[1], len(zeros)), np.uint8)
    out[:] = zeros
    alphabet = np.array(list(ALPHABETS[format]), np.uint8)
    _stamp(batch, out, slots, 4 if format == MatrixFormat.HEX else 1, alphabet)
    return out
