"""Sampling: independent draws, each exactly uniform over the matrices or classes that `count` would count.

A complete search, usually for the Hadamard classes, first gives a *population* of known size to draw from. If the user
has given clauses, the draws that do not satisfy them are rejected.
"""

import os
from contextlib import closing
from dataclasses import replace
from functools import partial

from phsat.constraints.reading import GivenClauses
from phsat.core.choices import whole_number
from phsat.core.context import Context
from phsat.core.errors import InputError
from phsat.formats.given_classes import Classes
from phsat.jobs.arguments import explained
from phsat.jobs.options import planned, split_arguments
from phsat.jobs.output.enumeration import Enumeration, enumerated
from phsat.jobs.output.listing import Listing
from phsat.planning.plan import Plan, Result
from phsat.planning.request import Orders, Scheduler
from phsat.search import routes
from phsat.search.batches import Batches
from phsat.search.draws.population import Population, population_of, rounds
from phsat.search.state import Search
from phsat.search.tree.walk import open_checkpoint
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts

MOST_ROUNDS_IN_VAIN = 2000  # Clauses that allow no matrix must not keep a job running for ever.


def full_population(plan: Plan, context: Context) -> Population:
    """Return the population from which matrices are drawn. Finding it takes a complete search."""
    context.meter.report(unit=None)
    with open_checkpoint(plan, context, "sample") as checkpoint:
        return population_of(routes.begin(plan, context, checkpoint))


def draws(plan: Plan, count: int, seed: int, context: Context) -> Batches:
    """Yield `count` random matrices, in batches. With the same seed, a longer sample starts with the shorter one.

    Raises `InputError` if no matrix meets the constraints, or if none has been drawn after `MOST_ROUNDS_IN_VAIN`
    rounds.
    """
    if not count:
        return
    population = full_population(plan, context)
    if not population.total:
        raise InputError("no matrix meets these constraints, so there is none to draw.")
    context.meter.report(unit="matrices", total=count, classes=0)
    missing = count
    with closing(rounds(Search.of(plan, context), population, seed)) as results:
        for number, (length, batch) in enumerate(results, 1):
            if taken := min(batch.count, missing):
                yield batch.part(0, taken)
                missing -= taken
            if not missing:
                return
            if missing == count and number == MOST_ROUNDS_IN_VAIN:
                raise InputError(
                    f"none of {number * length:,} draws satisfied the clauses, so they are too rare to sample."
                )
            if population.test:
                yield None


def sample(plan: Plan, count: int, seed: int | None) -> Listing:
    """Return a listing of `count` random matrices. If `seed` is None, one is chosen, and recorded in `job`."""
    seed = int.from_bytes(os.urandom(6)) if seed is None else whole_number(seed, "seed")
    items = partial(draws, plan, whole_number(count, "n"), seed)
    return Listing(job=replace(plan.job, seed=seed), plan=plan, items=items)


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

    return enumerated(watch, lambda: sample(planned(watch, Result.SAMPLE, **options), n, seed))
