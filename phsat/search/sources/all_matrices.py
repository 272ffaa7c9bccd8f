"""The source `tree`: the cube tree of all Hadamard matrices of one order.

`classes` yields the Hadamard classes. A count by weights needs none, and uses `parts`, `units` and `check` instead,
which `phsat.search.weights` describes.

At an order whose tree cannot be finished, the classes come from switching. Switching from a single matrix of the tree
reaches nearly all classes. Searches for matrices with an automorphism of odd order then supply starts from which it
reaches some of the others. Last come the classes that switching skipped because they share a fingerprint with another.
"""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

from phsat.cubes.solved import Keep, Solved
from phsat.matrices.packed import Packed, select
from phsat.planning.keys import finished_starts_key
from phsat.planning.plan import Plan, Route
from phsat.search.routes import ClassBatches, fall_back
from phsat.search.sources import orbits
from phsat.search.sources.mass_check import completed, exact_pass, open_catalogue
from phsat.search.state import Search
from phsat.search.tree.walk import walk
from phsat.symmetry.classes.catalogue import Catalogue
from phsat.symmetry.classes.mass import column_orders, parents_per_matrix, require_some

EXACT_PASS = "exact pass"  # Its name in the checkpoint's list of finished searches.


def _first_matrix(search: Search) -> Packed | None:
    """Return the first matrix of the cube tree, or None if it has none.

    The walk is closed at that point, so that no worker sits waiting while switching runs.
    """
    with closing(walk(search.unsaved(), Keep.SOME)) as parts:
        first = next((select(solved.batch, [0]) for solved in parts if len(solved.matrices)), None)
    search.meter.report(cubes_waiting=0, share=None)
    return first


def _with_automorphism(search: Search, route: Route, catalogue: Catalogue) -> ClassBatches:
    """Run one search of `plan.starts`, and yield its new classes and those that switching reaches from them."""
    over_orbits = fall_back(replace(search, plan=replace(search.plan, is_eager=False)), route)
    with closing(orbits.classes(over_orbits)) as found:
        for each in found:
            yield from catalogue.admit(each.parents)
            yield from catalogue.switch()


def from_every_start(search: Search, catalogue: Catalogue) -> ClassBatches:
    """Yield the new classes that switching reaches from the tree's first matrix, and then from `plan.starts`.

    An exact pass over the skipped neighbours follows. The checkpoint records which of these steps have finished, so
    that a resumed job skips them.
    """
    if not catalogue.count and (first := _first_matrix(search)) is not None:
        yield from catalogue.grow(first)
    finished = search.checkpoint.get(finished_starts_key(search.plan)) or []
    for route in search.plan.starts:
        cyclic = route.cyclic
        assert cyclic
        if str(cyclic) in finished:
            continue
        length = cyclic.types[0].length
        search.notice(f"Switching ends at {catalogue.count:,} classes. Next: automorphisms of order {length}.")
        yield from _with_automorphism(search, route, catalogue)
        finished.append(str(cyclic))
        search.checkpoint.put(finished_starts_key(search.plan), finished)
    if EXACT_PASS not in finished:
        yield from exact_pass(catalogue, search)
        search.checkpoint.put(finished_starts_key(search.plan), [*finished, EXACT_PASS])
    search.notice(f"Switching ends at {catalogue.count:,} classes. Next: the tree of all matrices.")


KEPT_FOR_CLASSES = Keep.SOME


def parts(search: Search, keep: Keep) -> Generator[Solved]:
    """Search the tree, and yield the totals of one run of consecutive cubes after another."""
    return walk(search, keep)


def _second_search(search: Search) -> Generator[Solved]:
    """Search the tree again, and yield its parts with all the solutions."""
    search.notice("Switching did not reach every class. Searching again for the others.")
    yield from walk(search.aside().unsaved(), Keep.ALL)


def classes(search: Search) -> ClassBatches:
    """Yield every Hadamard class: first those in the checkpoint, then those that the tree and switching find."""
    with open_catalogue(search) as catalogue:
        yield from catalogue.saved()
        if search.plan.starts:
            yield from from_every_start(search, catalogue)
        with closing(parts(search, KEPT_FOR_CLASSES)) as first, closing(_second_search(search)) as second:
            yield from completed(catalogue, first, second)


def units(plan: Plan) -> tuple[Fraction, int]:
    """Return the weight of one matrix up to `columns`, and how many of the counted matrices it stands for."""
    problem = plan.request.problem
    return Fraction(parents_per_matrix(problem)), column_orders(problem, plan.request.up_to)


def check(search: Search, found: list[Solved]) -> None:
    """Raise `MismatchError` if the finished tree had no matrix, or fails the mass check where the plan asks for it."""
    require_some(len(found))
    if search.plan.checks_mass:
        with open_catalogue(search.unsaved()) as catalogue, closing(_second_search(search)) as second:
            list(completed(catalogue, found, second))
