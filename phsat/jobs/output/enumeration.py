"""`Enumeration`, the iterator in which the public functions return matrices, and the code that writes one to a file.

A job produces a `Listing`, whose matrices come in packed batches. An `Enumeration` unpacks them one at a time, and
records why the listing ended.
"""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.context import Context
from phsat.core.errors import IncompleteError, InputError
from phsat.core.outcome import Outcome, UnreadError
from phsat.core.stop import Reason, polling
from phsat.formats.inputs import Matrices
from phsat.formats.many import stack_of
from phsat.formats.writer import Target
from phsat.jobs.output.listing import ORDERLY_ENDS, Items, Listing, Single
from phsat.jobs.output.write import write_listing, writer_for
from phsat.jobs.watching import Watch, assume
from phsat.matrices.arrays import slices
from phsat.matrices.problem import IntArray

AT_A_TIME = 256  # Matrices that are unpacked together.


class _Group(NamedTuple):
    """A few unpacked matrices. The other fields mean the same as in a `Batch`."""

    matrices: Iterator[IntArray]
    labels: Sequence[tuple[str, Iterator[object]]] = ()
    classes: int | None = None
    is_switched: bool = False


class Enumeration(Iterator[IntArray]):
    """An iterator over matrices, as int64 arrays. The search starts when you ask for the first matrix.

    A limit or a timeout ends the iteration without an exception. So check `complete` or `reason` afterwards, before you
    assume that you have all matrices. A listing that is narrowed to one special form raises `IncompleteError` when it
    runs out. To end the search at once, call `close()` or use a `with` block.

    The attribute `count` is the number of matrices returned so far. When matrices represent classes, `automorphisms` is
    the order of the automorphism group of the latest one.
    """

    def __init__(self, listing: Listing, watch: Watch) -> None:
        self._listing = listing
        self._watch = watch
        watch.begin(listing.job)
        if listing.plan and not listing.plan.route.is_exhaustive:
            assume("this listing is narrowed to matrices of one special form, so it misses the others.")
        self._groups = _groups(listing, watch)
        self._group = _Group(iter(()))
        self._lock = threading.RLock()  # It is held while the search runs, on whichever thread.
        self.is_spent = False
        """Whether the enumeration has been started or closed."""
        self.count = 0
        """How many matrices have been returned so far."""
        self.classes: int | None = None
        """In a listing up to `columns` or `none`: how many isomorphism classes the matrices so far lie in, if known."""
        self.automorphisms: int | None = None
        """The order of the automorphism group of the latest matrix, if that matrix represents a class."""
        self.parent: int | None = None
        """The number of the last matrix's Hadamard class, from 1, if it represents an isomorphism class."""
        self.name: str | None = None
        """With `canonical=True`, the name of the last matrix's class."""
        self.transpose_name: str | None = None
        """With `canonical=True`, the name of the class of its transpose."""
        self.parent_name: str | None = None
        """With `canonical=True`, the name of its Hadamard class. None from generation 4 on."""
        self.outcome: Outcome[int] | None = None
        """How the enumeration ended. It is None while more matrices may come."""

    @property
    def reason(self) -> str | None:
        """Why the enumeration ended, or None while more matrices may come.

        It is "complete", "limit", "timeout", "narrowed", "closed" or "failed", or after a signal "interrupt" or
        "terminate". "narrowed" means that only one special kind of matrix was searched, and that there are no more of
        that kind.
        """
        return str(self.outcome.reason) if self.outcome else None

    @property
    def complete(self) -> bool:
        """Whether the enumeration has ended, and has returned every matrix."""
        return self.reason == Reason.COMPLETE

    @property
    def models(self) -> int:
        """How many solutions the backend itself has found. The other matrices come from symmetry."""
        return self._watch.context.meter.progress.models

    @property
    def seed(self) -> int | None:
        """The seed with which `sample_matrices` drew these matrices. Pass it again to repeat the draws."""
        return self._listing.job.seed

    def __next__(self) -> IntArray:
        while (matrix := next(self._group.matrices, None)) is None:
            self._group = self._next_group()
            self.classes = self._group.classes
        self.count += 1
        for name, values in self._group.labels:
            setattr(self, name, next(values))
        if (census := self._watch.context.meter.census) and self.automorphisms:
            census.add([self.automorphisms], self._group.is_switched)
        return matrix.copy()  # A view would keep its entire group in memory.

    def close(self) -> None:
        """End the search. This may be called from any thread; one that is waiting for a matrix gets no more."""
        self._watch.context.stop.request(Reason.CLOSED)
        with self._lock:
            self.is_spent = True
            self._group = _Group(iter(()))
            # The generator can be running if a signal handler made this call. It then sees the stop by itself.
            if not self._groups.gi_running:  # type: ignore[attr-defined]
                self._groups.close()
                self._end(Reason.CLOSED)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _end(self, reason: str) -> None:
        if self.outcome is None:
            self.outcome = self._watch.context.outcome(self._listing.job, reason, self.count, self.classes)

    def _fail(self, failure: BaseException) -> None:
        self._end(Reason.INTERRUPT if isinstance(failure, KeyboardInterrupt) else Reason.FAILED)

    def _next_group(self) -> _Group:
        """Run the search until it has more matrices, and return them. At its end, set `outcome` and raise.

        The exception is `StopIteration` if the search is complete, was closed, or ended for one of `ORDERLY_ENDS`.
        """
        with self._lock:
            self.is_spent = True
            self._watch.context.meter.report(done=self.count)
            try:
                with polling():
                    return next(self._groups)
            except StopIteration:
                self._end(self._listing.reason_after(self.count))
                raise
            except IncompleteError as stopped:
                self._end(stopped.reason)
                if stopped.reason in (*ORDERLY_ENDS, Reason.CLOSED):
                    raise StopIteration from None
                raise
            except BaseException as failure:
                self._fail(failure)
                raise


