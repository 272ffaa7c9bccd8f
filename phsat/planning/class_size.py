"""A rough estimate of how many matrices a job with a structure or clauses has to visit in one isomorphism class.

`outlook.py` uses it to warn of a job that cannot finish. No count depends on it.
"""

from math import factorial, log2, prod

from phsat.constraints.constraints import Constraints
from phsat.constraints.group import colours_fixing_named_lines, line_colours, reorderings
from phsat.planning.request import Request


def _reorderings_that_pass_by_chance(constraints: Constraints) -> float:
    """Guess how many reorderings satisfy the clauses, if each literal is true half the time, independently."""
    if constraints.own_variables or constraints.bounds:  # Those literals are far from independent.
        return 0
    log_of_share = sum(len(clauses) * log2(1 - 0.5 ** clauses.shape[1]) for clauses in constraints.plain)
    return reorderings(constraints, line_colours(constraints.problem)) * 2**log_of_share


def matrices_with_conditions(request: Request) -> float:
    """Estimate how many matrices of one isomorphism class meet the request's conditions.

    The estimate is for a class that has no symmetry and that contains at least one such matrix.
    """
    conditions = request.conditions
    constraints = request.constraints
    # A reordering that fixes every line which a clause mentions preserves the clauses, and so gives another solution.
    certain = reorderings(constraints, colours_fixing_named_lines(constraints))
    matrices = max(certain, _reorderings_that_pass_by_chance(constraints))
    if conditions.given and request.ignores_row_order:
        return matrices / prod(factorial(len(rows)) for rows in conditions.given.open_rows)
    return matrices
