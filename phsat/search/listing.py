"""Listing: from classes or solver models to batches of matrices, in an order that never varies."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice

from phsat.choices import Method, Symmetry, UpTo
from phsat.errors import IncompleteError, MismatchError
from phsat.matrices.packed import (
    Packed,
    batch_length,
    checked,
    pack,
    select,
    transposed,
    unpack,
    with_sorted_columns,
)
from phsat.matrices.problem import IntArray, Problem
from phsat.search.checkpoint import Checkpoint
from phsat.search.classes import hadamard_classes
from phsat.search.counting import class_size
from phsat.search.direct import in_blocks, row_constrained, solver_matrices
from phsat.search.executors import SMALL_ORDER
from phsat.search.request import Request
from phsat.search.run import Run
from phsat.stop import Reason, Stop
from phsat.symmetry.descendants import HadamardClass, later_generation
from phsat.symmetry.transversal import Transversal


@dataclass(frozen=True)
class Batch:
    """Matrices that are made only when needed, so that any thread can make them and skipping is free."""

    count: int
    make: Callable[[], Packed]
    automorphisms: Sequence[int] | None = None

    def part(self, start: int, stop: int) -> "Batch":
        if (start, stop) == (0, self.count):
            return self
        groups = self.automorphisms and self.automorphisms[start:stop]
        return Batch(stop - start, lambda: select(self.make(), slice(start, stop)), groups)

    def build(self, problem: Problem) -> Packed:
        """Later generations have no Gram matrix of their own; their parents were checked."""
        return checked(self.make()) if problem.generation < 2 else self.make()


Listing = Generator[Batch | None, None, None]
"""None says that the next batch has to wait for the search."""


def _ready(batch: Packed, automorphisms: Sequence[int] | None = None) -> Batch:
    return Batch(batch.shape[1], lambda: batch, automorphisms)


def _orders(transversal: Transversal, words: IntArray, finish: Callable[[Packed], Packed]) -> Iterator[Batch]:
    def make(start: int, count: int) -> Packed:
        return finish(transversal.apply(words, start, count))

    length = batch_length(len(words))
    for start in range(0, transversal.count, length):
        count = min(length, transversal.count - start)
        yield Batch(count, partial(make, start, count))


def _column_orders(problem: Problem, batches: Iterable[Batch]) -> Iterator[Batch]:
    """From `columns` to `none`."""
    every = Transversal.full(problem)
    for batch in batches:
        for columns in transposed(batch.make()).T:
            yield from _orders(every, columns, transposed)


def representatives(problem: Problem, parent: HadamardClass, first_only: bool = False) -> Iterator[Batch]:
    """One matrix for each isomorphism class inside a Hadamard class, or one for the whole class."""

    def make(pivots: IntArray) -> Packed:
        return with_sorted_columns(parent.descendants(pivots), problem)

    pivots, groups = parent.pivots(problem.generation)
    if first_only:
        pivots, groups = pivots[:, :1], [parent.automorphisms]
    length = batch_length(problem.size)
    for start in range(0, len(groups), length):
        part = groups[start : start + length]
        yield Batch(len(part), partial(make, pivots[:, start : start + length]), part)


def _row_orders(problem: Problem, classes: Iterable[Batch]) -> Iterator[Batch]:
    """From `isomorphism` to `columns`."""
    for batch in classes:
        packed = batch.make()
        for index, group in enumerate(batch.automorphisms or ()):
            transversal = Transversal.of(problem, unpack(packed[:, [index]])[0])
            if transversal.count * group != problem.orderings:
                raise MismatchError("two computations of a matrix's group disagree.")
            yield from _orders(transversal, packed[:, index], partial(with_sorted_columns, problem=problem))


def descend(problem: Problem, parents: Iterable[HadamardClass], stop: Stop) -> Listing:
    """The isomorphism classes of a generation past the first."""
    first = Problem(problem.order - 2)
    batches = (batch for parent in parents for batch in representatives(first, parent))
    matrices = (matrix for batch in batches for matrix in unpack(batch.build(first)))
    found = later_generation(matrices, problem.generation - 1, stop)
    while some := list(islice(found, 64)):
        yield _ready(pack([matrix for matrix, _ in some]), [graph.group_order() for _, graph in some])
        yield None


def _by_symmetry(request: Request, run: Run, checkpoint: Checkpoint) -> Listing:
    problem, up_to = request.problem, request.up_to
    with closing(hadamard_classes(request, run, checkpoint, lazy=True)) as search:
        parents: Iterable[HadamardClass] = search
        if problem.generation > 1:
            yield from descend(problem, parents, run.stop)
            return
        if problem.order <= SMALL_ORDER and request.method == Method.CUBES and request.limit is None:
            parents = list(search)  # Quick, and it tells the total.
            run.total = sum(class_size(request, parent) for parent in parents)
        for parent in parents:
            batches = representatives(problem, parent, first_only=up_to == UpTo.HADAMARD)
            if not request.by_class:
                batches = _row_orders(problem, batches)
            yield from _column_orders(problem, batches) if up_to == UpTo.NONE else batches
            yield None


def _by_search(request: Request, run: Run) -> Listing:
    """The backend finds each matrix itself, except that backtracking leaves `none` to column permutations."""
    problem = request.problem
    if request.backend.is_solver:
        with closing(solver_matrices(problem, Symmetry(request.up_to), request, run)) as found:
            for batch in found:
                yield from (_ready(batch), None)
        return
    for batch in row_constrained(problem, request.backend, run):
        ordered = [Batch(batch.shape[1], partial(in_blocks, batch))]
        yield from _column_orders(problem, ordered) if request.up_to == UpTo.NONE else ordered
        if batch.shape[1] < batch_length(problem.size):
            yield None


def cut(batches: Listing, limit: int | None, run: Run, skip: int = 0) -> Listing:
    """Matrices `skip` to `limit`. It sets `run.reason` to "complete" only after the source has ended."""
    position = 0
    run.total = limit
    with closing(batches):
        while limit is None or position < limit:
            run.stop.poll()
            try:
                batch = next(batches)
            except StopIteration:
                run.reason = Reason.COMPLETE
                return
            if batch is None:
                yield None
                continue
            stop = batch.count if limit is None else min(batch.count, limit - position)
            if position + stop > skip:
                yield batch.part(max(skip - position, 0), stop)
            position += stop
    run.reason = Reason.LIMIT


def listing(request: Request, run: Run, checkpoint: Checkpoint, skip: int = 0) -> Listing:
    searched = request.method == Method.DIRECT and not request.by_class
    source = _by_search(request, run) if searched else _by_symmetry(request, run, checkpoint)
    return cut(source, request.limit, run, skip)


def unpacked(problem: Problem, batches: Listing, run: Run) -> Generator[tuple[IntArray, int | None], None, None]:
    """Each matrix with the order of its group, if known. A timeout ends the stream and sets `run.reason`."""
    try:
        with closing(batches):
            for batch in filter(None, batches):
                groups = batch.automorphisms
                packed = batch.build(problem)
                for start in range(0, batch.count, 256):
                    run.stop.poll()
                    for index, matrix in enumerate(unpack(packed[:, start : start + 256]), start):
                        run.done += 1
                        yield matrix.copy(), groups[index] if groups else None
    except IncompleteError as stopped:
        run.reason = Reason(stopped.reason)
