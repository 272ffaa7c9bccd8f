"""Merging binary clauses into at-most-one constraints, for solvers that support those natively.

A *conflict* is a clause of two negative literals. Variables that conflict pairwise form a group of which at most one
can be true. Passing a constraint from Python to a solver costs more than solving with it, so it pays to replace many
clauses by one group.
"""

from itertools import pairwise

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel
from phsat.matrices.problem import IntArray


def _first_in_all(first: IntArray, second: IntArray, third: IntArray) -> int:
    """Return the least element that three bit sets have in common, or -1 if there is none."""
    for w in range(len(first)):
        common = first[w] & second[w] & third[w]
        if common:
            return 64 * w + popcount((common & -common) - 1)
    return -1


@kernel
def _cover(clauses: Int2D, variables: int) -> tuple[Int1D, Int1D]:
    """Cover the graph of conflicts with cliques, greedily, so that both variables of each clause share a clique.

    Returns the members of all the cliques in one array, and the offsets at which the cliques start and the last ends.
    """
    words = (variables + 64) >> 6
    rivals = np.zeros((variables + 1, words), np.int64)
    for k in range(len(clauses)):
        a = -clauses[k, 0]
        b = -clauses[k, 1]
        rivals[a, b >> 6] |= 1 << (b & 63)
        rivals[b, a >> 6] |= 1 << (a & 63)
    uncovered = rivals.copy()
    members = np.empty(2 * len(clauses), np.int64)  # Each member but the first of its group covers a new clause.
    starts = np.zeros(len(clauses) + 1, np.int64)
    allowed = np.empty(words, np.int64)
    useful = np.empty(words, np.int64)
    group = np.empty(words, np.int64)
    count = 0
    groups = 0
    for first in range(1, variables + 1):
        while _first_in_all(uncovered[first], uncovered[first], uncovered[first]) >= 0:
            for w in range(words):
                allowed[w] = -1
                useful[w] = 0
                group[w] = 0
            member = first
            while member >= 0:
                members[count] = member
                count += 1
                group[member >> 6] |= 1 << (member & 63)
                for w in range(words):
                    allowed[w] &= rivals[member, w]
                    useful[w] |= uncovered[member, w]
                member = _first_in_all(allowed, uncovered[first], uncovered[member])
                if member < 0:
                    member = _first_in_all(allowed, useful, useful)
            for k in range(starts[groups], count):
                for w in range(words):
                    uncovered[members[k], w] &= ~group[w]
            groups += 1
            starts[groups] = count
    return members[:count], starts[: groups + 1]


def exclusive_groups(conflicts: IntArray, variables: int) -> list[list[int]]:
    """Return groups of variables such that "at most one in each group is true" is equivalent to the conflicts.

    >>> exclusive_groups(np.array([[-1, -2], [-1, -3], [-2, -3], [-3, -4]]), 4)
    [[1, 2, 3], [3, 4]]
    """
    members, starts = _cover(conflicts, variables)
    flat = members.tolist()
    return [flat[start:end] for start, end in pairwise(starts.tolist())]
