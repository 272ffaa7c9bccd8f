"""A graph's group as a *chain of stabilisers* on the lines of a matrix.

Fix the first line that the group moves, and note its orbit. Go on in its stabiliser until nothing moves. For all
permutations of three lines that gives the orbits {0, 1, 2} and {1, 2}. The product of their lengths is the group's
order, and each element is one product of a *mover* from each level, which takes that level's line into its orbit.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.graphs import ColouredGraph
from phsat.symmetry.groups.orbits import orbit_labels

MOST_AT_ONCE = 4096  # Elements in one array.


def movers(start: int, generators: IntArray) -> dict[int, IntArray]:
    """For each line in the orbit of `start`, an element of the generated group that takes `start` there."""
    found = {start: np.arange(generators.shape[1])}
    waiting = [start]
    for line in waiting:
        for generator in generators:
            if (image := int(generator[line])) not in found:
                found[image] = generator[found[line]]
                waiting.append(image)
    return found


@dataclass(frozen=True, eq=False)
class Level:
    orbit: list[int]
    """Ascending. Its first line is the one that the next level fixes."""
    generators: IntArray = field(compare=False)
    """They depend on igraph's version, and no result depends on them. So they are no part of a checkpoint's keys."""

    def movers(self) -> IntArray:
        """For each line of the orbit, an element that takes the first one there."""
        found = movers(self.orbit[0], self.generators)
        return np.array([found[line] for line in self.orbit])


@dataclass(frozen=True, eq=False)
class Chain:
    """A group of permutations of `degree` lines."""

    degree: int
    levels: tuple[Level, ...]

    @property
    def orbits(self) -> list[list[int]]:
        return [level.orbit for level in self.levels]

    @property
    def order(self) -> int:
        return prod(map(len, self.orbits))

    @cached_property
    def _movers(self) -> list[IntArray]:
        """Each level's least movers. They do not depend on the generators, so neither does the order of a listing."""
        every = [level.movers() for level in self.levels]
        for depth in range(len(every)):
            for level, later in zip(self.levels[depth + 1 :], every[depth + 1 :], strict=True):
                least = every[depth][:, level.orbit].argmin(axis=1)
                every[depth] = np.take_along_axis(every[depth], later[least], axis=1)
        return every

    def _products(self, start: IntArray, depth: int) -> Iterator[IntArray]:
        """Every element that begins with `start` and goes on with movers from a level on."""
        tails = np.arange(self.degree)[None]
        split = len(self.levels)
        while split > depth and len(tails) * len(self._movers[split - 1]) <= MOST_AT_ONCE:
            split -= 1
            tails = self._movers[split][:, tails].reshape(-1, self.degree)
        for chosen in product(*self._movers[depth:split]):
            head = start
            for mover in chosen:
                head = head[mover]
            yield head[tails]

    def cosets(self, subgroup: ColouredGraph | None) -> Iterator[IntArray]:
        """One element from each coset of a graph's group, whose first vertices are the lines. None is no group.

        They come a row each, in arrays, in an order that never varies.
        """
        return self._cosets(np.arange(self.degree), 0, subgroup)

    def _cosets(self, start: IntArray, depth: int, subgroup: ColouredGraph | None) -> Iterator[IntArray]:
        """The subgroup fixes the images of the earlier levels' lines. The next image is the least of its orbit."""
        labels = orbit_labels(self.degree, subgroup.generators()[:, : self.degree] if subgroup else ())
        if subgroup is None or np.array_equal(labels, np.arange(self.degree)):
            yield from self._products(start, depth)
            return
        for element in start[self._movers[depth]]:
            image = int(element[self.levels[depth].orbit[0]])
            if labels[image] == image:
                yield from self._cosets(element, depth + 1, subgroup.fixing(image))


def chain_of(graph: ColouredGraph, lines: IntArray, check: Callable[[IntArray], None] = lambda _: None) -> Chain:
    """The chain of a graph's group. `lines` has a row of vertices for each line, and `check` sees each generator."""
    line_of = np.full(len(graph.colours), -1)
    line_of[lines] = np.arange(len(lines))[:, None]
    levels: list[Level] = []
    while True:
        found = graph.generators()
        for generator in found:
            check(generator)
        generators = line_of[found[:, lines[:, 0]]]
        moved = np.flatnonzero((generators != np.arange(len(lines))).any(axis=0))
        if not len(moved):
            return Chain(len(lines), tuple(levels))
        orbit = np.flatnonzero(orbit_labels(len(lines), generators) == moved[0])
        levels.append(Level(orbit.tolist(), generators))
        graph = graph.fixing(*lines[moved[0]].tolist())
