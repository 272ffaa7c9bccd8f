"""The real scheduling code on many simulated workers, fed with the measured time of every step of a count."""

import heapq
import os
import pickle
import time
from collections import defaultdict, deque
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from unittest.mock import patch

from phsat.cubes import tree
from phsat.cubes.cube import root_cubes
from phsat.cubes.solved import Keep, Solved
from phsat.cubes.split import Fork
from phsat.cubes.tree import full_tree
from phsat.runtime.frontier import Frontier, Piece
from phsat.search.tree.engines import Explorer

LATENCY = 0.01  # Seconds from a worker through a scheduler to the parent, and as many back.


def _warm_up(explorer: Explorer, stop, done: list = []) -> None:  # noqa: B006
    """Loading kernels is part of a worker's start, and of no step."""
    for part in [] if done else full_tree(root_cubes(20)):
        done.append(replace(explorer, keep=Keep.NONE)(part, 60, stop))


@dataclass(frozen=True)
class Recorder:
    """An `Explorer` that also logs each step's path, processor time and split to a folder."""

    folder: Path
    explorer: Explorer

    def __call__(self, subtree, seconds, stop):
        _warm_up(self.explorer, stop)
        log, steps = [], tree.steps

        def logged(*given):
            for step, rest in steps(*given):
                paused = time.thread_time()
                log.append([(subtree.root.peak, *step.path), step.seconds, step.family and step.family.fork.shares])
                try:
                    yield step, rest
                finally:
                    log[-1][1] += time.thread_time() - paused

        with patch.object(tree, "steps", logged):
            result = self.explorer(subtree, seconds, stop)
        with (self.folder / f"{os.getpid()}.steps").open("ab") as file:
            pickle.dump(log, file)
        return result


def recorded(folder: Path) -> dict:
    steps = {}
    for path in folder.glob("*.steps"):
        with path.open("rb") as file:
            while file.peek(1):
                steps |= {at: (seconds, shares) for at, seconds, shares in pickle.load(file)}
    return steps


def _task(steps: dict, subtree, budget: float, cache: dict):
    """The seconds that it takes, with the splits that this worker must make again, and what is left."""
    root, retracing, spent = (subtree.root.peak,), 0.0, 0.0
    for depth in range(len(subtree.path)):
        if (above := root + subtree.path[:depth]) in cache[depth]:
            cache[depth].remove(above)
        else:
            retracing += steps[above][0]
        cache[depth].append(above)
    budget += steps[root + subtree.path][0]
    while subtree and spent <= budget:
        seconds, shares = steps[root + subtree.path]
        spent += seconds
        subtree = subtree.beyond() if shares is None else subtree.below(Fork(True, shares, shares))
    return retracing + spent, subtree


def replay(steps: dict, order: int, workers: int) -> dict[str, float]:
    """As on Dask, twice as many tasks are in flight as there are workers."""
    frontier = Frontier(list(map(Piece.of, full_tree(root_cubes(order)))))
    free = [(0.0, number, defaultdict(lambda: deque(maxlen=tree.FAMILIES_KEPT))) for number in range(workers)]
    flying, now, busy, numbers = [], 0.0, 0.0, count()
    while True:
        while frontier.take():
            pass
        pieces, budget = frontier.assign(2 * workers, len(flying), now)
        for piece in pieces:
            since, number, cache = heapq.heappop(free)
            seconds, rest = _task(steps, piece.part, budget, cache)
            end, busy = max(since, now + LATENCY) + seconds, busy + seconds
            heapq.heappush(free, (end, number, cache))
            heapq.heappush(flying, (end + LATENCY, next(numbers), piece, rest))
        if not flying:
            work = sum(seconds for seconds, _ in steps.values())
            return {
                "seconds": now,
                "tasks": next(numbers),
                "busy": busy / now / workers,
                "useful": work / now / workers,
            }
        now, _, piece, rest = heapq.heappop(flying)
        frontier.settle(piece, Solved(), rest)
