"""A Hadamard matrix together with the group of one automorphism of odd order: a *marked* class."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import lcm

import numpy as np

from phsat.matrices.problem import IntArray
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.groups.graphs import ColouredGraph, with_cycles
from phsat.symmetry.groups.orbits import orbit_labels, orbit_sizes, tuple_images
from phsat.symmetry.structures.cycles import CycleType
from phsat.symmetry.structures.structure import Structure


@dataclass(frozen=True, eq=False)
class MarkedClass:
    """A +-1 matrix that the standard automorphism of a type fixes. Its group is what in Aut H keeps that one's."""

    unmarked: HadamardClass
    cycles: CycleType

    @cached_property
    def graph(self) -> ColouredGraph:
        return with_cycles(self.unmarked.graph, self.cycles.order - 1 - self.cycles.bits)

    @property
    def is_the_only_one(self) -> bool:
        """Whether the marked group is a Sylow subgroup of prime order. All those are conjugate in Aut H."""
        length = self.cycles.length
        return len(self.cycles.units) == length - 1 and self.unmarked.automorphisms % length**2 != 0

    @property
    def automorphisms(self) -> int:
        """The order of its group. The conjugates of a Sylow subgroup number 1 modulo p, and divide the index."""
        length = self.cycles.length
        index = self.unmarked.automorphisms // (2 * length)
        if self.is_the_only_one and all(index % conjugates for conjugates in range(1 + length, index + 1, length)):
            return self.unmarked.automorphisms
        return self.graph.group_order()

    @property
    def matrices(self) -> int:
        """How many matrices of the class the standard automorphism fixes."""
        normaliser_order = len(self.cycles.units) * self.cycles.centraliser_order**2
        return normaliser_order // self.automorphisms

    def _on_lines(self, graph: ColouredGraph) -> IntArray:
        """The generators of a graph's group as permutations of the rows, and after them the columns."""
        n = self.cycles.order
        columns_first = graph.generators()[:, : 4 * n : 2] // 2
        return np.c_[columns_first[:, n:] - n, columns_first[:, :n] + n]

    def places(self) -> list[tuple[int, int]]:
        """A fixed row and a fixed column from each orbit of the group on such pairs."""
        n = self.cycles.order
        fixed = self.cycles.fixed
        if fixed == 1:
            return [(0, 0)]
        images = (tuple_images([move[:fixed], move[n : n + fixed] - n]) for move in self._on_lines(self.graph))
        return [divmod(place, fixed) for place in orbit_sizes(orbit_labels(fixed**2, images))[0].tolist()]

    def _in_core(self, moves: IntArray, row: int, column: int) -> IntArray:
        """Permutations that fix a row and a column, as permutations of the other lines."""
        n = self.cycles.order
        others = np.delete(np.arange(2 * n), [row, n + column])
        return np.searchsorted(others, moves[:, others])

    def core_generators(self, row: int, column: int) -> IntArray:
        """Generators of the group of the core that a fixed row and column leave."""
        n = self.cycles.order
        stabiliser = self.graph.fixing(2 * (n + row)).fixing(2 * column, 2 * column + 1)
        return self._in_core(self._on_lines(stabiliser), row, column)

    def core_marks(self, row: int, column: int) -> IntArray:
        """The generators of the marked group, on the lines of that core."""
        cycles = self.cycles
        n = cycles.order
        moving = cycles.fixed + cycles.bits
        powers = np.tile(np.arange(2 * n), (len(cycles.units), 1))
        for power, unit in zip(powers, cycles.units, strict=True):
            power[moving] = np.roll(moving, -unit, axis=1)
            power[n + moving] = n + np.roll(moving, unit, axis=1)  # Columns run against the bits of a row.
        return self._in_core(powers, row, column)


@dataclass(frozen=True, eq=False)
class Implied:
    """An automorphism that a structure implies, as its permutations of the rows and of the columns."""

    sides: list[IntArray]
    cycles: CycleType
    """Its type on the rows of the +-1 parent."""
    is_possible: bool
    is_whole_structure: bool


def _cycle_lengths(permutation: IntArray) -> list[int]:
    return orbit_sizes(orbit_labels(len(permutation), [permutation]))[1].tolist()


def _powers(pair: IntArray) -> Iterator[IntArray]:
    """The powers of a pair of permutations, from the pair itself to the identity."""
    power = pair
    for _ in range(lcm(*_cycle_lengths(pair[0]), *_cycle_lengths(pair[1]))):
        yield power
        power = np.take_along_axis(pair, power, axis=1)


def _is_normalised(pair: IntArray, by: IntArray) -> bool:
    """Whether conjugating a pair of permutations by another gives a power of it."""
    conjugate = np.empty_like(pair)
    np.put_along_axis(conjugate, by, np.take_along_axis(by, pair, axis=1), axis=1)
    return any(np.array_equal(conjugate, power) for power in _powers(pair))


def _power(pair: IntArray, exponent: int) -> IntArray:
    if exponent == 1:
        return pair
    half = _power(np.take_along_axis(pair, pair, axis=1), exponent // 2)
    return np.take_along_axis(pair, half, axis=1) if exponent % 2 else half


def implied_automorphisms(structure: Structure) -> Iterator[Implied]:
    """The powers of a structure's automorphisms that have cycles of one odd length, and that all of them normalise."""
    problem = structure.problem
    border = problem.order - problem.size
    pairs = [np.array(pair) for pair in structure.permutations]
    is_one_automorphism = len(pairs) == 1 and not structure.pairings
    for pair in pairs:
        order = lcm(*_cycle_lengths(pair[0]), *_cycle_lengths(pair[1]))
        for length in (each for each in range(3, problem.size + 1, 2) if order % each == 0):
            power = _power(pair, order // length)
            rows, columns = map(_cycle_lengths, power)
            if {*rows, *columns} <= {1, length} and all(_is_normalised(power, by) for by in pairs):
                cycles = CycleType(problem.order, length, border + rows.count(1))
                yield Implied(
                    sides=list(power),
                    cycles=cycles,
                    is_possible=len(rows) == len(columns) and cycles.is_possible,  # By Brauer's permutation lemma.
                    is_whole_structure=is_one_automorphism and order == length,
                )
