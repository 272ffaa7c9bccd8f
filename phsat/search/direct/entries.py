"""The two searches over the entries of a matrix: a solver on the cell encoding, and the paper's backtracking."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from phsat.backends.claims import UnconfirmedClaim
from phsat.backends.registry import PYSAT_SOLVERS, Backend
from phsat.backtrack.partition import row_solutions
from phsat.blocking_loop import Emit, Solver
from phsat.core.choices import Sides, Symmetry
from phsat.core.context import Context
from phsat.core.stop import Stop
from phsat.decoder import decode_cells
from phsat.encoder import cell_literals, cell_variables, encode_cells, encode_last_rows
from phsat.formulas.formula import Formula
from phsat.matrices.packed import Packed, lighter_columns_first, pack, pack_rows
from phsat.matrices.problem import IntArray, Problem
from phsat.runtime.threads import stream
from phsat.search.batches import PackedBatches
from phsat.search.state import Search
from phsat.symmetry.classes.mass import require_some

CHECK_SECONDS = 2.0  # Minicard's time to confirm a solver's claim. Then phsat's own, faster search takes over.
ROWS_OF_A_CUBE = 5  # Rows left open. With fewer, loading solvers dominates. With more, blocking clauses pile up.
OPEN_ROWS = 5  # At most so many rows are removed from a sampled matrix, for the engines to find again.


def without_last_rows(problem: Problem, matrix: IntArray) -> IntArray:
    """Return a matrix without its last few rows: a prefix whose completions are quick to enumerate."""
    return matrix[: problem.size - min(OPEN_ROWS, 2 * problem.q - 2)]


def _decoded(search: Callable[[Emit, Stop], bool], cells: IntArray, context: Context) -> PackedBatches:
    """Run a solver's search on a helper thread, and yield the matrices of its models as they are found."""
    try:
        with closing(stream(search, context.stop)) as found:
            for chosen in found:
                context.meter.add(models=len(chosen))
                yield pack(decode_cells(cells, chosen))
    except UnconfirmedClaim:
        context.meter.report(is_unconfirmed=True)


def solutions(
    formula: Formula,
    cells: IntArray,
    backend: Backend,
    context: Context,
    pauses: bool = False,
    check_seconds: float | None = CHECK_SECONDS,
) -> PackedBatches:
    """Enumerate the models of a formula in the cell encoding, and yield their matrices as they are found.

    `cells` has the variable of each entry. Set `pauses` if a race can suspend this search. If an outside program says
    that no model is left, and Minicard cannot confirm that in `check_seconds`, the job is marked as unconfirmed.
    """
    formula = replace(formula, is_one_search=not pauses, check_seconds=check_seconds)
    return _decoded(partial(backend.solver(context.tally).enumerate, formula), cells, context)


def _cube_by_cube(problem: Problem, symmetry: Symmetry, solver: Solver, emit: Emit, stop: Stop) -> bool:
    """Emit each model of `encode_cells`, from two blocking loops of which one runs inside the other.

    The outer loop finds a model, and blocks only its first rows. Those rows are a *cube*. The inner loop lists the
    cube's models in a new solver, whose formula has only the last rows, and none of the earlier blocking clauses.
    """
    first_cells = cell_variables(problem.size)[:-ROWS_OF_A_CUBE]
    offset = first_cells.size

    def list_cube(first: list[int]) -> bool:
        formula = encode_last_rows(problem, decode_cells(first_cells, [first])[0], symmetry)
        return solver.enumerate(formula, lambda last: emit(first + [offset + cell for cell in last]), stop)

    formula = replace(encode_cells(problem, symmetry), projection=offset, repeats=True, is_one_search=True)
    return solver.enumerate(formula, list_cube, stop)


def _models(problem: Problem, symmetry: Symmetry, backend: Backend, context: Context) -> PackedBatches:
    """Yield the matrix of each model of `encode_cells`.

    Cubes pay if the last rows lie in one block and may come in any order, and if the solver keeps its blocking clauses.
    """
    cells = cell_variables(problem.size)
    has_large_cubes = problem.size > 2 * ROWS_OF_A_CUBE and not symmetry.sorts_rows
    if has_large_cubes and backend.name in PYSAT_SOLVERS:
        return _decoded(partial(_cube_by_cube, problem, symmetry, backend.solver(context.tally)), cells, context)
    return solutions(encode_cells(problem, symmetry), cells, backend, context)


def solver_matrices(problem: Problem, symmetry: Symmetry, search: Search) -> PackedBatches:
    """Yield the matrices that a solver finds under the Gram constraints on both the rows and the columns.

    `symmetry` says which sides must be sorted. If the request asks for a proof, it is written after the last matrix.
    """
    blocked = []
    is_empty = True
    with closing(_models(problem, symmetry, search.request.backend, search)) as batches:
        for batch in batches:
            if search.request.proof:
                blocked.append(batch)
            is_empty = False
            yield batch
    require_some(not is_empty)
    if search.request.proof:
        from phsat.search.direct.proof import write_proof  # It loads the solvers.

        write_proof(problem, symmetry, blocked, search.request.proof, search)


def row_constrained(
    problem: Problem, backend: Backend, context: Context, prefix: IntArray | None = None
) -> PackedBatches:
    """Yield the matrices that satisfy the Gram constraints on the rows alone, as in the paper's search.

    Their columns are sorted all together, and not block by block. With a `prefix`, yield only the matrices that start
    with those rows.
    """
    if backend.is_solver:
        formula = encode_cells(problem, Symmetry.COLUMNS, Sides.ROWS)
        if prefix is not None:
            formula = formula.assuming(cell_literals(prefix))
        yield from solutions(formula, cell_variables(problem.size), backend, context, check_seconds=None)
        return
    first_rows = [] if prefix is None else pack_rows(prefix).tolist()
    for batch in row_solutions(problem, context.stop, first_rows, context.tally):
        context.meter.add(models=batch.shape[1])
        yield batch


def in_blocks(batch: Packed) -> Packed:
    """Convert matrices from `row_constrained` into the usual representatives up to `columns`.

    In generation 1 that moves the columns with fewer ones into the first block. In generation 0 nothing changes.
    """
    return lighter_columns_first(batch) if len(batch) % 4 == 2 else batch
