"""The cell encoding with the cubes of the block designs. encodings/designs.md is the specification.

A search gives a solver one formula for each cube: (2.3) for the rows and the columns, with the known entries
substituted. An export has one formula for all the cubes: the entire cell encoding, and a choice of one cube.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from phsat.designs.cubes import DesignCube
from phsat.encoder import cell_literals, cell_variables
from phsat.formulas.formula import Builder, Exactly, Formula
from phsat.matrices.packed import pack_rows, unpack_rows
from phsat.matrices.problem import IntArray, Problem
from phsat.matrices.steps import step_up


def _open_cells(size: int) -> IntArray:
    """The variable of each entry in the first block of rows. They are numbered as in the cell encoding."""
    return cell_variables(size)[: size // 2]


class _SharedPart(NamedTuple):
    formula: Formula
    column_products: IntArray
    """For each two columns, and each row of the first block, the variable that says that both entries are 1."""


@lru_cache(maxsize=1)
def _shared_part(size: int) -> _SharedPart:
    """The constraints that are the same for every cube."""
    q = Problem(size).q
    cells = _open_cells(size)
    builder = Builder(cells.size, tied=False)
    for row in cells:  # (2.23): the ones of a row in each block of columns.
        builder.exactly(row[: size // 2], q - 1)
        builder.exactly(row[size // 2 :], q)
    upper, lower = np.triu_indices(len(cells), 1)
    for products in builder.gates(cells[upper], cells[lower]):
        builder.exactly(products, q - 1)
    left, right = np.triu_indices(size, 1)
    column_products = builder.gates(cells.T[left], cells.T[right])
    builder.not_less(cells[:-1], cells[1:])
    return _SharedPart(builder.formula(in_order=True), column_products)


def encode_cube(cube: DesignCube) -> Formula:
    """The formula of one cube. Only the first block of rows has variables."""
    problem = Problem(cube.size)
    shared = _shared_part(cube.size)
    cells = _open_cells(cube.size)
    known = unpack_rows(cube.design, cube.size)
    still_needed = problem.gram - known.T @ known  # Of each scalar product of two columns.
    sums = list(map(Exactly, cells.T, np.diagonal(still_needed).tolist()))
    sums += map(Exactly, shared.column_products, still_needed[np.triu_indices(cube.size, 1)].tolist())
    for row in known:  # A row of the first block has q ones in common with each row of the second.
        sums += [Exactly(variables, problem.q) for variables in cells[:, row == 1]]
    formula = replace(shared.formula, cardinalities=(*shared.formula.cardinalities, *sums))
    return formula if cube.first_row is None else formula.assuming(cell_literals(cube.entries[:1]))


def decode_cube(cube: DesignCube, chosen: list[int]) -> list[int]:
    """The first block of rows, packed, from the true variables of a model of a cube's formula."""
    return pack_rows(np.isin(_open_cells(cube.size), chosen)).tolist()


def cube_entries(cube: DesignCube, problem: Problem) -> IntArray:
    """The entries that a cube fixes, with `UNKNOWN` elsewhere. In generation 0 it fixes the border of (2.1) too."""
    return cube.entries if problem.generation == 1 else step_up(cube.entries)


def cube_literals(cube: DesignCube, problem: Problem) -> list[int]:
    """Return the entries that a cube fixes, as literals of the cell encoding."""
    return cell_literals(cube_entries(cube, problem))


def with_choice_of_cube(formula: Formula, cubes: Sequence[DesignCube], problem: Problem) -> Formula:
    """Add to the cell encoding a *selector* variable for each cube, which implies the cube's entries.

    One selector must be true. No matrix fits two cubes, so the entries decide every selector.
    """
    selectors = formula.variables + 1 + np.arange(len(cubes))
    implications = [
        np.stack(np.broadcast_arrays(-selector, cube_literals(cube, problem)), axis=1)
        for selector, cube in zip(selectors, cubes, strict=True)
    ]
    clauses = (*formula.clauses, np.concatenate(implications), selectors[None])
    return replace(formula, variables=formula.variables + len(cubes), clauses=clauses)
