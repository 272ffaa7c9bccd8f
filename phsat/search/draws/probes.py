"""Estimating a count, and the time that it would take, from random probes of the cube tree.

A probe descends level by level and keeps only a few random cubes of each level. A cube that is kept with probability p
stands for 1/p cubes, so whatever the probe adds up is an unbiased estimate of the true total.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from phsat.backends.registry import Backend
from phsat.core.stop import Stop
from phsat.cubes.cube import root_cubes
from phsat.cubes.split import Family
from phsat.cubes.tree import Solve, Step, take_step
from phsat.cubes.weigh import weigh
from phsat.planning.thresholds import LeafSizes
from phsat.search.draws.places import Chance
from phsat.search.tree.engines import Engine

BEAM = 48  # The most cubes that a probe keeps on each level below each root.
BEAM_CANDIDATES = 4_000_000  # It keeps fewer cubes if their parents' candidates would add up to more than this.

Floats = NDArray[np.float64]


def _chances(scores: Floats, beam: int) -> Floats:
    """Return probabilities that add up to `beam` and are proportional to the scores, except that none exceeds 1."""
    certain = np.zeros(len(scores), bool)
    while True:
        chances = np.where(certain, 1, scores * (beam - certain.sum()) / scores[~certain].sum())
        if chances.max() <= 1:
            return chances
        certain |= chances > 1


def _children(level: list[tuple[Family, float]], chance: Chance) -> list[tuple[Family, int, float]]:
    """Choose some children of this level's cubes by systematic sampling.

    `level` pairs each split cube with the number of cubes that it stands for. Each result is a split cube, the index of
    a chosen child, and the number of cubes that this child stands for. Children with much work or much weight are more
    likely to be chosen.
    """
    children = [(family, index, times) for family, times in level for index in range(len(family.fork.rows))]
    cubes = [family.cube for family, _ in level]
    sizes = [len(cube.candidates) if cube.is_listed else BEAM_CANDIDATES for cube in cubes]
    beam = min(BEAM, max(2, int(BEAM_CANDIDATES / np.mean(sizes))))
    if len(children) <= beam:
        return children
    heaviest = max(cube.weight for cube in cubes)
    leanings = []
    for (family, times), size in zip(level, sizes, strict=True):
        shares = np.array(family.fork.shares) / sum(family.fork.shares)
        work = times * shares * size**3
        leanings.append([times * np.ones_like(shares), work, work * float(family.cube.weight / heaviest)])
    scores = np.concatenate(leanings, axis=1)
    chances = _chances((scores / scores.sum(axis=1, keepdims=True)).sum(axis=0), beam)
    marks = np.floor(np.concatenate([[0], np.cumsum(chances)]) + chance.random())
    kept = np.flatnonzero((np.diff(marks) > 0) | (chances == 1))
    return [(*children[i][:2], children[i][2] / chances[i]) for i in kept]


def descent(first: Step, solve: Solve, chance: Chance, stop: Stop) -> Iterator[tuple[Step, float]]:
    """Yield the steps of one probe below a root, each with the number of cubes that it stands for.

    A step is the outcome of solving or splitting one cube. `first` is the root's step, and is yielded too.
    """
    steps = [(first, 1.0)]
    while True:
        yield from steps
        level = [(each.family, times) for each, times in steps if each.family and each.family.fork.rows]
        if not level:
            return
        steps = []
        for family, index, times in _children(level, chance):
            stop.poll()
            steps.append((take_step((), partial(family.child, index), solve), times))


def probe(
    order: int, backend: Backend, sizes: LeafSizes, seed: tuple[int, int], stop: Stop
) -> tuple[Fraction, float, int]:
    """Run one random probe below every root.

    Return an estimate of the number of Hadamard matrices, an estimate of the seconds that the entire tree would take,
    and the number of cubes that the probe visited.
    """
    chance = np.random.default_rng(seed)
    solve = Engine(backend, sizes, stop).solve
    weight = Fraction(0)
    seconds = 0.0
    cubes = 0
    for root in root_cubes(order):
        stop.poll()
        for step, times in descent(take_step((), partial(replace, root), solve), solve, chance, stop):
            started = time.thread_time()
            if step.cube and step.found is not None:
                weight += Fraction(times) * weigh(step.cube, *step.found)[0]
            seconds += times * (step.seconds + time.thread_time() - started)
            cubes += 1
    return weight, seconds, cubes
