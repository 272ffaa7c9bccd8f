"""Writing any listing to a file or a pipe, and resuming it in the same file after an interruption.

Besides the state of the search, the checkpoint holds a *cursor*: how many matrices and bytes have been written, and
their checksum. If the file still matches the cursor, the listing skips that many matrices and appends the rest.

Skipping is right only while the matrices come in the same order, so the cursor also records its version. If
the order has changed since, the old file is moved aside, and the listing is written again from the saved search.
"""

import os
from collections.abc import Generator, Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain, repeat

from numpy.typing import ArrayLike

from phsat.core.context import Context
from phsat.core.errors import IncompleteError, InputError
from phsat.core.outcome import Job, Outcome
from phsat.core.stop import Reason
from phsat.core.system import is_blank_database
from phsat.core.wording import option
from phsat.formats.inputs import placed_batches
from phsat.formats.many import Many, count_of, first_of
from phsat.formats.writer import Chunk, Cursor, MatrixWriter, Target
from phsat.jobs.output.listing import ORDERLY_ENDS, Items, Listing, Single
from phsat.matrices.verdict import stray_entry
from phsat.planning.keys import listing_order
from phsat.planning.plan import Plan
from phsat.planning.request import Request
from phsat.runtime.checkpoint import CURSOR
from phsat.runtime.threads import ordered_map
from phsat.search.batches import Batch, Batches
from phsat.search.tree.walk import open_checkpoint
from phsat.streams.sink import rename_without_replacing


def claims_file(request: Request) -> bool:
    """Whether the request has a checkpoint from an earlier run, which may have written the existing output file.

    If so, the file's existence is not yet an error. The cursor later shows whether that run did write it.
    """
    saved = request.checkpoint
    return saved is not None and not is_blank_database(saved)


def file_identity(plan: Plan, writer: MatrixWriter) -> dict[str, object]:
    """Return the further settings that must be unchanged for a listing into a file to resume from a checkpoint."""
    return {
        "limit": plan.request.limit,
        "format": writer.format,
        "output": os.path.basename(writer.sink.name),
        "choice of matrices": "canonical" if plan.request.canonical else None,
    }


class Resumption:
    """Opens a request's checkpoint, and keeps the cursor in it up to date while the output file is written."""

    def __init__(self, plan: Plan, writer: MatrixWriter, context: Context) -> None:
        self._writer = writer
        self._context = context
        self._cursor = Cursor()
        self._order = listing_order(plan)
        self.checkpoint = open_checkpoint(plan, context, "enumerate", **file_identity(plan, writer))
        """The open checkpoint. The caller closes it, by using it as a context manager."""

    def batches(self, listing: Listing, force: bool) -> Batches:
        """Position the writer after the matrices that the checkpoint records, and return the remaining batches."""
        assert listing.resumed
        self._cursor = self._saved_cursor(force)
        skipped = self._cursor.matrices
        self._context.meter.report(done=skipped, done_resumed=skipped)
        return self._claiming(listing.resumed(self._context, self.checkpoint, skipped))

    def advance(self, chunk: Chunk) -> None:
        """Move the cursor past a chunk that has just been written, and save the checkpoint if that is due."""
        self._cursor = self._cursor.after(chunk.data, chunk.count)
        self._note_cursor()
        self.checkpoint.save_if_due()

    def _note_cursor(self) -> None:
        self.checkpoint.put(CURSOR, self._cursor._asdict() | {"order": self._order})

    def _saved_cursor(self, force: bool) -> Cursor:
        """Return the cursor from which to continue, which is an empty one if the file must be written from the start.

        A file that matches the saved cursor is reopened there, and needs no --force. Any other existing file is refused
        unless `force` is set.
        """
        saved = self.checkpoint.get(CURSOR)
        if saved and saved.pop("order") != self._order:
            self._start_again()
            return Cursor()
        cursor = Cursor(**saved or {})
        if saved and (cursor.matrices or not force) and self._writer.resume(cursor, self._context.stop, force):
            return cursor
        name = self._writer.sink.name
        if os.path.exists(name) and not force:
            raise InputError(
                f"{name} is not the file that the checkpoint wrote: it was replaced, changed or cut short. "
                f"Use {option('force', True)} to write it again from the start."
            )
        return Cursor()

    def _start_again(self) -> None:
        """Move the output that has another order aside, forget its cursor, and tell the user.

        The file is moved first. If the run is killed before the cursor is gone, the next run comes here again.
        """
        sink = self._writer.sink
        assert sink.path
        message = f"{sink.name} is written again from the start, since this phsat lists the matrices in another order."
        if sink.path.exists():
            try:
                aside = rename_without_replacing(sink.path, sink.path)
            except OSError as error:
                raise InputError(f"cannot move the old {sink.name} aside: {error.strerror}.") from None
            message += f" The old output is now {aside}."
        self.checkpoint.put(CURSOR, None)
        self.checkpoint.save()
        self._writer.target.assume(f"{message} The finished search is kept.")

    def _claiming(self, batches: Batches) -> Batches:
        """Yield the batches, but save the cursor before the first of them is written.

        A run may be killed straight after its first write, and the next run must still recognise the file.
        """
        with closing(batches):
            if first := next(filter(None, batches), None):
                self._note_cursor()
                self.checkpoint.save()
                yield first
                yield from batches


