"""The subsets of rows or columns, as an array to index with."""

from functools import cache
from itertools import combinations

import numpy as np

from phsat.matrices.problem import IntArray


@cache
def subsets(n: int, size: int) -> IntArray:
    """Return all subsets of range(n) with `size` elements, as the columns of an array, in lexicographic order.

    >>> subsets(3, 2).T.tolist()
    [[0, 1], [0, 2], [1, 2]]
    """
    return np.array(list(combinations(range(n), size)), np.int64).reshape(-1, size).T
