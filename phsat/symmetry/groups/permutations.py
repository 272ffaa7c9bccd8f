"""Groups of permutations of the points 0, 1, 2, ..., in two representations that give the same answers.

A small group is stored as a list of its elements, which is the faster way. A group that is too large to list is stored
as a graph whose automorphism group it is, and bliss finds the generators of each subgroup that is asked for.

No answer depends on a choice of generators, so the order in which matrices are listed does not depend on one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.graphs import ColouredGraph, graph_of
from phsat.symmetry.groups.orbits import orbit_labels, tuple_images

UNDECIDED = -1
"""In a partial permutation, the image of a point that has none yet."""


@dataclass(frozen=True, eq=False)
class ListedGroup:
    """A group with all its elements, one in each row of an array."""

    elements: NDArray[np.uint8]

    @property
    def order(self) -> int:
        return len(self.elements)

    @cached_property
    def labels(self) -> IntArray:
        """The least point in the orbit of each point."""
        return self.elements.min(axis=0).astype(np.int64)

    def pair_label(self, first: int, second: int) -> int:
        """Return the least pair in the orbit of a pair of points. Pair (a, b) has the number a * degree + b."""
        degree = self.elements.shape[1]
        return int((self.elements[:, first].astype(np.int64) * degree + self.elements[:, second]).min())

    def fixing(self, point: int) -> "ListedGroup":
        """The stabiliser of a point."""
        if self.order == 1:
            return self
        return ListedGroup(self.elements[self.elements[:, point] == point])

    def renamed(self, points: IntArray) -> "ListedGroup":
        """The same group after the point `points[i]` has been given the name i."""
        names = np.argsort(points).astype(np.uint8)
        return ListedGroup(names[self.elements[:, points]])


@dataclass(frozen=True, eq=False)
class GraphGroup:
    """The automorphism group of a graph, acting on its first vertices. Only the identity may fix all of those.

    It has the methods of `ListedGroup`, with the same meanings.
    """

    graph: ColouredGraph
    vertices: IntArray
    """The vertex of each point."""

    @cached_property
    def generators(self) -> IntArray:
        return np.argsort(self.vertices)[self.graph.generators()[:, self.vertices]]

    @cached_property
    def order(self) -> int:
        return self.graph.group_order()

    @cached_property
    def labels(self) -> IntArray:
        return orbit_labels(len(self.vertices), self.generators)

    @cached_property
    def _pair_labels(self) -> IntArray:
        return orbit_labels(len(self.vertices) ** 2, (tuple_images([each, each]) for each in self.generators))

    def pair_label(self, first: int, second: int) -> int:
        return int(self._pair_labels[first * len(self.vertices) + second])

    def fixing(self, point: int) -> "GraphGroup":
        if (self.generators[:, point] == point).all():
            return self
        return GraphGroup(self.graph.fixing(int(self.vertices[point])), self.vertices)

    def renamed(self, points: IntArray) -> "GraphGroup":
        return GraphGroup(self.graph, self.vertices[points])

    def centraliser(self, permutation: IntArray) -> "GraphGroup":
        """Return the subgroup that commutes with a permutation, which may be partial or lie outside the group.

        The new graph has a path through two more vertices from each point to its image. So the graphs for two
        permutations are isomorphic exactly if an element of this group conjugates one to the other.
        """
        points = np.flatnonzero(permutation != UNDECIDED)
        tails = len(self.graph.colours) + np.arange(len(points))
        heads = tails + len(points)
        starts = self.vertices[points]
        ends = self.vertices[permutation[points]]
        paths = [np.c_[starts, tails], np.c_[tails, heads], np.c_[heads, ends]]
        colours = np.unique(self.graph.colours, return_inverse=True)[1]
        uncoloured = np.zeros(len(points), np.int64)
        return GraphGroup(graph_of([self.graph.edges, *paths], [colours, uncoloured, uncoloured]), self.vertices)


Group = ListedGroup | GraphGroup
