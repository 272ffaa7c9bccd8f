"""The canonical matrices and names of users' matrices, which may be of several sizes and kinds."""

from collections.abc import Iterator
from typing import NamedTuple

from phsat.choices import UpTo
from phsat.errors import InputError
from phsat.matrices.packed import Packed, select, unpack
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray, Problem
from phsat.stop import Stop
from phsat.symmetry.classes.names import LARGEST_WITH_FEW_DESCENDANTS, Namer
from phsat.wording import option

# How many matrices are named before any is handed on. At a large order, each may need a search for a new parent.
AT_A_TIME = 2048
AT_A_TIME_IF_LARGE = 128


class Identity(NamedTuple):
    """The canonical matrix of a class, and the names of the class, of its transpose and of its Hadamard class."""

    matrix: IntArray
    name: str
    transpose_name: str
    parent_name: str | None


def require_a_name(problem: Problem, up_to: str) -> None:
    """Raise `InputError` if phsat has no canonical matrices and names for this size, kind and equivalence."""
    if problem.signed and up_to == UpTo.ISOMORPHISM:
        raise InputError(
            f"a ±1 matrix has a name only up to hadamard. Leave out {option('up_to', up_to)}, "
            "or convert the matrix to hadamard01 or pseudo first."
        )
    largest = MAX_SEARCH_SIZE + 1 if problem.signed else MAX_SEARCH_SIZE
    if problem.size > largest:
        raise InputError(
            f"a matrix of size {problem.size} is past the limit: canonical matrices and names are found for Hadamard "
            f"matrices of order up to {MAX_SEARCH_SIZE + 1}, and for their descendants."
        )


class Naming:
    """Names matrices of any size and kind, with one `Namer` for each problem and equivalence that it meets."""

    def __init__(self, jobs: int, stop: Stop) -> None:
        self._jobs = jobs
        self._stop = stop
        self._namers: dict[tuple[Problem, str], Namer] = {}

    def identities(self, batch: Packed, problem: Problem, up_to: str) -> Iterator[Identity]:
        """Yield the `Identity` of each matrix's class. The matrices must be valid, and have their blocks in order."""
        if (problem, up_to) not in self._namers:
            self._namers[problem, up_to] = Namer(problem, up_to, self._jobs, self._stop)
        length = AT_A_TIME if problem.order <= LARGEST_WITH_FEW_DESCENDANTS else AT_A_TIME_IF_LARGE
        for start in range(0, batch.shape[1], length):
            named = self._namers[problem, up_to].named(select(batch, slice(start, start + length)))
            bits = unpack(named.matrices)
            matrices = 1 - 2 * bits if problem.signed else bits
            for matrix, name, transpose_name, parent_name in zip(matrices, *named.names, strict=True):
                own_matrix = matrix.copy()  # A view would keep its entire batch in memory.
                yield Identity(own_matrix, name, transpose_name, parent_name)
