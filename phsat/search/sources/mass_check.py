"""Collecting every Hadamard class from a search, and verifying the list by the mass check.

A search gives the exact number of Hadamard matrices, and a few of the matrices. Switching those gives further classes
far sooner than the search would. The *mass check* then tests that the sizes of the classes, computed from their
automorphism groups, add up to the number that the search counted.
"""

from collections.abc import Iterable
from contextlib import AbstractContextManager, closing
from fractions import Fraction

from phsat.core.context import Context
from phsat.core.errors import MismatchError
from phsat.cubes.solved import Solved
from phsat.matrices.arrays import slices
from phsat.matrices.packed import select
from phsat.planning.keys import catalogue_key
from phsat.search.routes import ClassBatches
from phsat.search.state import Search
from phsat.symmetry.classes.catalogue import Catalogue
from phsat.symmetry.classes.mass import require_some
from phsat.symmetry.classes.saved import SavedAdditions


def open_catalogue(search: Search) -> AbstractContextManager[Catalogue]:
    """Return a context manager for a catalogue whose classes are kept in the search's checkpoint."""
    additions = SavedAdditions(search.checkpoint, catalogue_key(search.plan))
    return closing(Catalogue(search.request.problem.order, search.request.jobs, search.stop, additions))


def exact_pass(catalogue: Catalogue, context: Context) -> ClassBatches:
    """Tell the user that switching has run dry, and yield the classes that it skipped because of their fingerprints."""
    context.notice(f"Switching ends at {catalogue.count:,} classes. Next: classes that share a fingerprint.")
    yield from catalogue.sift_all()


AT_A_TIME = 16  # Solutions that get a canonical form together. The first may already complete the mass.


def completed(catalogue: Catalogue, first: Iterable[Solved], second: Iterable[Solved]) -> ClassBatches:
    """Add every missing Hadamard class to the catalogue, and yield each as it is found.

    The `first` search keeps only a few matrices, and switching starts from those. The `second` keeps every solution,
    and runs only while the classes hold fewer matrices than were counted. The generator ends normally only if the mass
    check passes.
    """
    counted = Fraction(0)
    for solved in first:
        counted += solved.weight
        if len(solved.matrices):
            yield from catalogue.grow(solved.batch)
    yield from catalogue.sift(counted)
    batches = (solved.batch for solved in second)
    few = (select(each, some) for each in batches for some in slices(each.shape[1], AT_A_TIME))
    while catalogue.matrices < counted and (more := next(few, None)) is not None:
        yield from catalogue.admit(more)
    confirm(catalogue, counted)


def confirm(catalogue: Catalogue, counted: Fraction | int) -> None:
    """Run the mass check: raise `MismatchError` unless the classes hold exactly `counted` Hadamard matrices."""
    require_some(counted)
    if catalogue.matrices != counted:
        raise MismatchError(
            f"the {catalogue.count} classes found hold {catalogue.matrices} Hadamard matrices, "
            f"but the search counted {counted}."
        )
