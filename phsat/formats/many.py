"""`Many`, the packed batch in which a reader passes on consecutive matrices of one size and kind."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from phsat.matrices.arrays import Entries
from phsat.matrices.packed import Packed, unpack


@dataclass(frozen=True, eq=False)
class Many:
    """A batch of matrices that were read in bulk.

    They are 0/1 matrices, unless `signed` is set. A bit 1 then stands for the entry -1, and a bit 0 for +1.
    """

    batch: Packed
    signed: bool = False
    in_hex: bool = False
    """Whether these are bits from the format `hex`, which may yet turn out to stand for +-1. Only the reader asks."""


def each_matrix(found: Entries | Many) -> Iterator[Entries]:
    """Yield each matrix of a batch, unpacked. If `found` is a single matrix, yield just that."""
    if not isinstance(found, Many):
        yield found
        return
    for start in range(0, found.batch.shape[1], 256):
        bits = unpack(found.batch[:, start : start + 256]).astype(np.int8)
        yield from 1 - 2 * bits if found.signed else bits
