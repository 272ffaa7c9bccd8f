"""The encoder, which writes equation (2.3) as a formula. This is the *cell encoding* of encodings/cells.md.

Each entry of the matrix has a variable. Each scalar product of two rows, or of two columns, is a cardinality constraint
over gates. Optionally, rows and columns must be sorted, which removes symmetric solutions.
"""

from collections.abc import Sequence

import numpy as np

from phsat.core.choices import Sides, Symmetry
from phsat.formulas.formula import Builder, Formula
from phsat.matrices.problem import IntArray, Problem
from phsat.symmetry.structures.structure import Structure


def cell_variables(size: int, structure: Structure | None = None) -> IntArray:
    """The variable of each entry: row by row, from 1. Entries that a structure ties together share one."""
    return structure.variables if structure else np.arange(1, size * size + 1).reshape(size, size)


def cell_literals(matrix: IntArray, structure: Structure | None = None) -> list[int]:
    """Return the literals that fix the entries 0 and 1 of a matrix, or of its first rows. Other values fix nothing."""
    variables = cell_variables(matrix.shape[1], structure)[: len(matrix)]
    return list(dict.fromkeys(np.where(matrix == 1, variables, -variables)[(matrix == 0) | (matrix == 1)].tolist()))


def sorted_neighbours(problem: Problem, constrained: bool) -> IntArray:
    """Return each index i for which sorting requires row i to be at least row i + 1. The same serves for columns.

    If the side is `constrained` by the Gram matrix, each block is sorted separately. Otherwise it is sorted as one.
    """
    blocks = problem.blocks if constrained else (range(problem.size),)
    return np.array([line for block in blocks for line in block[:-1]], np.int64)


def _gram(builder: Builder, problem: Problem, lines: IntArray) -> None:
    """Require the Gram matrix (2.3) of `lines`, which holds the variables of the rows or of the columns.

    Each row has a sum for its number of ones, and each pair of rows has a sum over AND gates for its scalar product.
    For a +-1 matrix the gates are XOR instead, and each pair must differ in half of its positions.
    """
    first, second = np.triu_indices(len(lines), 1)
    if problem.signed:
        bounds = np.full(len(first), len(lines) // 2)
    else:
        bounds = problem.gram[first, second]
        builder.each_exactly(lines, np.diagonal(problem.gram))
    builder.each_exactly(builder.gates(lines[first], lines[second], problem.signed), bounds)


def _block_sums(builder: Builder, problem: Problem, lines: IntArray, start: int = 0) -> None:
    """Require (2.23) and (2.24): the number of ones that each row, or each column, has in each block.

    `lines` begins with the row or column `start`. These constraints are redundant, since they follow from the Gram
    matrices of the rows and the columns together.
    """
    q = problem.q
    h = problem.size // 2
    for i, line in enumerate(lines, start):
        builder.exactly(line[:h], q - (i < h))
        builder.exactly(line[h:], q)


def require_skew(builder: Builder, cells: IntArray) -> None:
    """Require A + A^T = J + I: the diagonal is all 1, and exactly one of two mirrored entries is 1."""
    builder.add(np.unique(np.diagonal(cells)))
    above = np.triu_indices(len(cells), 1)
    first, second = np.unique(np.sort([cells[above], cells.T[above]], axis=0), axis=1)
    for sign in (1, -1):
        builder.add(sign * first[first != second], sign * second[first != second])
        builder.add(sign * first[first == second])


def _descending(builder: Builder, problem: Problem, lines: IntArray, constrained: bool) -> None:
    first = sorted_neighbours(problem, constrained)
    builder.not_less(lines[first], lines[first + 1])


def encode_cells(
    problem: Problem,
    symmetry: Symmetry,
    sides: Sides = Sides.BOTH,
    *,
    structure: Structure | None = None,
    leading: Sequence[IntArray] = (),
    descending: Sequence[Sequence[int]] = (),
    descending_columns: Sequence[Sequence[int]] = (),
) -> Formula:
    """Encode a problem with a variable for each entry.

    `sides` says whether the rows, the columns or both must have the Gram matrix, and `symmetry` says which of them must
    be sorted. Each list of rows in `descending` must be in descending order, and so must each list of columns in
    `descending_columns`.

    `leading` holds permutations of the variables. Each gets a lex-leader constraint: applying it must not make the
    matrix lexicographically larger.

    >>> encode_cells(Problem(6), Symmetry.NONE).variables  # 36 cells, and 2 * 15 * 6 products
    216
    """
    cells = cell_variables(problem.size, structure)
    builder = Builder(int(cells.max()), tied=structure is not None)
    on_rows = sides != Sides.COLUMNS
    on_columns = sides != Sides.ROWS
    for lines, constrained in ((cells, on_rows), (cells.T, on_columns)):
        if constrained:
            _gram(builder, problem, lines)
        if sides == Sides.BOTH and problem.generation == 1:
            _block_sums(builder, problem, lines)
    if structure and structure.is_skew:
        require_skew(builder, cells)
    if symmetry.sorts_columns:
        _descending(builder, problem, cells.T, on_columns)
    if symmetry.sorts_rows:
        _descending(builder, problem, cells, on_rows)
    for lines, runs in ((cells, descending), (cells.T, descending_columns)):
        for run in runs:
            builder.not_less(lines[list(run[:-1])], lines[list(run[1:])])
    for image in leading:
        own = np.arange(len(image))
        moved = np.flatnonzero((image > own) | (image[image] != own))  # Of a swapped pair, compare only the first.
        builder.not_less(moved[None], image[moved][None])
    return builder.formula(in_order=symmetry.sorts_columns, antichain=not problem.signed)


def encode_open_rows(problem: Problem, known: IntArray, open_rows: range) -> tuple[Builder, IntArray]:
    """Encode the ways to fill the `open_rows` of a 0/1 matrix whose other rows are `known`.

    Only the open rows have variables, numbered row by row from 1. Return them, and the builder, to which the caller can
    add an order. The columns must have the Gram matrix. So the scalar products of two open rows need no constraint, by
    Conjecture 5.2. Those with a known row are redundant too, but they need no gates and speed up the search.
    """
    cells = cell_variables(problem.size)[: len(open_rows)]
    builder = Builder(cells.size, tied=False)
    if problem.generation == 1:
        _block_sums(builder, problem, cells, open_rows.start)
    weights = np.diagonal(problem.gram)[open_rows]
    for row, products in zip(known, np.delete(problem.gram, open_rows, axis=0)[:, open_rows], strict=True):
        builder.each_exactly(cells[:, row == 1], products)
        builder.each_exactly(cells[:, row == 0], weights - products)
    still_needed = problem.gram - known.T @ known
    left, right = np.triu_indices(problem.size, 1)
    builder.each_exactly(cells.T, np.diagonal(still_needed))
    builder.each_exactly(builder.gates(cells.T[left], cells.T[right]), still_needed[left, right])
    return builder, cells


def encode_last_rows(problem: Problem, first_rows: IntArray, symmetry: Symmetry) -> Formula:
    """Encode the last rows of the models of `encode_cells` that begin with `first_rows`. Rows are not sorted."""
    builder, cells = encode_open_rows(problem, first_rows, range(len(first_rows), problem.size))
    if symmetry.sorts_columns:
        left = sorted_neighbours(problem, constrained=True)
        tied = left[(first_rows[:, left] == first_rows[:, left + 1]).all(axis=0)]
        builder.not_less(cells.T[tied], cells.T[tied + 1])
    return builder.formula()
