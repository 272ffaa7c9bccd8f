"""Estimating a count that is too expensive to compute, with a confidence interval.

There are two methods. A *probe* descends the cube tree, keeps a few random cubes at each level, and scales up what it
finds. The mean of several probes estimates both the count and the time that counting would take. With constraints,
matrices are instead drawn uniformly from a population of known size. The estimate is then that size, times the share of
the draws that meet the constraints.
"""

import statistics
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import expm1, log, sqrt

import numpy as np

from phsat.constraints.reading import GivenClauses
from phsat.core.choices import whole_number
from phsat.core.context import Context
from phsat.core.wording import option
from phsat.formats.given_classes import Classes
from phsat.jobs.arguments import explained
from phsat.jobs.options import planned, split_arguments
from phsat.jobs.sampling import full_population
from phsat.jobs.watching import Report, assume
from phsat.planning.plan import Plan, Result, Way
from phsat.planning.request import Orders, Scheduler
from phsat.search.draws.places import Chance
from phsat.search.draws.population import rounds
from phsat.search.draws.probes import probe
from phsat.search.state import Search
from phsat.symmetry.classes.mass import column_orders, parents_per_matrix
from phsat.symmetry.structures.structure import Texts

PROBES = 30
RESAMPLES = 2000
ENOUGH_HITS = 4000  # This many successful draws give an interval of about 3% on each side of the estimate.
MOST_ROUNDS = 1000
NORMAL_QUANTILE = 1.96
RISK_OF_A_BOUND = 1e-9


@dataclass(frozen=True)
class Estimate:
    """An estimate of a count, and of the processor time that the exact count would take.

    `count` and `core_hours` are each (estimate, low, high), where low and high bound a 95% confidence interval. `hits`
    is the number of probes that found a matrix.
    """

    size: int
    count: tuple[float, float, float]
    core_hours: tuple[float, float, float] | None
    """None if there are constraints. Each probe is then one random draw, and if `probes` is 0 the count is exact."""
    probes: int
    hits: int


def _interval(values: list[float], chance: Chance) -> tuple[float, float, float]:
    """Return the mean of the values, and the two ends of its 95% confidence interval.

    It is a symmetric bootstrap-t interval, which unlike Student's allows for the skewed distribution of the probes.
    """
    mean = statistics.mean(values)
    spread = statistics.stdev(values)
    if not spread:
        return mean, mean, mean
    resamples = chance.choice((np.array(values) - mean) / spread, (RESAMPLES, len(values)))
    deviations = resamples.std(axis=1, ddof=1)
    usable = deviations > 1e-9
    reach = spread * float(np.quantile(np.abs(resamples.mean(axis=1))[usable] / deviations[usable], 0.95))
    return mean, max(0.0, mean - reach), mean + reach


def probes_of(probes: int | None) -> int:
    """Check the option `probes`, and return it, or the default if it is None."""
    return PROBES if probes is None else whole_number(probes, "probes", 5)


def _by_probes(plan: Plan, context: Context, seed: int, probes: int | None) -> Estimate:
    """Estimate the count, and the time that it would take, as the means of independent probes of the cube tree."""
    request = plan.request
    chance = np.random.default_rng(seed)
    probes = probes_of(probes)
    context.meter.report(unit="probes", total=probes)
    unit = Fraction(parents_per_matrix(request.problem), column_orders(request.problem, request.up_to))
    one_probe = partial(probe, request.problem.order, request.backend, plan.thresholds.leaves)
    counts = []
    hours = []
    with closing(Search.of(plan, context).mapped(one_probe, ((seed, k) for k in range(probes)))) as results:
        for weight, seconds, cubes in results:
            counts.append(float(weight / unit))
            hours.append(float(seconds) / 3600)
            context.meter.add(done=1, cubes=cubes)
    return Estimate(
        size=request.problem.size,
        count=_interval(counts, chance),
        core_hours=_interval(hours, chance),
        probes=probes,
        hits=sum(map(bool, counts)),
    )


def _share(hits: int, draws: int) -> tuple[float, float, float]:
    """Return the share of the draws that were hits, and the two ends of Wilson's 95% interval for it.

    If there was no hit, the upper end is far more cautious: it is too low with probability `RISK_OF_A_BOUND` at most.
    """
    if not hits:
        return 0.0, 0.0, -expm1(log(RISK_OF_A_BOUND) / draws)
    square = NORMAL_QUANTILE**2
    middle = (hits + square / 2) / (draws + square)
    reach = NORMAL_QUANTILE * sqrt(hits * (draws - hits) / draws + square / 4) / (draws + square)
    return hits / draws, middle - reach, 1.0 if hits == draws else middle + reach


def _by_draws(plan: Plan, context: Context, seed: int, probes: int | None) -> Estimate:
    """Estimate the count as the size of a population, times the share of random draws from it that meet the clauses.

    If the population is empty, or all its members are known to qualify, nothing is drawn and the count is exact.
    """
    wanted = None if probes is None else probes_of(probes)
    population = full_population(plan, context)
    shares = (1.0, 1.0, 1.0)
    hits = 0
    draws = 0
    if population.test and population.total:
        context.meter.report(unit="draws", done=0, total=wanted, classes=0)
        with closing(rounds(Search.of(plan, context), population, seed)) as results:
            for number, (length, batch) in enumerate(results, 1):
                hits += batch.count
                draws += length
                context.meter.report(done=draws)
                is_enough = draws >= wanted if wanted else hits >= ENOUGH_HITS or number == MOST_ROUNDS
                if is_enough:
                    break
        shares = _share(hits, draws)
    mean, low, high = (population.total * share for share in shares)
    return Estimate(size=plan.request.problem.size, count=(mean, low, high), core_hours=None, probes=draws, hits=hits)


@explained(
    probes="How many random probes to make; 30 by default. An estimate that draws random matrices in place of probes "
    "draws at least this many."
)
def estimate_count(
    size: int,
    *,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    seed: int = 0,
    probes: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    structure: Texts = None,
    automorphism: Texts = None,
    automorphism_order: Orders = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
    cardinality: str | None = None,
    progress: bool = False,
    report: Report = None,
) -> Estimate:
    """Estimate the number of matrices of one size by random sampling. The same `seed` gives the same estimate.

    Each probe follows random paths down the search tree, which also shows how many core-hours the exact count would
    take. That changes if there is a condition: a structure, an automorphism, clauses or classes. Matrices are then
    drawn uniformly, and the estimate comes from the fraction that meets the condition.

    The result has `count` and `core_hours`, each as (estimate, low, high) with a 95% confidence interval. With a
    condition, `core_hours` is None.
    """
    watch, options = split_arguments(locals(), own=("seed", "probes"))
    plan = planned(watch, Result.ESTIMATE, **options)
    method = _by_probes if plan.route.way == Way.PROBES else _by_draws
    found = watch.run(plan.job, partial(method, plan, seed=whole_number(seed, "seed"), probes=probes))
    if plan.route.way == Way.PROBES and found.hits < found.probes / 3:
        assume(f"only {found.hits} probes found a matrix, so the interval is unreliable. Raise {option('probes')}.")
    return found
