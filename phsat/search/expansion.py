"""Expanding Hadamard classes into the 0/1 matrices that descend from them.

A *place* of a +-1 matrix is a choice of the rows and columns to remove from it. Each orbit of places under the matrix's
group gives one isomorphism class. Reordering the rows of a class's representative gives its matrices up to `columns`,
and reordering their columns gives all of them. See "From Hadamard classes to matrices" in docs/mathematics.md.

Two orders of a matrix's rows give the same matrix up to `columns` exactly if they differ by an automorphism. So it is
enough to take one order from each coset of the automorphism group: a *transversal*. Its orders are numbered
lexicographically, so that a listing can start anywhere, and need not remember what it has listed.

A resumed listing skips the matrices that it has written, so a change of order must raise a number in `planning.keys`.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, count, islice
from math import prod

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, kernel_with_twin
from phsat.core.choices import UpTo
from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.matrices.arrays import slices
from phsat.matrices.packed import Packed, batch_length, pack, transposed, unpack, with_sorted_columns
from phsat.matrices.problem import IntArray, Problem
from phsat.search.batches import Batch, Batches
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.corners import designs
from phsat.symmetry.classes.descendants import HadamardClass, first_descendants, steps_down
from phsat.symmetry.classes.distinct import distinct_batches
from phsat.symmetry.classes.mass import column_orders, columns_count
from phsat.symmetry.groups.chain import chain_of
from phsat.symmetry.groups.graphs import incidence_graph


def _numpy_reorder(rows: IntArray, order: IntArray, needs: IntArray, count: int) -> Packed:
    """The NumPy version of `_reorder`. It extends all the orders together, one position at a time."""
    bits = 1 << np.arange(len(rows))
    free = bits.sum(keepdims=True)
    steps = []
    for least in order:  # Every beginning of an order can be finished, so the first `count` are enough.
        left = np.flatnonzero(bits & np.bitwise_or.reduce(free))
        allowed = (free[:, None] & (needs | bits)[left]) == bits[left]
        allowed[0, left < least] = False
        parent, which = np.divmod(np.flatnonzero(allowed)[:count], len(left))
        free = free[parent] ^ bits[left][which]
        steps.append((parent, rows[left][which]))
    out = np.empty((len(rows), count), np.int64)
    lanes = np.arange(count)
    for place, (parent, words) in reversed(list(enumerate(steps))):
        out[place] = words[lanes]
        lanes = parent[lanes]
    return out


@kernel_with_twin(_numpy_reorder, lambda rows, order, needs, count: count * len(rows) ** 2)
def _reorder(rows: Int1D, order: Int1D, needs: Int1D, count: int) -> Packed:
    """Return `rows` in `count` successive allowed orders, lexicographically, of which the first is `order`.

    An order is allowed if each row r comes after all the rows in the bit mask `needs[r]`.
    """
    size = len(rows)
    order = order.copy()
    out = np.empty((size, count), np.int64)
    for k in range(count):
        for place in range(size):
            out[place, k] = rows[order[place]]
        free = 0
        for place in range(size - 1, -1, -1):
            free |= 1 << order[place]
            options = free & -(2 << order[place])
            while options and needs[popcount((options & -options) - 1)] & free:
                options &= options - 1
            if options:
                bit = options & -options
                for later in range(place, size):  # A row needs only lower rows, so ascending order is allowed.
                    order[later] = popcount(bit - 1)
                    free ^= bit
                    bit = free & -free
                break
    return out


@dataclass(frozen=True)
class Transversal:
    """The orders of the rows, within their blocks, in which each row i comes before the rest of `orbits[i]`.

    `orbits[i]` is the orbit of row i under the stabiliser of the rows before it. Exactly one order in each
    coset of the group has that property.
    """

    problem: Problem
    orbits: tuple[tuple[int, ...], ...]

    @classmethod
    def full(cls, problem: Problem) -> "Transversal":
        """Return the transversal of the trivial group, which has every order."""
        return cls(problem, tuple((row,) for row in range(problem.size)))

    @classmethod
    def of(cls, problem: Problem, matrix: IntArray) -> "Transversal":
        """Return the transversal of a 0/1 matrix's automorphism group."""
        orbits = list(cls.full(problem).orbits)
        for orbit in chain_of(incidence_graph(matrix), np.arange(problem.size)[:, None]).orbits:
            orbits[orbit[0]] = tuple(orbit)
        return cls(problem, tuple(orbits))

    @cached_property
    def count(self) -> int:
        """The number of orders."""
        return self.problem.orderings // prod(map(len, self.orbits))

    @cached_property
    def _needs(self) -> list[int]:
        """For each row, a bit mask of the rows that must come before it."""
        needs = [(1 << block.start) - 1 for block in self.problem.blocks for _ in block]
        for row, orbit in enumerate(self.orbits):
            for later in orbit[1:]:
                needs[later] |= 1 << row
        return needs

    def _order(self, index: int) -> list[int]:
        """Return the order of the rows that has this number.

        Of the orders with a given beginning, the fraction that goes on with an allowed row is the size of that row's
        orbit, divided by the number of rows left in its block.
        """
        order = []
        placed = 0
        total = self.count
        for block in self.problem.blocks:
            left = list(block)
            while left:
                for row in (row for row in left if not self._needs[row] & ~placed):
                    share = total * len(self.orbits[row]) // len(left)
                    if index < share:
                        break
                    index -= share
                order.append(row)
                left.remove(row)
                placed = placed | (1 << row)
                total = share
        return order

    def apply(self, rows: IntArray, start: int, count: int) -> Packed:
        """Return a batch with the packed `rows` of one matrix in `count` orders, from order number `start` on."""
        return _reorder(np.ascontiguousarray(rows), np.array(self._order(start)), np.array(self._needs), count)


