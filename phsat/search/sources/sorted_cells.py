"""The source `sorted`: the Hadamard classes from one search over the entries, with no cubes and no weights."""

from collections.abc import Generator
from contextlib import closing

import numpy as np

from phsat.core.choices import Symmetry, UpTo
from phsat.encoder import sorted_neighbours
from phsat.matrices.packed import Packed, checked, pack_rows, select, unpack
from phsat.matrices.problem import IntArray, Problem
from phsat.matrices.steps import hadamard_parent
from phsat.runtime.threads import ordered_map
from phsat.search.direct.entries import in_blocks, row_constrained, solver_matrices
from phsat.search.routes import ClassBatches
from phsat.search.sources.mass_check import confirm, open_catalogue
from phsat.search.state import Search
from phsat.symmetry.classes.distinct import distinct
from phsat.symmetry.classes.mass import parents_per_matrix


def _doubly_sorted(problem: Problem, search: Search) -> Generator[IntArray]:
    """Yield the matrices whose rows and columns both descend within each block.

    Every isomorphism class has at least one. A solver is given both orders as constraints. Backtracking sorts only the
    columns, so its matrices are filtered.
    """
    request = search.request
    upper = sorted_neighbours(problem, constrained=True)

    def with_sorted_rows(batch: Packed) -> Packed:
        batch = in_blocks(batch)
        return select(batch, np.flatnonzero((batch[upper] > batch[upper + 1]).all(axis=0)))

    if request.backend.is_solver:
        batches = solver_matrices(problem, Symmetry.BOTH, search)
    else:
        batches = ordered_map(with_sorted_rows, row_constrained(problem, request.backend, search), request.jobs)
    with closing(batches):
        for batch in batches:
            if batch.size:
                yield from unpack(checked(batch))


def classes(search: Search) -> ClassBatches:
    """Yield every Hadamard class, from the matrices with sorted rows and columns.

    Each isomorphism class has such a matrix, and holds `orderings` / |group| matrices up to `columns`. The sum of those
    numbers is the count for the mass check.
    """
    request = search.request
    problem = Problem(request.problem.order - 2) if request.problem.generation else request.problem
    counted = 0
    with (
        open_catalogue(search.unsaved()) as catalogue,
        closing(_doubly_sorted(problem, search)) as matrices,
    ):
        for matrix, form in distinct(matrices, UpTo.ISOMORPHISM, search.stop):
            counted += problem.orderings // form.group_order()
            yield from catalogue.admit(pack_rows(hadamard_parent(matrix) < 0)[:, None])
        confirm(catalogue, counted * parents_per_matrix(problem))
