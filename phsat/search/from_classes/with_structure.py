"""Listing and counting the matrices with a prescribed structure, from their leaders.

A *leader* is a matrix with the structure that stands for all its reorderings which preserve the structure. See
"Structures from the classes" in docs/mathematics.md.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice

from phsat.choices import UpTo
from phsat.errors import MismatchError
from phsat.matrices.packed import checked, pack
from phsat.search.batches import Batch
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.structures.leaders import Leader


def each_once(leader: Leader) -> Iterator[Batch]:
    """Yield each matrix that a leader stands for exactly once, and check that their number is `leader.count`."""
    count = 0
    for elements in leader.wanted.action.cosets(leader.stabiliser):
        count += len(elements)
        yield Batch(len(elements), partial(leader.rearranged, elements))
    if count != leader.count:
        raise MismatchError("two computations of a matrix's rearrangements disagree.")


def _one_of_each_class(found: Iterable[Leader]) -> Iterator[Batch]:
    """Yield one batch with the first leader of each isomorphism class, or nothing if there is no leader."""
    firsts: dict[object, Leader] = {}
    for leader in found:
        firsts.setdefault(leader.isomorphism_class, leader)
    if chosen := firsts.values():
        yield Batch.of(pack([leader.matrix for leader in chosen]), [leader.automorphisms for leader in chosen])


def structured_members(parent: HadamardClass, found: Iterable[Leader], up_to: UpTo) -> Iterator[Batch]:
    """Yield the matrices that the leaders `found` in the class `parent` stand for, up to `up_to`."""
    if up_to == UpTo.HADAMARD:
        return (Batch.of(pack([leader.matrix]), [parent.automorphisms]) for leader in islice(found, 1))
    if up_to == UpTo.ISOMORPHISM:
        return (batch.within(parent.number) for batch in _one_of_each_class(found))
    return (batch for leader in found for batch in each_once(leader))


def structured_count(found: Iterable[Leader]) -> int:
    """Check the leaders' own matrices, and return how many matrices the leaders stand for."""
    if every := list(found):
        checked(pack([leader.matrix for leader in every]))
    return sum(leader.count for leader in every)
