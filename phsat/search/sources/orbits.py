"""The tree over orbits of rows, as a source of the classes that have an automorphism of odd order, and of weights."""

from collections.abc import Generator, Iterable
from contextlib import closing
from fractions import Fraction
from math import factorial

from phsat.context import Context
from phsat.cubes.cyclic.roots import cyclic_roots
from phsat.cubes.solved import Keep, Solved
from phsat.errors import MismatchError
from phsat.matrices.packed import pack_rows, signs_of
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.routes import ClassBatches
from phsat.search.tree.walk import walk
from phsat.stop import Stop
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.classes.register import Register
from phsat.symmetry.classes.seen import Seen
from phsat.symmetry.structures.leaders import Wanted
from phsat.symmetry.structures.marked import MarkedClass

KEPT_FOR_CLASSES = Keep.ALL

MarkedClasses = Generator[MarkedClass, None, None]


def parts(plan: Plan, context: Context, checkpoint: Checkpoint, keep: Keep) -> Generator[Solved, None, None]:
    assert plan.route.cyclic
    if roots := cyclic_roots(plan.route.cyclic.types, context.stop):
        yield from walk(plan, context, checkpoint, keep=keep, roots=roots)


def _marked(plan: Plan, found: Iterable[Solved], stop: Stop) -> MarkedClasses:
    """Each marked class once. The list ends normally only if its mass equals the weight of the cubes."""
    assert plan.route.cyclic
    counted = Fraction(0)
    mass = 0
    with closing(Seen()) as seen:
        for solved in found:
            counted += solved.weight
            for words in solved.matrices:
                stop.poll()
                cycles = next((each for each in plan.route.cyclic.types if each.fixes(words)), None)
                if cycles is None:
                    raise MismatchError("the search gave a matrix that does not have the automorphism.")
                marked = MarkedClass(HadamardClass(signs_of(words)), cycles)
                if seen.add(marked.graph.canonical_key()):
                    mass += marked.mass
                    yield marked
    if mass != counted:
        raise MismatchError(f"the classes found hold {mass} matrices with the automorphism, but it fixes {counted}.")


def marked_classes(plan: Plan, context: Context, checkpoint: Checkpoint) -> MarkedClasses:
    """Each class once for each way in which it has the automorphism."""
    with closing(parts(plan, context, checkpoint, KEPT_FOR_CLASSES)) as found:
        yield from _marked(plan, found, context.stop)


def classes(plan: Plan, context: Context, checkpoint: Checkpoint) -> ClassBatches:
    register = Register(plan.request.jobs, context.stop)
    with closing(marked_classes(plan, context, checkpoint)) as marked:
        for each in marked:
            parent = pack_rows(each.unmarked.signs < 0)[:, None]
            if new := register.add(parent).new_classes(parent):
                yield new


def units(plan: Plan) -> tuple[Fraction, int]:
    """With one automorphism that fixes only the border, each matrix stands for a fixed weight."""
    assert plan.request.structure and plan.route.cyclic and plan.route.cyclic.implied
    cycles = plan.route.cyclic.implied.cycles
    borders = 2 * factorial(cycles.fixed) ** 2
    return Fraction(cycles.centraliser_order**2, borders * Wanted(plan.request.structure).action.centraliser_order), 1


def check(plan: Plan, context: Context, found: list[Solved]) -> None:
    if not plan.checks_mass:
        return
    try:
        list(_marked(plan, found, context.stop))
    except MismatchError:
        if not context.meter.progress.cubes_resumed:
            raise
        context.notice("The checkpoint lacks matrices that the mass check needs. Searching again for them.")
        again = list(parts(plan, context.aside(), Checkpoint(), KEPT_FOR_CLASSES))
        list(_marked(plan, again, context.stop))
        if sum(each.weight for each in again) != sum(each.weight for each in found):
            raise
