"""Writing a listing to a file or a pipe, and resuming such a file from a checkpoint."""

import os
from collections.abc import Generator
from contextlib import closing
from dataclasses import asdict

from phsat.choices import UpTo
from phsat.errors import InputError
from phsat.formats.layouts import pick_format
from phsat.formats.writer import Chunk, Cursor, MatrixWriter
from phsat.matrices.problem import Problem
from phsat.run import Run
from phsat.runtime.checkpoint import Checkpoint
from phsat.runtime.threads import ordered_map
from phsat.search.batches import Batch, Listing
from phsat.search.expansion import column_orders
from phsat.search.listing import listing
from phsat.search.request import LARGEST_COUNTED, Request
from phsat.search.walk import advise_on_backend, open_checkpoint
from phsat.stop import Stop
from phsat.streams.sink import FileName, Sink
from phsat.wording import option

ENDLESS = 10**11  # Matrices: days of work and tens of terabytes.
MOST_THREADS = 8  # More cannot help, since one thread writes.


def write_batches(
    batches: Listing, problem: Problem, writer: MatrixWriter, jobs: int, run: Run
) -> Generator[Chunk, None, None]:
    """Make, check and render batches on several threads, and write them in order. Yields what it wrote."""

    def numbered() -> Generator[tuple[Batch, bool] | None, None, None]:
        first = not writer.count
        for batch in batches:
            yield None if batch is None else (batch, first)
            first = first and batch is None

    def rendered(item: tuple[Batch, bool]) -> tuple[Chunk, int | None]:
        batch, first = item
        return writer.chunk(batch.build(problem), first, batch.automorphisms), batch.classes

    try:
        with closing(batches), closing(ordered_map(rendered, numbered(), min(jobs, MOST_THREADS))) as chunks:
            for chunk, classes in chunks:
                try:
                    writer.write(chunk)
                finally:
                    run.classes = classes if writer.count > run.done else run.classes
                run.done = writer.count
                yield chunk
    finally:
        run.done = writer.count


def warn_if_endless(request: Request, run: Run) -> None:
    rigid_class = request.problem.orderings * column_orders(request.problem, request.up_to)
    if request.limit is None and not (request.by_class or request.structure) and rigid_class > ENDLESS:
        run.notice(
            f"This listing cannot finish in practice: one isomorphism class alone holds up to {rigid_class:.1e} "
            f"matrices. Use {option('limit', 1000)} or {option('up_to', 'isomorphism')}."
        )
    elif request.up_to == UpTo.HADAMARD and request.problem.order == LARGEST_COUNTED:
        advise_on_backend(request, run)


def _resume(writer: MatrixWriter, checkpoint: Checkpoint, force: bool, stop: Stop) -> Cursor:
    """Where to go on. The saved cursor is the checkpoint's claim on the file, so it needs no --force."""
    saved, name = checkpoint.get("cursor"), writer.sink.name
    cursor = Cursor(**saved or {})
    if saved and (cursor.matrices or not force) and writer.resume(cursor, stop, force):
        return cursor
    if os.path.exists(name) and not force:
        raise InputError(
            f"{name} is not the file that the checkpoint wrote: it was replaced, changed or cut short. "
            f"Use {option('force', True)} to write it again from the start."
        )
    return Cursor()


def _claiming(batches: Listing, checkpoint: Checkpoint, cursor: Cursor) -> Listing:
    """Saves the cursor before the first write, since a run can be killed straight after it."""
    with closing(batches):
        if first := next(filter(None, batches), None):
            checkpoint.put("cursor", asdict(cursor))
            checkpoint.save()
            yield first
            yield from batches


def save_listing(request: Request, run: Run, output: FileName | None, format: str | None, force: bool) -> None:
    saved = request.checkpoint
    resuming = saved is not None and os.path.isfile(saved) and os.path.getsize(saved) > 0
    sink = Sink(output, force or resuming, atomic=False, stop=run.stop)
    writer = MatrixWriter(sink, pick_format(output, format), request.problem.size)
    if saved is not None and not sink.is_file:
        raise InputError(
            f"a listing can be resumed only into a file: {option('checkpoint')} needs {option('output')} FILE."
        )
    others = [saved and saved.resolve(), *(proof.path for proof in request.proof or ())]
    if sink.is_file and sink.path in others:
        raise InputError(f"{sink.name} cannot be both the output and the checkpoint or proof.")
    target = {"limit": request.limit, "format": writer.format, "output": os.path.basename(sink.name)}
    with open_checkpoint(request, run, "enumerate", **target) as checkpoint, writer:
        cursor = Cursor() if saved is None else _resume(writer, checkpoint, force, run.stop)
        run.done = run.done_resumed = cursor.matrices
        warn_if_endless(request, run)
        batches = _claiming(listing(request, run, checkpoint, skip=cursor.matrices), checkpoint, cursor)
        with closing(write_batches(batches, request.problem, writer, request.jobs, run)) as chunks:
            for chunk in chunks:
                if saved is not None:
                    cursor = cursor.after(chunk.data, chunk.count)
                    checkpoint.put("cursor", asdict(cursor))
                    checkpoint.save_if_due()
