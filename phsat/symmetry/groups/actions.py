"""How some permutations move the lines of a matrix, and the permutations that commute with them.

The lines are called points here: the rows come first, and the columns follow.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import factorial, prod
from typing import NamedTuple

import numpy as np

from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.permutations import Group

MOST_AT_ONCE = 4096  # Partial permutations that are extended together.


class _Walk(NamedTuple):
    """One orbit, as it is met from one of its points."""

    form: tuple[int, ...]
    """Equal for two walks exactly if matching their points in turn keeps the colours and commutes."""
    points: list[int]


class Action:
    """A list of permutations of coloured points. Its *centraliser* keeps the colours, and commutes with each.

    >>> Action([[1, 0, 3, 2]], [0, 0, 0, 0]).centraliser_order
    8
    """

    def __init__(self, generators: Sequence[Sequence[int]], colours: Sequence[int]) -> None:
        self._generators = generators
        self._colours = colours

    def _walk(self, start: int) -> _Walk:
        points = [start]
        numbers = {start: 0}
        form = []
        for point in points:
            form.append(self._colours[point])
            for generator in self._generators:
                image = generator[point]
                if image not in numbers:
                    numbers[image] = len(points)
                    points.append(image)
                form.append(numbers[image])
        return _Walk(tuple(form), points)

    @cached_property
    def _orbits(self) -> list[list[_Walk]]:
        """For each orbit, its walks with the least form. The orbits are sorted by that form."""
        orbits = []
        met: set[int] = set()
        for start in range(len(self._colours)):
            if start not in met:
                first = self._walk(start)
                met.update(first.points)
                walks = [first, *map(self._walk, first.points[1:])]
                least = min(walk.form for walk in walks)
                orbits.append([walk for walk in walks if walk.form == least])
        return sorted(orbits)

    @cached_property
    def form(self) -> tuple[tuple[int, ...], ...]:
        """Equal for two actions exactly if they differ only in the names of their points."""
        return tuple(walks[0].form for walks in self._orbits)

    @cached_property
    def _points(self) -> list[int]:
        return [point for walks in self._orbits for point in walks[0].points]

    def matching(self, other: "Action") -> IntArray:
        """For each point, the one that plays its part in an action of the same form."""
        partners = np.empty(len(self._points), np.int64)
        partners[self._points] = other._points
        return partners

    @cached_property
    def centraliser_order(self) -> int:
        """Orbits of one form may be permuted, and each may be turned onto any of its walks."""
        return prod(map(factorial, Counter(self.form).values())) * prod(map(len, self._orbits))

    @cached_property
    def _targets(self) -> list[IntArray]:
        """For each orbit, the lists of points onto which the centraliser can move it."""
        every = [walk for walks in self._orbits for walk in walks]
        return [np.array([walk.points for walk in every if walk.form == form]) for form in self.form]

    def random_elements(self, chance: "np.random.Generator", count: int) -> IntArray:
        """Uniform elements of the centraliser, a row each."""
        elements = np.empty((count, len(self._colours)), np.int64)
        for form in dict.fromkeys(self.form):
            alike = [walks for walks in self._orbits if walks[0].form == form]
            targets = np.array([[walk.points for walk in walks] for walks in alike])
            orbits = chance.permuted(np.tile(np.arange(len(alike)), (count, 1)), axis=1)
            elements[:, targets[:, 0]] = targets[orbits, chance.integers(targets.shape[1], size=orbits.shape)]
        return elements

    def cosets(self, subgroup: Group) -> Iterator[IntArray]:
        """One element of the centraliser from each coset of a subgroup.

        They come a row each, in arrays, in an order that never varies.
        """
        undecided = np.full((1, len(self._colours)), -1)
        return self._extended(undecided, 0, subgroup)

    def _extended(self, partial: IntArray, level: int, subgroup: Group) -> Iterator[IntArray]:
        """Decide the orbits from `level` on. The subgroup fixes every image that is decided."""
        if level == len(self._orbits):
            yield partial
            return
        targets = self._targets[level]
        starts = targets[:, 0]
        is_taken = np.zeros((len(partial), len(self._colours) + 1), bool)
        np.put_along_axis(is_taken, partial, True, axis=1)
        is_least = subgroup.labels[starts] == starts
        parents, choices = np.nonzero(~is_taken[:, starts] & is_least)
        step = MOST_AT_ONCE if subgroup.order == 1 else 1
        for first in range(0, len(parents), step):
            longer = partial[parents[first : first + step]]
            longer[:, self._orbits[level][0].points] = targets[choices[first : first + step]]
            start = starts[choices[first]]
            yield from self._extended(longer, level + 1, subgroup.fixing(int(start)))
