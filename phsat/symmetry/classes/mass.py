"""Mass formulas, which turn a number of +-1 Hadamard matrices into the number of their 0/1 descendants.

docs/mathematics.md derives them, under "What is counted".
"""

from fractions import Fraction
from math import comb, factorial

from phsat.core.choices import UpTo
from phsat.core.errors import MismatchError
from phsat.matrices.problem import Problem


def rearrangements(order: int) -> int:
    """Return the number of ways to permute and negate the rows and the columns of a matrix of this order.

    Multiplied by the mass of some classes, which is the sum of 1 / |Aut H|, it gives the number of their +-1 matrices.
    """
    return (2**order * factorial(order)) ** 2


def parents_per_matrix(problem: Problem) -> int:
    """How many +-1 Hadamard matrices there are for each matrix up to `columns`."""
    n = problem.order
    q = problem.q
    borders = comb(4 * q - 1, 2 * q) * comb(4 * q - 2, 2 * q - 1) if problem.generation == 1 else 1
    return 2 ** (2 * n - 1) * borders * problem.orderings


def column_orders(problem: Problem, up_to: UpTo) -> int:
    """Return the factor that converts a count up to `columns` into one up to `up_to`, which may be `none`."""
    return problem.orderings if up_to == UpTo.NONE else 1


def columns_count(problem: Problem, hadamard_matrices: Fraction | int) -> int:
    """Convert the number of +-1 matrices in some complete Hadamard classes into their count up to `columns`.

    A result that is not an integer proves a mistake, and raises MismatchError.

    >>> columns_count(Problem(2), 768)
    1
    """
    count = Fraction(hadamard_matrices, parents_per_matrix(problem))
    if count.denominator != 1:
        raise MismatchError("the weights of the cubes do not add up to a whole number of matrices.")
    return count.numerator


def require_some(found: Fraction | int) -> None:
    """Raise MismatchError if an unrestricted search found nothing. Every order 4q up to 664 has a Hadamard matrix."""
    if not found:
        raise MismatchError("the backend found no matrix at all, although this size has some.")
