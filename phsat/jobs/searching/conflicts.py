"""Explaining why a partial matrix has no completion."""

from collections.abc import Callable
from contextlib import closing
from itertools import groupby

import numpy as np

from phsat.choices import Symmetry
from phsat.context import Context
from phsat.encode.encodings.cells import cell_literals, cell_variables, encode_cells
from phsat.errors import IncompleteError
from phsat.jobs.searching.complete import IfNone
from phsat.matrices.arrays import UNKNOWN
from phsat.matrices.partial import Partial
from phsat.planning.plan import Plan, Way
from phsat.runtime.checkpoint import Checkpoint
from phsat.runtime.threads import in_background
from phsat.search.direct.given_rows import GivenRows
from phsat.search.routes import all_batches
from phsat.stop import Reason, Stop
from phsat.wording import amount

EXPLAINER = "minicard"
CONFLICTS_PER_TRY = 300
PATIENCE = 30  # Seconds that the search for a reason may take, beyond three times what the search took.
FEW_CELLS = 8  # That many are named one by one; more are drawn.

Cells = list[tuple[int, int]]


def _given(plan: Plan) -> Partial:
    assert plan.request.conditions.given
    return plan.request.conditions.given


def _core(plan: Plan, stop: Stop) -> Cells:
    """A few given cells that conflict, by a solver.

    Dropping cells makes the question harder, so a cell stays when the solver cannot do without it quickly.
    """
    from phsat.backends.pysat import PysatSolver

    partial = _given(plan)
    structure = plan.request.conditions.structure
    formula = encode_cells(partial.problem, Symmetry.NONE, structure=structure)

    def shrink(own: Stop) -> list[int]:
        with PysatSolver(EXPLAINER, None).load(formula, own) as session:
            if session.decide(cell_literals(partial.cells, structure)):
                return []
            core = sorted(session.solver.get_core() or (), key=abs)
            for literal in core.copy():
                rest = [other for other in core if other != literal]
                if literal in core and session.attempt(CONFLICTS_PER_TRY, rest) is False:
                    core = sorted(session.solver.get_core() or rest, key=abs)
            return core

    size = partial.problem.size
    literals = cell_variables(size, structure) * np.choose(partial.cells, (-1, 1, 0))
    return sorted(divmod(int(np.argmax(literals == each)), size) for each in in_background(shrink, stop))


def _lines_fit(plan: Plan, stop: Stop) -> bool:
    """Whether it is whole lines that fit together, where a solver could take very long to show any conflict."""
    lines = _given(plan).whole_lines
    return bool(plan.route.way == Way.ROWS and lines and not lines.clash and GivenRows(lines).root(False, stop))


def conflict(plan: Plan, context: Context) -> Cells:
    """A few given cells, counted from 0, that no matrix has together; none if it can be completed."""
    if not _lines_fit(plan, context.stop):
        return _core(plan, context.stop)
    with closing(all_batches(plan, context, Checkpoint())) as batches:
        if any(batches):
            return []
    return [(row, column) for row, column in np.argwhere(_given(plan).cells != UNKNOWN).tolist()]


def _drawn(cells: Cells, partial: Partial) -> str:
    lines = [f"These {len(cells)} given cells conflict according to {EXPLAINER}; a dot plays no part."]
    for row, own in groupby(cells, lambda cell: cell[0]):
        shown = {column: partial.entry(row, column)[0] for _, column in own}
        lines.append(f"  row {row + 1:2}  " + "".join(shown.get(column, ".") for column in range(len(partial.cells))))
    return "\n".join(lines)


def _explanation(plan: Plan, stop: Stop) -> str:
    """Why there is no completion, where that is known to be so."""
    partial = _given(plan)
    if plan.request.conditions.classes:
        return "No matrix within these classes has the given cells and meets the other constraints."
    if plan.request.conditions.clauses:
        return "No matrix has the given cells and satisfies the clauses."
    if _lines_fit(plan, stop):
        line = "row" if partial.by_rows else "column"
        given = amount(int((partial.cells != UNKNOWN).sum()) // len(partial.cells), f"given {line}")
        return f"The {given} have the right scalar products, but no set of further {line}s fits them and one another."
    cells = _core(plan, stop)
    if not cells:
        return "No matrix of this size has that structure, whatever its cells."
    if len(cells) > FEW_CELLS:
        return _drawn(cells, partial)
    named = ", ".join(f"({row + 1}, {column + 1}) = {partial.entry(row, column)}" for row, column in cells)
    return f"These given cells, as (row, column), conflict according to {EXPLAINER}: {named}"


def explaining(plan: Plan, say: Callable[[str], object] | None) -> IfNone:
    """What to do if there is no completion: say so at once, and then why. A timeout only cuts off the reason.

    The reason comes from the cell encoding, which may be far slower than the search was. So it has a time limit.
    """

    def explain(context: Context) -> None:
        if say is None:
            return
        say("There is no completion.")
        try:
            say(_explanation(plan, Stop(PATIENCE + 3 * context.meter.seconds, parent=context.stop)))
        except IncompleteError as stopped:
            if stopped.reason != Reason.TIMEOUT:
                raise
            say("No small set of conflicting cells was found in the time.")

    return explain
