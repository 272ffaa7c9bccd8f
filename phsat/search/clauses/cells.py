"""The cell encoding with clauses or given cells: the solver finds each matrix itself."""

from contextlib import closing
from dataclasses import replace

from phsat.constraints.constraints import ConstraintChecker
from phsat.constraints.group import SymmetryChecker
from phsat.core.choices import Symmetry
from phsat.core.context import Context
from phsat.encoder import encode_cells
from phsat.planning.plan import Plan, Way
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batches, as_they_come, one_of_each_class
from phsat.search.direct.entries import solutions


def matrices(plan: Plan, context: Context, checkpoint: Checkpoint) -> Batches:
    """Yield the matrices that satisfy the constraints, or one of each class if the job asks for classes.

    Where their order does not matter to the job, rows or columns are required to descend, which leaves fewer models.
    """
    request = plan.request
    constraints = request.constraints
    rows, columns = SymmetryChecker(constraints).interchangeable(context.stop) if request.by_class else ([], [])
    if request.conditions.given and request.ignores_row_order:
        rows = request.conditions.given.open_rows
    formula = encode_cells(
        request.problem,
        Symmetry.NONE,
        structure=request.conditions.structure,
        descending=rows,
        descending_columns=columns,
    )
    formula = constraints.added_to(formula)
    is_racing = plan.route.way == Way.RACE
    if is_racing:  # A race pauses the search. CP-SAT resumes by starting again, and so may repeat models.
        formula = replace(formula, repeats=True)
    checker = ConstraintChecker(constraints, context.stop)
    with closing(solutions(formula, constraints.cells, request.backend, context, pauses=is_racing)) as found:
        batches = (checker.checked(batch) for batch in found)
        if request.by_class:
            yield from one_of_each_class(batches, request.up_to, context.stop)
        else:
            yield from as_they_come(batches)
