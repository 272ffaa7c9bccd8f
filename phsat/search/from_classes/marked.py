"""The way `marked`: the matrices with a structure that implies an automorphism of odd order.

The tree over orbits of rows supplies *marked classes*, each a Hadamard class together with that automorphism. Each
gives some *leaders*: matrices that stand for all their reorderings which preserve the structure.
"""

from collections.abc import Generator
from contextlib import closing
from itertools import accumulate, islice

from phsat.core.choices import UpTo
from phsat.matrices.packed import pack
from phsat.search.batches import Batches, PartialCounts, one_of_each_class
from phsat.search.from_classes.class_filter import each_once, structured_count
from phsat.search.sources.orbits import marked_classes
from phsat.search.state import Search
from phsat.symmetry.structures.leaders import Leader, marked_leaders
from phsat.symmetry.structures.wanted import Wanted


def _leaders(search: Search) -> Generator[Leader]:
    """Yield leaders that together stand for every matrix with the structure.

    Up to `hadamard`, only the first leader of each marked class is needed.
    """
    assert search.request.conditions.structure and search.plan.route.cyclic
    wanted = Wanted(search.request.conditions.structure, search.plan.route.cyclic.implied)
    most = 1 if search.request.up_to == UpTo.HADAMARD else None
    with closing(marked_classes(search)) as parents:
        for parent in parents:
            yield from islice(marked_leaders(parent, wanted, search.stop), most)


def matrices(search: Search) -> Batches:
    """Yield every matrix with the structure, or one of each class if the job asks for classes."""
    with closing(_leaders(search)) as found:
        if search.request.by_class:
            yield from one_of_each_class((pack([leader.matrix]) for leader in found), search.request.up_to, search.stop)
            return
        for leader in found:
            yield from each_once(leader)
            yield None


def partial_counts(search: Search) -> PartialCounts:
    """Yield lower bounds on the number of matrices, from the leaders alone."""
    with closing(_leaders(search)) as found:
        yield from accumulate(structured_count([leader]) for leader in found)
