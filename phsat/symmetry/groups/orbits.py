"""Orbits of a permutation group from its generators."""

from collections.abc import Iterable

import numpy as np

from phsat.compiled.kernels import kernel_with_twin
from phsat.matrices.problem import IntArray


def _numpy_merge(least: IntArray, image: IntArray) -> None:
    while (differ := np.flatnonzero(least != least[image])).size:
        a = least[differ]
        b = least[image[differ]]
        np.minimum.at(least, np.maximum(a, b), np.minimum(a, b))
        while not np.array_equal(higher := least[least], least):
            least[:] = higher


@kernel_with_twin(_numpy_merge)
def _merge(least: IntArray, image: IntArray) -> None:
    """Union-find in which the root is the least point. Leaves every point next to its root."""
    for point in range(len(least)):
        a = least[point]
        b = least[image[point]]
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
    for point in range(len(least)):
        least[point] = least[least[point]]


def orbit_labels(points: int, generators: Iterable[IntArray]) -> IntArray:
    """The least point in the orbit of each point, which does not depend on the choice of generators.

    >>> orbit_labels(4, [np.array([2, 1, 0, 3])]).tolist()
    [0, 1, 0, 3]
    """
    least = np.arange(points)
    for image in generators:
        _merge(least, np.ascontiguousarray(image))
    return least


def orbit_sizes(labels: IntArray) -> tuple[IntArray, IntArray]:
    """The least point and the size of each orbit, in the order of the points."""
    sizes = np.bincount(labels)
    leaders = np.flatnonzero(sizes)
    return leaders, sizes[leaders]


def tuple_images(images: list[IntArray]) -> IntArray:
    """The action on tuples, numbered with the last place running fastest, from the action on each place."""
    combined = images[0]
    for image in images[1:]:
        combined = (combined[:, None] * len(image) + image).ravel()
    return combined


def group_elements(generators: IntArray) -> IntArray:
    """Every element of a small permutation group, a row each. They are sorted, so the identity is first.

    >>> group_elements(np.array([[1, 2, 0]])).tolist()
    [[0, 1, 2], [1, 2, 0], [2, 0, 1]]
    """
    degree = generators.shape[1]
    newest = {bytes(range(degree))}
    found = set(newest)
    while newest:
        elements = np.frombuffer(b"".join(newest), np.uint8).reshape(-1, degree)
        newest = set(elements.take(generators.ravel(), axis=1).view(f"V{degree}").ravel().tolist()) - found
        found |= newest
    return np.frombuffer(b"".join(sorted(found)), np.uint8).reshape(-1, degree).astype(np.int64)
