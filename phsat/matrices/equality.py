"""Comparing two arrays in code that a signal may interrupt."""

import numpy as np
from numpy.typing import ArrayLike


def are_equal(one: ArrayLike, other: ArrayLike) -> bool:
    """Whether two arrays have the same shape and the same entries.

    Use this in place of `numpy.array_equal`. That function answers False if any exception arises while it converts its
    arguments, and a timeout or Ctrl-C raises one wherever the main thread happens to be.

    >>> are_equal([1, 1], [1, 1]), are_equal([1, 1], [1, 2]), are_equal([1, 1], [1])
    (True, False, False)
    """
    one, other = np.asarray(one), np.asarray(other)
    return one.shape == other.shape and bool((one == other).all())
