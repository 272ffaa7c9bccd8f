"""Completing a design by backtracking: a row at a time, from the row constraints alone, as the paper does."""

from functools import cache

import numpy as np

from phsat.core.outcome import Stats, Tally
from phsat.core.stop import Stop
from phsat.designs.cubes import DesignCube
from phsat.designs.listing import Words, words_with
from phsat.matrices.problem import Problem

NODES_BETWEEN_POLLS = 4096


def _candidates(cube: DesignCube) -> list[int]:
    """Every row that could stand in the first block, in descending order.

    By (2.23), a row has q - 1 ones in its left half and q in its right. For each half, the scalar products with the
    design's rows are the digits of one number. Two halves fit if their numbers add up to one whose digits are all q.
    """
    q = Problem(cube.size).q
    h = len(cube.design)
    digits = (2 * q) ** np.arange(h)
    left, right = _halves(q)
    design = np.array(cube.design)[:, None]
    lacking = digits @ (q - np.bitwise_count(design & left).astype(np.int64))
    offered = digits @ np.bitwise_count(design & right)
    lefts, rights = np.divmod(np.flatnonzero(lacking[:, None] == offered), len(right))
    return (left[lefts] | right[rights])[::-1].tolist()


@cache
def _halves(q: int) -> tuple[Words, Words]:
    """The possible left halves and right halves of a row in the first block, in ascending order."""
    h = 2 * q - 1
    return words_with(q - 1, h) << h, words_with(q, h)


def cube_completions(cube: DesignCube, tally: Tally | None, stop: Stop) -> list[list[int]]:
    """Return the first block of rows, packed, of each model of a cube.

    Any two of these rows have the scalar product q - 1. A set of candidates is stored as the bits of an integer, and
    `fitting[i]` is the set of those that have that product with candidate i.
    """
    candidates = _candidates(cube)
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
            later = allowed & fitting[index]
            if later.bit_count() >= missing - 1:  # Most choices fail here, and a call costs more than this test.
                extend([*chosen, candidates[index]], later)

    if cube.first_row is None:
        extend([], (1 << len(candidates)) - 1)
    else:
        extend([cube.first_row], fitting[candidates.index(cube.first_row)])
    if tally:
        tally.add(Stats(nodes=nodes))
    return found
