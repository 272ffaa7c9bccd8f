"""A prescribed structure as a list of *moves*, which are permutations of the rows and columns of a core.

A *core* is a {0,1} Hadamard matrix: the wanted matrix itself in generation 0, and that matrix with one more row and
column in generation 1. In a move, the rows are numbered first and the columns follow.
"""

from functools import cached_property
from math import lcm

import numpy as np

from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.actions import Action
from phsat.symmetry.groups.permutations import cycle_lengths
from phsat.symmetry.structures.marked import Implied
from phsat.symmetry.structures.structure import Structure

Moves = list[list[int]]
"""A list of permutations of the rows and columns of a core."""


def line_sides(size: int) -> list[int]:
    """Return a colour for each row and column of a core: 0 for a row, and 1 for a column."""
    return [0] * size + [1] * size


def line_blocks(in_column: IntArray, in_row: IntArray, pivot: tuple[int, int]) -> list[int]:
    """Return a colour for each row and column of a core, which tells its block after stepping down at `pivot`.

    A row is coloured by its entry in the pivot's column, `in_column`, and a column by its entry in the pivot's row,
    `in_row`. The pivot's own row and column get colours of their own, and no row shares a colour with a column.
    """
    rows = in_column.tolist()
    columns = (in_row + 3).tolist()
    rows[pivot[0]] = 2
    columns[pivot[1]] = 5
    return [*rows, *columns]


class Wanted:
    """A structure as moves of a core. In generation 1, the core's first row and column are the border.

    The moves are the mark, if one is given, then the pairings, and then the automorphisms. The *mark* is the implied
    automorphism of odd order that the search over orbits of rows uses.
    """

    def __init__(self, structure: Structure, mark: Implied | None = None) -> None:
        self.structure = structure
        self.border = structure.problem.generation
        self.size = structure.problem.size + self.border
        self.moves: Moves = [self._on_the_core(mark.sides)] if mark else []
        self.pairings = dict(enumerate(structure.pairings, start=len(self.moves)))
        """The pattern behind each move that exchanges rows and columns, by the move's number."""
        self.moves += [np.roll(np.arange(2 * self.size), self.size).tolist() for _ in self.pairings]
        self.moves += map(self._on_the_core, structure.permutations)

    def _on_the_core(self, sides: list[IntArray]) -> list[int]:
        """Combine a permutation of the matrix's rows and one of its columns into a move that fixes the border."""
        rows, columns = (np.r_[: self.border, side + self.border] for side in sides)
        return np.r_[rows, columns + self.size].tolist()

    @cached_property
    def action(self) -> Action:
        """The moves, acting on rows and columns that are coloured by their blocks."""
        if not self.border:
            return Action(self.moves, line_sides(self.size))
        border_line = (np.arange(self.size) <= self.size // 2).astype(np.int64)
        return Action(self.moves, line_blocks(border_line, border_line, (0, 0)))

    @cached_property
    def first_forms(self) -> list[object]:
        """The `Action.form` of the first move, of the first two, and so on, with no regard to blocks."""
        return [Action(self.moves[: count + 1], line_sides(self.size)).form for count in range(len(self.moves))]

    @cached_property
    def least_group(self) -> int:
        """A number that divides the order of the group of every matrix with the structure."""
        return lcm(*(length for move in self.structure.automorphism_moves for length in cycle_lengths(move)))