def class_size(problem: Problem, up_to: UpTo, parent: HadamardClass, stop: Stop) -> int:
    """Count the matrices up to `up_to` that descend from one Hadamard class, in generation 0 or 1."""
    if up_to == UpTo.HADAMARD:
        return 1
    if up_to == UpTo.ISOMORPHISM and parent.is_rigid:  # With no symmetry, each place is its own class.
        n = problem.order
        return n * n * (n - 1) * n // 2 if problem.generation else n * n
    if up_to == UpTo.ISOMORPHISM:
        return len(parent.orbits(problem.generation, stop)[0])
    return columns_count(problem, parent.matrices) * column_orders(problem, up_to)


def _orders(transversal: Transversal, words: IntArray, finish: Callable[[Packed], Packed]) -> Iterator[Batch]:
    """Yield a matrix in each of the transversal's orders, as batches to which `finish` is applied.

    `words` are the packed rows, or the packed columns, that are reordered.
    """

    def make(start: int, count: int) -> Packed:
        return finish(transversal.apply(words, start, count))

    length = batch_length(len(words))
    for start in range(0, transversal.count, length):
        count = min(length, transversal.count - start)
        yield Batch(count, partial(make, start, count))


def with_column_orders(problem: Problem, batches: Iterable[Batch]) -> Iterator[Batch]:
    """Yield each matrix with its columns in every order within the blocks. This turns `columns` into `none`."""
    every = Transversal.full(problem)
    for batch in batches:
        for columns in transposed(batch.make()).T:
            yield from (replace(each, classes=batch.classes) for each in _orders(every, columns, transposed))


def _descendants(problem: Problem, parent: HadamardClass, places: IntArray) -> Packed:
    """Return the parent's descendant at each of the places, with its columns sorted."""
    return with_sorted_columns(parent.descendants(places, problem.generation), problem)


