"""Finding the symmetry group of a job's constraints, within a time budget.

The group consists of the reorderings of rows and columns that map the constraints to themselves. If finding all of it
takes too long, a subgroup is used. The search is then slower, but still correct.
"""

from contextlib import closing
from math import inf

from phsat.constraints.clauses import variables_of
from phsat.constraints.group import FormulaGroup, full_group, has_hidden_symmetry, plain_group
from phsat.core.errors import IncompleteError
from phsat.core.stop import Stop
from phsat.runtime.executors import LocalExecutor, mapped
from phsat.search.state import Search

IS_FULL_GROUP = "whole group"
"""The key of the checkpoint's note on whether its answers were computed with the full group or a subgroup."""


def _full_group_within(seconds: float, size: int, search: Search) -> FormulaGroup | None:
    """Return the full group of the constraints, which have `size` literals, or None if that takes over `seconds`.

    A call of bliss, which finds the group, cannot be interrupted from outside. So one that may be long gets a worker.
    """
    constraints = search.request.constraints
    limits = search.plan.thresholds
    budget = Stop(seconds, search.stop)
    try:
        is_small = size <= limits.largest_graph_in_process
        if is_small and not has_hidden_symmetry(constraints, limits.most_alike_in_process, budget):
            return full_group(constraints, budget)
        with closing(LocalExecutor(1, 0, search)) as executor:
            return next(mapped(executor, full_group, [constraints], budget))
    except IncompleteError:
        search.stop.poll()  # If it is the job that has stopped, the checkpoint must not note a smaller group.
        return None


def group_of(search: Search) -> FormulaGroup:
    """Return the full group of the job's constraints, or a subgroup if finding that would exceed the budget.

    The subgroup permutes only the rows and columns that no constraint mentions. A resumed job makes the same choice as
    its checkpoint, because the saved answers depend on the group.
    """
    constraints = search.request.constraints
    limits = search.plan.thresholds
    size = len(variables_of(constraints.plain, constraints.bounds))
    was_full = search.checkpoint.get(IS_FULL_GROUP)
    if was_full is False or (was_full is None and size > limits.largest_graph):
        group = None
    else:
        seconds = inf if was_full else limits.group_seconds  # Saved answers need the group on which they rest.
        group = _full_group_within(seconds, size, search)
    if group is None:
        search.notice("Finding all the symmetry of these clauses would take too long. Using a part of it.")
        group = plain_group(constraints)
    search.checkpoint.put(IS_FULL_GROUP, group.is_full)
    search.meter.report(symmetry=group.chain.order)
    return group
