"""The orbits and the elements of a permutation group, computed from its generators.

A permutation is an array with the image of each point. An orbit is named by its least point, which is its *label*.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.kernels import SMALL_ORDER, Int1D, kernel, kernel_with_twin
from phsat.matrices.equality import are_equal
from phsat.matrices.problem import IntArray
from phsat.stop import Stop

POINTS_BETWEEN_POLLS = 1 << 20
ELEMENTS_BETWEEN_POLLS = 1 << 13


def _numpy_merge(least: IntArray, image: IntArray) -> None:
    """The NumPy version of `_merge`."""
    while (differ := np.flatnonzero(least != least[image])).size:
        a = least[differ]
        b = least[image[differ]]
        np.minimum.at(least, np.maximum(a, b), np.minimum(a, b))
        while not are_equal(higher := least[least], least):
            least[:] = higher


@kernel
def _join(least: Int1D, start: int, image: Int1D) -> None:
    """Merge the set of point `start + i` with the set of `image[i]`, for every i.

    This is union-find. `least` holds the parent of each point, and the root of a set is its least point.
    """
    for index in range(len(image)):
        a = least[start + index]
        b = least[image[index]]
        while least[a] != a:
            least[a] = least[least[a]]
            a = least[a]
        while least[b] != b:
            least[b] = least[least[b]]
            b = least[b]
        if a < b:
            least[b] = a
        else:
            least[a] = b


@kernel
def _flatten(least: Int1D, start: int, end: int) -> None:
    """Make the points in `range(start, end)` point directly to their roots. All earlier points must do so already."""
    for point in range(start, end):
        least[point] = least[least[point]]


def _steps_for_merging(least: IntArray, _: IntArray) -> float:
    """Estimate the size of a merge. At a small order it counts as 0, even for the pairs of a matrix's entries."""
    return 0 if len(least) <= SMALL_ORDER**4 else 30 * len(least)


@kernel_with_twin(_numpy_merge, _steps_for_merging)
def _merge(least: Int1D, image: Int1D) -> None:
    """Merge each point's set with that of its image. Afterwards `least` holds the least point of each point's set."""
    _join(least, 0, image)
    _flatten(least, 0, len(least))


def orbit_labels(points: int, generators: Iterable[IntArray]) -> IntArray:
    """Return the least point in the orbit of each point. The result does not depend on the choice of generators.

    >>> orbit_labels(4, [np.array([2, 1, 0, 3])]).tolist()
    [0, 1, 0, 3]
    """
    least = np.arange(points)
    for image in generators:
        _merge(least, np.ascontiguousarray(image))
    return least


def orbit_sizes(labels: IntArray) -> tuple[IntArray, IntArray]:
    """Return the least point of each orbit, in ascending order, and the orbits' sizes, from `orbit_labels`' result."""
    sizes = np.bincount(labels)
    leaders = np.flatnonzero(sizes)
    return leaders, sizes[leaders]


def cycle_lengths(permutation: IntArray) -> list[int]:
    """Return the length of each cycle of a permutation, including 1 for each fixed point."""
    return orbit_sizes(orbit_labels(len(permutation), [permutation]))[1].tolist()


def tuple_images(images: list[IntArray]) -> IntArray:
    """Combine a permutation for each coordinate into one permutation of tuples.

    Tuples are numbered in lexicographic order, so the last coordinate runs fastest.
    """
    combined = images[0]
    for image in images[1:]:
        combined = (combined[:, None] * len(image) + image).ravel()
    return combined


def pair_orbit_labels(points: int, generators: Iterable[IntArray], stop: Stop) -> IntArray:
    """Return the least pair in the orbit of each ordered pair of points. Pair (a, b) has the number a * points + b.

    There can be 16 million pairs, so they are taken in slices, and the stop is polled before each.

    >>> pair_orbit_labels(2, [np.array([1, 0])], Stop()).tolist()
    [0, 1, 1, 0]
    """
    least = np.arange(points * points)
    if len(least) <= POINTS_BETWEEN_POLLS:  # `_merge` has a NumPy version, so a short job need not load numba.
        for image in generators:
            stop.poll()
            _merge(least, tuple_images([image, image]))
        return least
    step = max(POINTS_BETWEEN_POLLS // points, 1)
    for image in generators:
        for first in range(0, points, step):
            stop.poll()
            _join(least, first * points, tuple_images([image[first : first + step], image]))
    for start in range(0, len(least), POINTS_BETWEEN_POLLS):
        stop.poll()
        _flatten(least, start, min(start + POINTS_BETWEEN_POLLS, len(least)))
    return least


def group_elements(generators: IntArray, stop: Stop) -> NDArray[np.uint8]:
    """Return all elements of a permutation group, each as a row of bytes. They are sorted, so the identity is first.

    >>> group_elements(np.array([[1, 2, 0]]), Stop()).tolist()
    [[0, 1, 2], [1, 2, 0], [2, 0, 1]]
    """
    degree = generators.shape[1]
    found = [bytes(range(degree))]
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


def _sorted(elements: list[bytes], stop: Stop) -> list[bytes]:
    """Sort by merging, and poll the stop between merges. One sort of a million elements would delay it for seconds."""
    if len(elements) <= ELEMENTS_BETWEEN_POLLS:
        return sorted(elements)
    middle = len(elements) // 2
    halves = _sorted(elements[:middle], stop) + _sorted(elements[middle:], stop)
    stop.poll()
    return sorted(halves)  # Python's sort sees the two runs, and only merges them.
