"""Resuming a listing into a file after an interruption.

Besides the state of the search, the checkpoint holds a *cursor*: how many matrices and bytes have been written, and
their checksum. If the file still matches the cursor, the listing skips that many matrices and appends the rest.

Skipping is right only while the matrices come in the same order, so the cursor also has the number of that order. If
the order has changed since, the old file is moved aside, and the listing is written again from the saved search.
"""

import os
from contextlib import closing

from phsat.context import Context
from phsat.errors import InputError
from phsat.formats.writer import Chunk, Cursor, MatrixWriter
from phsat.jobs.output.listing import Listing
from phsat.planning.keys import listing_order
from phsat.planning.plan import Plan
from phsat.planning.request import Request
from phsat.runtime.checkpoint import CURSOR
from phsat.search.batches import Batches
from phsat.search.tree.walk import open_checkpoint
from phsat.streams.naming import rename_without_replacing
from phsat.system import is_blank_database
from phsat.wording import option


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
