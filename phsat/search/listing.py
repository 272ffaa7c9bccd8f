"""Listing: choosing the way from a request to its matrices.

The rarer ways load only when they are taken, to keep the start quick.
"""

from collections.abc import Iterable
from contextlib import closing

from phsat.choices import Method
from phsat.run import Run
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Listing, cut
from phsat.search.classes import hadamard_classes
from phsat.search.expansion import class_counts, expand
from phsat.search.request import LARGEST_PLAIN, Request
from phsat.search.walk import SMALL_ORDER
from phsat.symmetry.descendants import HadamardClass
from phsat.wording import option


def _by_symmetry(request: Request, run: Run, checkpoint: Checkpoint) -> Listing:
    problem, up_to = request.problem, request.up_to
    # A checkpoint goes on as it began.
    narrowed = checkpoint.get("narrowed") or (request.may_narrow and not checkpoint.entries(request.backend.name))
    if narrowed:
        from phsat.search.structured import some_classes

        checkpoint.put("narrowed", True)
        if request.scheduler is not None:
            run.notice(f"{option('scheduler')} has no effect on a listing of this size, which is one small search.")
    elif problem.order > LARGEST_PLAIN:
        run.notice("A plain search is unlikely to find a matrix of this size. The default method and backend do.")
    search = some_classes(request, run) if narrowed else hadamard_classes(request, run, checkpoint, lazy=True)
    with closing(search):
        parents: Iterable[HadamardClass] = search
        quick = problem.order <= SMALL_ORDER and problem.generation < 2 and request.method == Method.CUBES
        if quick and request.limit is None:
            parents = list(search)
            run.total = sum(class_counts(problem, up_to, parents, run.stop))
        yield from expand(problem, up_to, parents, run.stop)


def listing(request: Request, run: Run, checkpoint: Checkpoint, skip: int = 0) -> Listing:
    if request.structure:
        from phsat.search.structured import with_structure

        source = with_structure(request, run)
    elif request.method == Method.CUBES or request.by_class:
        source = _by_symmetry(request, run, checkpoint)
    else:
        from phsat.search.direct import direct_listing

        source = direct_listing(request, run)
    return cut(source, request.limit, run, skip)
