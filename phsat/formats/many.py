"""`Many`, the packed batch in which users' matrices travel, and its conversion from and to stacks.

A *stack* is an array of entries with the shape (count, size, size). A single matrix is a batch of one. Only a matrix
that cannot be packed travels as its entries, because it is too large or because its entries fit no kind.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phsat.matrices.arrays import Entries
from phsat.matrices.packed import WORD_BITS, Packed, pack, select, unpack

ALONE = -1  # The label of a matrix that shares a run with no other.


@dataclass(frozen=True, eq=False)
class Many:
    """A batch of consecutive matrices of one size.

    They are 0/1 matrices, unless `signed` is set. A bit 1 then stands for the entry -1, and a bit 0 for +1.
    """

    batch: Packed
    signed: bool = False
    in_hex: bool = False
    """Whether these are bits from the format `hex`, which may yet turn out to stand for +-1. Only the reader asks."""

    def part(self, start: int, end: int) -> "Many":
        return Many(select(self.batch, slice(start, end)), self.signed)


Found = Many | Entries
"""A batch, or one matrix that cannot be packed."""


def count_of(found: Found) -> int:
    return found.batch.shape[1] if isinstance(found, Many) else 1


def stack_of(found: Found, start: int = 0, end: int | None = None) -> Entries:
    """Return the matrices as a stack: all of them, or those from index `start` to `end`."""
    if not isinstance(found, Many):
        return found[None]
    bits = unpack(found.batch[:, start:end], np.int8)
    return 1 - 2 * bits if found.signed else bits


def first_of(found: Found) -> Entries:
    return stack_of(found, 0, 1)[0]


def each_matrix(found: Found) -> Iterator[Entries]:
    """Yield each matrix, unpacked."""
    for start in range(0, count_of(found), 256):
        yield from stack_of(found, start, start + 256)


def runs(labels: NDArray[np.integer]) -> Iterator[tuple[int, int]]:
    """Return the start and the end of each run of equal labels. Each label ALONE is a run by itself.

    >>> list(runs(np.array([0, 0, ALONE, ALONE, 1])))
    [(0, 2), (2, 3), (3, 4), (4, 5)]
    """
    (changes,) = ((labels[1:] != labels[:-1]) | (labels[1:] == ALONE)).nonzero()
    return pairwise([0, *(changes + 1).tolist(), len(labels)])


def batched(stack: Entries) -> Iterator[Found]:
    """Yield the matrices of a stack in order, in as few batches as possible. A matrix of ones counts as 0/1."""
    size = stack.shape[1]
    flat = stack.reshape(len(stack), -1)
    is_signed = flat.min(axis=1) < 0
    has_no_zero = flat.view(np.uint8).min(axis=1) > 0
    fits = (flat.max(axis=1) <= 1) & np.where(is_signed, has_no_zero & (size <= WORD_BITS), size < WORD_BITS)
    for start, end in runs(np.where(fits, is_signed, ALONE)):
        if not fits[start]:
            yield stack[start]
        elif is_signed[start]:
            yield Many(pack(stack[start:end] < 0), signed=True)
        else:
            yield Many(pack(stack[start:end]))
