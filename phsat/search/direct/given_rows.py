"""The route `rows`: completing a matrix in which each row is either given entirely or entirely open.

The given rows become the prefix of a cube, whose search finds the *sets* of rows that complete them. Each set gives
many fillings, one for each order of its rows, and for a +-1 matrix each choice of their signs. A count simply
multiplies by that number. Given columns are handled by transposing.
"""

from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from itertools import islice, permutations
from math import ceil, factorial, prod

import numpy as np

from phsat.core.choices import UpTo
from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.cubes.cube import Cube
from phsat.cubes.given import given_cube
from phsat.cubes.solved import Keep
from phsat.matrices.arrays import slices
from phsat.matrices.packed import Packed, batch_length, pack_rows, transposed
from phsat.matrices.problem import IntArray
from phsat.planning.refusals import for_want_of_a_solver
from phsat.planning.request import Request
from phsat.search import routes
from phsat.search.batches import Batches, PartialCounts, as_they_come, one_of_each_class
from phsat.search.state import Search
from phsat.search.tree.walk import walk


class GivenRows:
    """The partial matrix of a request, in which each row is either given entirely or entirely open.

    If the request gives columns, `partial` is the transpose.
    """

    def __init__(self, request: Request) -> None:
        given = request.conditions.given
        assert given and given.complete_rows_or_columns
        self.partial = given.complete_rows_or_columns
        self._rows = self.partial.parent_rows
        self._is_transposed = not given.by_rows
        self._is_ordered = request.up_to == UpTo.NONE and (not request.ignores_row_order or self._is_transposed)
        """Whether fillings count separately if they differ only in the order of the open rows."""
        sizes = list(map(len, self.partial.open_rows))
        self._signs = 2 ** sum(sizes) if request.problem.signed and request.up_to != UpTo.HADAMARD else 1
        """How many choices of signs for the open rows count separately."""
        self.variants = self._signs * (prod(map(factorial, sizes)) if self._is_ordered else 1)
        """How many fillings one set of rows gives."""

    def root(self, symmetric: bool, stop: Stop) -> Cube | None:
        """Return the cube whose prefix is the given rows, or None if its candidates are too many to list.

        With `symmetric` the search may use the cube's symmetry. The weights still count every set of rows, but not
        every set is found.
        """
        return given_cube(self._rows, self.partial.problem.order, symmetric, stop) if len(self._rows) else None

    def _variations(self) -> Iterator[list[int]]:
        """Yield each way to put a set of rows into the open rows.

        Each is a list: a permutation within the blocks, and as its last item a bit mask of the rows to negate.
        """
        ends = np.cumsum([0, *map(len, self.partial.open_rows), 0]).tolist()
        orders = permutations if self._is_ordered else lambda rows: [rows]
        for signs in range(self._signs):
            for first in orders(range(ends[1])):
                yield from ([*first, *second, signs] for second in orders(range(ends[1], ends[2])))

    def fillings(self, matrices: IntArray) -> Iterator[Packed]:
        """Yield the filled matrices that come from `matrices`, which are solutions of the root cube.

        If their order does not count, the new rows descend within each block.
        """
        problem = self.partial.problem
        given = pack_rows(self.partial.cells & 1)
        open_indices = np.array([row for block in self.partial.open_rows for row in block], int)
        mask = (1 << problem.size) - 1
        # Descending order puts the first block first, since its rows have -1 in the second column of the parent.
        sets = np.sort(matrices[:, len(self._rows) :] ^ self._rows[0], axis=1)[:, ::-1] & mask
        length = batch_length(problem.size)
        step = max(1, length // self.variants)
        for part in slices(len(sets), step):
            variations = self._variations()
            while len(some := np.array(list(islice(variations, length)), np.int64)):
                is_negated = (some[:, -1:] >> np.arange(len(open_indices))) & 1
                rows = sets[part, some[:, :-1]] ^ (is_negated * mask)
                if problem.signed and not self._is_ordered:
                    rows = np.sort(rows, axis=-1)[..., ::-1]
                batch = np.repeat(given[:, None], rows.shape[0] * rows.shape[1], axis=1)
                batch[open_indices] = rows.reshape(batch.shape[1], len(open_indices)).T
                yield transposed(batch) if self._is_transposed else batch


def _fallback(search: Search) -> Search:
    """Switch to the fallback route, because too many rows can follow the given ones to list them.

    Backtracking has no fallback, so with it the job is refused.
    """
    if search.plan.route.fallback is None:
        raise for_want_of_a_solver(search.request)
    search.meter.report(route="with the given entries as clauses")
    return routes.fall_back(search)


def matrices(search: Search) -> Batches:
    """Yield the completions of the given rows, or one of each class if the job asks for classes."""
    request = search.request
    lines = GivenRows(request)
    if lines.partial.clash:
        return
    root = lines.root(request.up_to == UpTo.HADAMARD, search.stop)
    if root is None:
        yield from routes.all_batches(_fallback(search))
        return
    with closing(walk(search.unsaved(), Keep.ALL, [root])) as parts:
        found = (batch for solved in parts if len(solved.matrices) for batch in lines.fillings(solved.matrices))
        yield from one_of_each_class(found, request.up_to, search.stop) if request.by_class else as_they_come(found)


def partial_counts(search: Search) -> PartialCounts:
    """Yield lower bounds on the number of completions, from the weights of the cubes."""
    lines = GivenRows(search.request)
    if lines.partial.clash:
        return
    root = lines.root(True, search.stop)
    if root is None:
        yield from routes.partial_counts(_fallback(search))
        return
    sets = Fraction(0)
    with closing(walk(search.unsaved(), roots=[root])) as parts:
        for solved in parts:
            sets += solved.weight
            yield ceil(sets) * lines.variants
    if sets.denominator != 1:
        raise MismatchError("the weights of the cubes do not add up to a whole number of completions.")
