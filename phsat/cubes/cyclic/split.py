"""The roots and the splits of the tree over orbits of rows.

There is a root for each way to choose the fixed rows, up to symmetry. The weights work as `cubes/split.py` describes.
"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.cubes.cube import ANY_PEAK, Cube
from phsat.cubes.cyclic.prune import orthogonal_to_orbit, with_enough_neighbours
from phsat.cubes.cyclic.shapes import orbits_of_shapes, periods, shapes
from phsat.cubes.group import cube_graph, generators, group_order, orbits_of_rows
from phsat.cubes.prune import orthogonal_to
from phsat.cubes.split import Family, Fork, LongerPrefix
from phsat.matrices.problem import BoolArray, IntArray
from phsat.symmetry.structures.cycles import CycleType


class CyclicFamily(Family):
    """A `Family` for a cube whose candidates are orbits of rows.

    A root has too many candidates to list. It lists shapes instead, each of which stands for all the orbits that come
    from it. The shapes are expanded when a child is made.
    """

    def __init__(self, cube: Cube, fork: Fork | None = None) -> None:
        assert cube.cycles
        self._cycles = cube.cycles
        self._is_root = not cube.is_listed
        if self._is_root:
            words = shapes(cube.cycles, cube.prefix)
            cube = replace(cube, unlisted_from=None, candidates=words, marks=np.zeros_like(words))
        super().__init__(replace(cube, group=group_order(cube)), fork)

    @cached_property
    def _labels(self) -> IntArray:
        normal_form = self._cycles.least_in_cycles if self._is_root else self._cycles.least_in_orbit
        return orbits_of_rows(generators(self.cube), self.cube.candidates, normal_form)

    @cached_property
    def _periods(self) -> IntArray:
        return periods(self.cube.candidates, self._cycles.masks, self._cycles.length)

    @cached_property
    def _multiplicities(self) -> IntArray | None:
        return self._periods.prod(axis=1) // self._cycles.length if self._is_root else None

    @property
    def _is_empty(self) -> bool:
        return len(self.cube.candidates) < (1 if self._is_root else self.cube.missing)

    def _sets_to_meet(self) -> BoolArray:
        """Return the set of all candidates. This tree uses no quotas, so it branches on every candidate."""
        return np.ones((1, len(self.cube.candidates)), bool)

    def _covered(self) -> bool:
        return bool((self.ranks < len(self.fork.rows)).all())

    def _extended(self, row: int, is_allowed: BoolArray) -> LongerPrefix:
        """Add the orbit of `row` to the prefix, and keep the allowed candidates that can still be in a completion."""
        cycles = self._cycles
        allowed = self.cube.candidates[is_allowed]
        orbit = cycles.orbits(np.array([row]))[0]
        if self._is_root:
            rows = orbits_of_shapes(cycles, allowed, self._periods[is_allowed], orbit)
        else:
            rows = orthogonal_to_orbit(allowed, orbit, cycles.order)
        rows = with_enough_neighbours(cycles, rows, self.cube.missing - 1)
        sources = cycles.least_in_cycles(rows) if self._is_root else rows
        return LongerPrefix(prefix=(*self.cube.prefix, *orbit.tolist()), candidates=rows, sources=sources)


def _with_another_fixed_row(cubes: Iterable[Cube], cycles: CycleType, stop: Stop) -> list[Cube]:
    """Extend the cubes by one fixed row in every possible way, and return one cube for each equivalence class.

    A cube's weight is the number of ordered lists of signed rows in its class.
    """
    every = cycles.fixed_rows()
    longer: dict[bytes, Cube] = {}
    for cube in cubes:
        rows = orthogonal_to(every, cube.prefix, cycles.order)
        leaders, sizes = np.unique_counts(orbits_of_rows(generators(cube), rows, cycles.least_in_orbit))
        for row, size in zip(rows[leaders].tolist(), sizes.tolist(), strict=True):
            stop.poll()
            child = replace(cube, prefix=(*cube.prefix, row), weight=Fraction(0))
            key = cube_graph(child).canonical_key()
            first = longer.get(key, child)
            longer[key] = replace(first, weight=first.weight + 2 * size * cube.weight)
    return list(longer.values())


def _roots_of_one_type(cycles: CycleType, stop: Stop) -> Iterable[Cube]:
    """Yield the roots for one cycle type, after checking the weight of each by the orbit-stabiliser theorem."""
    empty = Cube(
        order=cycles.order,
        peak=ANY_PEAK,
        prefix=(),
        weight=Fraction(1),
        unlisted_from=0,
        free=cycles.fixed,
        cycles=cycles,
    )
    cubes = [empty]
    for _ in range(cycles.fixed):
        cubes = _with_another_fixed_row(cubes, cycles, stop)
    symmetries = len(cycles.units) * cycles.centraliser_order**2 // cycles.arrangements
    for cube in cubes:
        group = group_order(cube)
        if cube.weight * group * 2 * cycles.length != symmetries:
            raise MismatchError("the weight of a root disagrees with its group.")
        yield replace(cube, weight=cube.weight * cycles.arrangements, group=group)


def cyclic_roots(types: Iterable[CycleType], stop: Stop) -> list[Cube]:
    """Return the roots for all the types. They stand for the Hadamard matrices that a type's automorphism fixes."""
    return [root for cycles in types for root in _roots_of_one_type(cycles, stop)]
