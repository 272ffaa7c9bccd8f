"""Writing any listing to a file or a pipe, and resuming it in the same file after an interruption.

Besides the state of the search, the checkpoint holds a *cursor*: how many matrices and bytes have been written, and
their checksum. If the file still matches the cursor, the listing skips that many matrices and appends the rest.

Skipping is right only while the matrices come in the same order, so the cursor also records its version. If
the order has changed since, the old file is moved aside, and the listing is written again from the saved search.
"""

import os
from collections.abc import Generator
from contextlib import closing
from itertools import chain, repeat
from pathlib import Path

from phsat.core.context import Context
from phsat.core.errors import IncompleteError, InputError
from phsat.core.outcome import Outcome
from phsat.core.stop import Reason, Stop
from phsat.core.system import is_blank_database
from phsat.core.wording import option
from phsat.formats.writer import Chunk, Cursor, MatrixWriter, Target
from phsat.jobs.output.listing import ORDERLY_ENDS, Items, Listing, Single
from phsat.planning.keys import listing_order
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import CURSOR, Checkpoint
from phsat.runtime.threads import ordered_map
from phsat.search.batches import Batch
from phsat.search.tree.walk import open_checkpoint
from phsat.streams.sink import rename_without_replacing


def file_identity(plan: Plan, writer: MatrixWriter) -> dict[str, object]:
    """Return the further settings that must be unchanged for a listing into a file to resume from a checkpoint."""
    return {
        "limit": plan.request.limit,
        "format": writer.format,
        "output": os.path.basename(writer.sink.name),
        "choice of matrices": "canonical" if plan.request.canonical else None,
    }


MOST_THREADS = 8  # More cannot help, since one thread writes.

Rendered = tuple[Chunk | Single, Batch | Single]
"""What is ready to be written, and the item that it was made from."""


def _rendered(items: Items, listing: Listing, writer: MatrixWriter) -> Generator[Rendered]:
    """Build, check and render the batches on several threads, and yield them in their original order.

    A `Single` passes through unchanged, since the writer renders it later.
    """
    is_first = chain([not writer.count], repeat(False))

    def render(marked: tuple[Batch | Single, bool]) -> Rendered:
        item, first = marked
        if isinstance(item, Single):
            return item, item
        return writer.chunk(listing.build(item), first, item.labels), item

    threads = min(listing.plan.request.jobs, MOST_THREADS) if listing.plan else 1
    with closing(items):
        yield from ordered_map(render, (None if item is None else (item, next(is_first)) for item in items), threads)


def _saved_cursor(checkpoint: Checkpoint, order: int, writer: MatrixWriter, stop: Stop) -> Cursor:
    """Return the cursor from which to continue, which is an empty one if the file must be written from the start.

    A file that matches the saved cursor is reopened there, and needs no --force. One that has another `order` is moved
    aside. Any other existing file is refused without --force.
    """
    sink = writer.sink
    force = writer.target.force
    saved = checkpoint.get(CURSOR)
    assert sink.path
    if saved and saved.pop("order") != order:
        message = f"{sink.name} is written again from the start, since this phsat lists the matrices in another order."
        if sink.path.exists():  # Move it before clearing the cursor, so that a run killed in between can resume.
            try:
                aside = rename_without_replacing(sink.path, sink.path)
            except OSError as error:
                raise InputError(f"cannot move the old {sink.name} aside: {error.strerror}.") from None
            message += f" The old output is now {aside}."
        checkpoint.put(CURSOR, None)
        checkpoint.save()
        writer.target.assume(f"{message} The finished search is kept.")
    elif saved and (saved["matrices"] or not force) and writer.resume(Cursor(**saved), stop, force):
        return Cursor(**saved)
    elif os.path.exists(sink.name) and not force:
        raise InputError(
            f"{sink.name} is not the file that the checkpoint wrote: it was replaced, changed or cut short. "
            f"Use {option('force', True)} to write it again from the start."
        )
    return Cursor()


