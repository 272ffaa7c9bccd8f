"""Marked classes, and the automorphisms of odd order that a prescribed structure implies.

A *marked class* is a Hadamard matrix together with the cyclic group that one of its automorphisms of odd order
generates, the *marked group*. Two are the same if an equivalence of the matrices maps one marked group to the other.
The search over orbits of rows finds marked classes, so it may find one Hadamard class several times.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import lcm

import numpy as np

from phsat.matrices.arrays import are_equal
from phsat.matrices.problem import IntArray
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.groups.graphs import ColouredGraph, line_generators, with_cycles
from phsat.symmetry.groups.permutations import cycle_lengths, orbit_labels, tuple_images
from phsat.symmetry.structures.cycles import CycleType
from phsat.symmetry.structures.structure import Structure


@dataclass(frozen=True, eq=False)
class MarkedClass:
    """A +-1 matrix that has the standard automorphism of the type `cycles`, which generates the marked group.

    The group of the marked class is the normaliser of the marked group in Aut H.
    """

    unmarked: HadamardClass
    cycles: CycleType

    @cached_property
    def graph(self) -> ColouredGraph:
        return with_cycles(self.unmarked.graph, self.cycles.order - 1 - self.cycles.bits)

    @property
    def is_the_only_one(self) -> bool:
        """Whether the marked group is a Sylow subgroup of prime order.

        All those are conjugate in Aut H, so the Hadamard class then has no other marked class with this cycle length.
        """
        length = self.cycles.length
        return len(self.cycles.units) == length - 1 and self.unmarked.automorphisms % length**2 != 0

    @property
    def automorphisms(self) -> int:
        """The order of the normaliser of the marked group in Aut H.

        The number of conjugates of a Sylow p-subgroup is 1 modulo p, and divides its index. If that leaves only 1, the
        normaliser is all of Aut H, and no graph is needed.
        """
        length = self.cycles.length
        index = self.unmarked.automorphisms // (2 * length)
        if self.is_the_only_one and all(index % conjugates for conjugates in range(1 + length, index + 1, length)):
            return self.unmarked.automorphisms
        return self.graph.group_order()

    @property
    def matrices(self) -> int:
        """The number of +-1 matrices in the marked class that have the standard automorphism."""
        normaliser_order = len(self.cycles.units) * self.cycles.centraliser_order**2
        return normaliser_order // self.automorphisms

    def places(self) -> list[int]:
        """Return one place of a fixed row and a fixed column from each orbit of the normaliser on such places."""
        n = self.cycles.order
        fixed = self.cycles.fixed
        if fixed == 1:
            return [0]
        images = map(tuple_images, line_generators(self.graph, n).reshape(-1, 2, n) % n)
        return np.unique(orbit_labels(n * n, images).reshape(n, n)[:fixed, :fixed]).tolist()

    def _in_core(self, moves: IntArray, row: int, column: int) -> IntArray:
        """Restrict permutations that fix a row and a column to the other rows and columns, which are renumbered."""
        n = self.cycles.order
        others = np.delete(np.arange(2 * n), [row, n + column])
        return np.searchsorted(others, moves[:, others])

    def core_generators(self, row: int, column: int) -> IntArray:
        """Return generators of the normaliser's stabiliser of a fixed row and column, acting on the core there."""
        n = self.cycles.order
        stabiliser = self.graph.fixing(2 * (n + row)).fixing(2 * column, 2 * column + 1)
        return self._in_core(line_generators(stabiliser, n), row, column)

    def core_marks(self, row: int, column: int) -> IntArray:
        """Return every generator of the marked group, acting on the core at a fixed row and column."""
        cycles = self.cycles
        n = cycles.order
        moving = cycles.fixed + cycles.bits
        powers = np.tile(np.arange(2 * n), (len(cycles.units), 1))
        for power, unit in zip(powers, cycles.units, strict=True):
            power[moving] = np.roll(moving, -unit, axis=1)
            power[n + moving] = n + np.roll(moving, unit, axis=1)  # Columns are numbered from the highest bit.
        return self._in_core(powers, row, column)


@dataclass(frozen=True, eq=False)
class Implied:
    """An automorphism that a structure implies, as its permutations of the rows and of the columns."""

    sides: list[IntArray]
    cycles: CycleType
    """Its cycle type on the rows of the +-1 parent."""
    is_possible: bool
    """False if its cycles show that no Hadamard matrix has such an automorphism."""
    is_entire_structure: bool
    """Whether the structure prescribes this automorphism and nothing else."""


def _power(move: IntArray, exponent: int) -> IntArray:
    """Raise a permutation to a positive power, by repeated squaring."""
    if exponent == 1:
        return move
    half = _power(move[move], exponent // 2)
    return move[half] if exponent % 2 else half


def _is_normalised(move: IntArray, order: int, by: IntArray) -> bool:
    """Whether conjugating `move`, a permutation of this order, by `by` gives a power of `move`."""
    return any(are_equal(by[move], _power(move, exponent)[by]) for exponent in range(1, order))


def implied_automorphisms(structure: Structure) -> Iterator[Implied]:
    """Yield the powers of a structure's automorphisms that the search over orbits of rows can use.

    Such a power has cycles of a single odd length, apart from fixed points. The group that it generates must also be
    normalised by every automorphism of the structure.
    """
    problem = structure.problem
    border = problem.order - problem.size
    moves = structure.automorphism_moves
    is_one_automorphism = len(moves) == 1 and not structure.pairings
    for move in moves:
        order = lcm(*cycle_lengths(move))
        for length in (each for each in range(3, problem.size + 1, 2) if order % each == 0):
            power = _power(move, order // length)
            sides = np.split(power % problem.size, 2)
            rows, columns = map(cycle_lengths, sides)
            has_one_cycle_length = {*rows, *columns} <= {1, length}
            if has_one_cycle_length and all(_is_normalised(power, length, by) for by in moves):
                cycles = CycleType(problem.order, length, border + rows.count(1))
                yield Implied(
                    sides=sides,
                    cycles=cycles,
                    is_possible=len(rows) == len(columns) and cycles.is_possible,  # By Brauer's permutation lemma.
                    is_entire_structure=is_one_automorphism and order == length,
                )
