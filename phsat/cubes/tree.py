"""Walking the tree of cubes depth first, and solving its leaves.

`explore` takes a subtree and a time budget. It returns the weight and the matrices that it found, and the part of the
subtree that remains. The shape of the tree depends only on its root and on the function `solve`. The budget only
decides where the walk pauses, so no result depends on it.

A `Subtree` is stored as the current position of the walk, together with the point at which the walk ends. It holds no
candidates except those of its root, so it is small enough to send to a worker and to save in a checkpoint.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from phsat.core.stop import Stop
from phsat.cubes.cube import Cube
from phsat.cubes.cyclic.split import CyclicFamily
from phsat.cubes.solved import Keep, Solved, total
from phsat.cubes.split import Family, Fork, unless_empty
from phsat.cubes.weigh import Completions, weigh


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


MOST_BULK = 1 << 23  # Bytes of matrices after which a walk pauses.
FAMILIES_KEPT = 2  # How many families the cache of each depth keeps from one task to the next.

Solve = Callable[[Cube], Completions | None]
"""A function that returns the completions of a cube, or None if the cube should be split instead."""


class Step(NamedTuple):
    """What became of one cube: it was split by `family`, or had the completions `found`, or pruning refuted it."""

    path: tuple[int, ...]
    cube: Cube | None
    family: Family | None
    found: Completions | None
    seconds: float


def _family(cube: Cube, fork: Fork | None = None) -> Family:
    return CyclicFamily(cube, fork) if cube.cycles else Family(cube, fork)


def take_step(path: tuple[int, ...], make: Callable[[], Cube | None], solve: Solve) -> Step:
    """Make a cube by calling `make`. Drop it if it is empty; otherwise solve it, or split it if `solve` declines."""
    started = time.thread_time()
    cube = unless_empty(make())
    found = solve(cube) if cube else None
    family = _family(cube) if cube and found is None else None
    return Step(path=path, cube=cube, family=family, found=found, seconds=time.thread_time() - started)


@lru_cache(maxsize=4)
def _interned(**fields: Any) -> Cube:
    """Return the same `Cube` object for equal fields. The cache of families compares roots by identity."""
    return Cube(**fields)


@cache
def _families(depth: int) -> Callable[[Family | Cube, int, Fork], Family | None]:
    """Return the cached function that makes the families at one depth of the tree.

    Each depth has its own cache, so that the many deep families never evict the expensive ones near the root.
    """

    @lru_cache(maxsize=FAMILIES_KEPT)
    def family(parent: Family | Cube, child: int, fork: Fork) -> Family | None:
        cube = parent if isinstance(parent, Cube) else parent.child(child)
        return _family(cube, fork) if cube else None

    return family


def _retraced(subtree: Subtree) -> list[Family | None]:
    """Rebuild the family at each level of a subtree from the saved forks. A cube that pruning refutes gives None."""
    root = subtree.root
    families: list[Family | None] = []
    if not root.is_listed:
        names = ("order", "peak", "prefix", "weight", "unlisted_from", "group", "for_certificate", "free", "cycles")
        root = _interned(**{name: getattr(root, name) for name in names})
    above: Family | Cube | None = root
    for level, child in zip(subtree.levels, (0, *subtree.path), strict=False):
        family_at_this_depth = _families(len(families))
        above = family_at_this_depth(above, child, level.fork) if above else None
        families.append(above)
    return families


def steps(subtree: Subtree, solve: Solve, stop: Stop) -> Iterator[tuple[Step, Subtree | None]]:
    """Walk a subtree depth first. Yield each step with the subtree that remains after it, which is None at the end."""
    families = _retraced(subtree)
    rest: Subtree | None = subtree

    def first_cube() -> Cube | None:
        assert rest
        if not families:
            return rest.root
        parent = families[-1]
        return parent.child(rest.levels[-1].child) if parent else None

    while rest:
        stop.poll()
        del families[len(rest.levels) :]
        step = take_step(rest.path, first_cube, solve)
        families.append(step.family)
        rest = rest.below(step.family.fork) if step.family else rest.beyond()
        yield step, rest


def outline(roots: list[Cube], is_leaf: Callable[[Cube], bool], stop: Stop) -> Iterator[Step]:
    """Yield the steps of a walk that stops at the cubes for which `is_leaf` is true, without solving them."""

    def pretend_to_solve(cube: Cube) -> Completions | None:
        return Completions(np.zeros((0, cube.missing), np.int64)) if is_leaf(cube) else None

    for root in roots:
        for step, _ in steps(Subtree(root), pretend_to_solve, stop):
            yield step


def explore(
    subtree: Subtree, solve: Solve, keep: Keep, seconds: float, stop: Stop, *, eager: bool = False
) -> tuple[Solved, Subtree | None]:
    """Walk a subtree for about `seconds`. Return the sum of the finished cubes, and the remaining subtree or None.

    The walk takes at least one step, and always finishes a step that it has begun. It returns early once the kept
    matrices exceed `MOST_BULK` bytes, or, if `eager` is set, as soon as it has found a matrix.
    """
    deadline = 0.0
    parts = []
    rest = None
    bulk = 0
    for step, left in steps(subtree, solve, stop):
        rest = left
        if step.cube and step.found is not None:
            weight, matrices = weigh(step.cube, *step.found)
            parts.append(Solved.of(weight, len(step.found.chosen), matrices, keep))
            bulk += parts[-1].bulk
            if (eager and weight) or bulk > MOST_BULK:
                break
        deadline = deadline or time.monotonic() + seconds  # Finding the way back to the first cube does not count.
        if time.monotonic() >= deadline:
            break
    return total(parts), rest
