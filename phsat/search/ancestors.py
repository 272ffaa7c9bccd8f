"""Deciding whether 0/1 matrices are of generation g >= 2, by restoring the rows and columns that were deleted.

A matrix M is of generation g exactly if it is part of a *parent* of generation 0,

    B = | C  R |    with  BB^T = B^TB = q(I + J),
        | S  M |

whose g x g *corner* C has ones on its diagonal.

A 0/1 matrix with at most three columns is determined by the scalar products of its rows, up to the order of its
columns. So for g <= 3, at every order, B^TB gives R from M, and then BB^T gives C and S from R and M. From generation 4
on a matrix can have several parents, and a SAT solver looks for one.
"""

from enum import StrEnum
from functools import partial
from itertools import permutations

import numpy as np

from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.formulas.formula import Builder, Formula
from phsat.matrices.arrays import Entries
from phsat.matrices.packed import Packed, gram_faults, pack, pack_rows, select, transposed
from phsat.matrices.problem import MAX_SEARCH_SIZE, BoolArray, IntArray, gram_matrix
from phsat.runtime.threads import in_background

LAST_FACTORED = 3  # The last generation in which the Gram matrices determine the parent.
CONFLICTS = 200_000  # The solver's budget for one matrix.


class Finding(StrEnum):
    """Whether a matrix is of the generation in question. Each value is a reason, to be quoted in a message."""

    MEMBER = "its deleted rows and columns can be restored"
    UNDECIDED = "the search for its deleted rows and columns ran out of its budget"
    TOO_LARGE = f"its parent would be past the limit of order {MAX_SEARCH_SIZE + 1}"
    WRONG_SIZE = "no matrix of that generation has its size"
    WRONG_PRODUCTS = "no deleted rows and columns can make up the scalar products that (1.1) requires"
    NO_TRANSVERSAL = "its only possible corner has no transversal of ones"
    NO_PARENT = "it cannot be made from a matrix of generation 0 by deleting a corner with a transversal of ones"


def restore_parent(matrix: Entries, g: int, stop: Stop) -> tuple[Finding, Packed | None]:
    """Decide whether a 0/1 matrix is of generation g >= 2. If it is, also return a checked parent, as a batch of one.

    >>> restore_parent(np.array([[0]]), 2, Stop())[1].T.tolist() == [[0b101, 0b011, 0b110]]
    True
    """
    if (len(matrix) + g) % 4 != 3:
        return Finding.WRONG_SIZE, None
    if len(matrix) + g > MAX_SEARCH_SIZE:
        return Finding.TOO_LARGE, None
    if g > LAST_FACTORED:
        return in_background(partial(_by_solver, matrix.astype(np.int64), g), stop)
    (is_member,), (has_products,), parents = by_factoring(pack([matrix]), g)
    if is_member:
        return Finding.MEMBER, parents
    return Finding.NO_TRANSVERSAL if has_products else Finding.WRONG_PRODUCTS, None


def _check(parents: Packed, members: Packed) -> None:
    """Raise `MismatchError` unless each parent has the Gram matrix (1.1), ones on the diagonal of C, and its M."""
    size = len(members)
    g = len(parents) - size
    has_gram = not gram_faults(parents, gram_matrix(len(parents))).any()
    has_member = (parents[g:] & ((1 << size) - 1) == members).all()
    if not (has_gram and has_member and _has_diagonal(parents[:g] >> size).all()):
        raise MismatchError(f"a restored parent of a matrix of generation {g} is wrong. This is a fault in phsat.")


def _has_diagonal(corners: Packed) -> BoolArray:
    """For each matrix of a batch, whether its diagonal is all ones."""
    return np.logical_and.reduce(corners & pack_rows(np.eye(len(corners)))[:, None])


def _factor(rows: Packed, g: int, gram: IntArray) -> tuple[Packed, BoolArray]:
    """For each X in `rows`, return a 0/1 matrix Y with g <= 3 columns and XX^T + YY^T = `gram`, and whether it exists.

    Each row of Y is the first that fits the earlier ones. Any other that fits differs by an exchange of columns that
    are equal so far, so no choice needs to be taken back.
    """
    patterns = np.arange(1 << g, dtype=np.uint8)[:, None, None]
    wanted = gram.astype(np.int16)[:, :, None]
    fits = np.bitwise_count(patterns) == wanted.diagonal().T - np.bitwise_count(rows)  # By pattern, row and matrix.
    factor = np.empty(rows.shape, np.uint8)
    for i, row in enumerate(rows):
        factor[i] = fits[:, i].argmax(axis=0)
        missing = wanted[i, i + 1 :] - np.bitwise_count(rows[i + 1 :] & row)
        fits[:, i + 1 :] &= np.bitwise_count(patterns & factor[i]) == missing
    return factor.astype(np.int64), fits.any(axis=0).all(axis=0)