def enumerated(watch: Watch, prepare: Callable[[], Listing]) -> Enumeration:
    """Return an `Enumeration` of the listing that `prepare` makes.

    `prepare` may have to read the user's files. If the timeout passes during that, the result is an empty enumeration
    with the reason "timeout", just as if the search itself had timed out.
    """
    try:
        return Enumeration(prepare(), watch)
    except UnreadError as unread:
        if unread.reason != Reason.TIMEOUT:
            raise
        return Enumeration(Listing(job=unread.job, items=_timed_out), watch)


def _timed_out(_: Context) -> Items:
    """The items of a listing whose timeout passed before its search could start."""
    yield None
    raise IncompleteError(Reason.TIMEOUT)


def _groups(listing: Listing, watch: Watch) -> Generator[_Group]:
    """Yield the matrices of a listing unpacked, a few at a time, and show the progress meanwhile.

    This is not a method, so that the generator holds no reference to its `Enumeration`. Dropping the enumeration
    therefore ends the search at once, without waiting for the garbage collector.
    """
    with watch.showing(), closing(listing.items(watch.context)) as items:
        for item in filter(None, items):
            if isinstance(item, Single):
                yield _Group(iter([item.matrix]))
                continue
            many = listing.build(item)
            for some in watch.context.stop.polled(slices(item.count, AT_A_TIME)):
                stack = stack_of(many, some.start, some.stop).astype(np.int64)
                labels = [(name, iter(values[some])) for name, values in item.labels.items()]
                yield _Group(iter(stack), labels, item.classes, item.is_switched)


def write_in_batches(enumeration: Enumeration, target: Target) -> Outcome[int] | None:
    """Write an enumeration to `target` without unpacking its matrices, and return its outcome.

    If the enumeration has already been started or closed, write nothing and return None.
    """
    watch = enumeration._watch
    with enumeration._lock:
        if enumeration.is_spent:
            return None
        writer = writer_for(enumeration._listing, target, watch.context)
        enumeration.is_spent = True
        try:
            with polling(), watch.showing(target.output):
                outcome = write_listing(enumeration._listing, writer, watch.context)
            enumeration.outcome = outcome
            enumeration.count = outcome.result or 0
            enumeration.classes = outcome.classes
        except BaseException as failure:
            enumeration._fail(failure)
            raise
        finally:
            enumeration._groups.close()
    if outcome.reason == Reason.CLOSED and watch.context.stop.reason == Reason.CLOSED:
        raise IncompleteError(Reason.CLOSED, "the enumeration was closed while it was being written.")
    return outcome


def remains(matrices: Iterable[ArrayLike]) -> Iterable[ArrayLike]:
    """Return the matrices, with a guard if they are one of phsat's iterators that has been started or closed.

    The guard raises an error if no matrix is left, or if the enumeration is closed on the way. Otherwise an empty or
    truncated list could replace a user's file.
    """

    def guarded() -> Iterator[ArrayLike]:
        is_empty = True
        for matrix in matrices:
            is_empty = False
            yield matrix
        if is_empty:
            raise InputError("these matrices are used up, or were closed, so nothing was written. Ask for them again.")
        if isinstance(matrices, Enumeration) and matrices.reason == Reason.CLOSED:
            raise IncompleteError(Reason.CLOSED, "the enumeration was closed while it was being written.")

    return guarded() if isinstance(matrices, Enumeration | Matrices) and matrices.is_spent else matrices
