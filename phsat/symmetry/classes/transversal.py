"""Listing the matrices of an isomorphism class up to `columns`, each once, without remembering those already listed.

Two orders of a matrix's rows give the same matrix up to `columns` exactly if they differ by an automorphism. So it is
enough to take one order from each coset of the automorphism group: a *transversal*. Its orders are numbered
lexicographically, so that a listing can start anywhere.
"""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, kernel_with_twin
from phsat.matrices.packed import Packed
from phsat.matrices.problem import IntArray, Problem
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
