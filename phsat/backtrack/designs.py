"""Completing a design by backtracking: a row at a time, from the row constraints alone, as the paper does."""

from collections.abc import Iterator

import numpy as np

from phsat.backtrack.partition import rows_with_products
from phsat.designs.cubes import DesignCube
from phsat.matrices.problem import Problem
from phsat.stats import Stats, Tally
from phsat.stop import Stop

NODES_BETWEEN_POLLS = 4096


def _candidates(cube: DesignCube, stop: Stop) -> list[int]:
    """Every row that could stand in the first block, in descending order."""
    q = Problem(cube.size).q
    second_block = (1 << (cube.size // 2)) - 1
    first_block = second_block << (cube.size // 2)
    known = np.array([first_block, second_block, *cube.design])
    wanted = np.array([q - 1, q, *[q] * len(cube.design)])  # By (2.23) and (2.3).
    pieces = rows_with_products(cube.size, known, wanted, 0, stop)
    return sorted((row for piece in pieces for row in piece.tolist()), reverse=True)


class _Search:
    """Finds sets of candidates in which any two have the scalar product `product`.

    A set of candidates is stored as the bits of an integer.
    """

    def __init__(self, candidates: list[int], product: int, stop: Stop) -> None:
        self.nodes = 0
        self._candidates = candidates
        self._stop = stop
        words = np.array(candidates, np.int64)
        fits = np.bitwise_count(words[:, None] & words) == product
        self.fitting = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(fits, 1, bitorder="little")]
        """For each candidate, the set of those that have the right scalar product with it."""

    def completions(self, chosen: list[int], allowed: int, missing: int) -> Iterator[list[int]]:
        """Yield every way to extend `chosen` by `missing` candidates from the set `allowed`, in descending order."""
        if not missing:
            yield chosen
            return
        while allowed.bit_count() >= missing:
            self.nodes += 1
            if self.nodes % NODES_BETWEEN_POLLS == 0:
                self._stop.poll()
            first = allowed & -allowed
            allowed ^= first
            index = first.bit_length() - 1
            yield from self.completions([*chosen, self._candidates[index]], allowed & self.fitting[index], missing - 1)


def cube_completions(cube: DesignCube, tally: Tally | None, stop: Stop) -> list[list[int]]:
    """Return the first block of rows, packed, of each model of a cube."""
    candidates = _candidates(cube, stop)
    search = _Search(candidates, Problem(cube.size).q - 1, stop)
    height = len(cube.design)
    if cube.first_row is None:
        found = list(search.completions([], (1 << len(candidates)) - 1, height))
    else:
        found = list(search.completions([cube.first_row], search.fitting[candidates.index(cube.first_row)], height - 1))
    if tally:
        tally.add(Stats(nodes=search.nodes))
    return found
