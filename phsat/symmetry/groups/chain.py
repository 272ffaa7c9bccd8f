"""The automorphism group of a graph as a *stabiliser chain* on the rows and columns of a matrix.

The rows and columns are called points here. Take the first point that the group moves, and note its orbit. Repeat this
in the stabiliser of that point until nothing moves. For the group of all permutations of three points, the orbits are
{0, 1, 2} and {1, 2}. The product of their lengths is the order of the group.

A *mover*, or coset representative, takes the point of one level to a given point of its orbit. Each element of the
group is a product of one mover from each level, in exactly one way.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import product
from math import prod

import numpy as np

from phsat.matrices.arrays import are_equal
from phsat.matrices.packed import Packed, pack
from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.graphs import ColouredGraph
from phsat.symmetry.groups.permutations import Group, orbit_labels

MOST_AT_ONCE = 4096  # Elements in one array.


def movers(start: int, generators: IntArray) -> dict[int, IntArray]:
    """Return, for each point in the orbit of `start`, an element of the generated group that takes `start` there."""
    found = {start: np.arange(generators.shape[1])}
    waiting = [start]
    for line in waiting:
        for generator in generators:
            if (image := int(generator[line])) not in found:
                found[image] = generator[found[line]]
                waiting.append(image)
    return found


def rearranged(matrix: IntArray, elements: IntArray, border: int = 0) -> Packed:
    """Apply each of the `elements`, a permutation of the rows followed by the columns, to a 0/1 matrix.

    The first `border` rows and columns of each result are left out.
    """
    size = len(matrix)
    return pack(matrix.astype(np.int8)[elements[:, border:size, None], elements[:, None, size + border :] - size])


@dataclass(frozen=True, eq=False)
class Level:
    """One level of a stabiliser chain: a group, and the orbit of the first point that it moves."""

    orbit: list[int]
    """The orbit, in ascending order. The group of the next level fixes its first point."""
    generators: IntArray = field(compare=False)
    """Generators of the group.

    They are left out of a checkpoint's keys, because they depend on igraph's version and no result depends on them.
    """


@dataclass(frozen=True, eq=False)
class Chain:
    """A group of permutations of `degree` points, as a stabiliser chain."""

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
        """For each level and each point of its orbit, the lexicographically least mover.

        This choice does not depend on the generators, so neither does the order of a listing.
        """
        every = []
        for level in self.levels:
            found = movers(level.orbit[0], level.generators)
            every.append(np.array([found[line] for line in level.orbit]))
        for depth in range(len(every)):
            for level, later in zip(self.levels[depth + 1 :], every[depth + 1 :], strict=True):
                least = every[depth][:, level.orbit].argmin(axis=1)
                every[depth] = np.take_along_axis(every[depth], later[least], axis=1)
        return every

    def _products(self, start: IntArray, depth: int) -> Iterator[IntArray]:
        """Yield, in arrays, every product of `start` with one mover from each level from number `depth` on."""
        tails = np.arange(self.degree)[None]
        split = len(self.levels)
        while split > depth and len(tails) * len(self._movers[split - 1]) <= MOST_AT_ONCE:
            split -= 1
            tails = self._movers[split][:, tails].reshape(-1, self.degree)
        for chosen in product(*self._movers[depth:split]):
            yield reduce(np.take, chosen, start)[tails]

    def cosets(self, subgroup: Group | None) -> Iterator[IntArray]:
        """Yield one element from each coset of a subgroup. None stands for the trivial group.

        The elements come in arrays, one in each row, and their order is the same in every run.
        """
        return self._cosets(np.arange(self.degree), 0, subgroup)

    def _cosets(self, start: IntArray, depth: int, subgroup: Group | None) -> Iterator[IntArray]:
        """Yield the coset representatives that agree with `start` on the points of the levels before number `depth`.

        `subgroup` fixes the images of those points. The next point may go only to a point that is the least in its
        orbit under `subgroup`.
        """
        if subgroup is None or are_equal(subgroup.labels, np.arange(self.degree)):
            yield from self._products(start, depth)
            return
        for element in start[self._movers[depth]]:
            image = int(element[self.levels[depth].orbit[0]])
            if subgroup.labels[image] == image:
                yield from self._cosets(element, depth + 1, subgroup.fixing(image))


def chain_of(graph: ColouredGraph, lines: IntArray, check: Callable[[IntArray], None] = lambda _: None) -> Chain:
    """Return the stabiliser chain of a graph's automorphism group.

    Row i of `lines` lists the vertices that stand for point i. `check` is called with every generator that is found, as
    a permutation of the vertices, and may raise an error.
    """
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
