"""The source `designs`, which is the direct method at sizes 18 to 23.

The second block of a matrix's rows is a block design, and there are few such designs up to isomorphism. An engine
completes one design of each isomorphism class in every possible way.

This search uses neither the cube tree nor switching, and the import contract in pyproject.toml keeps it so. Its
agreement with the tree is therefore evidence for both.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, islice
from math import inf

from phsat.backends.registry import Backend
from phsat.core.context import Meter
from phsat.core.outcome import Tally
from phsat.core.stop import Stop
from phsat.designs.cubes import DesignCube, design_cubes, first_cube
from phsat.encodings.designs import decode_cube, encode_cube
from phsat.planning.plan import Plan
from phsat.search.routes import ClassBatches
from phsat.search.sources.weighted_models import ClassFinder, Models
from phsat.search.state import Search
from phsat.search.tasks import Question, answered


def models_of(cube: DesignCube, backend: Backend, tally: Tally | None, stop: Stop) -> Models:
    """Every model of a cube. They are sorted, so that the order of a listing does not depend on the engine."""
    if backend.is_solver:
        models, _ = backend.solver(tally).models(encode_cube(cube), inf, stop)
        return sorted(decode_cube(cube, models))
    from phsat.backtrack.design_rows import cube_completions

    return sorted(cube_completions(cube, tally, stop))


@dataclass(frozen=True)
class CompleteCubes(Question):
    """The task of finding all the models of some cubes. Its answer has a list of models for each cube."""

    cubes: tuple[DesignCube, ...]
    backend: Backend

    def answer(self, tally: Tally | None, stop: Stop) -> list[Models]:
        return [models_of(cube, self.backend, tally, stop) for cube in self.cubes]

    @property
    def resumed_work(self) -> dict[str, int]:
        return {"cubes_resumed": len(self.cubes)}


def _tasks(cubes: tuple[DesignCube, ...], plan: Plan) -> Iterator[CompleteCubes]:
    """Group the cubes into tasks.

    A cube with a fixed first row comes from a very symmetric design and is large, so it gets a task of its own.
    """
    for is_large, alike in groupby(cubes, lambda cube: cube.first_row is not None):
        length = 1 if is_large else plan.thresholds.design_cubes_a_task
        while some := tuple(islice(alike, length)):
            yield CompleteCubes(some, plan.request.backend)


def _report(task: CompleteCubes, answer: list[Models], meter: Meter) -> None:
    """Add the cubes and models of a finished task to the job's progress."""
    meter.add(cubes=len(task.cubes), cubes_waiting=-len(task.cubes), models=sum(map(len, answer)))
    progress = meter.progress
    total = progress.cubes + progress.cubes_waiting
    meter.report(share=progress.cubes / total, share_resumed=progress.cubes_resumed / total)


def classes(search: Search) -> ClassBatches:
    """Yield each Hadamard class once, from the completions of the designs, and finish with the mass check.

    If listing the designs takes a while, a listing of matrices begins with the classes of one cube.
    """
    order = search.request.problem.order
    meter = search.meter
    finder = ClassFinder(order, search.stop)
    with search.with_workers() as search:
        if search.plan.is_eager and order > search.plan.thresholds.largest_quick:
            cube = first_cube(order, search.stop)
            [(_, [models])] = answered(search, "designs", [CompleteCubes((cube,), search.request.backend)])
            meter.add(cubes=1, models=len(models))
            yield from finder.add([(cube, models)])
        designs, cubes = design_cubes(order, search.stop, meter)
        meter.report(activity="", designs=designs, cubes_waiting=len(cubes))
        for task, answer in answered(search, "designs", _tasks(cubes, search.plan)):
            _report(task, answer, meter)
            yield from finder.add(list(zip(task.cubes, answer, strict=True)))
    yield from finder.finish()
