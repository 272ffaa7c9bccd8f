"""Every number on which a choice of search depends, each with its reason. docs/performance.md has the measurements."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class LeafSizes:
    """When an engine is given a cube. A size is a number of candidates, and a group is taken modulo sign."""

    small_cube: int = 60  # Such a cube is solved whatever its group.
    one_formula: int = 400  # So is one of this size with no symmetry.
    large_cube: int = 6000  # The largest cube that is given to backtracking, or solved by branches.
    one_branch: int = 1000  # Backtracking finishes so small a cube before its orbits would be found.
    small_group: int = 8  # An engine may leave a group of this order unused.
    last_group: int = 64  # Backtracking makes models so cheaply that one split is enough for this group.
    small_branch: int = 40  # A solver is given branches of at most this size.
    rich_order: int = 24  # Up to here most cubes have many models, so it pays to use all their symmetry.
    quotas: int = 16  # In a cube's formula. The number hardly matters.
    most_models: int = 4096  # Blocking clauses slow every solver down: a cube with more is split after all.
    most_completions: int = 32_768  # So is a cube with more in all its formulas.


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """An order is that of the +-1 parents, which is the size plus 2 in generation 1."""

    largest_direct: int = 16  # One search over the entries finishes up to this order.
    largest_quick: int = 20  # Up to here all classes come before a kernel is loaded, so orbits of rows gain nothing.
    largest_in_process: int = 20  # Up to here a whole search is shorter than a worker's start.
    largest_counted: int = 28  # One machine finishes the tree of all matrices up to this order.
    largest_unstructured: int = 32  # Above it, that tree finds not even one matrix.
    head_start: float = 1.0  # Seconds that a listing works without workers, since it may need no more.
    endless_listing: int = 10**11  # So many matrices are days of work, and tens of terabytes.
    endless_blocking_loop: int = 10**9  # So many models are days of work, and their blocking clauses fit no memory.

    # Clauses. A graph's size is its number of literals.
    largest_graph_in_process: int = 3000  # A call of bliss takes milliseconds, and at worst about a second,
    most_alike_in_process: int = 256  # unless more vertices than these look alike when all lines are fixed.
    largest_graph: int = 1_000_000  # Merely building a larger graph would use up the budget.
    group_seconds: float = 10.0  # The budget for finding the group, in this process or in a worker.
    classes_a_decision: int = 2048  # In a task that asks which classes hold a matrix: about a quarter of a second.
    classes_an_enumeration: int = 8  # In a task that asks for all models, since each class needs a formula.
    models_of_a_count: int = 20_000  # After so many, a task reports. The next must load them as blocking clauses.
    first_models_of_a_listing: int = 1  # A listing may need no more, and a second model can take far longer.
    opening: float = 0.25  # Seconds for which the cell encoding opens a race. Tight constraints need no more.
    first_round: float = 1.0  # Then for each encoding. Loading kernels and finding a first class take most of it.
    most_by_cells: int = 10_000  # The cell encoding finds about 3,000 matrices a second, so with more it has lost.
    held_seconds: float = 1.0  # A race gives the cells' matrices if the arrangements have given none for so long.

    pace_seconds: float = 5.0  # A count with clauses runs this long before its pace is judged.
    slow_count_seconds: float = 3600.0  # If it needs more than this at that pace, the user is warned.

    design_cubes_a_task: int = 16  # Minicard takes about a third of a second for them, and CP-SAT some seconds.
    classes_a_survey: int = 256  # In a task on the classes of a file: under a second.

    # A comparison adds runs by the direct method where they take seconds.
    largest_designs_compared: int = 20  # The designs take a second here, and a minute at the next order.
    largest_direct_by_program: int = 8  # A program is started anew for each model.
    largest_direct_with_clauses: int = 8  # The solver finds each matrix, of millions at the next order.
    largest_direct_with_structure: int = 12  # A structure leaves fewer,
    largest_direct_circulant: int = 24  # and circulant blocks very few.

    # The tree over orbits of rows keeps lists. Each limit is the binary logarithm of an estimate of a length.
    most_necklaces: int = 29  # The contents of one cycle, which are gone through once.
    most_in_a_table: int = 24  # The contents of half the cycles, which must fit in memory.
    most_fixed_rows: int = 20  # The rows that the automorphism fixes, likewise.
    most_candidates: int = 21  # After the first orbit. The estimate can be low, so this is below what a cube may have.
    most_orbits: int = 33  # At a root. Each of its children goes through them.
    many_orbits: int = 26  # From here on a search may be long.
    many_cycles: int = 8  # So it may with this many cycles, which is no logarithm: the tree has a level for each.

    leaves: LeafSizes = LeafSizes()


DEFAULT = Thresholds()
_in_force = ContextVar("thresholds", default=DEFAULT)


def in_force() -> Thresholds:
    """Those by which the public functions plan."""
    return _in_force.get()


@contextmanager
def using(thresholds: Thresholds) -> Iterator[None]:
    """A block whose jobs are planned by other thresholds, as tests and benchmarks need."""
    token = _in_force.set(thresholds)
    try:
        yield
    finally:
        _in_force.reset(token)
