"""A part of the tree of cubes that is still to be searched.

It is stored as the current position of a depth-first walk, together with the point at which that walk ends. It holds no
candidates except those of its root, so it is small enough to send to a worker and to save in a checkpoint.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from phsat.cubes.cube import Cube
from phsat.cubes.split import Fork


class Level(NamedTuple):
    """One level of a walk's path. The walk is in child `child` of `fork`, and will stop before child `end`."""

    fork: Fork
    child: int
    end: int


@dataclass(frozen=True, eq=False)
class Subtree:
    """The cube that `levels` lead to, called the *first cube*, and the children still to come at each level.

    To give each part a position and an estimated size, the entire tree is laid out on the interval from 0 to 1. `root`
    occupies the part from `low` to `high`, and each fork divides its cube's part among the children by their shares.
    """

    root: Cube
    low: Fraction = Fraction(0)
    high: Fraction = Fraction(1)
    levels: tuple[Level, ...] = ()

    @property
    def path(self) -> tuple[int, ...]:
        return tuple(level.child for level in self.levels)

    @property
    def waiting(self) -> int:
        """The number of cubes known to be waiting: the first cube, and the later children at each level."""
        return 1 + sum(level.end - level.child - 1 for level in self.levels)

    @property
    def span(self) -> tuple[Fraction, Fraction]:
        """The start and the end of this subtree on the interval from 0 to 1."""
        start = self.low
        width = self.high - self.low
        end = None
        for fork, child, last in self.levels:
            unit = width / sum(fork.shares)
            if end is None and last > child + 1:
                end = start + unit * sum(fork.shares[:last])
            start = start + unit * sum(fork.shares[:child])
            width = unit * fork.shares[child]
        return start, start + width if end is None else end

    def below(self, fork: Fork) -> "Subtree | None":
        """Return the subtree that remains after splitting the first cube by `fork`, or None if nothing remains."""
        if not fork.rows:
            return self.beyond()
        return Subtree(self.root, self.low, self.high, (*self.levels, Level(fork, 0, len(fork.rows))))

    def beyond(self) -> "Subtree | None":
        """Return the subtree that remains after finishing the first cube, or None if nothing remains."""
        for depth in reversed(range(len(self.levels))):
            fork, child, end = self.levels[depth]
            if child + 1 < end:
                return Subtree(self.root, self.low, self.high, (*self.levels[:depth], Level(fork, child + 1, end)))
        return None

    def divided(self) -> "tuple[Subtree, Subtree] | None":
        """Divide the subtree into two parts with about equal work. Return None if it is a single cube."""
        for depth, (fork, child, end) in enumerate(self.levels):
            if child + 1 < end:
                sums = list(accumulate(fork.shares[child:end]))
                middle = min(child + 1 + sum(2 * total < sums[-1] for total in sums), end - 1)
                above = self.levels[:depth]
                deeper = self.levels[depth + 1 :]
                first = (*above, Level(fork, child, middle), *deeper)
                second = (*above, Level(fork, middle, end))
                return replace(self, levels=first), replace(self, levels=second)
        return None


def full_tree(roots: list[Cube]) -> list[Subtree]:
    """Return a subtree for each root. They get equal parts of the interval from 0 to 1."""
    return [Subtree(root, Fraction(i, len(roots)), Fraction(i + 1, len(roots))) for i, root in enumerate(roots)]
