"""Listing the descendants of users' matrices, one of each isomorphism class.

The given matrices are the *ancestors*, and may be of different generations. Descendants of generation 0 or 1 come
directly from a +-1 matrix. Each later generation comes from the one before, by removing one more row and column.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.choices import Kind, UpTo, whole_number
from phsat.core.context import Context
from phsat.core.errors import InputError, InvalidMatrixError
from phsat.core.outcome import Job
from phsat.core.progress import saying_once
from phsat.core.stop import Stop, interruptible
from phsat.formats.inputs import (
    Assume,
    Placed,
    as_they_are_now,
    in_the_form_of,
    numbered,
    placed_batches,
    with_one_verdict,
)
from phsat.formats.many import Many, each_matrix, first_of
from phsat.jobs.arguments import explained
from phsat.jobs.output.enumeration import Enumeration
from phsat.jobs.output.listing import Items, Listing, Single
from phsat.jobs.watching import Watch, assume
from phsat.matrices.arrays import Entries
from phsat.matrices.packed import pack, unpack, with_sorted_columns
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray, Problem
from phsat.matrices.verdict import later_generation_of, standard_form, unless_exchanged
from phsat.planning.request import limit_of
from phsat.search.expansion import representatives
from phsat.symmetry.classes.classifier import Classifier
from phsat.symmetry.classes.descendants import HadamardClass, children
from phsat.symmetry.classes.distinct import ClassForm, distinct

GENERATIONS = {Kind.HADAMARD: -1, Kind.HADAMARD01: 0, Kind.PSEUDO: 1}

Derived = Iterator[tuple[IntArray, int]]
"""A stream of matrices, each with the order of its automorphism group."""

Ancestors = defaultdict[int, list[IntArray]]
"""The given matrices by their generation, which is -1 for +-1 matrices."""


def _check_ancestor(own: int, size: int, generation: int) -> None:
    """Raise `InputError` unless descendants of `generation` can be derived from a matrix of generation `own`."""
    order = size + 1 + own
    if order > MAX_SEARCH_SIZE + 1:
        raise InputError(f"order {order} is past the limit: deriving takes orders up to {MAX_SEARCH_SIZE + 1}.")
    if generation < own:
        advice = " Use convert." if own <= 1 else ""
        raise InputError(f"a matrix of generation {own} has no descendant of generation {generation}.{advice}")
    if order < 4 or generation > order - 2:
        raise InputError(f"a matrix of size {size} is too small for a descendant of generation {generation}.")


def _below_hadamard(matrices: list[IntArray], generation: int, stop: Stop) -> Derived:
    """Yield the descendants of generation 0 or 1 of some inequivalent +-1 matrices, one of each isomorphism class.

    Inequivalent matrices share no descendant, so no canonical forms are needed to remove repeats.
    """
    for signs in matrices:
        problem = Problem(len(signs) - 1 - generation, generation)
        for batch in representatives(problem, HadamardClass(signs), stop):
            yield from zip(unpack(batch.build(problem)), batch.automorphisms or (), strict=True)


def _ancestor(matrix: Entries, generation: int, assume: Assume) -> tuple[Kind | None, int, IntArray]:
    """Return the kind, the generation and the standard form of a given matrix. Later generations have no kind.

    A Hadamard matrix of order n that is written in 0/1 can also belong to generation n - 1. Only one of the two
    readings has descendants of the wanted generation, and that one is taken.
    """
    later = later_generation_of(matrix)
    if later is None:
        kind, standard = standard_form(unless_exchanged(matrix, assume))
        return kind, GENERATIONS[kind], standard
    if generation < later:
        with suppress(InvalidMatrixError):
            kind, standard = standard_form(matrix)
            return kind, GENERATIONS[kind], standard
    assume(
        f"matrices of size {len(matrix)} were taken for generation {later}, "
        "which has no single prescribed Gram matrix to check."
    )
    return None, later, matrix.astype(np.int64)


def _alike(given: Iterable[Placed]) -> Iterator[Placed]:
    """Yield runs of matrices of one generation. Hadamard matrices in 0/1 come singly, since some have two readings."""
    for place, run in with_one_verdict(given):
        if isinstance(run, Many) and not run.signed and len(run.batch) % 4 == 0:
            yield from numbered(each_matrix(run), *place)
        else:
            yield place, run


def _ancestors(given: Iterable[Placed], generation: int, assume: Assume, stop: Stop) -> Ancestors:
    """Read the given matrices, and keep one of each class."""
    classifier = Classifier(None, maps=False, jobs=1, stop=stop)
    ancestors: Ancestors = defaultdict(list)
    for place, run in _alike(given):
        with place.named():
            kind, own, first = _ancestor(first_of(run), generation, assume)
            _check_ancestor(own, len(first), generation)
        stack = in_the_form_of(first, run)
        for matrix, found in zip(stack, classifier.add(kind, stack), strict=True):
            if found.first:
                ancestors[own].append(matrix.astype(np.int64))
    return ancestors


def _up_to_first_generation(ancestors: Ancestors, generation: int, stop: Stop) -> Iterator[IntArray]:
    """Yield the descendants of generation 0 or 1. A class may come more than once."""
    yield from (matrix for matrix, _ in _below_hadamard(ancestors[-1], generation, stop))
    if generation == 1:
        yield from (child for parent in ancestors[0] for child in children(parent))
    yield from ancestors[generation]


def _later_classes(ancestors: Ancestors, generation: int, stop: Stop) -> Iterator[tuple[IntArray, ClassForm]]:
    """Yield one matrix of each class of a generation from 2 on, with its canonical form. Given ones of it come last."""
    if generation == 2:
        parents = _up_to_first_generation(ancestors, 1, stop)
    else:
        parents = (matrix for matrix, _ in _later_classes(ancestors, generation - 1, stop))
    derived = (child for parent in parents for child in children(parent))
    return distinct(chain(derived, ancestors[generation]), UpTo.ISOMORPHISM, stop)


def _derived(ancestors: Ancestors, generation: int, stop: Stop) -> Derived:
    """Yield one descendant of each isomorphism class of a generation, with the order of its automorphism group."""
    if generation > 1:
        for matrix, form in _later_classes(ancestors, generation, stop):
            yield matrix, form.group_order()
    elif ancestors[0] or ancestors[1]:
        for matrix, form in distinct(_up_to_first_generation(ancestors, generation, stop), UpTo.ISOMORPHISM, stop):
            (representative,) = unpack(with_sorted_columns(pack([matrix]), Problem(len(matrix), generation)))
            yield representative, form.group_order()
    else:
        yield from _below_hadamard(ancestors[-1], generation, stop)


def descendant_listing(given: Iterable[Placed], assume: Assume, *, generation: int, limit: int | None) -> Listing:
    """Return a listing of the given matrices' descendants of one generation, one of each isomorphism class.

    The listing reads all the given matrices before it yields its first descendant.
    """
    generation = whole_number(generation, "generation")
    limit = limit_of(limit)

    def items(context: Context) -> Items:
        with interruptible():  # The matrices may come through a pipe.
            ancestors = _ancestors(given, generation, saying_once(assume), context.stop)
        most = None if limit is None else min(limit, sys.maxsize)
        for matrix, automorphisms in islice(_derived(ancestors, generation, context.stop), most):
            context.stop.poll()
            yield Single(matrix, automorphisms)

    return Listing(job=Job(generation=generation, up_to="isomorphism"), limit=limit, items=items)


@explained(generation="The generation of the descendants.")
def derive_matrices(
    matrices: Iterable[ArrayLike], *, generation: int = 1, limit: int | None = None, progress: bool = False
) -> Enumeration:
    """Return an `Enumeration` of the descendants of some matrices, with one from each isomorphism class.

    A descendant is a smaller matrix that is made by normalising a matrix and deleting a row and a column, once for each
    generation. A Hadamard matrix of order n has descendants of size n - 1 in generation 0, and pseudo-Hadamard matrices
    of size n - 2 in generation 1.
    """
    listing = descendant_listing(
        placed_batches(as_they_are_now(matrices), lone=False), assume, generation=generation, limit=limit
    )
    return Enumeration(listing, Watch(progress=progress))