def _resumed(listing: Listing, writer: MatrixWriter, checkpoint: Checkpoint, context: Context) -> Generator[Rendered]:
    """Yield the chunks after the saved cursor. The cursor moves past a chunk only when the next one is asked for."""
    assert listing.plan and listing.resumed
    order = listing_order(listing.plan)
    cursor = _saved_cursor(checkpoint, order, writer, context.stop)
    skipped = cursor.matrices
    context.meter.report(done=skipped, done_resumed=skipped)
    with closing(_rendered(listing.resumed(context, checkpoint, skipped), listing, writer)) as rendered:
        for number, (chunk, batch) in enumerate(rendered):
            assert isinstance(chunk, Chunk)
            if not number:  # A run may be killed straight after its first write, and the next must recognise the file.
                checkpoint.put(CURSOR, cursor._asdict() | {"order": order})
                checkpoint.save()
            yield chunk, batch
            cursor = cursor.after(chunk.data, chunk.count)
            checkpoint.put(CURSOR, cursor._asdict() | {"order": order})
            checkpoint.save_if_due()


def _checkpoint_of(listing: Listing, target: Target) -> Path | None:
    """Return the listing's checkpoint, if the listing has a fixed order and is written as the matrices come."""
    return listing.plan.request.checkpoint if listing.plan and listing.resumed and target.stream else None


def writer_for(listing: Listing, target: Target, context: Context) -> MatrixWriter:
    """Check that a listing can be written to the target, and return a writer for it.

    Nothing is written and the listing is not started, so it can still be used if the target is refused.
    """
    request = listing.plan.request if listing.plan else None
    size = request.problem.size if request else 0
    saved = _checkpoint_of(listing, target)
    # An earlier run may have written the existing file, so that is no error yet. The cursor later shows whether it did.
    resumes = saved is not None and not is_blank_database(saved)
    writer = MatrixWriter(target, context.stop, size=size, signs=listing.signs, resumes=resumes)
    if request and writer.sink.is_file and any(map(writer.sink.is_at, filter(None, request.own_files))):
        raise InputError(f"{writer.sink.name} cannot be both the output and the checkpoint, the proof or the classes.")
    if saved and not writer.sink.is_file:
        raise InputError(
            f"a listing can be resumed only into a file: {option('checkpoint')} needs {option('output')} FILE."
        )
    return writer


def write_listing(listing: Listing, writer: MatrixWriter, context: Context) -> Outcome[int]:
    """Write a listing. The result is the number of matrices in the output, however the listing ended."""
    target = writer.target
    checkpoint = Checkpoint()
    classes = None
    reason: str | None = None
    try:
        if listing.plan and _checkpoint_of(listing, target):
            checkpoint = open_checkpoint(listing.plan, context, "enumerate", **file_identity(listing.plan, writer))
            rendered = _resumed(listing, writer, checkpoint, context)
        else:
            rendered = _rendered(listing.items(context), listing, writer)
        with checkpoint, writer, closing(rendered):
            try:
                for item, origin in rendered:
                    before = writer.count
                    try:
                        if isinstance(item, Chunk):
                            writer.write(item)
                        else:
                            writer.add(item.matrix, **item.labels)
                    finally:  # Even if the write failed, a pipe may have taken some of the matrices.
                        if isinstance(origin, Batch) and writer.count > before:
                            classes = origin.classes
                            origin.enter_in(context.meter.census, writer.count - before)
                    context.meter.report(done=writer.count)
            except IncompleteError as stopped:
                if target.stream or stopped.reason not in (*ORDERLY_ENDS, Reason.NARROWED) or not writer.has_matrices:
                    raise
                # This file appears only if the writer closes normally, and its matrices are still wanted.
                reason = stopped.reason
    except IncompleteError as stopped:
        reason = stopped.reason
    except BrokenPipeError:
        reason = Reason.CLOSED
    context.meter.report(done=writer.kept)
    return context.outcome(listing.job, reason or listing.reason_after(writer.kept), writer.kept, classes)
