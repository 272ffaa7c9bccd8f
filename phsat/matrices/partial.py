"""Partial matrices, in which some cells are given and the others are open."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phsat.core.errors import InputError
from phsat.matrices.arrays import UNKNOWN, Entries
from phsat.matrices.packed import hadamard_parents, pack
from phsat.matrices.problem import MAX_SEARCH_SIZE, BoolArray, IntArray, Problem
from phsat.matrices.verdict import stray_entry


@dataclass(frozen=True, eq=False)
class Partial:
    """A matrix with open cells. Each of `cells` is 0, 1 or `UNKNOWN`.

    `signs` is set if the user wrote the entries as +1 and -1, and so expects results in that form. A cell 1 then means
    -1.
    """

    problem: Problem
    cells: IntArray
    signs: bool = False

    @classmethod
    def of(cls, entries: Entries) -> "Partial":
        """Make a partial matrix from a user's entries. Its size determines its generation."""
        size = len(entries)
        open_cells = entries == UNKNOWN
        if stray := stray_entry(np.where(open_cells, 1, entries)):
            raise InputError(f"{stray} An open cell is ? (in Python, None).")
        if size % 4 == 1 or (entries.min() < 0 and size % 4):
            raise InputError(
                f"a partial matrix has size 4q - 2, or 4q - 1 for generation 0, or 4q for entries ±1; not {size}."
            )
        if size > MAX_SEARCH_SIZE:
            raise InputError(f"size {size} is past the limit: a search takes sizes up to {MAX_SEARCH_SIZE}.")
        signs = size % 4 == 0 and bool(entries.all())
        cells = np.where(open_cells, UNKNOWN, entries < 0 if signs else entries).astype(np.int64)
        generation = 3 - size % 4 if size % 4 else -1
        return cls(Problem(size, generation), cells, signs)

    @property
    def transposed(self) -> "Partial":
        return Partial(self.problem, self.cells.T, self.signs)

    @property
    def complete_rows(self) -> BoolArray:
        """For each row, whether all its cells are given."""
        return (self.cells != UNKNOWN).all(axis=1)

    @property
    def open_rows(self) -> list[list[int]]:
        """For each block, the indices of the rows in which every cell is open."""
        is_open = (self.cells == UNKNOWN).all(axis=1)
        return [[row for row in block if is_open[row]] for block in self.problem.blocks]

    @property
    def missing(self) -> int:
        """The number of rows in which every cell is open."""
        return sum(map(len, self.open_rows))

    @property
    def by_rows(self) -> bool:
        """Whether each row is either completely given or completely open."""
        return bool(self.complete_rows.sum() + self.missing == len(self.cells))

    @property
    def complete_rows_or_columns(self) -> "Partial | None":
        """This matrix if only complete rows are given, its transpose if only complete columns are, or else None."""
        return next((each for each in (self, self.transposed) if each.by_rows), None)

    @cached_property
    def parent_rows(self) -> IntArray:
        """The known rows of the +-1 parent, packed: first the rows of its border, and then the complete given rows."""
        is_known = np.concatenate([np.ones(self.problem.generation + 1, bool), self.complete_rows])
        return hadamard_parents(pack([self.cells & 1]))[is_known, 0]

    @property
    def clash(self) -> bool:
        """Whether two of `parent_rows` are not orthogonal, which shows that the matrix cannot be completed."""
        distances = np.bitwise_count((self.parent_rows[:, None] ^ self.parent_rows).view(np.uint64))
        return bool(np.triu(distances != self.problem.order // 2, 1).any())

    def entry(self, row: int, column: int) -> str:
        """A given cell as the user wrote it."""
        return ("+1", "-1")[self.cells[row, column]] if self.signs else str(self.cells[row, column])
