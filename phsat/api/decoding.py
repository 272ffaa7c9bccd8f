"""Decoding other solvers' answers: for one exported instance, or for a folder of cubes."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from phsat.api.inputs import Note
from phsat.api.listing import Enumeration
from phsat.api.watching import Progress, begin, watched
from phsat.choices import Sides
from phsat.encode.decoding import Decoding
from phsat.encode.manifest import Leaf, read_manifest
from phsat.errors import IncompleteError
from phsat.formats.layouts import pick_format
from phsat.formats.writer import MatrixWriter
from phsat.jobs.decode_cubes import decoded_classes
from phsat.jobs.enumerate import warn_if_endless, write_batches
from phsat.matrices.problem import IntArray
from phsat.run import Run
from phsat.search.batches import Listing, cut
from phsat.search.expansion import class_counts, expand
from phsat.search.request import Request, make_request
from phsat.stop import Reason
from phsat.streams.sink import FileName, Sink


def decode_answer(instance: FileName, result: FileName) -> Iterator[IntArray]:
    """The distinct, checked matrices in a solver's output; none if it says "unsatisfiable".

    An unknown, cut-off or foreign result raises `InputError`. If the instance has one side's constraints
    only, the matrices are checked on that side only.
    """
    return iter(Decoding(instance, result))


def decode_files(
    instance: str, result: str, output: str, format: str | None, force: bool, note: Note, progress: Run
) -> None:
    """The run is complete only if the solver says that there are no more models."""
    writer = MatrixWriter(Sink(output, force), pick_format(output, format))
    decoding = Decoding(instance, result)
    found, sides = iter(decoding), decoding.instance.sides
    if (first := next(found, None)) is not None:
        label = {} if sides == Sides.BOTH else {"constraints": sides}
        if label:
            note(f"these matrices were found from, and checked on, the {sides[:-1]} constraints alone.")
        with writer:
            for matrix in chain([first], found):
                writer.add(matrix, **label)
    progress.done, progress.models = writer.count, decoding.answer.count
    progress.reason = Reason.COMPLETE if decoding.answer.exhaustive else Reason.LIMIT


def _exported(run: Run, folder: FileName, **options: Any) -> tuple[Request, list[Leaf]]:
    problem, leaves = read_manifest(Path(folder))
    request = make_request(run, problem.size, generation=problem.generation, **options)
    run.job = replace(run.job, backend="outside", engine="the outside solver")
    return request, leaves


def _listing(folder: FileName, request: Request, leaves: list[Leaf], run: Run) -> Listing:
    classes = decoded_classes(Path(folder), leaves, request, run)
    yield from cut(expand(request.problem, request.up_to, classes, run.stop), request.limit, run)


def decode_cubes(
    folder: FileName,
    *,
    up_to: str | None = None,
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: Progress = False,
) -> Enumeration:
    """What `enumerate_matrices` would give, from the answers in a folder of exported cubes."""
    run = begin(progress, timeout)
    request, leaves = _exported(run, folder, up_to=up_to, limit=limit, jobs=jobs)
    return Enumeration(request.problem, _listing(folder, request, leaves, run), run, progress)


def save_decoded(
    folder: FileName, output: FileName, format: str | None, force: bool, progress: Run, **options: Any
) -> None:
    request, leaves = _exported(progress, folder, **options)
    sink = Sink(output, force, atomic=False, stop=progress.stop)
    warn_if_endless(request, progress)
    with MatrixWriter(sink, pick_format(output, format), request.problem.size) as writer:
        deque(
            write_batches(_listing(folder, request, leaves, progress), request.problem, writer, request.jobs, progress),
            0,
        )


def count_answers(
    folder: FileName,
    *,
    up_to: str | None = None,
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: Progress = False,
) -> int:
    """What `count_matrices` would give. An answer that cannot be used raises `InputError`, which names it."""
    with watched(progress, timeout) as run:
        request, leaves = _exported(run, folder, up_to=up_to, limit=limit, jobs=jobs)
        classes = decoded_classes(Path(folder), leaves, request, run)
        run.done = sum(class_counts(request.problem, request.up_to, classes, run.stop))
        if limit is not None and run.done > limit:
            raise IncompleteError(Reason.LIMIT, f"the count is more than {limit}.")
        run.reason = Reason.COMPLETE
        return run.done
