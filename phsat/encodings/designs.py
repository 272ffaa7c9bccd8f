"""The cell encoding with the cubes of the block designs. encodings/designs.md is the specification.

A search gives a solver one formula for each cube: (2.3) for the columns, with the known entries
substituted. An export has one formula for all the cubes: the entire cell encoding, and a choice of one cube.
"""

from collections.abc import Sequence

import numpy as np

from phsat.decoder import decode_cells
from phsat.designs.cubes import DesignCube
from phsat.encoder import cell_literals, cell_variables, encode_open_rows
from phsat.formulas.formula import Formula
from phsat.matrices.packed import pack_rows, unpack_rows
from phsat.matrices.problem import IntArray, Problem
from phsat.matrices.steps import step_up


def _first_columns(problem: Problem, design: IntArray) -> list[list[int]]:
    """The first two columns of the first block of rows, if those rows descend. Each has q - 1 ones there."""
    ones = problem.q - 1
    shared = int(problem.gram[0, 1] - design[:, 0] @ design[:, 1])
    first = [int(row < ones) for row in problem.blocks[0]]
    second = [int(row < shared or ones <= row < 2 * ones - shared) for row in problem.blocks[0]]
    return [first, second]


def encode_cube(cube: DesignCube) -> Formula:
    """The formula of one cube. Only the first block of rows has variables."""
    problem = Problem(cube.size)
    design = unpack_rows(cube.design, cube.size)
    first_columns = _first_columns(problem, design)
    builder, cells = encode_open_rows(problem, design, problem.blocks[0], first_columns)
    tied = np.flatnonzero(~np.diff(first_columns).any(axis=0))  # Those columns order all other neighbours.
    builder.not_less(cells[tied, 2:], cells[tied + 1, 2:])
    formula = builder.formula(in_order=True)
    return formula if cube.first_row is None else formula.assuming(cell_literals(cube.entries[:1]))


def decode_cube(cube: DesignCube, models: list[list[int]]) -> list[list[int]]:
    """The first block of rows, packed, of each model of a cube's formula."""
    return pack_rows(decode_cells(cell_variables(cube.size)[: len(cube.design)], models)).tolist()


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
    return formula.with_clauses(np.concatenate(implications), selectors[None])
