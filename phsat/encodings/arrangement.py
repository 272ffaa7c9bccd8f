"""The arrangement encoding, whose models are the ways to reorder the rows and columns of one valid matrix.

That *source* matrix represents a class, and its rearrangements are the matrices of the class. All of them are valid, so
the formula needs no Gram constraint. encodings/arrangement.md is the specification.

A *line* is a row or a column, and the rows are numbered before the columns. The lines of the result are called
*positions*. Each position *takes* one line of the source from the same block. A position gets variables only if it
contains an entry that the caller asks about, and it is then called *placed*.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from phsat.core.errors import MismatchError
from phsat.encoder import require_skew
from phsat.formulas.formula import Builder, Formula
from phsat.matrices.problem import IntArray, Problem

Runs = Sequence[Sequence[int]]


def _blocks(problem: Problem) -> list[range]:
    """The blocks of the rows, and then those of the columns."""
    return [range(block.start + side, block.stop + side) for side in (0, problem.size) for block in problem.blocks]


@dataclass(frozen=True, eq=False, kw_only=True)
class Arrangement:
    """A formula that serves every class of a problem, since the source matrix is supplied as assumptions.

    A model assigns a line of the source to each placed position.
    """

    problem: Problem
    formula: Formula
    placed: IntArray
    """The positions that have variables, ascending."""
    sources: IntArray
    """The variable for each entry of the source matrix, or 0 if none is needed."""
    names: IntArray
    """`names[v]` is the formula's variable for the entries that `cells` numbers v. `names[0]` is 0."""

    def assumptions(self, matrices: IntArray) -> IntArray:
        """Return, for each of some 0/1 matrices, the literals that make it the source matrix."""
        is_needed = self.sources > 0
        return self.sources[is_needed] * (2 * matrices[:, is_needed] - 1)

    def decode(self, matrices: IntArray, models: Sequence[Sequence[int]]) -> IntArray:
        """Return the matrix of each model, as an array (count, size, size).

        `matrices` holds a source matrix for each model, or a single one for all. Positions without variables take the
        remaining lines in ascending order.
        """
        size = self.problem.size
        width = len(self.problem.blocks[0])
        count = len(self.placed)
        if any(len(model) != count * (1 + self.problem.signed) for model in models):
            raise MismatchError("the backend gave a model that is not an arrangement.")
        chosen = np.array(models, np.int64).reshape(len(models), count * (1 + self.problem.signed)) - 1
        taken = self.placed // width * width + chosen[:, :count] % width
        is_taken = np.zeros((len(models), 2 * size), bool)
        np.put_along_axis(is_taken, taken, True, axis=1)
        if (is_taken.sum(axis=1) != count).any() or (chosen[:, :count] // width != np.arange(count)).any():
            raise MismatchError("the backend gave a model that is not an arrangement.")
        lines = np.empty(is_taken.shape, np.int64)
        lines[:, self.placed] = taken
        left_over = np.argsort(is_taken, kind="stable")[:, : 2 * size - count]
        lines[:, np.setdiff1d(np.arange(2 * size), self.placed)] = left_over
        which = np.arange(len(models)) % len(matrices)
        found = matrices[which[:, None, None], lines[:, :size, None], lines[:, None, size:] - size]
        if self.problem.signed:
            negated = np.zeros_like(lines)
            negated[:, self.placed] = (chosen[:, count:] - count * width) % 2
            found ^= negated[:, :size, None] ^ negated[:, None, size:]
        return found


def _least_first(builder: Builder, values: Mapping[int, IntArray], orbits: Runs) -> None:
    """Break a group's symmetry completely: the first line of each orbit must get a smaller value than the others.

    `orbits` are those of the group's stabiliser chain. The variable `values[line][v]` says that the line gets the value
    v. The caller must ensure that no two lines get the same value.
    """
    # For each line, the lines that must get a smaller value. Their values ascend, so only the last is compared with it.
    below: dict[int, list[int]] = {}
    for first, *others in (orbit for orbit in orbits if orbit[0] in values):
        builder.add(-values[first][-len(others) :])
        for line in others:
            below.setdefault(line, []).append(first)
    for line, firsts in below.items():
        own, lesser = np.triu_indices(len(values[line]))
        builder.add(-values[line][: len(firsts)])
        builder.add(-values[firsts[-1]][lesser], -values[line][own])


def _one_line_each(builder: Builder, takes: IntArray) -> None:
    """Require that each position takes exactly one line, and that no two take the same.

    `takes[p, l]` is the variable that says that position p takes line l, for the placed positions of one block.
    """
    for position in takes:
        builder.exactly(position, 1)
    first, second = np.triu_indices(len(takes), 1)
    if len(takes) < takes.shape[1]:
        builder.add(-takes[first], -takes[second])
        return
    for line in takes.T:
        builder.exactly(line, 1)


def _copy_if(builder: Builder, condition: IntArray, source: IntArray, target: IntArray) -> None:
    """Require that `target` equals `source` wherever `condition` is true. The three arrays are broadcast."""
    condition, source, target = np.broadcast_arrays(condition, source, target)
    builder.add(-condition, -source, target)
    builder.add(-condition, source, -target)


def encode_arrangement(
    problem: Problem,
    cells: IntArray,
    *,
    position_orbits: Runs = (),
    line_orbits: Runs = (),
    descending: Runs = (),
    skew: bool = False,
) -> Arrangement:
    """Encode the rearrangements of a 0/1 matrix within its blocks.

    A +-1 matrix is written with 1 for -1, and its rows and columns may be negated too.

    `cells` numbers the entries that the caller asks about, and has 0 for the others. Entries with the same number must
    be equal. Each list of rows in `descending` must be in descending order, and with `skew` the result must be skew.

    To break a symmetry group, pass the orbits of its stabiliser chain: as `position_orbits` if it permutes the
    positions, or as `line_orbits` if it permutes the lines of the source. One arrangement of each coset then remains.
    With `line_orbits`, `cells` must number every entry.

    >>> encode_arrangement(Problem(6), np.pad([[1]], (0, 5))).formula.projection  # A row of three, and a column.
    6
    """
    size = problem.size
    width = len(problem.blocks[0])
    rows, columns = np.nonzero(cells)
    placed = np.unique(np.r_[rows, size + columns])
    builder = Builder(len(placed) * (width + 2 * problem.signed), tied=False)
    takes = np.zeros((2 * size, width), np.int64)
    takes[placed] = 1 + np.arange(len(placed) * width).reshape(-1, width)
    for block in _blocks(problem):
        _one_line_each(builder, takes[np.intersect1d(placed, block)])
    _least_first(builder, {line: takes[line] for line in placed.tolist()}, position_orbits)
    positions = {line: takes[block][:, line - block.start] for block in _blocks(problem) for line in block}
    _least_first(builder, positions, line_orbits)

    names = np.zeros(cells.max() + 1, np.int64)
    used = np.unique(cells[rows, columns])
    names[used] = builder.fresh(len(used))
    entries = names[cells]
    unsigned = entries[rows, columns]
    if problem.signed:
        # A line has a variable for each of its two signs, so that all models have equally many true variables.
        signs = np.zeros((2 * size, 2), np.int64)
        signs[placed] = len(placed) * width + 1 + np.arange(2 * len(placed)).reshape(-1, 2)
        builder.add(*signs[placed].T)
        builder.add(*-signs[placed].T)
        builder.add(signs[placed[:1], 0])  # Negating every row and every column changes nothing.
        for lines in (rows, size + columns):
            unsigned = builder.gates(unsigned, signs[lines, 1], differ=True)

    sources = np.zeros((size, size), np.int64)
    for row_block, column_block in product(problem.blocks, repeat=2):
        inside = np.isin(rows, row_block) & np.isin(columns, column_block)
        if not inside.any():
            continue
        source = builder.fresh(width, width)
        sources[np.ix_(row_block, column_block)] = source
        own_rows, row_of = np.unique(rows[inside], return_inverse=True)
        middle = builder.fresh(len(own_rows), width)  # The source after moving its rows, but not yet its columns.
        _copy_if(builder, takes[own_rows][:, :, None], source[None], middle[:, None])
        _copy_if(builder, takes[size + columns[inside]], middle[row_of], unsigned[inside, None])

    if skew:
        require_skew(builder, entries)
    for run in descending:
        builder.not_less(entries[list(run[:-1])], entries[list(run[1:])])
    return Arrangement(
        problem=problem, formula=builder.formula(repeats=True), placed=placed, sources=sources, names=names
    )
