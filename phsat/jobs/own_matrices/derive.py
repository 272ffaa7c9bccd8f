"""The descendants of users' matrices, up to isomorphism."""

import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from phsat.choices import Kind, UpTo, whole_number
from phsat.context import Context
from phsat.errors import InputError
from phsat.formats.inputs import Assume, Place
from phsat.jobs.output.listing import Items, Listing, Single
from phsat.matrices.arrays import Entries
from phsat.matrices.packed import pack, unpack, with_sorted_columns
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray, Problem
from phsat.matrices.verdict import standard_form, unless_exchanged
from phsat.outcome import Job
from phsat.planning.request import limit_of
from phsat.progress import saying_once
from phsat.search.expansion import representatives
from phsat.signals import interruptible
from phsat.stop import Stop
from phsat.symmetry.classes.classifier import Classifier
from phsat.symmetry.classes.descendants import HadamardClass, later_generation
from phsat.symmetry.classes.distinct import distinct

GENERATIONS = {Kind.HADAMARD: -1, Kind.HADAMARD01: 0, Kind.PSEUDO: 1}

Derived = Iterator[tuple[IntArray, int]]
"""Each matrix with the order of its group."""


Ancestors = dict[Kind, list[IntArray]]


def _check_ancestor(kind: Kind, size: int, generation: int) -> None:
    own = GENERATIONS[kind]
    order = size + 1 + own
    if order > MAX_SEARCH_SIZE + 1:
        raise InputError(f"order {order} is past the limit: deriving takes orders up to {MAX_SEARCH_SIZE + 1}.")
    if generation < own:
        raise InputError(f"a matrix of generation {own} has no descendant of generation {generation}. Use convert.")
    if order < 4 or generation > order - 2:
        raise InputError(f"a matrix of size {size} is too small for a descendant of generation {generation}.")


def _below_hadamard(matrices: list[IntArray], generation: int) -> Derived:
    """The descendants of generation 0 or 1. Inequivalent matrices share none, so they need no canonical form."""
    for signs in matrices:
        problem = Problem(len(signs) - 1 - generation, generation)
        for batch in representatives(problem, HadamardClass(signs)):
            yield from zip(unpack(batch.build(problem)), batch.automorphisms or (), strict=True)


def _ancestors(given: Iterable[tuple[Place, Entries]], generation: int, assume: Assume, stop: Stop) -> Ancestors:
    """One matrix of each class, by kind."""
    classifier = Classifier(None, maps=False, jobs=1, stop=stop)
    ancestors: Ancestors = {kind: [] for kind in Kind}
    for place, matrix in given:
        with place.named():
            kind, standard = standard_form(unless_exchanged(matrix, assume))
            _check_ancestor(kind, len(standard), generation)
        if classifier.add(kind, standard).first:
            ancestors[kind].append(standard)
    return ancestors


def _derived(ancestors: Ancestors, generation: int, stop: Stop) -> Derived:
    nearest = min(generation, 1)
    from_signs = _below_hadamard(ancestors[Kind.HADAMARD], nearest)
    if generation == nearest and not (ancestors[Kind.HADAMARD01] or ancestors[Kind.PSEUDO]):
        yield from from_signs
        return
    from_bits: Iterable[IntArray] = ancestors[Kind.HADAMARD01]
    if nearest == 1:
        from_bits = (matrix for matrix, _ in later_generation(from_bits, 1, stop))
    level = chain((matrix for matrix, _ in from_signs), from_bits, ancestors[Kind.PSEUDO])
    if generation > nearest:
        for matrix, graph in later_generation(level, generation - 1, stop):
            yield matrix, graph.group_order()
        return
    for matrix, graph in distinct(level, UpTo.ISOMORPHISM, stop):
        (representative,) = unpack(with_sorted_columns(pack([matrix]), Problem(len(matrix), generation)))
        yield representative, graph.group_order()


def descendant_listing(
    given: Iterable[tuple[Place, Entries]], assume: Assume, *, generation: int, limit: int | None
) -> Listing:
    """The listing of every descendant of one generation. All the matrices are read before the first is given."""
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
