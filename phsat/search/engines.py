"""Carrying out a task: when to split a cube, and how each backend solves one."""

import time

import numpy as np

from phsat.backends.registry import Backend
from phsat.backtrack.cliques import cliques
from phsat.cubes.cube import Cube
from phsat.cubes.split import cube_graph, split
from phsat.cubes.weigh import weigh
from phsat.encode.candidates import decode_candidates, encode_candidates
from phsat.matrices.problem import IntArray
from phsat.search.task import Outcome, Solved, Task
from phsat.stop import Stop

# benchmarks/tuning.py measures these against their neighbours.
SMALL_CUBE = 60  # Candidates. Such a cube is solved whatever its group.
SOLVER_CUBE = (400, 1)  # The most candidates, and the largest group modulo sign, that a solver is given.
BACKTRACK_CUBE = (1500, 4)
COLUMN_CLASSES = 16
MOST_MODELS = 4096  # Blocking clauses slow every solver down: a cube with more is split after all.


def ready(cube: Cube, backend: Backend) -> bool:
    """Whether to solve the cube rather than split it."""
    candidates, group = SOLVER_CUBE if backend.is_solver else BACKTRACK_CUBE
    if cube.unlisted_from is not None or len(cube.candidates) > candidates:
        return False
    return len(cube.candidates) <= SMALL_CUBE or cube_graph(cube).group_order() <= 2 * group


def completions(cube: Cube, backend: Backend, stop: Stop) -> IntArray | None:
    """Every completion that the backend finds, or None if there are too many."""
    if not backend.is_solver:
        return cliques(cube, MOST_MODELS)
    found: list[list[int]] = []

    def collect(chosen: list[int]) -> bool:
        found.append(chosen)
        return len(found) <= MOST_MODELS

    exhausted = backend.solver().enumerate(encode_candidates(cube, COLUMN_CLASSES), collect, stop)
    return decode_candidates(cube, found) if exhausted else None


def perform(task: Task, stop: Stop) -> Outcome:
    cube, started = task.cube, time.thread_time()
    result: Solved | list[Cube]
    if ready(cube, task.backend) and (found := completions(cube, task.backend, stop)) is not None:
        weight, matrices = weigh(cube, found)
        result = Solved(weight, len(found), matrices if task.keep else np.zeros((0, cube.order), np.int64))
    else:
        result = split(cube, stop) or Solved()
    return Outcome(result, time.thread_time() - started)
