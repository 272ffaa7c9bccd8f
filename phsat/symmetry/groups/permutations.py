"""Groups of permutations of the points 0, 1, 2, ...: their orbits, their elements and their subgroups.

A permutation is an array with the image of each point. An orbit is named by its least point, which is its *label*.

There are two representations, which give the same answers. A small group is stored as a list of its elements, which is
the faster way. A group that is too large to list is stored as a graph whose automorphism group it is, and bliss finds
the generators of each subgroup that is asked for.

No answer depends on a choice of generators, so the order in which matrices are listed does not depend on one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.kernels import SMALL_ORDER, Int1D, kernel_with_twin
from phsat.core.stop import Stop
from phsat.matrices.arrays import are_equal
from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.graphs import ColouredGraph, Sketch

ELEMENTS_BETWEEN_POLLS = 1 << 13


def _numpy_merge(least: IntArray, image: IntArray) -> None:
    """The NumPy version of `_merge`."""
    while (differ := np.flatnonzero(least != least[image])).size:
        a = least[differ]
        b = least[image[differ]]
        np.minimum.at(least, np.maximum(a, b), np.minimum(a, b))
        while not are_equal(higher := least[least], least):
            least[:] = higher


def _steps_for_merging(least: IntArray, _: IntArray) -> float:
    """Estimate the size of a merge. At a small order it counts as 0, even for the pairs of a matrix's entries."""
    return 0 if len(least) <= SMALL_ORDER**4 else 30 * len(least)


@kernel_with_twin(_numpy_merge, _steps_for_merging)
def _merge(least: Int1D, image: Int1D) -> None:
    """Merge each point's set with that of its image. Afterwards `least` holds the least point of each point's set."""
    for point in range(len(image)):  # This is union-find, in which the root of a set is its least point.
        a = least[point]
        b = least[image[point]]
        while least[a] != a:
            least[a] = least[least[a]]
            a = least[a]
        while least[b] != b:
            least[b] = least[least[b]]
            b = least[b]
        least[max(a, b)] = min(a, b)
    for point in range(len(least)):
        least[point] = least[least[point]]


def orbit_labels(points: int, generators: Iterable[IntArray]) -> IntArray:
    """Return the least point in the orbit of each point. The result does not depend on the choice of generators.

    >>> orbit_labels(4, [np.array([2, 1, 0, 3])]).tolist()
    [0, 1, 0, 3]
    """
    least = np.arange(points)
    for image in generators:
        _merge(least, np.ascontiguousarray(image))
    return least


def cycle_lengths(permutation: IntArray) -> list[int]:
    """Return the length of each cycle of a permutation, including 1 for each fixed point."""
    return np.unique_counts(orbit_labels(len(permutation), [permutation])).counts.tolist()


def tuple_images(images: Iterable[IntArray]) -> IntArray:
    """Combine a permutation for each coordinate into one permutation of tuples.

    Tuples are numbered in lexicographic order, so the last coordinate runs fastest.
    """
    combined, *others = images
    for image in others:
        combined = (combined[:, None] * len(image) + image).ravel()
    return combined


def arrangements_under(start: NDArray[Any], generators: IntArray, stop: Stop) -> NDArray[np.uint8]:
    """Return every rearrangement that a permutation group makes of the bytes `start`, as sorted rows."""
    degree = len(start)
    found = [start.astype(np.uint8).tobytes()]
    met = set(found)
    done = 0
    while some := found[done : done + ELEMENTS_BETWEEN_POLLS]:
        stop.poll()
        done += len(some)
        elements = np.frombuffer(b"".join(some), np.uint8).reshape(-1, degree)
        new = set(elements.take(generators.ravel(), axis=1).view(f"V{degree}").ravel().tolist()) - met
        met |= new
        found += new
    return np.frombuffer(b"".join(_sorted(found, stop)), np.uint8).reshape(-1, degree)


def group_elements(generators: IntArray, stop: Stop) -> NDArray[np.uint8]:
    """Return all elements of a permutation group, each as a row of bytes. They are sorted, so the identity is first.

    >>> group_elements(np.array([[1, 2, 0]]), Stop()).tolist()
    [[0, 1, 2], [1, 2, 0], [2, 0, 1]]
    """
    return arrangements_under(np.arange(generators.shape[1]), generators, stop)


def _sorted(elements: list[bytes], stop: Stop) -> list[bytes]:
    """Sort by merging, and poll the stop between merges. One sort of a million elements would delay it for seconds."""
    if len(elements) <= ELEMENTS_BETWEEN_POLLS:
        return sorted(elements)
    middle = len(elements) // 2
    halves = _sorted(elements[:middle], stop) + _sorted(elements[middle:], stop)
    stop.poll()
    return sorted(halves)  # Python's sort sees the two runs, and only merges them.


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
        sketch = Sketch(self.graph)
        tails = sketch.vertices(len(points))
        heads = sketch.vertices(len(points))
        sketch.join(self.vertices[points], tails)
        sketch.join(tails, heads)
        sketch.join(heads, self.vertices[permutation[points]])
        return GraphGroup(sketch.graph(), self.vertices)


Group = ListedGroup | GraphGroup
