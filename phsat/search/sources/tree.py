"""The source `tree`: the cube tree of all Hadamard matrices of one order.

`classes` yields the Hadamard classes. A count by weights needs none, and uses `parts`, `units` and `check` instead,
which `phsat.search.weights` describes.
"""

from collections.abc import Generator, Iterable
from fractions import Fraction
from functools import partial

from phsat.choices import UpTo
from phsat.context import Context
from phsat.cubes.solved import Keep, Solved
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.routes import ClassBatches
from phsat.search.sources.catalogues import open_catalogue
from phsat.search.sources.mass_check import completed
from phsat.search.tree.walk import walk
from phsat.symmetry.classes.mass import parents_per_matrix, require_some

KEPT_FOR_CLASSES = Keep.SOME


def parts(plan: Plan, context: Context, checkpoint: Checkpoint, keep: Keep) -> Generator[Solved, None, None]:
    """Search the tree, and yield the totals of one run of consecutive cubes after another."""
    return walk(plan, context, checkpoint, keep=keep)


def _search(plan: Plan, context: Context, first: Iterable[Solved], keep: Keep) -> Generator[Solved, None, None]:
    """Yield the parts of the tree, with the matrices that `keep` asks for.

    The parts in `first` have only some of the solutions. If all are needed, the tree is searched a second time.
    """
    if keep == KEPT_FOR_CLASSES:
        yield from first
        return
    context.notice("Switching did not reach every class. Searching again for the others.")
    yield from walk(plan, context.aside(), Checkpoint(), keep=keep)


def classes(plan: Plan, context: Context, checkpoint: Checkpoint) -> ClassBatches:
    """Yield every Hadamard class: first those in the checkpoint, then those that the tree and switching find."""
    with open_catalogue(plan, context.stop, checkpoint) as catalogue:
        yield from catalogue.saved()
        if plan.starts:
            from phsat.search.sources.starts import from_every_start

            yield from from_every_start(plan, catalogue, context, checkpoint)
        first = parts(plan, context, checkpoint, KEPT_FOR_CLASSES)
        yield from completed(catalogue, partial(_search, plan, context, first))


def units(plan: Plan) -> tuple[Fraction, int]:
    """Return the weight of one matrix up to `columns`, and how many of the counted matrices it stands for."""
    problem = plan.request.problem
    return Fraction(parents_per_matrix(problem)), problem.orderings if plan.request.up_to == UpTo.NONE else 1


def check(plan: Plan, context: Context, found: list[Solved]) -> None:
    """Raise `MismatchError` if the finished tree had no matrix, or fails the mass check where the plan asks for it."""
    require_some(len(found))
    if plan.checks_mass:
        with open_catalogue(plan, context.stop, Checkpoint()) as catalogue:
            list(completed(catalogue, partial(_search, plan, context, found)))
