"""Deciding which kind of matrix a user has given and whether it is valid, with an explanation if it is not."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from phsat.core.choices import Kind
from phsat.core.errors import InvalidMatrixError
from phsat.core.wording import Notice
from phsat.matrices.arrays import Entries
from phsat.matrices.problem import IntArray, gram_matrix
from phsat.matrices.steps import bordered

NAMES = {
    Kind.HADAMARD: "a Hadamard matrix of order",
    Kind.HADAMARD01: "a {0,1} Hadamard matrix of size",
    Kind.PSEUDO: "a pseudo-Hadamard matrix of size",
}
GENERATIONS = {Kind.HADAMARD: -1, Kind.HADAMARD01: 0, Kind.PSEUDO: 1}
RULES = {Kind.HADAMARD: "orthogonality", Kind.HADAMARD01: "(1.1)", Kind.PSEUDO: "(2.3)"}

Reals = NDArray[np.float32]


@dataclass(frozen=True)
class Verdict:
    """What a matrix is, or why it is invalid.

    `kind` is the kind of matrix that its size and entries suggest, if any. If flipping a single entry would make the
    matrix valid, `flip` has that entry's row and column, counted from 0.

    `generation` is that of a valid 0/1 matrix, unless it stands for a +-1 matrix. From 1 on, `kind` is "pseudo".
    `looks_like_generation` is set only if phsat could not decide whether the matrix is of that later generation. Such a
    matrix is not known to be wrong, although `valid` is false.
    """

    size: int
    kind: str | None
    valid: bool
    reason: str
    flip: tuple[int, int] | None = None
    looks_like_generation: int | None = None
    generation: int | None = None

    def __bool__(self) -> bool:
        return self.valid


def gram_errors(values: Entries, kind: Kind | None) -> tuple[Reals, Reals]:
    """Return the Gram matrix of the rows, and that matrix minus the one that `kind` requires.

    With no kind, the difference is zero. Both are computed in float32, which is exact for integers up to 2^24.
    """
    rows = values.astype(np.float32)
    gram = rows @ rows.T
    if kind is None:
        return gram, np.zeros_like(gram)
    size = len(rows)
    wanted = size * np.eye(size, dtype=np.float32) if kind == Kind.HADAMARD else gram_matrix(size)
    return gram, np.subtract(gram, wanted, dtype=np.float32)


def _is_valid(values: Entries, kind: Kind) -> bool:
    return not any(np.count_nonzero(gram_errors(side, kind)[1]) for side in (values, values.T))


def is_hadamard_in_hex(matrix: IntArray | Entries) -> bool:
    """Whether a matrix has order 4q, and is a Hadamard matrix if each entry other than 1 is taken for -1."""
    if len(matrix) % 4:
        return False
    signs = np.where(matrix == 1, np.float32(1), np.float32(-1))
    return bool(np.count_nonzero(signs @ signs.T) == len(matrix))


def presented(matrix: Entries) -> tuple[Kind | None, Entries]:
    """Return the kind that a matrix's size and entries suggest, or None, and its values in that kind's usual form.

    A 0/1 matrix of order 4q is read as a +-1 matrix, with 1 for -1. Validity is not checked here.
    """
    size = len(matrix)
    if matrix.min() < 0:
        return (Kind.HADAMARD if size <= 2 or size % 4 == 0 else None), matrix
    if size == 1:
        return (Kind.HADAMARD if matrix.all() else None), matrix
    if size % 4 == 0 or (size == 2 and matrix.sum() == 1):
        return Kind.HADAMARD, 1 - 2 * matrix
    return {2: Kind.PSEUDO, 3: Kind.HADAMARD01}.get(size % 4), matrix


def _in_blocks(matrix: Entries) -> Entries:
    """Sort the rows and the columns stably by their number of ones, so that the lighter block comes first."""
    rows, columns = np.argsort([matrix.sum(axis=1), matrix.sum(axis=0)], kind="stable")
    return matrix[rows].take(columns, axis=1)


def _mending_flip(values: Entries, kind: Kind) -> tuple[int, int] | None:
    """The one entry whose flip makes the matrix valid, if there is one.

    A wrong entry spoils only the scalar products of its own row, and of its own column.
    """
    faults = (np.count_nonzero(gram_errors(side, kind)[1], axis=1) for side in (values, values.T))
    for row, column in product(*(np.argsort(-count, kind="stable")[:2].tolist() for count in faults)):
        mended = values.copy()
        mended[row, column] = (0 if kind == Kind.HADAMARD else 1) - values[row, column]
        if _is_valid(mended, kind):
            return row, column
    return None


def _wrong_product(values: Entries, kind: Kind) -> str:
    """A sentence that names a wrong entry of a Gram matrix."""
    name = "row"
    gram, errors = gram_errors(values, kind)
    if not errors.any():
        name = "column"
        gram, errors = gram_errors(values.T, kind)
    pairs = np.triu(errors, 1) != 0
    i, j = divmod(int((pairs if pairs.any() else errors != 0).argmax()), len(values))
    found = int(gram[i, j])
    wanted = int(gram[i, j] - errors[i, j])
    what = f"{name}s {i + 1} and {j + 1} have scalar product {found}" if i != j else f"{name} {i + 1} has {found} ones"
    return f"{what}, but {RULES[kind]} requires {wanted}."


def stray_entry(matrix: Entries) -> str | None:
    """A sentence that names an entry which no kind of matrix can have, if there is one."""
    if matrix.max() > 1:
        row, column = np.argwhere(matrix > 1)[0] + 1
        return f"entry ({row}, {column}) is not 0, 1 or -1."
    if matrix.min() < 0 and not matrix.all():
        (row, column), (other_row, other_column) = (np.argwhere(matrix == value)[0] + 1 for value in (0, -1))
        return f"entry ({row}, {column}) is 0 and entry ({other_row}, {other_column}) is -1; no kind has both."
    return None


def verdict(matrix: Entries) -> Verdict:
    """Check a matrix against the Gram matrix of its kind, and suggest a repair if a simple one exists.

    A matrix of generation 2 or later fails this check. `search/ancestors.py` decides those.

    >>> verdict(np.array([[0, 1], [1, 1]], np.int8)).reason
    'a pseudo-Hadamard matrix of size 2. Read as ±1, it is also a Hadamard matrix of order 2, written in 0/1.'
    """
    size = len(matrix)
    if stray := stray_entry(matrix):
        return Verdict(size, None, False, stray)
    kind, values = presented(matrix)
    if kind is None:
        if matrix.min() < 0:
            return Verdict(size, None, False, f"no Hadamard matrix has order {size}, which is not a multiple of 4.")
        return Verdict(size, None, False, f"no matrix of generation 0 or 1 has size {size}.")
    name = f"{NAMES[kind]} {size}"
    other = ""
    if size == 2 and kind == Kind.PSEUDO:
        other = f" Read as ±1, it is also {NAMES[Kind.HADAMARD]} 2, written in 0/1."
    if _is_valid(values, kind):
        if kind == Kind.HADAMARD:
            name += ", normalised" if values[0].min() == values[:, 0].min() == 1 else ", not normalised"
            name += ", written in 0/1" if matrix.min() == 0 else ""
        generation = None if kind == Kind.HADAMARD else GENERATIONS[kind]
        return Verdict(size, kind.value, True, f"{name}.{other}", generation=generation)
    if kind == Kind.PSEUDO and _is_valid(_in_blocks(matrix), kind):
        sums = {"rows": matrix.sum(axis=1), "columns": matrix.sum(axis=0)}
        sides = " and ".join(side for side, weights in sums.items() if (np.diff(weights) < 0).any())
        reason = f"{name} only after reordering its {sides}: the lighter ones go first."
        return Verdict(size, kind.value, False, reason + other.replace(" also", ""))
    reason = _wrong_product(values, kind)
    flip = _mending_flip(values, kind)
    if flip:
        reason += f" Flipping the entry in row {flip[0] + 1}, column {flip[1] + 1} makes it valid."
    elif kind != Kind.HADAMARD and _is_valid(1 - matrix, kind):
        reason += f" With 0 and 1 exchanged it is {name}."
    return Verdict(size, kind.value, False, reason, flip)


def unless_exchanged(matrix: Entries, assume: Notice) -> Entries:
    """Return the matrix, or its complement if only the complement is valid. `assume` is told of an exchange.

    Design theorists write 0 and 1 the other way round from the paper.
    """
    kind, _ = presented(matrix)
    if kind not in (Kind.HADAMARD01, Kind.PSEUDO) or matrix.max() > 1:
        return matrix
    if 2 * int(matrix.sum()) > matrix.size:  # A valid matrix has more ones than zeros, so its complement has fewer.
        return matrix
    if not _is_valid(_in_blocks(1 - matrix), kind):
        return matrix
    assume(f"0 and 1 were exchanged, which makes {NAMES[kind]} {len(matrix)}.")
    return 1 - matrix


def is_usable(matrix: Entries) -> bool:
    """Whether a matrix looks like a later generation, or is valid, if need be with its blocks sorted or exchanged."""
    try:
        standard_form(unless_exchanged(matrix, lambda _: None))
    except InvalidMatrixError:
        return later_generation_of(matrix) is not None
    return True


def standard_form(matrix: Entries) -> tuple[Kind, IntArray]:
    """Return the kind of a matrix, and the matrix in that kind's usual form.

    The rows and columns of a pseudo-Hadamard matrix are sorted into their blocks if necessary. Any other fault raises
    `InvalidMatrixError`.
    """
    kind, values = presented(matrix)
    if kind == Kind.PSEUDO:
        values = _in_blocks(values)
    if kind is None or stray_entry(matrix) or not _is_valid(values, kind):
        raise InvalidMatrixError(verdict(matrix).reason)
    return kind, values.astype(np.int64)


def later_generation_of(matrix: Entries) -> int | None:
    """Return the generation g that a 0/1 matrix of size m may belong to, if 2 <= g < m. Otherwise return None.

    This tests a necessary condition only. With a border of +1, a matrix of generation g is a Hadamard matrix of order n
    without g rows and g columns. So nI minus its Gram matrix is the Gram matrix of rows of length g, which has no
    negative eigenvalue and at most g positive ones.
    """
    if matrix.min() < 0 or matrix.max() > 1:
        return None
    signs = bordered(matrix.astype(np.int64)).astype(float)
    values = np.linalg.eigvalsh(signs @ signs.T)
    order = round(values[-1])
    generation = order - len(signs)
    if order % 4 != 0 or not 2 <= generation < len(matrix):
        return None
    equal_to_order = np.isclose(values, order, rtol=0, atol=1e-6).sum()
    return generation if equal_to_order >= len(signs) - generation else None
