"""The source `orbits`: the Hadamard classes that have an automorphism of odd order.

The tree over orbits of rows counts the matrices that one standard automorphism fixes. Its solutions are sorted into
*marked classes*, each a Hadamard class together with the group that this automorphism generates. See "A tree over
orbits of rows" in docs/mathematics.md. The module also serves counts by weights, for `phsat.search.weights`.
"""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from math import factorial

import numpy as np

from phsat.core.errors import MismatchError
from phsat.cubes.cyclic.split import cyclic_roots
from phsat.cubes.solved import Keep, Solved
from phsat.matrices.packed import pack_rows
from phsat.planning.plan import Plan
from phsat.search.routes import ClassBatches
from phsat.search.state import Search
from phsat.search.tree.walk import walk
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.distinct import Seen
from phsat.symmetry.classes.register import Register
from phsat.symmetry.structures.marked import MarkedClass
from phsat.symmetry.structures.wanted import Wanted

KEPT_FOR_CLASSES = Keep.ALL

MarkedClasses = Generator[MarkedClass]


def parts(search: Search, keep: Keep) -> Generator[Solved]:
    """Search the tree for each of the plan's cycle types, and yield the totals of its cubes, part by part."""
    assert search.plan.route.cyclic
    if roots := cyclic_roots(search.plan.route.cyclic.types, search.stop):
        yield from walk(search, keep, roots)


def _each_marked(plan: Plan, solved: Solved, register: Register) -> Iterator[tuple[MarkedClass, bool]]:
    """Yield each solution as a marked class, and whether it is the first solution in its Hadamard class."""
    assert plan.route.cyclic
    found = register.add(solved.batch)
    firsts = set(found.firsts.tolist())
    for index, unmarked in enumerate(ClassBatch(solved.batch, found.automorphisms, found.classes + 1)):
        cycles = next((each for each in plan.route.cyclic.types if each.fixes(solved.matrices[index])), None)
        if cycles is None:
            raise MismatchError("the search gave a matrix that does not have the automorphism.")
        yield MarkedClass(unmarked, cycles), index in firsts


def _marked(search: Search, found: Iterable[Solved]) -> MarkedClasses:
    """Yield each marked class among the solutions once. Raise `MismatchError` at the end if the mass check fails."""
    counted = Fraction(0)
    held = 0
    register = Register(search.request.jobs, search.stop)
    with closing(Seen()) as seen:
        for solved in found:
            counted += solved.weight
            if not len(solved.matrices):
                continue
            for marked, is_first in search.stop.polled(_each_marked(search.plan, solved, register)):
                is_new = is_first if marked.is_the_only_one else seen.add(marked.graph.canonical_key())
                if is_new:
                    held += marked.matrices
                    yield marked
    if held != counted:
        raise MismatchError(f"the classes found hold {held} matrices with the automorphism, but it fixes {counted}.")


def marked_classes(search: Search) -> MarkedClasses:
    """Search the tree and yield each marked class once.

    A Hadamard class comes several times if it has the automorphism in several inequivalent ways.
    """
    with closing(parts(search, KEPT_FOR_CLASSES)) as found:
        yield from _marked(search, found)


def classes(search: Search) -> ClassBatches:
    """Yield each Hadamard class that has the automorphism once, however many marked classes it has."""
    count = 0
    with closing(marked_classes(search)) as marked:
        for parent in (each.unmarked for each in marked):
            if parent.number > count:
                count = parent.number
                yield ClassBatch(pack_rows(parent.signs < 0)[:, None], np.array([parent.automorphisms]))


def units(plan: Plan) -> tuple[Fraction, int]:
    """Return the weight that corresponds to one matrix with the structure, and 1 for the matrices in that unit.

    That weight is a constant only if the structure is a single automorphism that fixes nothing but the border.
    """
    assert plan.request.conditions.structure and plan.route.cyclic and plan.route.cyclic.implied
    cycles = plan.route.cyclic.implied.cycles
    borders = 2 * factorial(cycles.fixed) ** 2
    reorderings = Wanted(plan.request.conditions.structure).action.centraliser_order
    return Fraction(cycles.centraliser_order**2, borders * reorderings), 1


def check(search: Search, found: list[Solved]) -> None:
    """Run the mass check on the parts of a finished tree, if the plan asks for it.

    A resumed checkpoint may lack the matrices that the check needs. The tree is then searched again, and must give the
    same total weight.
    """
    if not search.plan.checks_mass:
        return
    try:
        list(_marked(search, found))
    except MismatchError:
        if not search.meter.progress.cubes_resumed:
            raise
        search.notice("The checkpoint lacks matrices that the mass check needs. Searching again for them.")
        again = list(parts(search.aside().unsaved(), KEPT_FOR_CLASSES))
        list(_marked(search, again))
        if sum(each.weight for each in again) != sum(each.weight for each in found):
            raise
