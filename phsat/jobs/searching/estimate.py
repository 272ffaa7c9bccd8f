"""An estimate of a count: from random probes of the cube tree, or from the share of uniform draws that pass."""

import statistics
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import expm1, log, sqrt

import numpy as np

from phsat.choices import whole_number
from phsat.context import Context
from phsat.jobs.searching.sample import full_population
from phsat.planning.plan import Plan, Way
from phsat.runtime.executors import mapped
from phsat.search.draws.places import Chance
from phsat.search.draws.rounds import rounds
from phsat.search.expansion import column_orders
from phsat.search.probes import probe
from phsat.search.workers import open_executor
from phsat.symmetry.classes.mass import parents_per_matrix

PROBES = 30
RESAMPLES = 2000
ENOUGH_HITS = 4000  # They give about 3% either way.
MOST_ROUNDS = 1000
NORMAL_QUANTILE = 1.96
RISK_OF_A_BOUND = 1e-9


@dataclass(frozen=True)
class Estimate:
    """What the probes found. Each figure is (estimate, low, high), with a 95% interval. `hits` probes met a matrix."""

    size: int
    count: tuple[float, float, float]
    core_hours: tuple[float, float, float] | None
    """None with constraints. A probe is then one draw, and with no probes the count is exact."""
    probes: int
    hits: int


def _interval(values: list[float], chance: Chance) -> tuple[float, float, float]:
    """The mean with a symmetric bootstrap-t interval, which unlike Student's allows for skewed probes."""
    mean = statistics.mean(values)
    spread = statistics.stdev(values)
    if not spread:
        return mean, mean, mean
    again = chance.choice((np.array(values) - mean) / spread, (RESAMPLES, len(values)))
    deviations = again.std(axis=1, ddof=1)
    usable = deviations > 1e-9
    reach = spread * float(np.quantile(np.abs(again.mean(axis=1))[usable] / deviations[usable], 0.95))
    return mean, max(0.0, mean - reach), mean + reach


def probes_of(probes: int | None) -> int:
    """The option `probes`, checked."""
    return PROBES if probes is None else whole_number(probes, "probes", 5)


def _by_probes(plan: Plan, context: Context, seed: int, probes: int | None) -> Estimate:
    """The mean of some probes, with its interval."""
    request = plan.request
    chance = np.random.default_rng(seed)
    probes = probes_of(probes)
    context.meter.report(unit="probes", total=probes)
    unit = Fraction(parents_per_matrix(request.problem), column_orders(request.problem, request.up_to))
    one_probe = partial(probe, request.problem.order, request.backend, plan.thresholds.leaves)
    counts = []
    hours = []
    with open_executor(plan, context) as executor:
        for weight, seconds, cubes in mapped(executor, one_probe, ((seed, k) for k in range(probes)), context.stop):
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
    """The share that passes, with Wilson's interval. With no hit, the upper end is far safer than 95%."""
    if not hits:
        return 0.0, 0.0, -expm1(log(RISK_OF_A_BOUND) / draws)
    square = NORMAL_QUANTILE**2
    middle = (hits + square / 2) / (draws + square)
    reach = NORMAL_QUANTILE * sqrt(hits * (draws - hits) / draws + square / 4) / (draws + square)
    return hits / draws, middle - reach, 1.0 if hits == draws else middle + reach


def _by_draws(plan: Plan, context: Context, seed: int, probes: int | None) -> Estimate:
    """The size of a population, times the share of its draws that meet the clauses."""
    wanted = None if probes is None else probes_of(probes)
    population = full_population(plan, context)
    shares = (1.0, 1.0, 1.0)
    hits = 0
    draws = 0
    if population.test and population.total:
        context.meter.report(unit="draws", done=0, total=wanted, classes=0)
        with closing(rounds(plan, population, seed, context)) as results:
            for number, (length, batch) in enumerate(results, 1):
                hits += batch.count
                draws += length
                context.meter.report(done=draws)
                if draws >= wanted if wanted else hits >= ENOUGH_HITS or number == MOST_ROUNDS:
                    break
        shares = _share(hits, draws)
    mean, low, high = (population.total * share for share in shares)
    return Estimate(size=plan.request.problem.size, count=(mean, low, high), core_hours=None, probes=draws, hits=hits)


def estimate(plan: Plan, context: Context, *, seed: int, probes: int | None) -> Estimate:
    """An estimate of a plan's count, with its interval."""
    method = _by_probes if plan.route.way == Way.PROBES else _by_draws
    return method(plan, context, whole_number(seed, "seed"), probes)
