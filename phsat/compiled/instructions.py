"""Machine instructions that kernels can call as functions: counting bits, and operations on vectors of bytes.

A `Lanes` value holds one byte from each of 64 matrices in vector registers, and each matrix's byte is a *lane*. So `a +
b` adds for all 64 at once, and wraps at 256. The compiler picks the widest instructions that the machine has, and needs
no particular ones.

This file only declares the functions, and `lowering.py` implements them. Outside a kernel, only `popcount` works.
"""

from typing import Any, NoReturn, Protocol

import numpy as np
from numpy.typing import NDArray

LANES = 64

ByteArray = NDArray[np.uint8]


class Lanes(Protocol):
    """A vector of 64 bytes. Each operator acts on every lane separately."""

    def __add__(self, other: "Lanes") -> "Lanes": ...

    def __sub__(self, other: "Lanes") -> "Lanes": ...

    def __and__(self, other: "Lanes") -> "Lanes": ...

    def __or__(self, other: "Lanes") -> "Lanes": ...

    def __xor__(self, other: "Lanes") -> "Lanes": ...

    def __le__(self, other: "Lanes") -> "Lanes":
        """Return 255 in each lane where the comparison holds, and 0 elsewhere. The bytes are compared as signed."""


def _outside_a_kernel() -> NoReturn:
    raise TypeError("lanes exist only in compiled kernels.")


def popcount(word: Any) -> int:
    """Count the set bits of a word. Outside a kernel, the word must not be negative."""
    return int(word).bit_count()


def load(array: ByteArray, row: int) -> Lanes:
    """Read one row of a contiguous array that is `LANES` bytes wide."""
    _outside_a_kernel()


def store(array: ByteArray, row: int, lanes: Lanes) -> None:
    """Write one row of a contiguous array that is `LANES` bytes wide."""
    _outside_a_kernel()


def in_every_lane(number: int) -> Lanes:
    """Return a vector with the lowest byte of a number in every lane."""
    _outside_a_kernel()


def set_bits(lanes: Lanes) -> Lanes:
    """Count the set bits in each lane."""
    _outside_a_kernel()


def smaller(one: Lanes, other: Lanes) -> Lanes:
    """Return the minimum in each lane. The bytes are compared as unsigned."""
    _outside_a_kernel()
