"""A rough estimate of how many matrices a job with a structure or clauses has to visit in one isomorphism class.

`outlook.py` uses it to warn of a job that cannot finish. No count depends on it.
"""

from math import factorial, log2, prod

import numpy as np

from phsat.encode.constraints.constraints import Constraints
from phsat.encode.constraints.group import line_colours
from phsat.matrices.problem import IntArray
from phsat.planning.request import Request
from phsat.symmetry.groups.actions import Action


def _reorderings(constraints: Constraints, colours: IntArray) -> int:
    """Count the permutations of the rows and columns that preserve the structure and the colours.

    `colours` has an entry for each row, and then for each column. A row or column may only move to one of its colour.
    """
    moves = constraints.structure.moves if constraints.structure else []
    return Action([move.tolist() for move in moves], colours.tolist()).centraliser_order


def _reorderings_of_unnamed_lines(constraints: Constraints) -> int:
    """Count the reorderings that fix every row and column which a clause mentions.

    All of them preserve the clauses, so they turn one solution into others.
    """
    named = constraints.named_cells > 0
    is_named = np.r_[named.any(axis=1), named.any(axis=0)]
    own_colours = -1 - np.arange(len(is_named))
    return _reorderings(constraints, np.where(is_named, own_colours, line_colours(constraints.problem)))


def _reorderings_that_pass_by_chance(constraints: Constraints) -> float:
    """Guess how many reorderings satisfy the clauses, if each literal is true half the time, independently."""
    if constraints.own_variables or constraints.bounds:  # Those literals are far from independent.
        return 0
    log_of_share = sum(len(clauses) * log2(1 - 0.5 ** clauses.shape[1]) for clauses in constraints.plain)
    return _reorderings(constraints, line_colours(constraints.problem)) * 2**log_of_share


def matrices_with_conditions(request: Request) -> float:
    """Estimate how many matrices of one isomorphism class meet the request's conditions.

    The estimate is for a class that has no symmetry and that contains at least one such matrix.
    """
    conditions = request.conditions
    constraints = request.constraints
    matrices = max(_reorderings_of_unnamed_lines(constraints), _reorderings_that_pass_by_chance(constraints))
    if conditions.given and request.ignores_row_order:
        return matrices / prod(factorial(len(rows)) for rows in conditions.given.open_rows)
    return matrices