def representatives(problem: Problem, parent: HadamardClass, stop: Stop, divisor: int = 1) -> Iterator[Batch]:
    """Yield one matrix of each isomorphism class that descends from `parent`, with the order of its group.

    The problem must not need canonical forms. A class may be left out if `divisor` does not divide that order.
    """
    if problem.generation > 1:
        for design in designs(parent, problem.generation, divisor, stop):
            for rows, columns, orders in design.orbits(divisor, stop):
                make = partial(design.without, rows, columns)
                yield Batch(len(orders), make, orders.tolist(), design=design.rows[:, None])
        return
    leaders, sizes = parent.orbits(problem.generation, stop)
    for some in slices(len(leaders), batch_length(problem.size)):
        stop.poll()
        groups = [parent.automorphisms // 2 // size for size in sizes[some].tolist()]
        yield Batch(len(groups), partial(_descendants, problem, parent, leaders[some]), groups)


def _isomorphism_classes(problem: Problem, parent: HadamardClass, stop: Stop) -> Iterator[tuple[IntArray, int | None]]:
    """Yield the packed rows of one matrix of each isomorphism class, and the order of its group if known.

    The first matrix is found without computing the orbits of places, so its group's order is None. That saves time at
    large sizes, where no listing ever gets past the first class.
    """
    yield _first_descendants(problem, pack([parent.signs < 0]))[:, 0], None
    batches = representatives(problem, parent, stop)
    every = chain.from_iterable(zip(batch.make().T, batch.automorphisms or (), strict=True) for batch in batches)
    yield from islice(every, 1, None)


def _row_orders(problem: Problem, parent: HadamardClass, numbers: Iterator[int], stop: Stop) -> Iterator[Batch]:
    """Yield every matrix up to `columns` that descends from one Hadamard class.

    `numbers` supplies a running number for each isomorphism class, which its batches carry as `classes`.
    """
    for rows, group in _isomorphism_classes(problem, parent, stop):
        transversal = Transversal.of(problem, unpack(rows[:, None])[0])
        number = next(numbers)
        if group and transversal.count * group != problem.orderings:
            raise MismatchError("two computations of a matrix's group disagree.")
        for batch in _orders(transversal, rows, partial(with_sorted_columns, problem=problem)):
            yield replace(batch, classes=number)


def by_canonical_forms(problem: Problem, parents: Iterable[HadamardClass], jobs: int, stop: Stop) -> Batches:
    """Yield one matrix of each isomorphism class, by stepping down from the generation before."""
    earlier = Problem(problem.size + 1, problem.generation - 1)
    if earlier.needs_canonical_forms:
        batches = by_canonical_forms(earlier, parents, jobs, stop)
    else:
        batches = expand(earlier, UpTo.ISOMORPHISM, parents, stop)
    for packed, orders in distinct_batches(steps_down(batch.build(earlier) for batch in batches if batch), jobs, stop):
        yield Batch.of(packed, orders)
        yield None


def expand(problem: Problem, up_to: UpTo, parents: Iterable[HadamardClass], stop: Stop, divisor: int = 1) -> Batches:
    """Yield the descendants of each Hadamard class in turn, up to `isomorphism`, `columns` or `none`.

    `divisor` is as in `representatives`.
    """
    numbers = count(1)
    for parent in parents:
        if up_to == UpTo.ISOMORPHISM:
            yield from (batch.within(parent.number) for batch in representatives(problem, parent, stop, divisor))
        elif up_to == UpTo.COLUMNS:
            yield from _row_orders(problem, parent, numbers, stop)
        else:
            yield from with_column_orders(problem, _row_orders(problem, parent, numbers, stop))
        yield None


def _first_descendants(problem: Problem, parents: Packed) -> Packed:
    return with_sorted_columns(first_descendants(parents, problem.generation), problem)


def one_of_each(problem: Problem, batches: Iterable[ClassBatch]) -> Batches:
    """Yield one descendant of each Hadamard class."""
    for batch in batches:
        for part in batch.in_parts(batch_length(problem.size)):
            make = partial(_first_descendants, problem, part.parents)
            yield Batch(len(part), make, part.automorphisms.tolist(), is_switched=part.is_switched)
        yield None
