"""The centraliser of a list of permutations, and a test of whether two such lists are conjugate.

The permutations act on *points*, which here are the rows of a matrix followed by its columns. Each orbit is walked
breadth first, and its points are numbered as they are met. Written in those numbers, the permutations no longer depend
on the names of the points, so orbits can be compared and mapped onto each other.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import factorial, prod
from typing import NamedTuple

import numpy as np

from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.chain import Chain, chain_of
from phsat.symmetry.groups.graphs import graph_of
from phsat.symmetry.groups.permutations import UNDECIDED, GraphGroup


class Walk(NamedTuple):
    """One orbit, with its points in the order in which a breadth-first walk from one of them meets them."""

    form: tuple[int, ...]
    """For each point, its colour and then the positions in `points` of its images.

    Two walks have the same form exactly if mapping the points of one to those of the other, in order, preserves the
    colours and commutes with the permutations.
    """
    points: list[int]
    open_point: int | None = None
    """The point at which the walk stopped because its image is `UNDECIDED`, or None if it met the entire orbit."""


@dataclass
class Action:
    """A list of permutations of coloured points.

    Its *centraliser* is the group of all permutations that preserve the colours and commute with each one in the list.

    >>> Action([[1, 0, 3, 2]], [0, 0, 0, 0]).centraliser_order
    8
    """

    generators: Sequence[Sequence[int]]
    colours: Sequence[int]

    def walk(self, start: int) -> Walk:
        """Walk through the orbit of `start`, breadth first, until it is complete or an image is undecided."""
        points = [start]
        numbers = {start: 0}
        form = []
        for point in points:
            form.append(self.colours[point])
            for generator in self.generators:
                image = generator[point]
                if image == UNDECIDED:
                    return Walk(tuple(form), points, point)
                if image not in numbers:
                    numbers[image] = len(points)
                    points.append(image)
                form.append(numbers[image])
        return Walk(tuple(form), points)

    def walks(self) -> Iterator[Walk]:
        """Yield a walk from each point that no earlier walk has met."""
        met: set[int] = set()
        for start in range(len(self.colours)):
            if start not in met:
                walk = self.walk(start)
                met.update(walk.points)
                yield walk

    @cached_property
    def _orbits(self) -> list[list[Walk]]:
        """For each orbit, those of its walks that have the least form. The orbits are sorted by that form."""
        orbits = []
        for first in self.walks():
            walks = [first, *map(self.walk, first.points[1:])]
            least = min(walk.form for walk in walks)
            orbits.append([walk for walk in walks if walk.form == least])
        return sorted(orbits)

    @cached_property
    def form(self) -> tuple[tuple[int, ...], ...]:
        """A canonical form: it is equal for two actions exactly if they differ only in the names of their points."""
        return tuple(walks[0].form for walks in self._orbits)

    @cached_property
    def _points(self) -> list[int]:
        """All points, in the order in which `form` describes them."""
        return [point for walks in self._orbits for point in walks[0].points]

    def matching(self, other: "Action") -> IntArray:
        """Return, for each point, the corresponding point of `other`, which must have the same form."""
        partners = np.empty(len(self._points), np.int64)
        partners[self._points] = other._points
        return partners

    @cached_property
    def centraliser_order(self) -> int:
        """The number of elements of the centraliser.

        An element may permute the orbits that have the same form, and may map the first walk of each orbit onto any
        walk of that form in the target orbit.
        """
        return prod(map(factorial, Counter(self.form).values())) * prod(map(len, self._orbits))

    def random_elements(self, chance: "np.random.Generator", count: int) -> IntArray:
        """Return `count` uniformly random elements of the centraliser, one in each row of an array."""
        elements = np.empty((count, len(self.colours)), np.int64)
        for form in dict.fromkeys(self.form):
            alike = [walks for walks in self._orbits if walks[0].form == form]
            targets = np.array([[walk.points for walk in walks] for walks in alike])
            orbits = chance.permuted(np.tile(np.arange(len(alike)), (count, 1)), axis=1)
            elements[:, targets[:, 0]] = targets[orbits, chance.integers(targets.shape[1], size=orbits.shape)]
        return elements

    @cached_property
    def centraliser(self) -> Chain:
        """The centraliser as a stabiliser chain."""
        points = np.arange(len(self.colours))
        group = GraphGroup(graph_of([np.empty((0, 2), np.int64)], [np.array(self.colours)]), points)
        for generator in self.generators:
            group = group.centraliser(np.array(generator))
        return chain_of(group.graph, points[:, None])
