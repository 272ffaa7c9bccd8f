"""What a kernel may call besides other kernels: single machine instructions. `lowering.py` gives them to the compiler.

A `Lanes` value is one byte of each of 64 matrices, held in vector registers. So `a + b` adds for all 64 at once, and
wraps at 256. The compiler picks the widest instructions that the machine has, and needs no particular ones.
"""

from typing import Any, NoReturn, Protocol

import numpy as np
from numpy.typing import NDArray

LANES = 64

ByteArray = NDArray[np.uint8]


class Lanes(Protocol):
    def __add__(self, other: "Lanes") -> "Lanes": ...

    def __sub__(self, other: "Lanes") -> "Lanes": ...

    def __and__(self, other: "Lanes") -> "Lanes": ...

    def __or__(self, other: "Lanes") -> "Lanes": ...

    def __xor__(self, other: "Lanes") -> "Lanes": ...

    def __le__(self, other: "Lanes") -> "Lanes":
        """255 in each lane where it holds, and 0 elsewhere. The bytes are taken with their signs."""


def _outside_a_kernel() -> NoReturn:
    raise TypeError("lanes exist only in compiled kernels.")


def popcount(word: Any) -> int:
    """The set bits of a word that is not negative. In a kernel it takes any word."""
    return int(word).bit_count()


def load(array: ByteArray, row: int) -> Lanes:
    """One row of a contiguous array that is `LANES` wide."""
    _outside_a_kernel()


def store(array: ByteArray, row: int, lanes: Lanes) -> None:
    """The inverse of `load`."""
    _outside_a_kernel()


def in_every_lane(number: int) -> Lanes:
    """The lowest byte of a number, 64 times."""
    _outside_a_kernel()


def set_bits(lanes: Lanes) -> Lanes:
    """`popcount` for each lane."""
    _outside_a_kernel()


def smaller(one: Lanes, other: Lanes) -> Lanes:
    """The minimum for each lane."""
    _outside_a_kernel()
