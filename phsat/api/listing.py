"""Listing the matrices of one size, and drawing them at random."""

from phsat.api.arguments import explained
from phsat.api.enumeration import Enumeration, enumerated
from phsat.api.options import planned, split_arguments
from phsat.encode.constraints.reading import GivenClauses
from phsat.formats.given_classes import Classes
from phsat.jobs.searching.enumerate import enumeration
from phsat.planning.plan import Result
from phsat.planning.request import Orders
from phsat.runtime.scheduler_address import Scheduler
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts


@explained()
def enumerate_matrices(
    size: int,
    *,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    method: str = "auto",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: Scheduler = None,
    proof: FileName | None = None,
    force: bool = False,
    structure: Texts = None,
    automorphism: Texts = None,
    automorphism_order: Orders = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
    cardinality: str | None = None,
    canonical: bool = False,
    stats: bool = False,
    progress: bool = False,
) -> Enumeration:
    """Return an `Enumeration`, an iterator that yields each matrix of one size exactly once.

    By default these are the pseudo-Hadamard matrices up to the order of their columns. The timeout runs from this call,
    and not from the first matrix. A limit or a timeout ends the iteration without an exception, so check the
    enumeration's `complete` before you assume that you have all matrices. Above size 31 the listing is narrowed to one
    special form, and raises `IncompleteError` if it runs out.

    When it resumes from a checkpoint, the iterator starts from the first matrix again, but the parts of the search that
    were finished are not repeated.

    >>> matrices = enumerate_matrices(2)
    >>> [matrix.tolist() for matrix in matrices], matrices.reason
    ([[[0, 1], [1, 1]]], 'complete')
    """
    watch, options = split_arguments(locals())
    return enumerated(watch, lambda: enumeration(planned(watch, Result.LISTING, **options)))


@explained(n="How many matrices to draw.", seed="The seed of the draws. With None, phsat chooses a new one.")
def sample_matrices(
    size: int,
    n: int = 1,
    *,
    seed: int | None = None,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    timeout: float | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: Scheduler = None,
    structure: Texts = None,
    automorphism: Texts = None,
    automorphism_order: Orders = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
    progress: bool = False,
) -> Enumeration:
    """Draw `n` random matrices of one size, and return them as an `Enumeration`.

    The draws are independent, so a matrix can come twice. They are exactly uniform over the matrices that
    `count_matrices` counts with the same options. To repeat them, pass the enumeration's `seed` as `seed`.

    >>> [matrix.tolist() for matrix in sample_matrices(2, 2)]
    [[[0, 1], [1, 1]], [[0, 1], [1, 1]]]
    """
    watch, options = split_arguments(locals(), own=("n", "seed"))
    from phsat.jobs.searching.sample import sample

    return enumerated(watch, lambda: sample(planned(watch, Result.SAMPLE, **options), n, seed))
