"""Exact counts. A count is returned only by a search that reached its end."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import TYPE_CHECKING

from phsat.choices import Method, UpTo
from phsat.errors import IncompleteError
from phsat.search.checkpoint import Checkpoint
from phsat.search.request import Request
from phsat.search.run import Run
from phsat.search.walk import walk
from phsat.stop import Reason
from phsat.symmetry.mass import columns_count, parents_per_matrix
from phsat.wording import spelled

if TYPE_CHECKING:
    from phsat.symmetry.descendants import HadamardClass


LARGEST_COUNTED = 28  # The largest order whose count one machine finishes.


@dataclass(frozen=True)
class CountReport:
    """One count. `count` is None unless it is complete; `models` is what the backend itself found."""

    size: int
    generation: int
    up_to: str
    backend: str
    method: str
    count: int | None
    models: int
    seconds: float

    @property
    def complete(self) -> bool:
        return self.count is not None


def report(request: Request, run: Run, count: int | None) -> CountReport:
    problem, names = request.problem, (str(request.up_to), request.backend.name, str(request.method))
    return CountReport(problem.size, problem.generation, *names, count, run.models, round(run.seconds, 3))


def column_orders(request: Request) -> int:
    """How many of the matrices counted there are for each one up to `columns`."""
    return request.problem.orderings if request.up_to == UpTo.NONE else 1


def class_size(request: Request, parent: "HadamardClass") -> int:
    """How many of the matrices counted lie in one Hadamard class, in generation 0 or 1."""
    if request.up_to == UpTo.HADAMARD:
        return 1
    if request.up_to == UpTo.ISOMORPHISM:
        return len(parent.pivots(request.problem.generation)[1])
    return columns_count(request.problem, parent.mass) * column_orders(request)


def _by_weight(request: Request, run: Run, checkpoint: Checkpoint) -> Generator[int, None, None]:
    """Yields lower bounds, the last of which is the count. This process loads no kernel for it."""
    total, unit = Fraction(0), parents_per_matrix(request.problem)
    with closing(walk(request, run, checkpoint)) as cubes:
        for solved in cubes:
            if solved.weight:
                total += solved.weight
                yield ceil(total / unit) * column_orders(request)
    yield columns_count(request.problem, total) * column_orders(request)


def _by_parts(request: Request, run: Run, checkpoint: Checkpoint) -> Generator[int, None, None]:
    from phsat.search.classes import hadamard_classes
    from phsat.search.direct import row_constrained
    from phsat.search.listing import descend

    problem, total = request.problem, 0
    with closing(hadamard_classes(request, run, checkpoint)) as parents:
        if problem.generation > 1:
            parts = (batch.count for batch in descend(problem, parents, run.stop) if batch)
        elif request.method == Method.DIRECT and not (request.backend.is_solver or request.by_class):
            visited = row_constrained(problem, request.backend, run)
            parts = (batch.shape[1] * column_orders(request) for batch in visited)
        else:
            parts = (class_size(request, parent) for parent in parents)
        for part in parts:
            total += part
            yield total


def count(request: Request, run: Run, checkpoint: Checkpoint, check_mass: bool = False) -> int:
    """With `check_mass` the solutions are classified too, and the classes' mass must equal the weights."""
    if request.problem.order > LARGEST_COUNTED and request.limit is None:
        how = spelled("--estimate", "estimate_count")
        run.notice(f"No count of this size can finish here: 26 takes an hour, and 30 a cluster. {how} gives the cost.")
    plain = request.method == Method.CUBES and not (request.by_class or check_mass)
    with closing((_by_weight if plain else _by_parts)(request, run, checkpoint)) as bounds:
        for run.done in bounds:
            if request.limit is not None and run.done > request.limit:
                raise IncompleteError(Reason.LIMIT, f"the count is more than {request.limit}.")
    run.reason = Reason.COMPLETE
    return run.done
