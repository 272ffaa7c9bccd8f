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


def _products_with(builder: Builder, lines: IntArray, weights: IntArray, known: IntArray, products: IntArray) -> None:
    """Require the scalar product `products[k, i]` of the known row k and row i of `lines`, which has `weights[i]` ones.

    That needs no gates: it says how many of those ones lie under the known row's ones, and how many under its zeros.
    The same serves for columns.
    """
    for row, wanted in zip(known, products, strict=True):
        builder.each_exactly(lines[:, row == 1], wanted)
        builder.each_exactly(lines[:, row == 0], weights - wanted)


def encode_open_rows(
    problem: Problem, known: IntArray, open_rows: range, first_columns: Sequence[Sequence[int]] = ()
) -> tuple[Builder, IntArray]:
    """Encode the ways to fill the `open_rows` of a 0/1 matrix whose other rows are `known`.

    Only the open rows have variables, numbered row by row from 1. Return them, and the builder, to which the caller can
    add an order. `first_columns` has the entries of the first few columns in the open rows, if those are known too.

    The columns must have the Gram matrix. So two open rows need no constraint, by Conjecture 5.2. And two ones need
    only imply their product. The rows' weights fix the sum of all scalar products, so if none is too large, none is too
    small, and no other product can be true.
    """
    cells = cell_variables(problem.size)[: len(open_rows)]
    builder = Builder(cells.size, tied=False)
    if problem.generation == 1:
        _block_sums(builder, problem, cells, open_rows.start)
    with_known_rows = np.delete(problem.gram, open_rows, axis=0)[:, open_rows]
    _products_with(builder, cells, np.diagonal(problem.gram)[open_rows], known, with_known_rows)

    still_needed = problem.gram - known.T @ known
    weights = np.diagonal(still_needed)
    given = np.array(first_columns, np.int64).reshape(-1, len(cells))
    builder.add(cells.T[: len(given)] * (2 * given - 1))
    builder.each_exactly(cells.T, weights)
    _products_with(builder, cells.T, weights, given, still_needed[: len(given)])
    left, right = len(given) + np.array(np.triu_indices(problem.size - len(given), 1))
    products = builder.fresh(len(left), len(cells))
    builder.add(products, -cells.T[left], -cells.T[right])
    builder.each_exactly(products, still_needed[left, right])
    return builder, cells


def encode_last_rows(problem: Problem, first_rows: IntArray, symmetry: Symmetry) -> Formula:
    """Encode the last rows of the models of `encode_cells` that begin with `first_rows`. Rows are not sorted."""
    builder, cells = encode_open_rows(problem, first_rows, range(len(first_rows), problem.size))
    if symmetry.sorts_columns:
        left = sorted_neighbours(problem, constrained=True)
        tied = left[(first_rows[:, left] == first_rows[:, left + 1]).all(axis=0)]
        builder.not_less(cells.T[tied], cells.T[tied + 1])
    return builder.formula()
