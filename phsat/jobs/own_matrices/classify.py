"""Sorting users' matrices into equivalence classes, and naming the classes."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.choices import UpTo
from phsat.core.context import Meter
from phsat.core.errors import InputError
from phsat.core.outcome import Census, Job
from phsat.core.progress import saying_once
from phsat.core.stop import Reason
from phsat.core.wording import Notice, option
from phsat.formats.inputs import Place, as_they_are_now, in_the_form_of, placed_batches
from phsat.formats.many import Many, each_matrix, first_of, stack_of
from phsat.formats.writer import MatrixWriter, Target
from phsat.jobs.arguments import explained
from phsat.jobs.output.enumeration import remains
from phsat.jobs.own_matrices.verify import GENERATION, Run, examined, in_one_reading, is_later
from phsat.jobs.watching import Report, Watch, assume
from phsat.matrices.arrays import Entries, slices
from phsat.matrices.packed import Packed, pack, select, unpack
from phsat.matrices.problem import MAX_SEARCH_SIZE, Problem
from phsat.matrices.verdict import standard_form, unless_exchanged
from phsat.planning.request import cores_to_use
from phsat.search.ancestors import LAST_FACTORED
from phsat.streams.sink import FileName
from phsat.symmetry.classes.classifier import Classifier, Membership
from phsat.symmetry.classes.names import Namer

# How many matrices are named before any is handed on. At a large order, each may need a search for a new parent.
AT_A_TIME = 2048
AT_A_TIME_IF_LARGE = 128
LARGEST_WITH_FEW_CLASSES = 24
NAME_FIELDS = ("name", "transpose_name", "parent_name")


def _require_a_name(problem: Problem, up_to: str) -> None:
    """Raise `InputError` if phsat has no canonical matrices and names for this size, kind and equivalence."""
    if problem.signed and up_to == UpTo.ISOMORPHISM:
        raise InputError(
            f"a ±1 matrix has a name only up to hadamard. Leave out {option('up_to', up_to)}, "
            "or convert the matrix to hadamard01 or pseudo first."
        )
    largest = MAX_SEARCH_SIZE + 1 if problem.signed else MAX_SEARCH_SIZE
    if problem.size > largest:
        raise InputError(
            f"a matrix of size {problem.size} is past the limit: canonical matrices and names are found for Hadamard "
            f"matrices of order up to {MAX_SEARCH_SIZE + 1}, and for their descendants."
        )


def _named(
    memberships: Iterator[Membership], namer: Namer, problem: Problem, batch: Packed, designs: Packed | None
) -> Iterator[Membership]:
    """Yield the membership of each matrix of a batch, with its class's canonical matrix and names filled in.

    The matrices must be valid, with their blocks in order. In generations 2 and 3, `designs` has their parents.
    """
    for some in slices(batch.shape[1], AT_A_TIME if problem.order <= LARGEST_WITH_FEW_CLASSES else AT_A_TIME_IF_LARGE):
        named = namer.named(select(batch, some), designs=None if designs is None else select(designs, some))
        for index, matrix in enumerate(stack_of(Many(named.matrices, problem.signed))):
            names: dict[str, Any] = {field: values[index] for field, values in named.names.items()}
            yield replace(next(memberships), matrix=matrix.astype(np.int64), **names)


def _classes_of(
    run: Run, classifier: Classifier, namers: Callable[[Problem, str], Namer] | None, assume: Notice
) -> Iterator[Membership]:
    """Check some matrices that share a verdict, and return the class of each. With `namers`, name the classes too."""
    problem, first = run.accepted(assume)
    up_to = classifier.equivalence(problem.signed)
    if problem.generation == 1 and up_to == UpTo.ISOMORPHISM:  # The maps refer to the given order of the lines.
        first = unless_exchanged(first_of(run.found), assume).astype(np.int64)
    stack = in_the_form_of(first, run.found)
    designs = run.parents if problem.generation <= LAST_FACTORED else None
    if designs is not None and up_to == UpTo.HADAMARD:
        problem = Problem(len(designs), 0)
        stack = unpack(designs, np.int8)
    if not namers:
        return classifier.add(problem, stack)
    _require_a_name(problem, up_to)
    memberships = classifier.add(problem, stack)
    if problem.generation == 1:  # Its blocks may be out of order.
        stack = in_the_form_of(standard_form(stack[0])[1], run.found)
    return _named(memberships, namers(problem, up_to), problem, pack(stack < 0 if problem.signed else stack), designs)


def _record_class(found: Membership, given: Entries, writer: MatrixWriter | None, meter: Meter) -> None:
    """Add a new class to the census, and write its canonical matrix with its names, or else the matrix as given."""
    if found.up_to == UpTo.HADAMARD:
        meter.census = meter.census or Census()
        meter.census.add([found.automorphisms])
    if writer:
        names = {field: getattr(found, field) for field in NAME_FIELDS if found.name}
        writer.add(given if found.matrix is None else found.matrix, automorphisms=found.automorphisms, **names)


CLASSIFYING = {
    "up_to": '"isomorphism" or "hadamard". The default is "hadamard" for +-1 matrices, and else "isomorphism".',
    "generation": GENERATION,
    "maps": (
        "Whether to add the permutations `rows` and `columns` that map each matrix to the first of its class, and for "
        "that first matrix the `generators` of its group. They count from 1."
    ),
    "canonical": "Whether to add each class's canonical `matrix`, its `name`, `transpose_name` and `parent_name`.",
    "output": "A file to which the first matrix of each class is written, or with `canonical` its canonical matrix.",
}


@explained(**CLASSIFYING)
def classify_lazily(
    matrices: Iterable[ArrayLike],
    *,
    up_to: str | None = None,
    generation: int | None = None,
    maps: bool = False,
    canonical: bool = False,
    output: FileName | None = None,
    format: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
    report: Report = None,
) -> Generator[Membership]:
    """Classify matrices as `classify_matrices` does, but yield each result as soon as it is known."""
    matrices = as_they_are_now(matrices if output is None else remains(matrices))
    target = None if output is None else Target(output=output, format=format, force=force, assume=assume)

    def memberships() -> Generator[Membership]:
        watch = Watch(timeout, progress, report)
        stop = watch.context.stop
        classifier = Classifier(up_to, maps, cores_to_use(jobs), stop)
        namers = cache(partial(Namer, jobs=cores_to_use(jobs), stop=stop)) if canonical else None
        assume_once = saying_once(assume)
        with watch.running(Job()) as context, MatrixWriter(target, stop) if target else nullcontext() as writer:
            given = placed_batches(matrices, lone=False, later=is_later(generation))
            for run in in_one_reading(examined(given, generation, stop)):
                with run.place.named():
                    if run.verdict.size == 1 and generation is None and not first_of(run.found).any():
                        raise InputError(f"a 0/1 matrix of size 1 can be classified only with {option('generation')}.")
                    results = _classes_of(run, classifier, namers, assume_once)
                for number, matrix in enumerate(stop.polled(each_matrix(run.found)), run.place.number):
                    found = next(results)
                    if found.first:
                        _record_class(found, matrix, writer, context.meter)
                    context.meter.add(done=1)
                    yield replace(found, place=Place(run.place.file, number))
        watch.end(Job(), Reason.COMPLETE, classifier.count)

    return memberships()


@explained(**CLASSIFYING)
def classify_matrices(
    matrices: Iterable[ArrayLike],
    *,
    up_to: str | None = None,
    generation: int | None = None,
    maps: bool = False,
    canonical: bool = False,
    output: FileName | None = None,
    format: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
    report: Report = None,
) -> list[Membership]:
    """Sort matrices into equivalence classes, and return a list with one `Membership` for each matrix.

    Its `number` is that of the matrix's class; classes are numbered from 1 in the order in which they first appear. Its
    `automorphisms` is the order of the matrix's automorphism group. An invalid matrix raises `InvalidMatrixError`.

    Up to "hadamard", a matrix of generation 2 or 3 stands for its parent, and its canonical matrix is of generation 0.

    >>> classify_matrices([[[1, 1], [1, -1]]])
    [Membership(number=1, automorphisms=8, up_to='hadamard')]
    """
    return list(classify_lazily(**locals()))
