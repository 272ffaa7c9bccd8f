"""The roots of the tree over orbits of rows: one for each way to choose the fixed rows, up to symmetry."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from phsat.cubes.cube import ANY_PEAK, Cube
from phsat.cubes.group import cube_graph, group_order, orbits_of_rows
from phsat.errors import MismatchError
from phsat.stop import Stop
from phsat.symmetry.groups.orbits import orbit_sizes
from phsat.symmetry.structures.cycles import CycleType


def _with_another_fixed_row(cubes: Iterable[Cube], cycles: CycleType, stop: Stop) -> list[Cube]:
    """Extend the cubes by one fixed row in every possible way, and return one cube for each equivalence class.

    A cube's weight is the number of ordered lists of signed rows in its class.
    """
    every = cycles.fixed_rows()
    longer: dict[bytes, Cube] = {}
    for cube in cubes:
        rows = every
        for other in cube.prefix:
            rows = rows[np.bitwise_count(rows ^ other) == cycles.order // 2]
        leaders, sizes = orbit_sizes(orbits_of_rows(cube, rows, cycles.least_in_orbit))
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
