"""The catalogue in which a source collects the Hadamard classes that it has found."""

from contextlib import AbstractContextManager, closing

from phsat.context import Context
from phsat.planning.keys import catalogue_key
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.routes import ClassBatches
from phsat.stop import Stop
from phsat.symmetry.classes.catalogue import Catalogue
from phsat.symmetry.classes.saved import SavedAdditions


def open_catalogue(plan: Plan, stop: Stop, checkpoint: Checkpoint) -> AbstractContextManager[Catalogue]:
    """Return a context manager for a catalogue whose classes are kept in `checkpoint`."""
    additions = SavedAdditions(checkpoint, catalogue_key(plan))
    return closing(Catalogue(plan.request.problem.order, plan.request.jobs, stop, additions))


def exact_pass(catalogue: Catalogue, context: Context) -> ClassBatches:
    """Tell the user that switching has run dry, and yield the classes that it skipped because of their fingerprints."""
    context.notice(f"Switching ends at {catalogue.count:,} classes. Next: classes that share a fingerprint.")
    yield from catalogue.sift_all()
