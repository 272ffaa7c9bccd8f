"""Completing whole rows, as the prefix of a cube. The search finds sets of rows; their orders are arithmetic."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, permutations
from math import ceil, factorial, prod

import numpy as np

from phsat.choices import UpTo
from phsat.context import Context
from phsat.cubes.cube import Cube
from phsat.cubes.given import given_cube
from phsat.cubes.solved import Keep
from phsat.errors import MismatchError
from phsat.matrices.packed import Packed, batch_length, pack_rows, transposed
from phsat.matrices.partial import Partial
from phsat.matrices.problem import IntArray
from phsat.planning.plan import Plan
from phsat.planning.refusals import for_want_of_a_solver
from phsat.planning.request import Request
from phsat.runtime.checkpoint import Checkpoint
from phsat.search import routes
from phsat.search.batches import (
    Batches,
    PackedBatches,
    PartialCounts,
    as_they_come,
    count_by_listing,
    one_of_each_class,
)
from phsat.search.tree.walk import walk
from phsat.stop import Stop


@dataclass(frozen=True, eq=False)
class GivenRows:
    """A partial matrix in which each row is whole or wholly open."""

    partial: Partial

    @property
    def _rows(self) -> IntArray:
        return self.partial.parent_rows

    def root(self, symmetric: bool, stop: Stop) -> Cube | None:
        """The cube that starts with the known rows. None if they are too few to list those that can follow."""
        return given_cube(self._rows, self.partial.problem.order, symmetric, stop) if len(self._rows) else None

    def variants(self, ordered: bool, signed: bool = True) -> int:
        """How many fillings one set of rows gives, by the orders and the signs that matter."""
        sizes = list(map(len, self.partial.open_rows))
        orders = prod(map(factorial, sizes)) if ordered else 1
        signs = 2 ** sum(sizes) if signed and self.partial.problem.signed else 1
        return orders * signs

    def _variations(self, ordered: bool, signed: bool) -> Iterator[list[int]]:
        """An order of the open rows, and after it a bit for each row to negate."""
        ends = np.cumsum([0, *map(len, self.partial.open_rows), 0]).tolist()
        orders = permutations if ordered else lambda rows: [rows]
        for signs in range(self.variants(False, signed)):
            for first in orders(range(ends[1])):
                yield from ([*first, *second, signs] for second in orders(range(ends[1], ends[2])))

    def fillings(self, matrices: IntArray, ordered: bool, signed: bool) -> Iterator[Packed]:
        """The fillings that some solutions of the root give. Unless `ordered`, the open rows descend in each block."""
        problem = self.partial.problem
        given = pack_rows(self.partial.cells & 1)
        places = np.array([row for block in self.partial.open_rows for row in block], int)
        mask = (1 << problem.size) - 1
        # Descending puts the first block first, since its rows have -1 in the second column of the parent.
        sets = np.sort(matrices[:, len(self._rows) :] ^ self._rows[0], axis=1)[:, ::-1] & mask
        length = batch_length(problem.size)
        step = max(1, length // self.variants(ordered, signed))
        for start in range(0, len(sets), step):
            variations = self._variations(ordered, signed)
            while len(some := np.array(list(islice(variations, length)), np.int64)):
                rows = sets[start : start + step, some[:, :-1]] ^ (some[:, -1:] >> np.arange(len(places)) & 1) * mask
                if problem.signed and not ordered:
                    rows = np.sort(rows, axis=-1)[..., ::-1]
                batch = np.repeat(given[:, None], rows.shape[0] * rows.shape[1], axis=1)
                batch[places] = rows.reshape(batch.shape[1], len(places)).T
                yield batch


def _lines(request: Request) -> GivenRows:
    """The whole rows, or else the whole columns as rows."""
    assert request.conditions.given and request.conditions.given.whole_lines
    return GivenRows(request.conditions.given.whole_lines)


def _is_sideways(request: Request) -> bool:
    return bool(request.conditions.given and not request.conditions.given.by_rows)


def _is_ordered(request: Request) -> bool:
    """Whether the order of the open lines matters."""
    return request.up_to == UpTo.NONE and (not request.ignores_row_order or _is_sideways(request))


def _fallback(plan: Plan, context: Context) -> Plan:
    """The plan for given lines that leave too many others to list."""
    if plan.route.fallback is None:
        raise for_want_of_a_solver(plan.request)
    context.meter.report(route="with the given lines as clauses")
    return routes.fall_back(plan, plan.route.fallback, context)


def _fillings(plan: Plan, root: Cube, context: Context) -> PackedBatches:
    request = plan.request
    lines = _lines(request)
    with closing(walk(plan, context, Checkpoint(), keep=Keep.ALL, roots=[root])) as parts:
        for solved in parts:
            if len(solved.matrices):
                batches = lines.fillings(solved.matrices, _is_ordered(request), request.up_to != UpTo.HADAMARD)
                yield from map(transposed, batches) if _is_sideways(request) else batches


def matrices(plan: Plan, context: Context, checkpoint: Checkpoint) -> Batches:
    request = plan.request
    lines = _lines(request)
    if lines.partial.clash:
        return
    root = lines.root(request.up_to == UpTo.HADAMARD, context.stop)
    if root is None:
        yield from routes.all_batches(_fallback(plan, context), context, checkpoint)
        return
    with closing(_fillings(plan, root, context)) as found:
        yield from one_of_each_class(found, request.up_to, context.stop) if request.by_class else as_they_come(found)


def partial_counts(plan: Plan, context: Context, checkpoint: Checkpoint) -> PartialCounts:
    request = plan.request
    lines = _lines(request)
    if request.by_class or lines.partial.clash:
        yield from count_by_listing(matrices(plan, context, checkpoint), request.problem)
        return
    root = lines.root(True, context.stop)
    if root is None:
        yield from routes.partial_counts(_fallback(plan, context), context, checkpoint)
        return
    sets = Fraction(0)
    with closing(walk(plan, context, Checkpoint(), roots=[root])) as parts:
        for solved in parts:
            sets += solved.weight
            yield ceil(sets) * lines.variants(_is_ordered(request))
    if sets.denominator != 1:
        raise MismatchError("the weights of the cubes do not add up to a whole number of completions.")
