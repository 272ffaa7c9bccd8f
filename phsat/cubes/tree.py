"""Walking the cube tree: a subtree and a budget in; weight, solutions, left-over cubes and the steps taken out.

The tree is fixed by its root and by `solve`. A budget only says where the walk pauses, so no result depends on it.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from phsat.cubes.cube import Cube
from phsat.cubes.solved import Keep, Solved, total
from phsat.cubes.split import Family, Fork, is_empty, settled
from phsat.cubes.subtree import Subtree
from phsat.cubes.weigh import weigh
from phsat.matrices.problem import IntArray
from phsat.stop import Stop

MOST_BULK = 1 << 23  # Bytes of matrices after which a walk pauses.
FAMILIES_KEPT = 2  # At each depth, between tasks.

Solve = Callable[[Cube], IntArray | None]
"""The completions of a cube, as candidate indices; or None to have it split."""


@dataclass(frozen=True, eq=False)
class Step:
    """A cube was split by `family`, or had the completions `found`; with neither, pruning refuted it."""

    path: tuple[int, ...]
    cube: Cube | None
    family: Family | None
    found: IntArray | None
    seconds: float


def take_step(path: tuple[int, ...], make: Callable[[], Cube | None], solve: Solve) -> Step:
    started, family, found = time.thread_time(), None, None
    if (cube := make()) and is_empty(cube := settled(cube)):
        cube = None
    if cube and (found := solve(cube)) is None:
        family = Family(cube)
    return Step(path, cube, family, found, time.thread_time() - started)


@lru_cache(maxsize=4)
def _interned(start: tuple[int, int, tuple[int, ...], Fraction, int], group: int, plain: bool) -> Cube:
    """Equal roots must be one object, to find their families in the cache."""
    return Cube(*start, group=group, plain=plain)


@cache
def _families(depth: int) -> Callable[[Family | Cube, int, Fork], Family | None]:
    """Each depth has a cache of its own, so that the many deep families never push out the dear ones above."""

    @lru_cache(maxsize=FAMILIES_KEPT)
    def family(parent: Family | Cube, child: int, fork: Fork) -> Family | None:
        cube = parent if isinstance(parent, Cube) else parent.child(child)
        return Family(cube, fork) if cube else None

    return family


def _retraced(subtree: Subtree) -> list[Family | None]:
    """The family at each level, made again from the forks."""
    root = subtree.root
    families: list[Family | None] = []
    if root.unlisted_from is not None:
        root = _interned((root.order, root.peak, root.prefix, root.weight, root.unlisted_from), root.group, root.plain)
    above: Family | Cube | None = root
    for level, child in zip(subtree.levels, (0, *subtree.path), strict=False):
        families.append(above := _families(len(families))(above, child, level.fork) if above else None)
    return families


def steps(subtree: Subtree, solve: Solve, stop: Stop) -> Iterator[tuple[Step, Subtree | None]]:
    """Each step in depth-first order, with what is left after it."""
    families = _retraced(subtree)
    rest: Subtree | None = subtree

    def first_cube() -> Cube | None:
        assert rest
        if not families:
            return rest.root
        return parent.child(rest.levels[-1].child) if (parent := families[-1]) else None

    while rest:
        stop.poll()
        del families[len(rest.levels) :]
        step = take_step(rest.path, first_cube, solve)
        families.append(step.family)
        rest = rest.below(step.family.fork) if step.family else rest.beyond()
        yield step, rest


def outline(roots: list[Cube], is_leaf: Callable[[Cube], bool], stop: Stop) -> Iterator[Step]:
    """The steps of a walk that solves no cube."""
    for root in roots:
        walk = steps(Subtree(root), lambda cube: np.zeros((0, cube.missing), np.int64) if is_leaf(cube) else None, stop)
        yield from (step for step, _ in walk)


def explore(
    subtree: Subtree, solve: Solve, keep: Keep, seconds: float, stop: Stop, eager: bool = False
) -> tuple[Solved, Subtree | None]:
    """Take a step, walk for `seconds`, and end the step then begun; if `eager`, only until there is a matrix."""
    deadline, parts, rest, bulk = 0.0, [], None, 0
    for step, rest in steps(subtree, solve, stop):  # noqa: B007
        if step.cube and step.found is not None:
            weight, matrices = weigh(step.cube, step.found)
            parts.append(Solved.of(weight, len(step.found), matrices, keep))
            bulk += parts[-1].bulk
            if (eager and weight) or bulk > MOST_BULK:
                break
        deadline = deadline or time.monotonic() + seconds  # Finding the way back to the first cube does not count.
        if time.monotonic() >= deadline:
            break
    return total(parts), rest
