"""The cell encoding with clauses or given cells: the solver finds each matrix itself."""

from contextlib import closing
from dataclasses import replace

from phsat.choices import Symmetry
from phsat.context import Context
from phsat.encode.demands.group import Keeper
from phsat.encode.demands.judge import Judge
from phsat.encode.encodings.cells import encode_cells
from phsat.planning.plan import Plan, Way
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batches, Bounds, as_they_come, one_by_one, one_of_each_class
from phsat.search.direct.entries import solutions
from phsat.search.routes import with_the_orders


def matrices(plan: Plan, context: Context, checkpoint: Checkpoint) -> Batches:
    request = plan.request
    constraints = request.constraints
    rows, columns = Keeper(constraints).interchangeable(context.stop) if request.by_class else ([], [])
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
    if is_racing:  # It must be able to pause, and CP-SAT does so by starting again.
        formula = replace(formula, repeats=True)
    judge = Judge(constraints, context.stop)
    with closing(solutions(formula, constraints.cells, request.backend, context, pauses=is_racing)) as found:
        batches = (judge.checked(batch) for batch in found)
        yield from (
            one_of_each_class(batches, request.up_to, context.stop) if request.by_class else as_they_come(batches)
        )


def bounds(plan: Plan, context: Context, checkpoint: Checkpoint) -> Bounds:
    return one_by_one(with_the_orders(plan, matrices(plan, context, checkpoint)), plan.request.problem)
