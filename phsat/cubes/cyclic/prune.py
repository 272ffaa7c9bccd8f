"""Dropping orbits of rows that are in no completion. An orbit is given by any one of its rows."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel
from phsat.matrices.problem import BoolArray, IntArray
from phsat.symmetry.structures.cycles import CycleType

CROWDED = 1024  # Neighbours are not counted among more candidates than this. Nearly all would have enough.


@kernel
def orthogonal_to_orbit(rows: Int1D, orbit: Int1D, n: int) -> Int1D:
    """Return the rows that are orthogonal to every row of `orbit`. By the automorphism, so are their entire orbits."""
    kept = rows.copy()
    count = len(rows)
    for other in orbit:
        tested = count
        count = 0
        for i in range(tested):
            row = kept[i]
            kept[count] = row
            count += popcount(row ^ other) == (n >> 1)
    return kept[:count]


@kernel
def _neighbours(rows: Int1D, orbits: Int2D, n: int) -> Annotated[NDArray[np.bool_], 2]:
    """Return a square array whose entry (i, k) says whether `rows[k]` is orthogonal to every row of `orbits[i]`."""
    near = np.ones((len(rows), len(rows)), np.bool_)
    for i in range(len(rows)):
        near_this_orbit = near[i]
        for other in orbits[i]:
            for k in range(len(rows)):
                near_this_orbit[k] &= popcount(rows[k] ^ other) == (n >> 1)
    return near


def neighbours(cycles: CycleType, rows: IntArray) -> BoolArray:
    """A square array that says which orbits are orthogonal."""
    return _neighbours(rows, cycles.orbits(rows), cycles.order)


def with_enough_neighbours(cycles: CycleType, rows: IntArray, missing: int) -> IntArray:
    """Drop each orbit that is orthogonal to fewer than `missing - 1` of the others, until nothing changes.

    The rows are returned unchanged if there are more than `CROWDED`, or already too few for a completion.
    """
    if not missing <= len(rows) <= CROWDED or missing < 2:
        return rows
    near = neighbours(cycles, rows)
    while not (alive := np.count_nonzero(near, axis=1) >= missing - 1).all():
        rows = rows[alive]
        near = near[alive][:, alive]
    return rows
