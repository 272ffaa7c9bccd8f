"""Every number on which a choice of search depends, each with its reason. The benchmark `tuning` measures some."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class LeafSizes:
    """The limits that decide whether an engine solves a cube, or the cube is split further.

    The size of a cube is its number of candidates. The order of its symmetry group is counted modulo sign.
    """

    small_cube: int = 60  # A cube up to this size is solved as one formula, whatever its group.
    one_formula: int = 400  # A cube with no symmetry is solved as one formula up to this size.
    large_cube: int = 6000  # The largest cube that is given to backtracking, or solved by branches.
    one_branch: int = 1000  # Up to this size, backtracking through a cube is quicker than finding its orbits.
    small_group: int = 8  # A cube whose group has at most this order may be solved without using its symmetry.
    last_group: int = 64  # Up to this group order one last split is enough for backtracking, whose models are cheap.
    small_branch: int = 40  # A solver is given branches of at most this size.
    rich_order: int = 24  # Up to this matrix order most cubes have many models, so all their symmetry is used.
    quotas: int = 16  # How many quota constraints a cube's formula gets. The number hardly matters.
    most_models: int = 4096  # A cube with more models in one formula is split, since blocking clauses slow solvers.
    most_completions: int = 32_768  # A cube with more completions than this in total is split too.


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """The limits by which the planner chooses a route, and by which searches divide their work.

    "Order" means the order of the +-1 parents, which in generation 1 is the size plus 2.
    """

    largest_direct: int = 16  # One search over the entries finishes up to this order.
    # Up to this order, finding all classes is quicker than loading a kernel, so orbits of rows would gain nothing.
    largest_quick: int = 20
    largest_in_process: int = 20  # Up to this order an entire search takes less time than starting a worker.
    largest_counted: int = 28  # One machine finishes the tree of all matrices up to this order.
    largest_unstructured: int = 32  # Above this order, the tree of all matrices does not find even one.
    head_start: float = 1.0  # Seconds that a listing works without workers, since it may need no more.
    endless_listing: int = 10**11  # So many matrices are days of work, and tens of terabytes.
    endless_blocking_loop: int = 10**9  # So many models are days of work, and their blocking clauses fit no memory.
    # A later generation is long to list, or to find by canonical forms, if a Hadamard class has more corners than this.
    most_corners_listed: int = 3 * 10**9
    most_corners_by_forms: int = 2 * 10**10

    # The symmetry group of a user's clauses is found by the program bliss, from a graph whose size is its number of
    # literals. Within the first two limits, a call of bliss takes milliseconds, and at worst about a second.
    largest_graph_in_process: int = 3000  # A larger graph goes to a worker, which can be stopped.
    most_alike_in_process: int = 256  # So does one where more vertices look alike once all rows and columns are fixed.
    largest_graph: int = 1_000_000  # Merely building a larger graph would use up the time budget.
    group_seconds: float = 10.0  # The time budget for finding the group, in this process or in a worker.

    # The sizes of the tasks in a search with clauses.
    classes_a_decision: int = 2048  # Classes per task that asks which have a solution: about a quarter of a second.
    classes_an_enumeration: int = 8  # Classes per task that asks for all models. Each class needs its own formula.
    models_of_a_count: int = 20_000  # A task reports after so many models. The next loads them as blocking clauses.
    first_models_of_a_listing: int = 1  # The same for a listing. It may need only one, and a second can be far slower.

    # The race between the cell encoding and the arrangement encoding.
    opening: float = 0.25  # Seconds for which the cell encoding runs first. Tight constraints need no more.
    first_round: float = 1.0  # Seconds that each gets next. Loading kernels and finding a first class take most of it.
    most_by_cells: int = 10_000  # The cell encoding finds about 3,000 matrices a second, so with more it has lost.
    held_seconds: float = 1.0  # The cell encoding's matrices are released if the other has given none for so long.

    claim_seconds: float = 10.0  # How long phsat searches for a matrix that an outside solver has missed.

    pace_seconds: float = 5.0  # A count with clauses runs this long before its pace is judged.
    slow_count_seconds: float = 3600.0  # If it needs more than this at that pace, the user is warned.

    design_cubes_a_task: int = 16  # Cubes per task: about a third of a second for Minicard, some seconds for CP-SAT.
    classes_a_survey: int = 256  # Classes per task that examines the classes of a file: under a second.
    classes_a_later_survey: int = 4  # The same for a count of generation 2 or 3, where a class can take far longer.

    # A comparison adds runs by the direct method up to these orders, where they take only seconds.
    largest_designs_compared: int = 20  # The designs take a second here, and a minute at the next order.
    largest_direct_for_all: int = 12  # Above it, too much is repeated: canonical forms, or matrices of one class.
    largest_direct_by_program: int = 8  # An external solver program is started anew for each model.
    largest_direct_with_clauses: int = 8  # The solver must find each matrix, and the next order has millions.
    largest_direct_with_structure: int = 12  # A structure leaves fewer matrices to find.
    largest_direct_circulant: int = 24  # Circulant blocks leave very few.

    # The tree over orbits of rows builds several lists. Each limit but the last is on log2 of an estimated length.
    most_necklaces: int = 29  # The ways to fill one cycle of a row, up to rotation. They are scanned once.
    most_in_a_table: int = 24  # The ways to fill half of the cycles. They must fit in memory.
    most_fixed_rows: int = 20  # The rows that the automorphism can fix. They must fit in memory too.
    # The candidates after the first orbit is chosen. The estimate can be low, so this is below what a cube may have.
    most_candidates: int = 21
    most_orbits: int = 33  # The candidate orbits at a root. Each child of the root scans them all.
    many_orbits: int = 26  # With this many candidate orbits at a root, a search may be long.
    many_cycles: int = 8  # With this many cycles it may be long too, since the tree has a level for each cycle.

    leaves: LeafSizes = LeafSizes()


DEFAULT = Thresholds()
_in_force = ContextVar("thresholds", default=DEFAULT)


def in_force() -> Thresholds:
    """Return the thresholds that the public functions plan with: the defaults, unless `using` has replaced them."""
    return _in_force.get()


@contextmanager
def using(thresholds: Thresholds) -> Iterator[None]:
    """Plan the jobs inside a `with` block by other thresholds. Tests and benchmarks use this."""
    token = _in_force.set(thresholds)
    try:
        yield
    finally:
        _in_force.reset(token)
