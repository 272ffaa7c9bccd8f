"""The catalogue in which a source collects the Hadamard classes that it has found."""

from contextlib import AbstractContextManager, closing
from typing import cast

from phsat.context import Context
from phsat.planning.keys import catalogue_key, listed_classes_key
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.routes import ClassBatches
from phsat.stop import Stop
from phsat.symmetry.classes.catalogue import Catalogue
from phsat.symmetry.classes.saved import SavedAdditions


def open_catalogue(plan: Plan, stop: Stop, checkpoint: Checkpoint) -> AbstractContextManager[Catalogue]:
    """Return a context manager for a catalogue whose classes are kept in `checkpoint`.

    A checkpoint of format 1 or 2 gets a `ReleasedCatalogue`, which finds the classes in the order of that time.
    """
    request = plan.request
    order = request.problem.order
    if not (plan.keeps_released_order and checkpoint.is_open):
        return closing(Catalogue(order, request.jobs, stop, SavedAdditions(checkpoint, catalogue_key(plan))))
    from phsat.search.tree.released import ReleasedCatalogue

    known = checkpoint.get(listed_classes_key(plan)) or []
    return closing(cast(Catalogue, ReleasedCatalogue(order, stop, known)))


def exact_pass(catalogue: Catalogue, context: Context) -> ClassBatches:
    """Tell the user that switching has run dry, and yield the classes that it skipped because of their fingerprints."""
    context.notice(f"Switching ends at {catalogue.count:,} classes. Next: classes that share a fingerprint.")
    yield from catalogue.sift_all()
