"""Explaining why a partial matrix has no completion."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from phsat.choices import Symmetry
from phsat.encode.cells import cell_literals, cell_variables, encode_cells
from phsat.jobs.complete import Completion, fillings
from phsat.matrices.arrays import UNKNOWN
from phsat.run import Run
from phsat.runtime.threads import in_background
from phsat.stop import Stop
from phsat.wording import amount

EXPLAINER = "minicard"
CONFLICTS_PER_TRY = 300
FEW_CELLS = 8  # That many are named one by one; more are drawn.

Cells = list[tuple[int, int]]


def _core(job: Completion, stop: Stop) -> Cells:
    """Dropping cells makes the question harder, so a cell stays when the solver cannot do without it quickly."""
    from phsat.backends.pysat import PysatSolver

    partial, structure = job.partial, job.request.structure
    model = encode_cells(partial.problem, Symmetry.NONE, structure=structure)

    def shrink(own: Stop) -> list[int]:
        with PysatSolver(EXPLAINER).load(model, own) as session:
            if session.decide(cell_literals(partial.cells, structure)):
                return []
            core = sorted(session.solver.get_core() or (), key=abs)
            for literal in core.copy():
                rest = [other for other in core if other != literal]
                if literal in core and session.attempt(CONFLICTS_PER_TRY, rest) is False:
                    core = sorted(session.solver.get_core() or rest, key=abs)
            return core

    literals = cell_variables(partial.problem.size, structure) * np.choose(partial.cells, (-1, 1, 0))
    return sorted(divmod(int(np.argmax(literals == each)), len(literals)) for each in in_background(shrink, stop))


def _lines_fit(job: Completion, stop: Stop) -> bool:
    """Whether it is whole lines that fit together, where a solver could take very long to show any conflict."""
    extension = job.extension
    return bool(extension and not extension.clash and extension.root(False, stop))


def conflict(job: Completion, stop: Stop) -> Cells:
    """A few given cells, counted from 0, that no matrix has together; none if it can be completed."""
    if not _lines_fit(job, stop):
        return _core(job, stop)
    if any(fillings(replace(job, request=replace(job.request, limit=1)), Run(stop))):
        return []
    return [(row, column) for row, column in np.argwhere(job.partial.cells != UNKNOWN).tolist()]


def explanation(job: Completion, stop: Stop) -> str:
    """For a partial matrix that is known to have no completion."""
    partial = job.partial
    if _lines_fit(job, stop):
        line = "column" if job.sideways else "row"
        given = amount(int((partial.cells != UNKNOWN).sum()) // len(partial.cells), f"given {line}")
        return f"The {given} have the right scalar products, but no set of further {line}s fits them and one another."
    if not (cells := _core(job, stop)):
        return "No matrix of this size has that structure, whatever its cells."
    if len(cells) <= FEW_CELLS:
        named = ", ".join(f"({row + 1}, {column + 1}) = {partial.entry(row, column)}" for row, column in cells)
        return f"These given cells, as (row, column), conflict according to {EXPLAINER}: {named}"
    lines = [f"These {len(cells)} given cells conflict according to {EXPLAINER}; a dot plays no part."]
    for row, own in groupby(cells, lambda cell: cell[0]):
        shown = {column: partial.entry(row, column)[0] for _, column in own}
        lines.append(f"  row {row + 1:2}  " + "".join(shown.get(column, ".") for column in range(len(partial.cells))))
    return "\n".join(lines)
