"""Resuming the file of a listing from a checkpoint, which holds a cursor: how much of the file is written."""

import os
from contextlib import closing
from dataclasses import asdict
from typing import Any, Self

from phsat.context import Context
from phsat.errors import InputError
from phsat.formats.writer import Chunk, Cursor, MatrixWriter
from phsat.jobs.output.listing import Listing
from phsat.planning.plan import Plan
from phsat.planning.request import Request
from phsat.search.batches import Batches
from phsat.search.tree.walk import open_checkpoint
from phsat.system import is_blank_database
from phsat.wording import option

HAS_PARENTS = "parents"
"""The note that says whether the file's lines have the field `parent`."""


def claims_file(request: Request) -> bool:
    """Whether an existing output may be the checkpoint's own. Its cursor then shows whether it is."""
    saved = request.checkpoint
    return saved is not None and not is_blank_database(saved)


def file_identity(plan: Plan, writer: MatrixWriter) -> dict[str, object]:
    """What the checkpoint of a listing into a file must agree on, beyond what any checkpoint must."""
    return {
        "limit": plan.request.limit,
        "format": writer.format,
        "output": os.path.basename(writer.sink.name),
        "choice of matrices": "canonical" if plan.request.canonical else None,
    }


class Resumption:
    """Keeps the checkpoint of a request in step with a file."""

    def __init__(self, plan: Plan, writer: MatrixWriter, context: Context) -> None:
        self._writer = writer
        self._context = context
        self._cursor = Cursor()
        self._checkpoint = open_checkpoint(plan, context, "enumerate", **file_identity(plan, writer))

    def batches(self, listing: Listing, force: bool) -> Batches:
        """Move the writer to the end of what was saved, and give the batches that follow."""
        assert listing.resumed
        self._cursor = self._saved_cursor(force)
        is_older_file = self._writer.sink.size > 0 or self._writer.sink.retracing
        self._writer.writes_parents = bool(self._checkpoint.get(HAS_PARENTS) or not is_older_file)
        self._checkpoint.put(HAS_PARENTS, self._writer.writes_parents)
        skipped = self._cursor.matrices
        self._context.meter.report(done=skipped, done_resumed=skipped)
        return self._claiming(listing.resumed(self._context, self._checkpoint, skipped))

    def advance(self, chunk: Chunk) -> None:
        """A chunk has been written."""
        self._cursor = self._cursor.after(chunk.data, chunk.count)
        self._checkpoint.put("cursor", asdict(self._cursor))
        self._checkpoint.save_if_due()

    def _saved_cursor(self, force: bool) -> Cursor:
        """Where to go on. The saved cursor is the checkpoint's claim on the file, so it needs no --force."""
        saved = self._checkpoint.get("cursor")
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

    def _claiming(self, batches: Batches) -> Batches:
        """The batches, with the cursor saved before the first write: a run can be killed straight after it."""
        with closing(batches):
            if first := next(filter(None, batches), None):
                self._checkpoint.put("cursor", asdict(self._cursor))
                self._checkpoint.save()
                yield first
                yield from batches

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        self._checkpoint.__exit__(*failure)
