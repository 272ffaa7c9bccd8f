"""The routes `cells` and `cells-with-clauses`: a solver finds each matrix as a model of the cell encoding.

A structure ties some entries to others. Without clauses, its symmetries are broken by lex-leader constraints, so the
solver finds only some matrices of each orbit. The rest of the orbit is generated afterwards, if it is wanted.
"""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace

import numpy as np

from phsat.constraints.constraints import ConstraintChecker
from phsat.core.choices import Symmetry
from phsat.core.stop import Stop
from phsat.encoder import encode_cells
from phsat.formulas.formula import Formula
from phsat.matrices.arrays import are_equal, slices
from phsat.matrices.packed import Packed, batch_length, pack, unpack
from phsat.matrices.problem import IntArray
from phsat.planning.plan import Way
from phsat.planning.request import Request
from phsat.search.batches import Batches, PackedBatches, as_they_come, one_of_each_class
from phsat.search.direct.entries import solutions, solver_matrices
from phsat.search.state import Search
from phsat.symmetry.groups.permutations import arrangements_under

MOST_LEADING = 512  # The most circulant symmetries to break. Each adds a few clauses for every variable.


def _with_orbits(leaders: Iterable[Packed], cells: IntArray, images: list[IntArray], stop: Stop) -> PackedBatches:
    """Yield the entire orbit of each matrix that is the largest in its orbit, and skip the other matrices.

    So each orbit comes exactly once. `cells` has the variable of each entry, and `images` are permutations of the
    variables.
    """
    for matrix in (matrix for batch in leaders for matrix in unpack(batch)):
        values = np.zeros(cells.max() + 1, bool)
        values[cells] = matrix
        orbit = arrangements_under(values, np.array(images), stop)
        if are_equal(orbit[-1], values):
            yield from (pack(orbit[some, cells]) for some in slices(len(orbit), batch_length(len(cells))))


def _with_structure(request: Request) -> tuple[Formula, list[IntArray]]:
    """Return the formula for the request's structure, and the symmetries whose orbits restore the skipped matrices.

    The solver skips any matrix that one of the chosen symmetries maps to a lexicographically larger one. That loses no
    class.
    """
    structure = request.conditions.structure
    assert structure
    shifts, multipliers = structure.shifts_and_multipliers()
    leading = [*shifts, *multipliers, *(shift[each] for each in multipliers for shift in shifts)][:MOST_LEADING]
    if request.by_class:
        leading += structure.swaps()
    return encode_cells(request.problem, Symmetry.NONE, structure=structure, leading=leading), shifts + multipliers


def _with_clauses(request: Request, stop: Stop) -> Formula:
    """Return the formula for a request with clauses or given cells.

    Where their order does not matter to the job, rows or columns are required to descend, which leaves fewer models.
    """
    from phsat.constraints.group import SymmetryChecker  # Importing its group theory takes a while.

    rows, columns = SymmetryChecker(request.constraints).interchangeable(stop) if request.by_class else ([], [])
    if request.conditions.given and request.ignores_row_order:
        rows = request.conditions.given.open_rows
    formula = encode_cells(
        request.problem,
        Symmetry.NONE,
        structure=request.conditions.structure,
        descending=rows,
        descending_columns=columns,
    )
    return request.constraints.added_to(formula)


def matrices(search: Search) -> Batches:
    """Yield the matrices that meet the request's conditions, or one of each class if the job asks for classes."""
    request = search.request
    if not request.conditions.restrict_entries:
        yield from as_they_come(solver_matrices(request.problem, Symmetry(request.up_to), search))
        return
    images: list[IntArray] = []
    if request.conditions.need_formula:
        formula = _with_clauses(request, search.stop)
    else:
        formula, images = _with_structure(request)
    is_racing = search.plan.route.way == Way.RACE
    if is_racing:  # A race pauses the search. CP-SAT resumes by starting again, and so may repeat models.
        formula = replace(formula, repeats=True)
    cells = request.constraints.cells
    checker = ConstraintChecker(request.constraints, search.stop)
    with closing(solutions(formula, cells, request.backend, search, pauses=is_racing)) as unchecked:
        found = (checker.checked(batch) for batch in unchecked)
        if request.by_class:
            yield from one_of_each_class(found, request.up_to, search.stop)
        else:
            yield from as_they_come(_with_orbits(found, cells, images, search.stop) if images else found)
