"""Small tools for arrays, above all converting users' arrays and nested lists to *entries*.

Entries are small integers: -1, 0 and 1 stand for themselves, and `UNKNOWN` and `OTHER` stand for everything else.
"""

from collections.abc import Iterable, Iterator
from functools import cache, reduce
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phsat.core.errors import InputError
from phsat.matrices.problem import MAX_FILE_ORDER, IntArray

Entries = NDArray[np.int8]

UNKNOWN = 2  # A cell left open: "?", None, NaN or masked.
OTHER = 3  # Any value besides -1, 0 and 1.
STACK_CELLS = 1 << 19  # So many entries of a user's matrices are converted at a time, which fit in the cache.


def as_entries(array: NDArray[Any]) -> Entries:
    """Convert an array of any type to entries.

    A cast to eight bits stands only if it changes no value, since it would turn 257 into 1, and 255 into -1.
    """
    if array.dtype.kind in "biuf" and array.size and -1 <= array.min() <= array.max() <= 1:
        octets = array.astype(np.int8, order="C")
        if array.dtype.kind != "f" or are_equal(octets, array):
            return octets
    entries = np.full(array.shape, OTHER, np.int8)
    for value in (0, 1) if array.dtype.kind in "bu" else (-1, 0, 1):
        entries[array == value] = value
    if array.dtype.kind in "fcO":
        entries[array != array] = UNKNOWN
    if array.dtype.kind == "O":
        entries[np.equal(array, np.array(None)) | (array == "?")] = UNKNOWN
    return entries


def as_matrix(matrix: ArrayLike, short: bool = False) -> Entries:
    """Convert a user's matrix to entries. Raises `InputError` unless it is a square array of numbers.

    With `short`, it may have fewer rows than columns. The missing rows are then added at the end, with open cells.

    >>> as_matrix([[1.0, "?"], [-1, 257]]).tolist()
    [[1, 2], [-1, 3]]
    """
    try:
        array = np.asarray(matrix)
        if array.dtype.kind == "U":
            array = np.array(matrix, object)
    except ValueError:
        raise InputError("the rows of the matrix have different lengths.") from None
    is_square = array.ndim == 2 and array.shape[0] == array.shape[1]
    is_wide = array.ndim == 2 and array.shape[0] < array.shape[1]
    fits = is_square or (short and is_wide)
    if not fits or not array.size or array.dtype.kind not in "biufcO":
        raise InputError(f"a matrix is a square array of numbers, not {array.dtype} of shape {array.shape}.")
    if array.shape[1] > MAX_FILE_ORDER:
        raise InputError(f"order {array.shape[1]} is past the limit of {MAX_FILE_ORDER}.")
    entries = as_entries(array)
    if np.ma.isMaskedArray(matrix):
        entries[np.ma.getmaskarray(matrix)] = UNKNOWN
    return with_open_rows(entries)


def with_open_rows(entries: Entries) -> Entries:
    """Append rows of open cells until the matrix is square."""
    missing = entries.shape[1] - len(entries)
    return np.pad(entries, ((0, missing), (0, 0)), constant_values=UNKNOWN) if missing else entries


def _as_one_stack(matrices: Any) -> Entries | None:
    """Convert some matrices to entries all at once, or return None unless they are square arrays of one size."""
    if not isinstance(matrices, np.ndarray) and not set(map(type, matrices)) <= {np.ndarray, list, tuple}:
        return None  # NumPy would drop a mask.
    try:
        array = np.asarray(matrices)
    except ValueError:
        return None
    is_stack = array.ndim == 3 and 0 < array.shape[1] == array.shape[2] <= MAX_FILE_ORDER
    return as_entries(array) if is_stack and array.dtype.kind in "biuf" and not np.ma.isMA(matrices) else None


def as_stacks(matrices: Iterable[ArrayLike]) -> Iterator[Entries]:
    """Yield a user's matrices as entries, in arrays of the shape (count, size, size).

    Those of a list or an array come many at a time. Any other iterable gives them singly, since a matrix would
    otherwise have to wait until a slow stream had yielded more.
    """
    if isinstance(matrices, str | bytes) or not isinstance(matrices, Iterable):
        raise InputError(f"this takes a list of matrices, not {type(matrices).__name__}. read_matrices reads a file.")
    if not isinstance(matrices, list | tuple | np.ndarray):
        yield from map(_as_stack_of_one, matrices)
        return
    length = 1 + STACK_CELLS // _as_stack_of_one(matrices[0]).size if len(matrices) else 1
    for part in slices(len(matrices), length):
        some = matrices[part]
        stack = _as_one_stack(some)
        yield from map(_as_stack_of_one, some) if stack is None else [stack]


def _as_stack_of_one(matrix: Any) -> Entries:
    if isinstance(matrix, list | tuple | np.ndarray) and len(matrix) and np.isscalar(matrix[0]):
        raise InputError("this takes a list of matrices, but got a single matrix. Pass [matrix].")
    return as_matrix(matrix)[None]


def are_equal(one: ArrayLike, other: ArrayLike) -> bool:
    """Whether two arrays have the same shape and the same entries.

    Use this in place of `numpy.array_equal`. That function answers False if any exception arises while it converts its
    arguments, and a timeout or Ctrl-C raises one wherever the main thread happens to be.

    >>> are_equal([1, 1], [1, 1]), are_equal([1, 1], [1, 2]), are_equal([1, 1], [1])
    (True, False, False)
    """
    one, other = np.asarray(one), np.asarray(other)
    return one.shape == other.shape and bool((one == other).all())


@cache
def subsets(n: int, size: int) -> IntArray:
    """Return all subsets of range(n) with `size` elements, as the columns of an array, in lexicographic order.

    >>> subsets(3, 2).T.tolist()
    [[0, 1], [0, 2], [1, 2]]
    """
    return np.array(list(combinations(range(n), size)), np.int64).reshape(-1, size).T


def subset_products(rows: NDArray[Any], size: int) -> NDArray[Any]:
    """Return the entrywise product of each subset of `size` packed +-1 rows, in the order of `subsets`."""
    return reduce(np.bitwise_xor, rows[subsets(len(rows), size)])


def subset_unions(masks: Iterable[int]) -> IntArray:
    """Return the OR of each subset of some bit masks. Item i has mask j in it if i has bit j set."""
    return reduce(lambda unions, mask: np.concatenate([unions, unions | mask]), masks, np.zeros(1, np.int64))


def slices(length: int, step: int) -> list[slice]:
    """Cut the positions of a sequence of this length into runs of `step`. The last run may be shorter."""
    return [slice(start, start + step) for start in range(0, length, step)]
