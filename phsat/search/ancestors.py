"""Deciding whether 0/1 matrices are of generation g >= 2, by restoring the rows and columns that were deleted.

A matrix M is of generation g exactly if it is part of a *parent* of generation 0,

    B = | C  R |    with  BB^T = B^TB = q(I + J),
        | S  M |

whose g x g *corner* C has ones on its diagonal.

A 0/1 matrix with at most three columns is determined by the scalar products of its rows, up to the order of its
columns. So for g <= 3, at every order, B^TB gives R from M, and then BB^T gives C and S from R and M. From generation 4
on a matrix can have several parents, and a SAT solver looks for one.
"""

from dataclasses import dataclass
from enum import StrEnum
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.formulas.formula import Builder, Formula
from phsat.matrices.packed import Packed, batch_length, gram_faults, pack_rows, select, transposed, unpack
from phsat.matrices.problem import IntArray, gram_matrix, searchable

LAST_FACTORED = 3  # The last generation in which the Gram matrices determine the parent.
CONFLICTS = 200_000  # The solver's budget for one matrix.


class Finding(StrEnum):
    """Whether a matrix is of the generation in question. Each value is a reason, to be quoted in a message."""

    MEMBER = "its deleted rows and columns can be restored"
    UNDECIDED = "the search for its deleted rows and columns ran out of its budget"
    WRONG_SIZE = "no matrix of that generation has its size"
    WRONG_PRODUCTS = "no deleted rows and columns can make up the scalar products that (1.1) requires"
    NO_TRANSVERSAL = "its only possible corner has no transversal of ones"
    NO_PARENT = "no matrix of generation 0 leaves it when a corner with a transversal of ones is deleted"


@dataclass(frozen=True)
class Ancestry:
    """A finding for each matrix of a batch, and a parent for each member among them, in the same order."""

    findings: list[Finding]
    parents: Packed


def restore_parents(batch: Packed, generation: int, stop: Stop, conflicts: int = CONFLICTS) -> Ancestry:
    """Decide which matrices are of this generation, 2 or later, and restore a checked parent of each that is.

    The solver may spend `conflicts` on each matrix. Raises `InputError` if the parents' order is past the limit.

    >>> unpack(restore_parents(np.array([[0]]), 2, Stop()).parents).tolist()
    [[[1, 0, 1], [0, 1, 1], [1, 1, 0]]]
    """
    size, count = batch.shape
    findings: list[Finding] = []
    parents = [np.empty((size + generation, 0), np.int64)]
    if (size + generation) % 4 != 3:
        return Ancestry([Finding.WRONG_SIZE] * count, parents[0])
    searchable(size, generation)
    for start in range(0, count, batch_length(size)):
        stop.poll()
        part = select(batch, slice(start, start + batch_length(size)))
        if generation <= LAST_FACTORED:
            found, restored = _by_factoring(part, generation)
        else:
            found, restored = _by_solver(part, generation, stop, conflicts)
        members = [finding is Finding.MEMBER for finding in found]
        parents.append(select(restored, members))
        _check(parents[-1], select(part, members))
        findings += found
    return Ancestry(findings, np.concatenate(parents, axis=1))


def _check(parents: Packed, members: Packed) -> None:
    """Raise `MismatchError` unless each parent has the Gram matrix (1.1), ones on the diagonal of C, and its M."""
    size = len(members)
    g = len(parents) - size
    has_gram = not gram_faults(parents, gram_matrix(len(parents))).any()
    has_member = (parents[g:] & ((1 << size) - 1) == members).all()
    if not (has_gram and has_member and _has_diagonal(parents[:g] >> size).all()):
        raise MismatchError(f"a restored parent of a matrix of generation {g} is wrong. This is a fault in phsat.")


def _has_diagonal(corners: Packed) -> NDArray[np.bool_]:
    """For each matrix of a batch, whether its diagonal is all ones."""
    return np.logical_and.reduce(corners & pack_rows(np.eye(len(corners)))[:, None])


def _factor(rows: Packed, g: int, gram: IntArray) -> tuple[Packed, NDArray[np.bool_]]:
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


def _by_factoring(batch: Packed, g: int) -> tuple[list[Finding], Packed]:
    """Return the finding for each matrix, and its only possible parent, which means nothing unless it is a member."""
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
    outcomes = np.array([Finding.WRONG_PRODUCTS, Finding.NO_TRANSVERSAL, Finding.MEMBER], object)
    return outcomes[exists * (1 + is_usable)].tolist(), parents


def _may_factor(matrix: IntArray, g: int) -> bool:
    """Whether q(I + J) - MM^T has the entries and the rank that SS^T can have."""
    missing = gram_matrix(len(matrix) + g)[g:, g:] - matrix @ matrix.T
    if missing.min() < 0 or missing.max() > g:
        return False
    eigenvalues = np.linalg.eigvalsh(missing).round(6)
    return bool(eigenvalues.min() >= 0 and np.count_nonzero(eigenvalues) <= g)


def _encode(ones: IntArray, cells: IntArray, g: int) -> Formula:
    """The cell encoding of generation 0, with the given cells folded in, so that only two open cells need a gate.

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


def _by_solver(batch: Packed, g: int, stop: Stop, conflicts: int) -> tuple[list[Finding], Packed]:
    """Return the finding for each matrix, and a parent, which means nothing unless it is a member."""
    from phsat.backends.pysat import MINICARD

    is_open = np.pad(np.zeros((len(batch),) * 2, bool), (g, 0), constant_values=True)
    np.fill_diagonal(is_open, False)
    cells = is_open * is_open.cumsum().reshape(is_open.shape)
    findings = [Finding.WRONG_PRODUCTS] * batch.shape[1]
    parents = np.zeros((len(cells), len(findings)), np.int64)
    for index, matrix in enumerate(unpack(batch)):
        stop.poll()
        if not (_may_factor(matrix, g) and _may_factor(matrix.T, g)):
            continue
        ones = np.pad(matrix, (g, 0))
        ones[range(g), range(g)] = 1
        with MINICARD.load(_encode(ones, cells, g), stop) as session:
            answers = (session.attempt(min(session.slice, left)) for left in range(conflicts, 0, -session.slice))
            answer = next((each for each in answers if each is not None), None)
            if answer:
                parents[:, index] = pack_rows(ones | np.isin(cells, session.solver.get_model()))
        findings[index] = {True: Finding.MEMBER, False: Finding.NO_PARENT, None: Finding.UNDECIDED}[answer]
    return findings, parents
