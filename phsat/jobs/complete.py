"""Filling in a partial matrix with the cell encoding, and explaining why that is impossible."""

from contextlib import closing

import numpy as np

from phsat.backends.registry import Backend
from phsat.choices import Symmetry, whole_number
from phsat.encode.cells import cell_literals, encode_cells
from phsat.errors import InputError
from phsat.matrices.arrays import UNKNOWN
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray, Problem
from phsat.run import Run
from phsat.runtime.threads import in_background
from phsat.search.batches import Batch, Listing, cut
from phsat.search.direct import solutions
from phsat.stop import Stop

EXPLAINER = "minicard"
CONFLICTS_PER_TRY = 300


def partial_problem(partial: IntArray) -> Problem:
    size = len(partial)
    if partial.min() < 0 or partial.max() > UNKNOWN:
        raise InputError("a partial matrix has only the entries 0 and 1, and ? (in Python, None) for an open cell.")
    if size % 4 not in (2, 3):
        raise InputError(f"a partial matrix has size 4q - 2, or 4q - 1 for generation 0, not {size}.")
    if size > MAX_SEARCH_SIZE:
        raise InputError(f"size {size} is past the limit: a search takes sizes up to {MAX_SEARCH_SIZE}.")
    return Problem(size, 3 - size % 4)


def fillings(partial: IntArray, backend: Backend, limit: int | None, run: Run) -> Listing:
    """Every matrix that agrees with the entries 0 and 1 of `partial`. No symmetry is broken."""
    problem = partial_problem(partial)
    if not backend.is_solver:
        raise InputError("completing a matrix needs a solver as the backend, not backtrack.")

    def found() -> Listing:
        model = encode_cells(problem, Symmetry.NONE).assuming(cell_literals(partial))
        with closing(solutions(model, problem.size, backend, run)) as batches:
            for batch in batches:
                yield from (Batch(batch.shape[1], batch.view), None)

    return cut(found(), None if limit is None else whole_number(limit, "limit"), run)


def conflict(partial: IntArray, stop: Stop) -> list[tuple[int, int]]:
    """A few given cells, counted from 0, that no matrix has together; none if it can be completed.

    Dropping cells makes the question harder, so a cell stays when the solver cannot do without it quickly.
    """
    from phsat.backends.pysat import PysatSolver

    size = len(partial)
    model = encode_cells(partial_problem(partial), Symmetry.NONE)

    def shrink(own: Stop) -> list[int]:
        with PysatSolver(EXPLAINER).load(model, own) as session:
            if session.decide(cell_literals(partial)):
                return []
            core = sorted(session.solver.get_core(), key=abs)
            for literal in core.copy():
                rest = [other for other in core if other != literal]
                if literal in core and session.attempt(CONFLICTS_PER_TRY, rest) is False:
                    core = sorted(session.solver.get_core() or rest, key=abs)
            return core

    return [divmod(int(cell), size) for cell in np.abs(in_background(shrink, stop)) - 1]
