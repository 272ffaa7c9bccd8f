"""The public functions that sort users' matrices into equivalence classes, and derive their descendants."""

from collections.abc import Generator, Iterable

from numpy.typing import ArrayLike

from phsat.api.arguments import explained
from phsat.api.enumeration import Enumeration, is_spent, remains
from phsat.api.watching import Report, Watch, assume
from phsat.formats.inputs import as_they_are_now, placed
from phsat.formats.writer import Target
from phsat.jobs.own_matrices.classify import classify
from phsat.jobs.own_matrices.derive import descendant_listing
from phsat.outcome import Job
from phsat.stop import Reason
from phsat.streams.sink import FileName
from phsat.symmetry.classes.classifier import Membership

CLASSIFYING = {
    "up_to": '"isomorphism" or "hadamard". The default is "hadamard" for +-1 matrices, and else "isomorphism".',
    "generation": "The generation of the 0/1 matrices. If it is 2 or more, they are accepted with no check.",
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
    matrices = as_they_are_now(matrices)
    if output is not None and is_spent(matrices):
        matrices = remains(matrices)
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
    `automorphisms` is the order of the matrix's automorphism group.

    >>> classify_matrices([[[1, 1], [1, -1]]])
    [Membership(number=1, automorphisms=8, up_to='hadamard')]
    """
    return list(classify_lazily(**locals()))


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
        placed(as_they_are_now(matrices), lone=False), assume, generation=generation, limit=limit
    )
    return Enumeration(listing, Watch(progress=progress))
