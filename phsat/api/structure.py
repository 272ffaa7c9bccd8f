"""Classifying, deriving from and completing users' matrices."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from phsat.api.searching import Enumeration
from phsat.backends.registry import find_backend
from phsat.choices import whole_number
from phsat.matrices.arrays import as_matrices, as_matrix
from phsat.matrices.problem import IntArray
from phsat.matrices.verdict import standard_form
from phsat.search.completion import conflict, fillings, partial_problem
from phsat.search.deriving import derive
from phsat.search.run import Run
from phsat.stop import Stop
from phsat.symmetry.classifier import Classifier, Membership


def classify_matrices(matrices: Iterable[ArrayLike], *, up_to: str | None = None) -> list[Membership]:
    """The class of each matrix, up to "isomorphism" or "hadamard"; by default whichever suits its kind.

    >>> classify_matrices([[[1, 1], [1, -1]]])
    [Membership(number=1, automorphisms=8, up_to='hadamard')]
    """
    classifier = Classifier(up_to)
    return [classifier.add(*standard_form(matrix)) for matrix in as_matrices(matrices)]


def derive_matrices(matrices: Iterable[ArrayLike], *, generation: int = 1) -> Iterator[IntArray]:
    """Every descendant of one generation, once up to isomorphism."""
    ancestors = map(standard_form, as_matrices(matrices))
    return (matrix for matrix, _ in derive(ancestors, whole_number(generation, "generation"), Stop()))


def complete_matrix(
    partial: ArrayLike, *, backend: str = "sat", limit: int | None = None, timeout: float | None = None
) -> Enumeration:
    """Every matrix that agrees with `partial`, whose open cells are None, "?", NaN or masked.

    >>> [matrix.tolist() for matrix in complete_matrix([[None, 1], [None, None]])]
    [[[0, 1], [1, 1]]]
    """
    cells, engine, run = as_matrix(partial).astype(np.int64), find_backend(backend), Run(Stop(timeout))
    return Enumeration(partial_problem(cells), fillings(cells, engine, limit, run), run)


def conflicting_cells(partial: ArrayLike, *, timeout: float | None = None) -> list[tuple[int, int]]:
    """A small set of given cells, from (0, 0), that no matrix has together. Empty if it can be completed.

    >>> conflicting_cells([[1, 1], [None, None]])
    [(0, 0)]
    """
    return conflict(as_matrix(partial).astype(np.int64), Stop(timeout))
