"""Listing: choosing the way from a request to its matrices."""

from collections.abc import Iterable
from contextlib import closing
from functools import partial

from phsat.choices import Method, Symmetry, UpTo
from phsat.matrices.packed import batch_length
from phsat.run import Run
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batch, Listing, as_they_come, cut
from phsat.search.classes import hadamard_classes
from phsat.search.direct import in_blocks, row_constrained, solver_matrices
from phsat.search.expansion import class_counts, expand, with_column_orders
from phsat.search.request import LARGEST_PLAIN, Request
from phsat.search.structured import some_classes, with_structure
from phsat.search.walk import SMALL_ORDER
from phsat.symmetry.descendants import HadamardClass
from phsat.wording import option


def _by_symmetry(request: Request, run: Run, checkpoint: Checkpoint) -> Listing:
    problem, up_to = request.problem, request.up_to
    # A checkpoint goes on as it began.
    narrowed = checkpoint.get("narrowed") or (request.may_narrow and not checkpoint.entries(request.backend.name))
    if narrowed:
        checkpoint.put("narrowed", True)
        if request.scheduler is not None:
            run.notice(f"{option('scheduler')} has no effect on a listing of this size, which is one small search.")
    elif problem.order > LARGEST_PLAIN:
        run.notice("A plain search is unlikely to find a matrix of this size. The default method and backend do.")
    with closing(
        some_classes(request, run) if narrowed else hadamard_classes(request, run, checkpoint, True)
    ) as search:
        parents: Iterable[HadamardClass] = search
        quick = problem.order <= SMALL_ORDER and problem.generation < 2 and request.method == Method.CUBES
        if quick and request.limit is None:
            parents = list(search)
            run.total = sum(class_counts(problem, up_to, parents, run.stop))
        yield from expand(problem, up_to, parents, run.stop)


def _by_backtracking(request: Request, run: Run) -> Listing:
    """It finds each matrix itself, but leaves `none` to column permutations."""
    problem = request.problem
    for batch in row_constrained(problem, request.backend, run):
        ordered = [Batch(batch.shape[1], partial(in_blocks, batch))]
        yield from with_column_orders(problem, ordered) if request.up_to == UpTo.NONE else ordered
        if batch.shape[1] < batch_length(problem.size):
            yield None


def listing(request: Request, run: Run, checkpoint: Checkpoint, skip: int = 0) -> Listing:
    if request.structure:
        source = with_structure(request, run)
    elif request.method == Method.CUBES or request.by_class:
        source = _by_symmetry(request, run, checkpoint)
    elif request.backend.is_solver:
        source = as_they_come(solver_matrices(request.problem, Symmetry(request.up_to), request, run))
    else:
        source = _by_backtracking(request, run)
    return cut(source, request.limit, run, skip)
