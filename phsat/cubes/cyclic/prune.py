"""Dropping orbits of rows that are in no completion. An orbit is given by any one of its rows."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import kernel
from phsat.compiled.signatures import Int1D, Int2D
from phsat.matrices.problem import IntArray
from phsat.symmetry.structures.cycles import CycleType

CROWDED = 1024  # Candidates. Among more, nearly all have enough neighbours: counting does not pay.


@kernel
def orthogonal_to_orbit(rows: Int1D, orbit: Int1D, n: int) -> Int1D:
    """The rows that are orthogonal to every row of an orbit. Their own orbits then are, too."""
    kept = rows.copy()
    count = len(rows)
    for other in orbit:
        tested = count
        count = 0
        for i in range(tested):
            row = kept[i]
            kept[count] = row
            count += popcount(row ^ other) == n >> 1
    return kept[:count]


@kernel
def _neighbours(rows: Int1D, orbits: Int2D, n: int) -> Annotated[NDArray[np.bool_], 2]:
    near = np.ones((len(rows), len(rows)), np.bool_)
    for i in range(len(rows)):
        line = near[i]
        for other in orbits[i]:
            for k in range(len(rows)):
                line[k] &= popcount(rows[k] ^ other) == n >> 1
    return near


def neighbours(cycles: CycleType, rows: IntArray) -> NDArray[np.bool_]:
    """A square array that says which orbits are orthogonal."""
    return _neighbours(rows, cycles.orbits(rows), cycles.order)


def with_enough_neighbours(cycles: CycleType, rows: IntArray, missing: int) -> IntArray:
    """The orbits that are left once each with too few neighbours for a completion is dropped, again and again."""
    if not missing <= len(rows) <= CROWDED or missing < 2:
        return rows
    near = neighbours(cycles, rows)
    while not (alive := np.count_nonzero(near, axis=1) >= missing - 1).all():
        rows = rows[alive]
        near = near[alive][:, alive]
    return rows
