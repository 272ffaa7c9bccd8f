"""Splitting a cube into cubes that stand for the same total weight."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from phsat.compiled import kernel_with_twin
from phsat.cubes.candidates import next_shapes, within_peak
from phsat.cubes.cube import Cube
from phsat.cubes.patterns import Demand, members
from phsat.matrices.packed import unpack_rows
from phsat.matrices.problem import IntArray
from phsat.stop import Stop
from phsat.symmetry.graphs import ColouredGraph, signed_graph
from phsat.symmetry.orbits import orbit_labels, orbit_sizes

# One split is bounded in time and memory. What it does not reach stays behind as one more cube.
MOST_SHAPES = 4096
MOST_CHILDREN = 1024
MOST_WORDS = 2_000_000


def _most_listed(order: int) -> int:
    """The longest list of candidates: enough for every root up to order 28, and modest above."""
    return 1 << 20 if order <= 28 else 1 << 16


def cube_graph(cube: Cube) -> ColouredGraph:
    """Its group permutes the four root rows and fixes each later row, so it keeps candidates and marks."""
    colours = np.maximum(np.arange(len(cube.prefix)) - 3, 0)
    return signed_graph(unpack_rows(cube.prefix, cube.order)[:, ::-1], colours)


def _plain_images(rows: IntArray, vertices: IntArray) -> IntArray:
    n, images = len(vertices), np.zeros_like(rows)
    for low in range(0, n, 8):
        some = vertices[low : low + 8]
        table = (np.arange(256)[:, None] >> np.arange(len(some)) & 1 ^ some & 1) @ (1 << (some >> 1))
        images |= table[rows >> low & 255]
    return images ^ -(images >> n - 1) & (1 << n) - 1


@kernel_with_twin(_plain_images)
def _images(rows: IntArray, vertices: IntArray) -> IntArray:
    """The rows under a signed column permutation, with their signs fixed again."""
    n = len(vertices)
    out = np.zeros(len(rows), np.int64)
    for bit in range(n):
        target, flip = vertices[bit] >> 1, vertices[bit] & 1
        for k in range(len(rows)):
            out[k] |= (rows[k] >> bit & 1 ^ flip) << target
    everything = (2 << n - 1) - 1
    for k in range(len(rows)):
        out[k] ^= -(out[k] >> n - 1 & 1) & everything
    return out


def _candidate_orbits(cube: Cube, stop: Stop) -> IntArray:
    def permutations() -> Iterator[IntArray]:
        for image in cube_graph(cube).generators():
            stop.poll()
            # The candidates are sorted and closed under the group, so this is the inverse permutation.
            yield np.argsort(_images(cube.candidates, image[: 2 * cube.order : 2].copy()))

    return orbit_labels(len(cube.candidates), permutations())


def _restricted(cube: Cube, kept: IntArray) -> Cube:
    return replace(cube, candidates=cube.candidates[kept], marks=cube.marks[kept])


def _pruned(cube: Cube) -> list[Cube]:
    """The cube without candidates from full classes, or nothing if some class cannot be filled."""
    while len(cube.candidates) >= cube.missing and (demand := Demand.of(cube)).feasible:
        full = np.flatnonzero((demand.needed == 0) & (demand.available > 0))
        if not len(full):
            return [cube]
        barred = members(cube.candidates, cube.order, full[:64]).any(axis=0)
        cube = _restricted(cube, np.flatnonzero(~barred))
    return []


def _split_unlisted(cube: Cube) -> list[Cube]:
    shapes = next_shapes(cube, MOST_SHAPES)
    if cube.unlisted_from == 0 and shapes.rest is None and sum(shapes.sizes) <= _most_listed(cube.order):
        rows = shapes.rows()
        return _pruned(replace(cube, unlisted_from=None, candidates=rows, marks=np.zeros_like(rows)))
    # Each missing row of a completion could be the next one, so each gets an equal share.
    children = [
        Cube(cube.order, cube.peak, (*cube.prefix, word), cube.weight * Fraction(size, cube.missing), 0)
        for word, size in zip(shapes.words.tolist(), shapes.sizes, strict=True)
    ]
    return children if shapes.rest is None else [*children, replace(cube, unlisted_from=shapes.rest)]


def _branching_orbits(cube: Cube, labels: IntArray) -> list[tuple[int, int]]:
    """Leader and size of a few orbits, one of which every completion meets; the largest first."""
    leaders, sizes = orbit_sizes(labels)
    tried = 1 if len(leaders) == len(labels) else min(64, 1 + MOST_WORDS // len(labels))
    inside = members(cube.candidates, cube.order, Demand.of(cube).scarcest(tried))
    met = min((np.bincount(labels[row], minlength=len(labels))[leaders] > 0 for row in inside), key=np.sum)
    return sorted(zip(leaders[met].tolist(), sizes[met].tolist(), strict=True), key=lambda orbit: -orbit[1])


def split(cube: Cube, stop: Stop) -> list[Cube]:
    """Branch on the first of some orbits that a completion meets, and on one row of that orbit."""
    if cube.unlisted_from is not None:
        return _split_unlisted(cube)
    n, rows, level = cube.order, cube.candidates, len(cube.marked)
    labels = _candidate_orbits(cube, stop)
    pairs = cube.products(2)
    allowed = np.ones(len(rows), bool)
    children: list[Cube] = []
    words = 0
    for leader, size in _branching_orbits(cube, labels):
        stop.poll()
        if len(children) >= MOST_CHILDREN or words >= MOST_WORDS:
            return children + _pruned(_restricted(cube, np.flatnonzero(allowed)))
        row, mark, orbit = int(rows[leader]), int(cube.marks[leader]), labels == leader
        kept = np.flatnonzero(allowed & (np.bitwise_count(rows ^ row) == n // 2))
        kept = kept[within_peak(rows[kept], pairs ^ row, cube.fewest_minus, n)]
        child = replace(
            cube,
            prefix=(*cube.prefix, row),
            weight=cube.weight * size,
            candidates=rows[kept],
            marks=cube.marks[kept] | orbit[kept].astype(np.int64) << level,
            marked=(*(count + (mark >> j & 1) for j, count in enumerate(cube.marked)), 1),
        )
        children += _pruned(child)
        words += len(kept)
        allowed &= ~orbit
    return children
