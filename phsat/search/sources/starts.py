"""Finding starting matrices for switching, at an order whose cube tree cannot be finished.

Switching from a single matrix of the tree reaches nearly all classes. Searches for matrices with an automorphism of odd
order then supply starts from which it reaches some of the others. Last come the classes that switching skipped because
they share a fingerprint with another.
"""

from contextlib import closing
from dataclasses import replace

from phsat.context import Context
from phsat.cubes.solved import Keep
from phsat.matrices.packed import Packed, select
from phsat.planning.keys import finished_starts_key
from phsat.planning.plan import Plan, Route
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.routes import ClassBatches, fall_back
from phsat.search.sources import orbits
from phsat.search.sources.catalogues import exact_pass
from phsat.search.tree.walk import walk
from phsat.symmetry.classes.catalogue import Catalogue

EXACT_PASS = "exact pass"  # Its name in the checkpoint's list of finished searches.


def _first_matrix(plan: Plan, context: Context) -> Packed | None:
    """Return the first matrix of the cube tree, or None if it has none.

    The walk is closed at that point, so that no worker sits waiting while switching runs.
    """
    with closing(walk(plan, context, Checkpoint(), keep=Keep.SOME)) as parts:
        first = next((select(solved.batch, [0]) for solved in parts if len(solved.matrices)), None)
    context.meter.report(cubes_waiting=0, share=None)
    return first


def _with_automorphism(
    plan: Plan, route: Route, catalogue: Catalogue, context: Context, checkpoint: Checkpoint
) -> ClassBatches:
    """Run one search of `plan.starts`, and yield its new classes and those that switching reaches from them."""
    over_orbits = replace(fall_back(plan, route, context), is_eager=False)
    with closing(orbits.classes(over_orbits, context, checkpoint)) as found:
        for each in found:
            yield from catalogue.admit(each.parents)
            yield from catalogue.switch()


def from_every_start(plan: Plan, catalogue: Catalogue, context: Context, checkpoint: Checkpoint) -> ClassBatches:
    """Yield the new classes that switching reaches from the tree's first matrix, and then from `plan.starts`.

    An exact pass over the skipped neighbours follows. The checkpoint records which of these steps have finished, so
    that a resumed job skips them.
    """
    if not catalogue.count and (first := _first_matrix(plan, context)) is not None:
        yield from catalogue.grow(first)
    finished = checkpoint.get(finished_starts_key(plan)) or []
    for route in plan.starts:
        cyclic = route.cyclic
        assert cyclic
        if str(cyclic) in finished:
            continue
        length = cyclic.types[0].length
        context.notice(f"Switching ends at {catalogue.count:,} classes. Next: automorphisms of order {length}.")
        yield from _with_automorphism(plan, route, catalogue, context, checkpoint)
        finished.append(str(cyclic))
        checkpoint.put(finished_starts_key(plan), finished)
    if EXACT_PASS not in finished:
        yield from exact_pass(catalogue, context)
        checkpoint.put(finished_starts_key(plan), [*finished, EXACT_PASS])
    context.notice(f"Switching ends at {catalogue.count:,} classes. Next: the tree of all matrices.")