def by_factoring(batch: Packed, g: int) -> tuple[BoolArray, BoolArray, Packed]:
    """Decide which matrices of a batch are of generation g <= 3. Their size plus g must be 3 modulo 4.

    For each matrix, return whether it is a member, whether its scalar products can be made up, and its only possible
    parent. The parents of members are checked, and the others mean nothing.
    """
    size = len(batch)
    gram = gram_matrix(size + g)
    columns = transposed(np.pad(batch, ((g, 0), (0, 0))))
    columns[g:] |= _factor(columns[g:], g, gram[g:, g:])[0] << size  # If R does not exist, the next step fails too.
    parents = transposed(columns)
    first_columns, exists = _factor(parents, g, gram)
    parents |= first_columns << size
    top = parents[:g].copy()
    is_usable = np.zeros_like(exists)
    for order in map(list, permutations(range(g))):
        is_transversal = _has_diagonal(top[order] >> size)
        np.copyto(parents[:g], top[order], where=is_transversal)
        is_usable |= is_transversal
    is_member = exists & is_usable
    _check(select(parents, is_member), select(batch, is_member))
    return is_member, exists, parents


def _may_factor(matrix: IntArray, g: int) -> bool:
    """Whether q(I + J) - MM^T has the entries and the rank that SS^T can have."""
    missing = gram_matrix(len(matrix) + g)[g:, g:] - matrix @ matrix.T
    if missing.min() < 0 or missing.max() > g:
        return False
    eigenvalues = np.linalg.eigvalsh(missing).round(6)
    return bool(eigenvalues.min() >= 0 and np.count_nonzero(eigenvalues) <= g)


def _encode(ones: IntArray, cells: IntArray, g: int) -> Formula:
    """The cell encoding of generation 0, with given cells as constants. Only a product of open cells needs a gate.

    `ones` marks the cells that are given as 1. `cells` has the variable of each open cell, and 0 for each given one.
    """
    builder = Builder(int(cells.max()), tied=False)
    i, j = np.triu_indices(len(cells))
    for given, lines in ((ones, cells), (ones.T, cells.T)):
        products = lines[i] * given[j] + given[i] * lines[j]
        both_open = lines[i] * lines[j] > 0
        products[both_open] = builder.gates(lines[i][both_open], lines[j][both_open])
        missing = gram_matrix(len(cells)) - given @ given.T
        for terms, bound in zip(products, missing[i, j].tolist(), strict=True):
            builder.exactly(terms[terms > 0], bound)
    columns = cells[g:, :g].T
    builder.not_less(columns[:-1], columns[1:])  # Permuting the first g rows and columns alike keeps the diagonal.
    return builder.formula()


def _by_solver(matrix: IntArray, g: int, stop: Stop) -> tuple[Finding, Packed | None]:
    """Do the work of `restore_parent` from generation 4 on. On the main thread, the solver would take over Ctrl-C."""
    from phsat.backends.pysat import MINICARD

    if not (_may_factor(matrix, g) and _may_factor(matrix.T, g)):
        return Finding.WRONG_PRODUCTS, None
    is_open = np.pad(np.zeros(matrix.shape, bool), (g, 0), constant_values=True)
    np.fill_diagonal(is_open, False)
    cells = is_open * is_open.cumsum().reshape(is_open.shape)
    ones = np.pad(matrix, (g, 0))
    ones[range(g), range(g)] = 1
    with MINICARD.load(_encode(ones, cells, g), stop) as session:
        answers = (session.attempt(min(session.slice, left)) for left in range(CONFLICTS, 0, -session.slice))
        answer = next((each for each in answers if each is not None), None)
        if not answer:
            return Finding.UNDECIDED if answer is None else Finding.NO_PARENT, None
        parent = pack([ones | np.isin(cells, session.solver.get_model())])
    _check(parent, pack([matrix]))
    return Finding.MEMBER, parent
