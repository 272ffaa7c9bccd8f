"""Explaining why a partial matrix has no completion.

The given cells are passed to a SAT solver as assumptions on the cell encoding. The solver's unsatisfiable core is then
a subset of those cells that no matrix has together. The core is made smaller and shown to the user.
"""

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
PATIENCE = 30  # An explanation may take this many seconds, plus three times as long as the job has taken so far.
FEW_CELLS = 8  # Up to this many conflicting cells are listed in a sentence. More are shown in a picture.

Cells = list[tuple[int, int]]


def _given(plan: Plan) -> Partial:
    assert plan.request.conditions.given
    return plan.request.conditions.given


def _unsatisfiable_core(plan: Plan, stop: Stop) -> Cells:
    """Return a small set of given cells that no matrix has together, found by a SAT solver.

    The list is empty if the matrix can be completed, or if no matrix at all has the prescribed structure. The set need
    not be minimal. Each cell is dropped in turn, but fewer cells make a harder problem, so the cell stays unless the
    solver refutes the others within `CONFLICTS_PER_TRY` conflicts.
    """
    from phsat.backends.pysat import MINICARD

    partial = _given(plan)
    structure = plan.request.conditions.structure
    formula = encode_cells(partial.problem, Symmetry.NONE, structure=structure)

    def shrink(own: Stop) -> list[int]:
        with MINICARD.load(formula, own) as session:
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


def _has_consistent_rows_or_columns(plan: Plan, stop: Stop) -> bool:
    """Whether the plan extends entire given rows, or entire columns, that have the right scalar products.

    They must also be enough for the candidates for the next row to be listed. The search over rows then decides
    quickly, while a SAT solver could take very long to show a conflict.
    """
    rows = _given(plan).complete_rows_or_columns  # Given columns come as the rows of the transpose.
    if plan.route.way != Way.ROWS:
        return False
    if not rows or rows.clash:
        return False
    return bool(GivenRows(rows).root(False, stop))


def conflict(plan: Plan, context: Context) -> Cells:
    """Return some given cells that no matrix has together, as (row, column) counted from 0.

    The list is empty if the matrix can be completed. If entire rows or columns are given, and they have the right
    scalar products but cannot be extended, all their cells are returned.
    """
    if not _has_consistent_rows_or_columns(plan, context.stop):
        return _unsatisfiable_core(plan, context.stop)
    with closing(all_batches(plan, context, Checkpoint())) as batches:
        if any(batches):
            return []
    return [(row, column) for row, column in np.argwhere(_given(plan).cells != UNKNOWN).tolist()]


def _drawn(cells: Cells, partial: Partial) -> str:
    """Return a picture in text of the rows that have conflicting cells, with a dot for every other cell."""
    lines = [f"These {len(cells)} given cells conflict according to {EXPLAINER}; a dot plays no part."]
    for row, own in groupby(cells, lambda cell: cell[0]):
        shown = {column: partial.entry(row, column)[0] for _, column in own}
        lines.append(f"  row {row + 1:2}  " + "".join(shown.get(column, ".") for column in range(len(partial.cells))))
    return "\n".join(lines)


def _explanation(plan: Plan, stop: Stop) -> str:
    """Return a message that says why there is no completion. A search must already have shown that there is none."""
    partial = _given(plan)
    if plan.request.conditions.classes:
        return "No matrix within these classes has the given cells and meets the other constraints."
    if plan.request.conditions.clauses:
        return "No matrix has the given cells and satisfies the clauses."
    if _has_consistent_rows_or_columns(plan, stop):
        line = "row" if partial.by_rows else "column"
        given = amount(int((partial.cells != UNKNOWN).sum()) // len(partial.cells), f"given {line}")
        return f"The {given} have the right scalar products, but no set of further {line}s fits them and one another."
    cells = _unsatisfiable_core(plan, stop)
    if not cells:
        return "No matrix of this size has that structure, whatever its cells."
    if len(cells) > FEW_CELLS:
        return _drawn(cells, partial)
    named = ", ".join(f"({row + 1}, {column + 1}) = {partial.entry(row, column)}" for row, column in cells)
    return f"These given cells, as (row, column), conflict according to {EXPLAINER}: {named}"


def explaining(plan: Plan, say: Callable[[str], object] | None) -> IfNone:
    """Return the callback for a search that finds no completion. It passes that fact to `say`, and then the reason.

    Finding the reason uses the cell encoding, which may be far slower than the search was, so it has a time limit. If
    the time runs out, only the reason is lost. If `say` is None, the callback does nothing.
    """

    def explain(context: Context) -> None:
        if say is None:
            return
        if context.meter.progress.is_unconfirmed:
            say("The solver found no completion.")
            return
        say("There is no completion.")
        try:
            say(_explanation(plan, Stop(PATIENCE + 3 * context.meter.seconds, parent=context.stop)))
        except IncompleteError as stopped:
            if stopped.reason != Reason.TIMEOUT:
                raise
            say("No small set of conflicting cells was found in the time.")

    return explain
