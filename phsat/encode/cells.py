"""The cell encoding and its decoder. encodings/cells.md is the specification."""

from collections.abc import Sequence

import numpy as np

from phsat.choices import Sides, Symmetry
from phsat.encode.model import Exactly, Model
from phsat.matrices.problem import IntArray, Problem


def cell_variables(size: int) -> IntArray:
    """The variable of each entry: row by row, from 1."""
    return np.arange(1, size * size + 1).reshape(size, size)


def cell_literals(matrix: IntArray) -> list[int]:
    """The literals that fix the entries 0 and 1 of a matrix, or of its first rows; others stay open."""
    variables = cell_variables(matrix.shape[1])[: len(matrix)]
    return np.where(matrix == 1, variables, -variables)[(matrix == 0) | (matrix == 1)].tolist()


def sorted_neighbours(problem: Problem, constrained: bool) -> IntArray:
    """The lines that must not be less than the next one. Without its constraints, a side has no blocks."""
    blocks = problem.blocks if constrained else (range(problem.size),)
    return np.array([line for block in blocks for line in block[:-1]], np.int64)


class _Builder:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.top = problem.size**2
        self.clauses: list[IntArray] = []
        self.cardinalities: list[Exactly] = []

    def fresh(self, height: int, width: int) -> IntArray:
        self.top += height * width
        return np.arange(self.top - height * width + 1, self.top + 1).reshape(height, width)

    def add(self, *literals: IntArray) -> None:
        """A clause for each position of the arrays."""
        if literals[0].size:
            self.clauses.append(np.stack([part.ravel() for part in literals], axis=1))

    def gram(self, lines: IntArray) -> None:
        """(2.3) for these lines: a weight each, and an AND gate for each term of a scalar product."""
        gram = self.problem.gram
        self.cardinalities += [Exactly(line, int(gram[i, i])) for i, line in enumerate(lines)]
        first, second = np.triu_indices(len(lines), 1)
        a, b, gates = lines[first], lines[second], self.fresh(len(first), len(lines))
        self.add(-gates, a)
        self.add(-gates, b)
        self.add(gates, -a, -b)
        self.cardinalities += map(Exactly, gates, gram[first, second].tolist())

    def block_sums(self, lines: IntArray) -> None:
        """(2.23) and (2.24), which follow from the two sides together."""
        q, h = self.problem.q, self.problem.size // 2
        for i, line in enumerate(lines):
            self.cardinalities += [Exactly(line[:h], q - (i < h)), Exactly(line[h:], q)]

    def descending(self, lines: IntArray, constrained: bool) -> None:
        """Lexicographic order of neighbours. `equal[:, k]` says that a pair agrees up to place k."""
        first = sorted_neighbours(self.problem, constrained)
        a, b, equal = lines[first], lines[first + 1], self.fresh(len(first), len(lines) - 1)
        self.add(a[:, 0], -b[:, 0])
        self.add(-equal, a[:, 1:], -b[:, 1:])
        self.add(-equal, -a[:, :-1], b[:, :-1])
        self.add(-equal[:, 1:], equal[:, :-1])
        for agreeing in (a, -b):
            self.add(agreeing[:, 0], equal[:, 0])
            self.add(-equal[:, :-1], agreeing[:, 1:-1], equal[:, 1:])


def encode_cells(problem: Problem, symmetry: Symmetry, sides: Sides = Sides.BOTH) -> Model:
    """A variable for each entry, with the Gram constraints of `sides`.

    >>> encode_cells(Problem(6), Symmetry.NONE).variables  # 36 cells, and 2 * 15 * 6 products
    216
    """
    builder, cells = _Builder(problem), cell_variables(problem.size)
    on_rows, on_columns = sides != Sides.COLUMNS, sides != Sides.ROWS
    for lines, constrained in ((cells, on_rows), (cells.T, on_columns)):
        if constrained:
            builder.gram(lines)
        if sides == Sides.BOTH and problem.generation == 1:
            builder.block_sums(lines)
    if symmetry != Symmetry.NONE:
        builder.descending(cells.T, on_columns)
    if symmetry == Symmetry.BOTH:
        builder.descending(cells, on_rows)
    in_order = symmetry != Symmetry.NONE
    return Model(builder.top, cells.size, tuple(builder.clauses), tuple(builder.cardinalities), in_order)


def decode_cells(size: int, solutions: Sequence[Sequence[int]]) -> IntArray:
    """The matrices whose entries 1 are these variables, as an array (count, size, size)."""
    matrices = np.zeros((len(solutions), size * size), np.int64)
    for matrix, chosen in zip(matrices, solutions, strict=True):
        matrix[np.array(chosen, np.int64) - 1] = 1
    return matrices.reshape(-1, size, size)
