"""The descendants of users' matrices, up to isomorphism."""

from collections.abc import Iterable, Iterator
from itertools import chain

from phsat.choices import Kind
from phsat.errors import InputError
from phsat.matrices.packed import pack, unpack, with_sorted_columns
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray, Problem
from phsat.run import Run
from phsat.search.expansion import representatives
from phsat.stop import Stop
from phsat.symmetry.classifier import Classifier
from phsat.symmetry.descendants import HadamardClass, distinct, later_generation

GENERATIONS = {Kind.HADAMARD: -1, Kind.HADAMARD01: 0, Kind.PSEUDO: 1}

Derived = Iterator[tuple[IntArray, int]]
"""Each matrix with the order of its group."""


def check_ancestor(kind: Kind, size: int, generation: int) -> None:
    own = GENERATIONS[kind]
    order = size + 1 + own
    if order > MAX_SEARCH_SIZE + 1:
        raise InputError(f"order {order} is past the limit: deriving takes orders up to {MAX_SEARCH_SIZE + 1}.")
    if generation < own:
        raise InputError(f"a matrix of generation {own} has no descendant of generation {generation}. Use convert.")
    if order < 4 or generation > order - 2:
        raise InputError(f"a matrix of size {size} is too small for a descendant of generation {generation}.")


def _below_hadamard(matrices: list[IntArray], generation: int) -> Derived:
    """Inequivalent matrices share no descendant of generation 0 or 1, so those need no canonical form."""
    for signs in matrices:
        problem = Problem(len(signs) - 1 - generation, generation)
        for batch in representatives(problem, HadamardClass(signs)):
            yield from zip(unpack(batch.build(problem)), batch.automorphisms or (), strict=True)


def _derived(matrices: Iterable[tuple[Kind, IntArray]], generation: int, stop: Stop) -> Derived:
    classifier = Classifier(None)
    ancestors: dict[Kind, list[IntArray]] = {kind: [] for kind in Kind}
    for kind, matrix in matrices:
        check_ancestor(kind, len(matrix), generation)
        known = len(classifier.classes)
        if classifier.add(kind, matrix).number > known:
            ancestors[kind].append(matrix)
    nearest = min(generation, 1)
    from_signs = _below_hadamard(ancestors[Kind.HADAMARD], nearest)
    if generation == nearest and not (ancestors[Kind.HADAMARD01] or ancestors[Kind.PSEUDO]):
        yield from from_signs
        return
    from_bits: Iterable[IntArray] = ancestors[Kind.HADAMARD01]
    if nearest == 1:
        from_bits = (matrix for matrix, _ in later_generation(from_bits, 1, stop))
    level = chain((matrix for matrix, _ in from_signs), from_bits, ancestors[Kind.PSEUDO])
    found = distinct(level, stop) if generation == nearest else later_generation(level, generation - 1, stop)
    for matrix, graph in found:
        if generation == nearest:
            matrix = unpack(with_sorted_columns(pack([matrix]), Problem(len(matrix), generation)))[0]
        yield matrix, graph.group_order()


def derive(matrices: Iterable[tuple[Kind, IntArray]], generation: int, run: Run) -> Derived:
    for found in _derived(matrices, generation, run.stop):
        run.stop.poll()
        run.done += 1
        yield found
