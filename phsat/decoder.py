"""The decoder, which turns the models of `encoder.py`'s formulas into matrices, and checks a matrix against (2.3)."""

from collections.abc import Sequence

import numpy as np

from phsat.core.choices import Sides, Symmetry
from phsat.encoder import sorted_neighbours
from phsat.matrices.arrays import are_equal
from phsat.matrices.problem import IntArray, Problem


def decode_cells(cells: IntArray, solutions: Sequence[Sequence[int]]) -> IntArray:
    """Return the 0/1 matrix of each solution, as an array (count, size, size). A solution lists its true variables."""
    values = np.zeros((len(solutions), cells.max() + 1), np.int64)
    for row, chosen in zip(values, solutions, strict=True):
        row[np.array(chosen, np.int64)] = 1
    return values[:, cells]


def fault_of(matrix: IntArray, problem: Problem, symmetry: Symmetry, sides: Sides) -> str | None:
    """Say why a matrix is not a model of `encode_cells` with these arguments, or return None if it is one."""
    gram = problem.size * np.eye(problem.size) if problem.signed else problem.gram
    for side, lines, is_sorted in (
        (Sides.ROWS, matrix, symmetry.sorts_rows),
        (Sides.COLUMNS, matrix.T, symmetry.sorts_columns),
    ):
        constrained = sides in (side, Sides.BOTH)
        if constrained and not are_equal(lines @ lines.T, gram):
            return f"its {side} do not have the Gram matrix"
        words = lines.tolist()
        if is_sorted and any(words[i] < words[i + 1] for i in sorted_neighbours(problem, constrained)):
            return f"its {side} are not in the instance's order"
    return None
