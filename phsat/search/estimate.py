"""An unbiased estimate of a count, and of its cost, from random probes of the cube tree.

A probe goes down level by level and keeps a few cubes of each. A cube kept with probability p stands for
1/p cubes, so whatever the probe adds up has the true total as its mean.
"""

import statistics
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from phsat.choices import Method, whole_number
from phsat.cubes.cube import Cube, root_cubes
from phsat.errors import InputError
from phsat.search.counting import column_orders
from phsat.search.executors import Executor, open_executor
from phsat.search.nodes import Address, child_addresses
from phsat.search.request import Request
from phsat.search.run import Run
from phsat.search.task import Outcome, Solved, Task
from phsat.stop import Reason
from phsat.symmetry.mass import parents_per_matrix
from phsat.threads import TICK
from phsat.wording import spelled

BEAM = 32  # Cubes that a probe keeps on each level below each root.
PROBES = 30
REMEMBERED_WORDS = 10_000_000  # Probes meet near the root, so early outcomes are kept.
RESAMPLES = 2000

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Estimate:
    """Each figure is (estimate, low, high), with a 95% interval. `hits` probes met a matrix."""

    size: int
    count: tuple[float, float, float]
    core_hours: tuple[float, float, float]
    probes: int
    hits: int


@dataclass(frozen=True)
class _Member:
    address: Address
    cube: Cube
    times: float = 1.0


def _chances(scores: Floats) -> Floats:
    """Probabilities that add up to BEAM, in proportion to the scores as far as the bound 1 allows."""
    certain = np.zeros(len(scores), bool)
    while True:
        chances = np.where(certain, 1, scores * (BEAM - certain.sum()) / scores[~certain].sum())
        if chances.max() <= 1:
            return chances
        certain |= chances > 1


def _thinned(members: list[_Member], chance: np.random.Generator) -> list[_Member]:
    """A systematic sample that leans to cubes with much weight or many candidates."""
    if len(members) <= BEAM:
        return members
    heaviest = max(member.cube.weight for member in members)
    times = np.array([member.times for member in members])
    sizes = np.array([1.0 + len(member.cube.candidates) for member in members])
    weights = np.array([float(member.cube.weight / heaviest) for member in members])
    leanings = (times, times * sizes**2, times * weights * sizes**2)
    chances = _chances(np.sum([leaning / leaning.sum() for leaning in leanings], axis=0))
    marks = np.floor(np.concatenate([[0], np.cumsum(chances)]) + chance.random())
    kept = np.flatnonzero((np.diff(marks) > 0) | (chances == 1))
    return [_Member(members[i].address, members[i].cube, times[i] / chances[i]) for i in kept]


class _Prober:
    def __init__(self, request: Request, run: Run, executor: Executor) -> None:
        self._request, self._run, self._executor = request, run, executor
        self._known: dict[Address, Outcome] = {}
        self._words = 0

    def _outcomes(self, members: list[_Member]) -> list[Outcome]:
        outcomes = {m.address: self._known[m.address] for m in members if m.address in self._known}
        waiting = [member for member in members if member.address not in outcomes]
        flying: dict[Future[Outcome], Address] = {}
        while waiting or flying:
            self._run.stop.poll()
            while waiting and len(flying) < self._executor.width:
                member = waiting.pop()
                flying[self._executor.submit(Task(self._request.backend, member.cube, False))] = member.address
            for future in wait(flying, TICK, FIRST_COMPLETED).done:
                address = flying.pop(future)
                outcomes[address] = outcome = future.result()
                self._run.cubes += 1
                if self._words < REMEMBERED_WORDS:
                    self._known[address] = outcome
                    cubes = outcome.result if isinstance(outcome.result, list) else []
                    self._words += 100 + sum(100 + 2 * len(cube.candidates) for cube in cubes)
        return [outcomes[member.address] for member in members]

    def probe(self, chance: np.random.Generator) -> tuple[Fraction, float]:
        """One estimate of the number of Hadamard matrices, and of the seconds that the whole tree takes."""
        roots = root_cubes(self._request.problem.order)
        weight, seconds = Fraction(0), 0.0
        for address, root in zip(child_addresses(b"", len(roots)), roots, strict=True):
            level = [_Member(address, root)]
            while level:
                below = []
                for member, outcome in zip(level, self._outcomes(level), strict=True):
                    seconds += member.times * outcome.seconds
                    if isinstance(result := outcome.result, Solved):
                        weight += Fraction(member.times) * result.weight
                    else:
                        children = zip(child_addresses(member.address, len(result)), result, strict=True)
                        below += [_Member(child, cube, member.times) for child, cube in children]
                level = _thinned(below, chance)
        return weight, seconds


def _interval(values: list[float], chance: np.random.Generator) -> tuple[float, float, float]:
    """The mean with a symmetric bootstrap-t interval, which unlike Student's allows for skewed probes."""
    mean, spread = statistics.mean(values), statistics.stdev(values)
    if not spread:
        return mean, mean, mean
    again = chance.choice((np.array(values) - mean) / spread, (RESAMPLES, len(values)))
    deviations = again.std(axis=1, ddof=1)
    usable = deviations > 1e-9
    reach = spread * float(np.quantile(np.abs(again.mean(axis=1))[usable] / deviations[usable], 0.95))
    return mean, max(0.0, mean - reach), mean + reach


def estimate(request: Request, run: Run, seed: int, probes: int | None) -> Estimate:
    if request.by_class or request.method != Method.CUBES or request.checkpoint or request.limit is not None:
        raise InputError(
            f"{spelled('--estimate', 'an estimate')} probes the cubes, up to columns or none: no checkpoint or limit."
        )
    chance = np.random.default_rng(whole_number(seed, "seed"))
    run.total = probes = PROBES if probes is None else whole_number(probes, "probes", 5)
    unit = Fraction(parents_per_matrix(request.problem), column_orders(request))
    counts, hours = [], []
    with closing(open_executor(request, run)) as executor:
        prober = _Prober(request, run, executor)
        for run.done in range(probes):
            weight, seconds = prober.probe(chance)
            counts.append(float(weight / unit))
            hours.append(float(seconds) / 3600)
    run.done, run.reason = probes, Reason.COMPLETE
    hits = sum(map(bool, counts))
    return Estimate(request.problem.size, _interval(counts, chance), _interval(hours, chance), probes, hits)
