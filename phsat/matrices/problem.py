"""A `Problem` says which matrices are meant, by their size and their generation.

Numbers such as (2.3) refer to the equations of Sharipov's paper, which docs/mathematics.md repeats.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import factorial, prod

import numpy as np
from numpy.typing import NDArray

from phsat.core.choices import whole_number
from phsat.core.errors import InputError
from phsat.core.wording import option, spelled

IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

MAX_SEARCH_SIZE = 63  # A bordered row must fit a machine word.
MAX_FILE_ORDER = 4096


@lru_cache(maxsize=8)
def gram_matrix(size: int) -> IntArray:
    """The Gram matrix (2.3), q(I + J) - uu^T, for size 4q - 2; and (1.1), q(I + J), for size 4q - 1.

    >>> gram_matrix(2).tolist()
    [[1, 1], [1, 2]]
    """
    q = (size + 2) // 4
    gram = q * (np.eye(size, dtype=np.int64) + 1)
    if size % 4 == 2:
        gram[: size // 2, : size // 2] -= 1
    return gram


@dataclass(frozen=True)
class Problem:
    """The matrices of size 4q - 1 - g and generation g. Generation -1 is the +-1 matrices, with 1 written for -1."""

    size: int
    generation: int = 1

    @property
    def order(self) -> int:
        """The order n = 4q of the +-1 parents."""
        return self.size + 1 + self.generation

    @property
    def signed(self) -> bool:
        """Whether these are the +-1 Hadamard matrices themselves."""
        return self.generation < 0

    @property
    def needs_canonical_forms(self) -> bool:
        """Whether a matrix may not determine the rows and columns that were deleted, so that classes can repeat."""
        return self.generation > min(3, 2 * self.q - 1)

    @property
    def q(self) -> int:
        return self.order // 4

    @property
    def gram(self) -> IntArray:
        return gram_matrix(self.size)

    @property
    def blocks(self) -> tuple[range, ...]:
        """The runs of rows, or of columns, that may be permuted without changing the Gram matrix."""
        if self.generation == 1:
            return range(self.size // 2), range(self.size // 2, self.size)
        return (range(self.size),)

    @property
    def orderings(self) -> int:
        """The number of ways to permute the rows within their blocks. For two blocks of h rows it is (h!)^2."""
        return prod(factorial(len(block)) for block in self.blocks)


def _advice(size: int) -> str:
    """Return the end of an error message, which tells how to get matrices of a size that is in another generation."""
    if size % 4 == 0:
        how = spelled(
            f"phsat enumerate {size - 2} --limit 1 | phsat convert - --to hadamard",
            f"convert_matrix(next(enumerate_matrices({size - 2})), 'hadamard')",
        )
        return f". For a Hadamard matrix of order {size}: {how}"
    other = (3 - size) % 4
    name = "Hadamard matrices" if other == 0 else "that generation's matrices"
    return f", or {option('generation', other)} for {name} of size {size}."


def searchable(size: int, generation: int = 1, advise: bool = True) -> Problem:
    """Return the problem of this size and generation, or raise `InputError` if phsat cannot search it.

    The message suggests what to try instead. Pass `advise=False` for a job that has no choice of generation, so that it
    suggests only other sizes.
    """
    problem = Problem(whole_number(size, "size", 1), whole_number(generation, "generation"))
    size = problem.size
    generation = problem.generation
    if problem.order > MAX_SEARCH_SIZE + 1 and (size > MAX_SEARCH_SIZE or problem.order % 4 == 0):
        raise InputError(
            f"size {size} of generation {generation} is past the limit: search and export take sizes up to "
            f"{MAX_SEARCH_SIZE}, from Hadamard matrices of order up to {MAX_SEARCH_SIZE + 1}."
        )
    excess = problem.order % 4
    if excess:
        near = [s for s in (size - excess, size - excess + 4) if 1 <= s <= MAX_SEARCH_SIZE - generation]
        sizes = " or ".join(map(str, near)) or "another size"
        raise InputError(
            f"{size} is not of the form 4q - {generation + 1}. Try {sizes}{_advice(size) if advise else '.'}"
        )
    return problem
