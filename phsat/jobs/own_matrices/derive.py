"""Listing the descendants of users' matrices, one of each isomorphism class.

The given matrices are the *ancestors*, and may be of different generations. Up to generation 3, descendants come
directly from +-1 matrices. Otherwise each generation comes from the one before, by removing one more row and column.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.choices import optional_number, whole_number
from phsat.core.errors import InputError
from phsat.core.outcome import Job
from phsat.core.progress import saying_once
from phsat.core.stop import Stop, interruptible
from phsat.formats.inputs import Placed, as_they_are_now, in_the_form_of, placed_batches
from phsat.jobs.arguments import explained
from phsat.jobs.output.enumeration import Enumeration
from phsat.jobs.output.listing import Listing
from phsat.jobs.own_matrices.verify import Run, examined
from phsat.jobs.watching import Watch, assume
from phsat.matrices.packed import pack, unpack, with_sorted_columns
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray, Problem
from phsat.search.batches import Batch, Batches, cut
from phsat.search.expansion import representatives
from phsat.symmetry.classes.classifier import Classifier
from phsat.symmetry.classes.descendants import HadamardClass, children
from phsat.symmetry.classes.distinct import distinct_batches

Ancestors = dict[int, list[IntArray]]
"""The given matrices of one order by their generation, which is -1 for +-1 matrices."""


def _check_ancestor(ancestor: Problem, generation: int) -> None:
    """Raise `InputError` unless descendants of `generation` can be derived from a matrix of this size and kind."""
    own = ancestor.generation
    order = ancestor.order
    if order > MAX_SEARCH_SIZE + 1:
        raise InputError(f"order {order} is past the limit: deriving takes orders up to {MAX_SEARCH_SIZE + 1}.")
    if generation < own:
        advice = " Use convert." if own <= 1 else ""
        raise InputError(f"a matrix of generation {own} has no descendant of generation {generation}.{advice}")
    if order < 4 or generation > order - 2:
        raise InputError(f"a matrix of size {ancestor.size} is too small for a descendant of generation {generation}.")


def _runs(given: Iterable[Placed], generation: int, stop: Stop) -> Iterator[Run]:
    """Yield the given matrices with their verdicts, for descendants of `generation`.

    A Hadamard matrix of order n that is written in 0/1 can also belong to generation n - 1. Only one of the two
    readings has descendants of the wanted generation, and that one is taken.
    """
    for run in examined(given, None, stop):
        size = run.verdict.size
        if run.is_hadamard_in_bits and 3 <= size - 1 <= generation:
            yield from examined([(run.place, run.found)], size - 1, stop)
        else:
            yield run


def _ancestors(given: Iterable[Placed], generation: int, stop: Stop) -> dict[int, Ancestors]:
    """Read the given matrices, and keep one of each class. Return them by the order of their parents."""
    classifier = Classifier(None, maps=False, jobs=1, stop=stop)
    assume_once = saying_once(assume)
    ancestors: dict[int, Ancestors] = defaultdict(dict)
    for run in _runs(given, generation, stop):
        with run.place.named():
            problem, first = run.accepted(assume_once)
            _check_ancestor(problem, generation)
        stack = in_the_form_of(first, run.found)
        for matrix, found in zip(stack, classifier.add(problem, stack), strict=True):
            if found.first:
                ancestors[problem.order].setdefault(problem.generation, []).append(matrix.astype(np.int64))
    return ancestors


def _derived(order: int, ancestors: Ancestors, generation: int, stop: Stop) -> Iterator[Batch]:
    """Yield one descendant of each isomorphism class of a generation, with the order of its automorphism group.

    Up to generation 3, inequivalent +-1 matrices share no descendant. So if all ancestors are +-1 matrices, no
    canonical forms are needed.
    """
    problem = Problem(order - 1 - generation, generation)
    if not problem.needs_canonical_forms and not any(0 <= own <= generation for own in ancestors):
        for signs in ancestors.get(-1, ()):
            for batch in representatives(problem, HadamardClass(signs), stop):
                yield Batch.of(batch.build(problem), batch.automorphisms)
        return
    if generation == 0:
        derived = (batch.make() for batch in _derived(order, {-1: ancestors.get(-1, [])}, 0, stop))
    else:
        parents = (
            matrix for batch in _derived(order, ancestors, generation - 1, stop) for matrix in unpack(batch.make())
        )
        derived = (children(parent) for parent in parents)
    own = [pack(ancestors[generation])] if generation in ancestors else []
    for packed, orders in distinct_batches(chain(derived, own), 1, stop):
        yield Batch.of(with_sorted_columns(packed, problem) if generation <= 1 else packed, orders)


@explained(generation="The generation of the descendants.")
def derive_matrices(
    matrices: Iterable[ArrayLike], *, generation: int = 1, limit: int | None = None, progress: bool = False
) -> Enumeration:
    """Return an `Enumeration` of the descendants of some matrices, with one from each isomorphism class.

    A descendant is a smaller matrix. Normalising a Hadamard matrix and deleting its first row and column gives
    generation 0, and each later generation deletes one more row and column.
    A Hadamard matrix of order n has descendants of size n - 1 in generation 0, and pseudo-Hadamard matrices
    of size n - 2 in generation 1. The given matrices may be of any generation up to the wanted one. They are all read
    before the first descendant comes, and an invalid one raises `InvalidMatrixError`.
    """
    given = placed_batches(as_they_are_now(matrices), lone=False)
    generation = whole_number(generation, "generation")
    limit = optional_number(limit, "limit")

    def batches(stop: Stop) -> Batches:
        with interruptible():  # The matrices may come through a pipe.
            by_order = _ancestors(given, generation, stop)
        for order, ancestors in by_order.items():
            yield from _derived(order, ancestors, generation, stop)

    job = Job(generation=generation, up_to="isomorphism")
    listing = Listing(job=job, limit=limit, items=lambda context: cut(batches(context.stop), limit, context))
    return Enumeration(listing, Watch(progress=progress))
