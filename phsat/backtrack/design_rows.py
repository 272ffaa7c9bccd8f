"""Completing a design by backtracking: a row at a time, from the row constraints alone, as the paper does."""

import numpy as np

from phsat.backtrack.partition import rows_with_products
from phsat.core.outcome import Stats, Tally
from phsat.core.stop import Stop
from phsat.designs.cubes import DesignCube
from phsat.matrices.problem import Problem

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


def cube_completions(cube: DesignCube, tally: Tally | None, stop: Stop) -> list[list[int]]:
    """Return the first block of rows, packed, of each model of a cube.

    Any two of these rows have the scalar product q - 1. A set of candidates is stored as the bits of an integer, and
    `fitting[i]` is the set of those that have that product with candidate i.
    """
    candidates = _candidates(cube, stop)
    words = np.array(candidates, np.int64)
    fits = np.bitwise_count(words[:, None] & words) == Problem(cube.size).q - 1
    fitting = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(fits, 1, bitorder="little")]
    found = []
    nodes = 0

    def extend(chosen: list[int], allowed: int) -> None:
        """Find every way to complete `chosen` with candidates from the set `allowed`, in descending order."""
        nonlocal nodes
        missing = len(cube.design) - len(chosen)
        if not missing:
            found.append(chosen)
            return
        while allowed.bit_count() >= missing:
            nodes += 1
            if nodes % NODES_BETWEEN_POLLS == 0:
                stop.poll()
            first = allowed & -allowed
            allowed ^= first
            index = first.bit_length() - 1
            extend([*chosen, candidates[index]], allowed & fitting[index])

    if cube.first_row is None:
        extend([], (1 << len(candidates)) - 1)
    else:
        extend([cube.first_row], fitting[candidates.index(cube.first_row)])
    if tally:
        tally.add(Stats(nodes=nodes))
    return found
