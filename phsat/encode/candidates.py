"""The candidate encoding of a cube, and its decoder. encodings/candidates.md is the specification."""

import numpy as np

from phsat.cubes.cube import Cube
from phsat.cubes.patterns import Demand, members
from phsat.encode.model import Exactly, Model
from phsat.errors import MismatchError
from phsat.matrices.problem import IntArray


def _conflicts(cube: Cube) -> IntArray:
    """The pairs of candidates that are not orthogonal, or that pass the peak with two rows of the prefix."""
    n, rows = cube.order, cube.candidates
    products = rows[:, None] ^ rows
    clash = np.bitwise_count(products) != n // 2
    if cube.fewest_minus:
        first, second = np.nonzero(np.triu(~clash))
        minus = np.bitwise_count(products[first, second] ^ cube.products(2)[:, None])
        clash[first, second] = ((minus < cube.fewest_minus) | (minus > n - cube.fewest_minus)).any(axis=0)
    return np.argwhere(np.triu(clash, 1))


def _sums(cube: Cube, classes: int) -> dict[int, Exactly]:
    demand = Demand.of(cube)
    scarce = demand.scarcest(max(classes, 1))
    # The four classes of one triple partition the candidates, so together they fix the number of rows.
    chosen = np.concatenate([(scarce[:1, None] // 4 * 4 + np.arange(4)).ravel(), scarce])
    inside, bounds = members(cube.candidates, cube.order, chosen), demand.needed[chosen].tolist()
    distinct = {
        (row.tobytes(), bound): (number, Exactly(np.flatnonzero(row) + 1, bound))
        for number, row, bound in zip(chosen.tolist(), inside, bounds, strict=True)
        if bound or row.any()
    }
    return dict(distinct.values())


def column_classes(cube: Cube, classes: int) -> IntArray:
    """The class behind each cardinality constraint of `encode_candidates`."""
    return np.array(list(_sums(cube, classes)), np.int64)


def encode_candidates(cube: Cube, classes: int) -> Model:
    """A variable for each candidate row, with the column constraints of about `classes` scarce classes."""
    count = len(cube.candidates)
    return Model(count, count, (-1 - _conflicts(cube),), tuple(_sums(cube, classes).values()))


def decode_candidates(cube: Cube, solutions: list[list[int]]) -> IntArray:
    """A row of candidate indices for each solution."""
    if any(len(chosen) != cube.missing for chosen in solutions):
        raise MismatchError("the backend gave a solution with a wrong number of rows.")
    return np.array(solutions, np.int64).reshape(len(solutions), cube.missing) - 1
