"""Sorting users' matrices into equivalence classes, and naming the classes."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.choices import UpTo
from phsat.core.context import Context, Meter
from phsat.core.errors import InputError
from phsat.core.outcome import Census, Job
from phsat.core.progress import saying_once
from phsat.core.stop import Reason, Stop
from phsat.core.wording import option
from phsat.formats.inputs import Assume, Place, as_they_are_now, in_the_form_of, placed_batches
from phsat.formats.many import each_matrix, first_of
from phsat.formats.writer import MatrixWriter, Target
from phsat.jobs.arguments import explained
from phsat.jobs.output.enumeration import is_spent, remains
from phsat.jobs.own_matrices.verify import Run, examined, in_one_reading, is_later
from phsat.jobs.watching import Report, Watch, assume
from phsat.matrices.arrays import Entries
from phsat.matrices.packed import Packed, pack, select, unpack
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray, Problem
from phsat.matrices.verdict import standard_form, unless_exchanged
from phsat.planning.request import cores_to_use
from phsat.search.ancestors import LAST_FACTORED
from phsat.streams.sink import FileName
from phsat.symmetry.classes.classifier import Classifier, Membership
from phsat.symmetry.classes.names import LARGEST_WITH_FEW_DESCENDANTS, Namer

# How many matrices are named before any is handed on. At a large order, each may need a search for a new parent.
AT_A_TIME = 2048
AT_A_TIME_IF_LARGE = 128


class Identity(NamedTuple):
    """The canonical matrix of a class, and the names of the class, of its transpose and of its Hadamard class."""

    matrix: IntArray
    name: str
    transpose_name: str
    parent_name: str | None


def require_a_name(problem: Problem, up_to: str) -> None:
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


class Naming:
    """Names matrices of any size and kind, with one `Namer` for each problem and equivalence that it meets."""

    def __init__(self, jobs: int, stop: Stop) -> None:
        self._jobs = jobs
        self._stop = stop
        self._namers: dict[tuple[Problem, str], Namer] = {}

    def identities(self, batch: Packed, problem: Problem, up_to: str, designs: Packed | None) -> Iterator[Identity]:
        """Yield the `Identity` of each matrix's class. The matrices must be valid, and have their blocks in order.

        In generations 2 and 3, `designs` has their parents of generation 0.
        """
        if (problem, up_to) not in self._namers:
            self._namers[problem, up_to] = Namer(problem, up_to, self._jobs, self._stop)
        length = AT_A_TIME if problem.order <= LARGEST_WITH_FEW_DESCENDANTS else AT_A_TIME_IF_LARGE
        for start in range(0, batch.shape[1], length):
            some = slice(start, start + length)
            parents = None if designs is None else select(designs, some)
            named = self._namers[problem, up_to].named(select(batch, some), designs=parents)
            bits = unpack(named.matrices)
            matrices = 1 - 2 * bits if problem.signed else bits
            for matrix, name, transpose_name, parent_name in zip(matrices, *named.names, strict=True):
                own_matrix = matrix.copy()  # A view would keep its entire batch in memory.
                yield Identity(own_matrix, name, transpose_name, parent_name)


class _Sorter:
    """Finds the class of each matrix, and with `canonical` also its `Identity`."""

    def __init__(
        self,
        up_to: str | None,
        maps: bool,
        canonical: bool,
        jobs: int,
        stop: Stop,
        assume: Assume,
    ) -> None:
        self.classifier = Classifier(up_to, maps, jobs, stop)
        self._naming = Naming(jobs, stop) if canonical else None
        self._up_to = up_to
        self._assume = assume

    def sorted(self, run: Run) -> Iterator[tuple[Membership, Identity | None]]:
        """Check some matrices that share a verdict, and return the class and the identity of each."""
        problem, first = run.accepted(self._assume)
        up_to = self.classifier.equivalence(problem.signed)
        if problem.generation == 1 and up_to == UpTo.ISOMORPHISM:  # The maps refer to the given order of the lines.
            first = unless_exchanged(first_of(run.found), self._assume).astype(np.int64)
        stack = in_the_form_of(first, run.found)
        designs = run.parents if problem.generation <= LAST_FACTORED else None
        if designs is not None and up_to == UpTo.HADAMARD:
            problem = Problem(len(designs), 0)
            stack = unpack(designs, np.int8)
        if not self._naming:
            return zip(self.classifier.add(problem, stack), repeat(None))
        require_a_name(problem, up_to)
        memberships = self.classifier.add(problem, stack)
        if problem.generation == 1:  # Its blocks may be out of order.
            stack = in_the_form_of(standard_form(stack[0])[1], run.found)
        identities = self._naming.identities(pack(stack < 0 if problem.signed else stack), problem, up_to, designs)
        return zip(memberships, identities, strict=True)


def _write(writer: MatrixWriter, given: Entries, found: Membership, identity: Identity | None) -> None:
    """Write the canonical matrix with its names, or else the matrix as it was given."""
    fields = identity._asdict() if identity else {}
    matrix = fields.pop("matrix", given)
    writer.add(matrix, automorphisms=found.automorphisms, **fields)


def _report(found: Membership, meter: Meter) -> None:
    """Count a matrix as done. If it is the first of a Hadamard class, add that class to the census."""
    meter.add(done=1)
    if found.first and found.up_to == UpTo.HADAMARD:
        meter.census = meter.census or Census()
        meter.census.add([found.automorphisms])


def classify(
    matrices: Iterable[ArrayLike],
    target: Target | None,
    context: Context,
    assume: Assume,
    *,
    up_to: str | None,
    generation: int | None,
    maps: bool,
    canonical: bool,
    jobs: int | None,
) -> Generator[Membership, None, int]:
    """Yield the class of each given matrix, and return the number of classes.

    If there is a `target`, the first matrix of each class is written to it, or with `canonical` the canonical matrix.
    """
    sorter = _Sorter(up_to, maps, canonical, cores_to_use(jobs), context.stop, saying_once(assume))
    with MatrixWriter(target, context.stop) if target else nullcontext() as writer:
        given = placed_batches(matrices, lone=False, later=is_later(generation))
        for run in in_one_reading(examined(given, generation, context.stop)):
            first = run.place
            with first.named():
                if run.verdict.size == 1 and generation is None and not first_of(run.found).any():
                    raise InputError(f"a 0/1 matrix of size 1 can be classified only with {option('generation')}.")
                results = sorter.sorted(run)
            for number, matrix in enumerate(each_matrix(run.found), first.number):
                context.stop.poll()
                found, identity = next(results)
                if found.first and writer:
                    _write(writer, matrix, found, identity)
                _report(found, context.meter)
                yield replace(found, place=Place(first.file, number), **(identity._asdict() if identity else {}))
    return sorter.classifier.count


CLASSIFYING = {
    "up_to": '"isomorphism" or "hadamard". The default is "hadamard" for +-1 matrices, and else "isomorphism".',
    "generation": "The generation that 0/1 matrices must have. With None, their sizes and singular values decide.",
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
) -> Generator[Membership, None, None]:
    """Classify matrices as `classify_matrices` does, but yield each result as soon as it is known."""
    matrices = remains(matrices) if output is not None and is_spent(matrices) else as_they_are_now(matrices)
    target = None if output is None else Target(output=output, format=format, force=force, assume=assume)

    def memberships() -> Generator[Membership, None, None]:
        watch = Watch(timeout, progress, report)
        with watch.running(Job()) as context:
            classes = yield from classify(
                matrices,
                target,
                context,
                assume,
                up_to=up_to,
                generation=generation,
                maps=maps,
                canonical=canonical,
                jobs=jobs,
            )
        watch.end(Job(), Reason.COMPLETE, classes)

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
