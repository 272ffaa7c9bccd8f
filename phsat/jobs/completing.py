"""Completing a partial matrix, which is a matrix with some cells left open.

The search is the same as for any listing or count, since the given cells are a condition in the plan.

If there is no completion, phsat can say why. The given cells are passed to a SAT solver as assumptions on the cell
encoding. The solver's unsatisfiable core is then a subset of those cells that no matrix has together. The core is made
smaller and shown to the user.
"""

import functools
from collections.abc import Callable
from contextlib import closing
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from phsat.constraints.reading import GivenClauses
from phsat.core.choices import Symmetry
from phsat.core.context import Context
from phsat.core.errors import IncompleteError
from phsat.core.stop import Reason, Stop
from phsat.core.wording import amount
from phsat.encoder import cell_literals, cell_variables, encode_cells
from phsat.formats.given_classes import Classes
from phsat.jobs.arguments import explained
from phsat.jobs.counting import final_count
from phsat.jobs.options import planned, split_arguments
from phsat.jobs.output.enumeration import Enumeration, enumerated
from phsat.jobs.output.listing import Listing
from phsat.jobs.watching import Report, Watch
from phsat.matrices.arrays import UNKNOWN
from phsat.matrices.partial import Partial
from phsat.planning.plan import Plan, Result, Way
from phsat.runtime.threads import in_background
from phsat.search import routes
from phsat.search.batches import Batches
from phsat.search.direct.given_rows import GivenRows
from phsat.search.state import Search
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts

Explain = Callable[[str], object] | None


def _given(plan: Plan) -> Partial:
    assert plan.request.conditions.given
    return plan.request.conditions.given


def filling_listing(plan: Plan, explain: Explain) -> Listing:
    """Return a listing of the fillings. If the search shows that there are none, `explain` is told why."""
    limit = plan.request.limit

    def items(context: Context) -> Batches:
        is_empty = True
        with closing(routes.requested_batches(routes.begin(plan, context))) as batches:
            for batch in batches:
                is_empty = is_empty and batch is None
                yield batch
        if is_empty and limit != 0:
            _explain(plan, explain, context)

    return Listing(job=plan.job, plan=plan, limit=limit, items=items, signs=_given(plan).signs)


def count_fillings(plan: Plan, context: Context, explain: Explain) -> int:
    """Return the number of fillings. If it is 0, `explain` is told why.

    Raises `IncompleteError` as soon as the request's limit is reached.
    """
    limit = plan.request.limit
    try:
        count = final_count(routes.begin(plan, context), None if limit is None else limit - 1)
    except IncompleteError as stopped:
        if stopped.reason != Reason.LIMIT:
            raise
        context.meter.report(done=limit)
        raise IncompleteError(Reason.LIMIT, f"there are at least {limit} completions.") from None
    if not count:
        _explain(plan, explain, context)
    return count


EXPLAINER = "minicard"
CONFLICTS_PER_TRY = 300
PATIENCE = 30  # An explanation may take this many seconds, plus three times as long as the job has taken so far.
FEW_CELLS = 8  # Up to this many conflicting cells are listed in a sentence. More are shown in a picture.

Cells = list[tuple[int, int]]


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
    if plan.route.way != Way.ROWS or not rows or rows.clash:
        return False
    return bool(GivenRows(plan.request).root(False, stop))


def conflict(plan: Plan, context: Context) -> Cells:
    """Return some given cells that no matrix has together, as (row, column) counted from 0.

    The list is empty if the matrix can be completed. If entire rows or columns are given, and they have the right
    scalar products but cannot be extended, all their cells are returned.
    """
    if not _has_consistent_rows_or_columns(plan, context.stop):
        return _unsatisfiable_core(plan, context.stop)
    with closing(routes.all_batches(Search.of(plan, context))) as batches:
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


def _explain(plan: Plan, say: Explain, context: Context) -> None:
    """Tell `say`, unless it is None, that the search has found no completion, and then the reason.

    Finding the reason uses the cell encoding, which may be far slower than the search was, so it has a time limit. If
    the time runs out, only the reason is lost.
    """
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


FILLINGS = (
    'Which completions count as the same: "none", "rows", "isomorphism" or "hadamard". With "rows", those that '
    "differ only in the order of the rows that were entirely open."
)


@explained(up_to=FILLINGS)
def complete_matrix(
    partial: ArrayLike | FileName,
    *,
    up_to: str = "none",
    backend: str = "sat",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    structure: Texts = None,
    automorphism: Texts = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
    explain: Explain = None,
    progress: bool = False,
) -> Enumeration:
    """Return an `Enumeration` of all ways to fill the open cells of a partial matrix.

    Its size and entries decide what it is completed to: a pseudo-Hadamard matrix of size 4q - 2, a matrix of generation
    0 and size 4q - 1, or a +-1 Hadamard matrix of order 4q. If there is no completion, the enumeration is empty; pass
    `explain=print` to see why.

    >>> [matrix.tolist() for matrix in complete_matrix([[None, 1], [None, None]])]
    [[[0, 1], [1, 1]]]
    """
    watch, options = split_arguments(locals(), own=("explain",))
    return enumerated(watch, lambda: filling_listing(planned(watch, Result.LISTING, **options), explain))


@explained(up_to=FILLINGS)
def count_completions(
    partial: ArrayLike | FileName,
    *,
    up_to: str = "none",
    backend: str = "sat",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    structure: Texts = None,
    automorphism: Texts = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
    explain: Explain = None,
    progress: bool = False,
    report: Report = None,
) -> int:
    """Return the number of completions of a partial matrix, which is how many matrices `complete_matrix` yields.

    It raises `IncompleteError` at the timeout, or as soon as it has found `limit` completions.

    >>> count_completions([[1, 1, 1, 1]])
    48
    """
    watch, options = split_arguments(locals(), own=("explain",))
    plan = planned(watch, Result.COUNT, **options)
    return watch.run(plan.job, functools.partial(count_fillings, plan, explain=explain))


@explained()
def conflicting_cells(
    partial: ArrayLike | FileName, *, timeout: float | None = None, progress: bool = False
) -> list[tuple[int, int]]:
    """Return given cells of a partial matrix that together rule out a completion, or [] if it can be completed.

    Each cell is a pair (row, column), counted from 0. phsat looks for a small set, but it need not be the smallest.

    >>> conflicting_cells([[1, 1], [None, None]])
    [(0, 0)]
    """
    watch = Watch(timeout=timeout, progress=progress)
    plan = planned(watch, Result.LISTING, partial=partial)
    return watch.run(plan.job, functools.partial(conflict, plan))
