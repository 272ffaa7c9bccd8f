"""Matrices that a reader gives many at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from phsat.matrices.arrays import Entries
from phsat.matrices.packed import Packed, unpack


@dataclass(frozen=True, eq=False)
class Many:
    """Matrices that were read in bulk. They are 0/1, unless `signed`: then a set bit is -1, and any other is +1."""

    batch: Packed
    signed: bool = False


def each_matrix(found: Entries | Many) -> Iterator[Entries]:
    """The matrices in what a reader gave."""
    if not isinstance(found, Many):
        yield found
        return
    for start in range(0, found.batch.shape[1], 256):
        bits = unpack(found.batch[:, start : start + 256]).astype(np.int8)
        yield from 1 - 2 * bits if found.signed else bits