MOST_THREADS = 8  # More cannot help, since one thread writes.

Rendered = tuple[Chunk | Single, Batch | Single]
"""What is ready to be written, and the item that it was made from."""


def users_listing(matrices: Iterable[ArrayLike]) -> Listing:
    """Return a listing of a user's own matrices, unchanged. They need only have entries 0 and 1, or 1 and -1."""

    def items(_: Context) -> Items:
        for place, found in placed_batches(matrices, lone=True):
            if isinstance(found, Many) and count_of(found) > 1:
                yield replace(Batch.of(found.batch), signed=found.signed)
            elif stray := stray_entry(matrix := first_of(found)):
                raise InputError(f"matrix {place.number}: {stray}")
            else:  # The writer gathers these, which saves calls of the system and helps compression.
                yield Single(matrix, {})  # type: ignore[arg-type]

    return Listing(job=Job(), items=items)


def _rendered(items: Items, listing: Listing, writer: MatrixWriter) -> Generator[Rendered]:
    """Build, check and render the batches on several threads, and yield them in their original order.

    A `Single` passes through unchanged, since the writer renders it later.
    """

    is_first = chain([not writer.count], repeat(False))

    def render(marked: tuple[Batch | Single, bool]) -> Rendered:
        item, first = marked
        if isinstance(item, Single):
            return item, item
        many = Many(listing.build(item), listing.signs or item.signed)
        return writer.chunk(many, first, item.labels), item

    threads = min(listing.plan.request.jobs, MOST_THREADS) if listing.plan else 1
    with closing(items):
        yield from ordered_map(render, (None if item is None else (item, next(is_first)) for item in items), threads)


def _is_resumable(listing: Listing, target: Target) -> bool:
    """Whether the listing has a checkpoint and a fixed order, and its output is written as the matrices come."""
    if not listing.plan or not listing.plan.request.checkpoint:
        return False
    return bool(listing.resumed and target.stream)


def writer_for(listing: Listing, target: Target, context: Context) -> MatrixWriter:
    """Check that a listing can be written to the target, and return a writer for it.

    Nothing is written and the listing is not started, so it can still be used if the target is refused.
    """
    request = listing.plan.request if listing.plan else None
    size = request.problem.size if request else 0
    resumes = bool(request and _is_resumable(listing, target) and claims_file(request))
    writer = MatrixWriter(target, context.stop, size=size, signs=listing.signs, resumes=resumes)
    if request and writer.sink.is_file and any(map(writer.sink.is_at, filter(None, request.own_files))):
        raise InputError(f"{writer.sink.name} cannot be both the output and the checkpoint, the proof or the classes.")
    if _is_resumable(listing, target) and not writer.sink.is_file:
        raise InputError(
            f"a listing can be resumed only into a file: {option('checkpoint')} needs {option('output')} FILE."
        )
    return writer


def write_listing(listing: Listing, writer: MatrixWriter, context: Context) -> Outcome[int]:
    """Write a listing. The result is the number of matrices in the output, however the listing ended."""
    target = writer.target
    resumable = listing.plan if _is_resumable(listing, target) else None
    is_users = listing.job == Job()
    classes = None
    reason: str | None = None
    try:
        with ExitStack() as stack:
            resumption = resumable and Resumption(resumable, writer, context)
            if resumption:
                stack.enter_context(resumption.checkpoint)
            stack.enter_context(writer)
            items = resumption.batches(listing, target.force) if resumption else listing.items(context)
            try:
                for item, origin in stack.enter_context(closing(_rendered(items, listing, writer))):
                    before = writer.count
                    try:
                        if isinstance(item, Chunk):
                            writer.write(item)
                        else:
                            writer.add(item.matrix, **item.labels)
                    finally:  # Even if the write failed, a pipe may have taken some of the matrices.
                        classes = origin.classes if writer.count > before else classes
                        if isinstance(origin, Batch):
                            origin.enter_in(context.meter.census, writer.count - before)
                    context.meter.report(done=writer.count)
                    if resumption and isinstance(item, Chunk):
                        resumption.advance(item)
            except IncompleteError as stopped:
                if target.stream or is_users:
                    raise
                if stopped.reason not in (*ORDERLY_ENDS, Reason.NARROWED) or not writer.has_matrices:
                    raise
                # This file appears only if the writer closes normally, and its matrices are still wanted.
                reason = stopped.reason
    except IncompleteError as stopped:
        if is_users:  # The exception came from the user's own iterator or from a signal, so it is passed on.
            raise
        reason = stopped.reason
    except BrokenPipeError:
        reason = Reason.CLOSED
    context.meter.report(done=writer.kept)
    return context.outcome(listing.job, reason or listing.reason_after(writer.kept), writer.kept, classes)
