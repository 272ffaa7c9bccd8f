"""Finding the group of a job's constraints, within a budget."""

from contextlib import closing
from math import inf

from phsat.context import Context
from phsat.encode.constraints.group import FormulaGroup, full_group, graph_size, has_hidden_symmetry, plain_group
from phsat.errors import IncompleteError
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.runtime.executors import LocalExecutor, mapped
from phsat.stop import Stop

IS_WHOLE = "whole group"
"""The note of a checkpoint that says which group its answers rest on."""


def _needs_a_worker(plan: Plan, stop: Stop) -> bool:
    """Whether one call of bliss may be long. A call cannot be stopped from outside, but a process can."""
    constraints = plan.request.constraints
    limits = plan.thresholds
    if graph_size(constraints) > limits.largest_graph_in_process:
        return True
    return has_hidden_symmetry(constraints, limits.most_alike_in_process, stop)


def _whole_group_within(seconds: float, plan: Plan, context: Context) -> FormulaGroup | None:
    """All the symmetry of the constraints, or None if finding it takes longer than so many seconds."""
    constraints = plan.request.constraints
    budget = Stop(seconds, context.stop)
    try:
        if not _needs_a_worker(plan, budget):
            return full_group(constraints, budget)
        with closing(LocalExecutor(1, 0, context)) as executor:
            return next(mapped(executor, full_group, [constraints], budget))
    except IncompleteError:
        context.stop.poll()  # If it is the job that has stopped, the checkpoint must not note a smaller group.
        return None


def group_of(plan: Plan, context: Context, checkpoint: Checkpoint) -> FormulaGroup:
    """All the symmetry of the constraints; or past the budget, that of the lines which they do not name."""
    constraints = plan.request.constraints
    limits = plan.thresholds
    size = graph_size(constraints)
    was_whole = checkpoint.get(IS_WHOLE)
    if was_whole is False or (was_whole is None and size > limits.largest_graph):
        group = None
    else:
        seconds = inf if was_whole else limits.group_seconds  # Saved answers need the group on which they rest.
        group = _whole_group_within(seconds, plan, context)
    if group is None:
        context.notice("Finding all the symmetry of these clauses would take too long. Going on with less.")
        group = plain_group(constraints)
    checkpoint.put(IS_WHOLE, group.is_whole)
    context.meter.report(symmetry=group.chain.order)
    return group
