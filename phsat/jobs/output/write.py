"""Writing any listing to a file or a pipe."""

from collections.abc import Generator, Iterable
from contextlib import ExitStack, closing

from numpy.typing import ArrayLike

from phsat.context import Context
from phsat.errors import IncompleteError, InputError
from phsat.formats.inputs import placed_batches
from phsat.formats.many import Many, each_matrix
from phsat.formats.writer import Chunk, MatrixWriter, Target
from phsat.jobs.output.listing import ORDERLY_ENDS, Items, Listing, Single
from phsat.jobs.output.resume import Resumption, claims_file
from phsat.matrices.verdict import stray_entry
from phsat.outcome import Job, Outcome
from phsat.runtime.threads import ordered_map
from phsat.search.batches import Batch
from phsat.stop import Reason
from phsat.wording import option

MOST_THREADS = 8  # More cannot help, since one thread writes.

Rendered = tuple[Chunk | Single, Batch | Single]
"""What is ready to be written, and the item that it was made from."""


def users_listing(matrices: Iterable[ArrayLike]) -> Listing:
    """Return a listing of a user's own matrices, unchanged. They need only have entries 0 and 1, or 1 and -1."""

    def items(_: Context) -> Items:
        for place, found in placed_batches(matrices, lone=True):
            if isinstance(found, Many) and found.signed:
                yield from map(Single, each_matrix(found))  # type: ignore[arg-type]
            elif isinstance(found, Many):
                yield Batch.of(found.batch)
            elif stray := stray_entry(found):
                raise InputError(f"matrix {place.number}: {stray}")
            else:
                yield Single(found)  # type: ignore[arg-type]

    return Listing(job=Job(), items=items)


def _rendered(items: Items, listing: Listing, writer: MatrixWriter) -> Generator[Rendered, None, None]:
    """Build, check and render the batches on several threads, and yield them in their original order.

    A `Single` passes through unchanged, since the writer renders it later.
    """

    def with_first_marked() -> Generator[tuple[Batch | Single, bool] | None, None, None]:
        is_first = not writer.count
        for item in items:
            if item is None:
                yield None
            else:
                yield item, is_first
                is_first = False

    def render(marked: tuple[Batch | Single, bool]) -> Rendered:
        item, is_first = marked
        if isinstance(item, Single):
            return item, item
        return writer.chunk(listing.build(item), is_first, item.automorphisms, item.parents, item.names), item

    threads = min(listing.plan.request.jobs, MOST_THREADS) if listing.plan else 1
    with closing(items):
        yield from ordered_map(render, with_first_marked(), threads)


def _put(item: Chunk | Single, listing: Listing, writer: MatrixWriter) -> None:
    """Write a rendered chunk, or a single matrix with its fields."""
    if isinstance(item, Chunk):
        writer.write(item)
    elif item.automorphisms is None:
        writer.add(item.matrix, **listing.fields)
    else:
        writer.add(item.matrix, automorphisms=item.automorphisms)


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
                        _put(item, listing, writer)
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
