"""Exact counts. A count is returned only by a search that reached its end."""

from collections.abc import Generator
from contextlib import closing
from fractions import Fraction
from itertools import accumulate
from math import ceil

from phsat.choices import Method
from phsat.errors import IncompleteError
from phsat.run import Run
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.classes import hadamard_classes
from phsat.search.direct import row_constrained
from phsat.search.expansion import class_counts, column_orders
from phsat.search.request import LARGEST_COUNTED, Request
from phsat.search.structured import with_structure
from phsat.search.walk import advise_on_backend, walk
from phsat.stop import Reason
from phsat.symmetry.mass import columns_count, parents_per_matrix
from phsat.wording import spelled


def _by_weight(request: Request, run: Run, checkpoint: Checkpoint) -> Generator[int, None, None]:
    """Yields lower bounds, the last of which is the count. This process loads no kernel for it."""
    total, unit = Fraction(0), parents_per_matrix(request.problem)
    factor = column_orders(request.problem, request.up_to)
    with closing(walk(request, run, checkpoint)) as cubes:
        for solved in cubes:
            if solved.weight:
                total += solved.weight
                yield ceil(total / unit) * factor
    yield columns_count(request.problem, total) * factor


def _by_parts(request: Request, run: Run, checkpoint: Checkpoint) -> Generator[int, None, None]:
    problem, up_to, total = request.problem, request.up_to, 0
    with closing(hadamard_classes(request, run, checkpoint)) as parents:
        parts = class_counts(problem, up_to, parents, run.stop)
        if request.method == Method.DIRECT and not (request.backend.is_solver or request.by_class):
            visited = row_constrained(problem, request.backend, run)
            parts = (batch.shape[1] * column_orders(problem, up_to) for batch in visited)
        for part in parts:
            total += part
            yield total


def _one_by_one(request: Request, run: Run, _: Checkpoint) -> Generator[int, None, None]:
    with closing(with_structure(request, run)) as batches:
        yield from accumulate(batch.build(request.problem).shape[1] for batch in batches if batch)


def count(request: Request, run: Run, checkpoint: Checkpoint, check_mass: bool = False) -> int:
    """With `check_mass` the solutions are classified too, and the classes' mass must equal the weights."""
    run.unit = None
    if request.problem.order > LARGEST_COUNTED and request.limit is None and not request.structure:
        how = spelled("--estimate", "estimate_count")
        run.notice(f"No count of this size can finish here: 26 takes minutes, and 30 a cluster. {how} gives the cost.")
    if not check_mass:
        advise_on_backend(request, run)
    plain = request.method == Method.CUBES and not (request.by_class or check_mass)
    with closing(
        (_one_by_one if request.structure else _by_weight if plain else _by_parts)(request, run, checkpoint)
    ) as bounds:
        for run.done in bounds:
            if request.limit is not None and run.done > request.limit:
                raise IncompleteError(Reason.LIMIT, f"the count is more than {request.limit}.")
    run.reason = Reason.COMPLETE
    return run.done
