"""Comparing engines on a sample, for sizes at which a complete run would take too long.

A seed chooses some random parts of the search: cubes for the method `cubes`, and the first rows of matrices for the
method `direct`. Every engine solves each part, and all must find the same solutions.
"""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial

import numpy as np

from phsat.backends.registry import Backend, find_backend
from phsat.backtrack.partition import row_solutions
from phsat.core.choices import Symmetry, UpTo
from phsat.core.context import Context
from phsat.core.stop import Stop
from phsat.cubes.cube import Cube, root_cubes
from phsat.cubes.split import Family, unless_empty
from phsat.cubes.weigh import weigh
from phsat.encoder import cell_literals, cell_variables, encode_cells
from phsat.matrices.packed import pack, pack_rows, two_sided_faults, unpack, with_sorted_columns
from phsat.matrices.problem import IntArray, Problem
from phsat.planning.plan import Result
from phsat.planning.planner import plan_for
from phsat.planning.request import Request
from phsat.planning.thresholds import DEFAULT
from phsat.runtime.threads import in_background
from phsat.search.direct.entries import solutions, without_last_rows
from phsat.search.routes import requested_batches
from phsat.search.state import Search
from phsat.search.tree.engines import Engine, is_one_formula

PARENTS = 1000  # Prefixes are drawn from at most this many isomorphism classes.


Timed = tuple[list[list[int]], float]
"""The solutions that one engine found for one part, as lists of packed rows, and the seconds that it took."""

Sample = Iterator[tuple[str, list[Timed]]]
"""A stream of sampled parts, each as its name and the answer of every engine."""


def _answers(solve: Callable[[Backend], list[list[int]] | None], backends: list[Backend]) -> list[Timed] | None:
    """Solve one part with each backend in turn. Return the answers, or None if the part is too large for one."""
    answers = []
    for backend in backends:
        started = time.perf_counter()
        found = solve(backend)
        if found is None:
            return None
        answers.append((sorted(found), time.perf_counter() - started))
    return answers


def _solve_cube(cube: Cube, stop: Stop, backend: Backend) -> list[list[int]] | None:
    """Return the Hadamard matrices that a backend finds in a cube, or None if it finds too many.

    Only the matrices whose peak is that of the cube's root are kept, since the others are counted under another root.
    """
    found = in_background(lambda own: Engine(backend, DEFAULT.leaves, own).completions(cube), stop)
    return None if found is None else weigh(cube, found)[1].tolist()


def sample_cubes(request: Request, backends: list[Backend], size: int, seed: int, stop: Stop) -> Sample:
    """Yield every engine's answer for `size` different cubes, or for fewer if the tree has no more.

    Each cube is reached by a random path from a root, which ends at the first cube that every engine can solve in one
    call. A path that leads only to empty or used cubes backtracks.
    """
    chance = random.Random(seed)
    spent: set[tuple[int, ...]] = set()
    top: dict[tuple[int, ...], Family] = {}  # The splits of the first two levels, which many paths pass through.
    roots = root_cubes(request.problem.order)
    start: tuple[tuple[int, ...], int, Callable[[int], Cube | None]] = (), len(roots), roots.__getitem__
    trail = [start]
    while size and trail:
        stop.poll()
        path, count, child = trail[-1]
        options = [index for index in range(count) if (*path, index) not in spent]
        if not options:
            spent.add(trail.pop()[0])
            continue
        path = (*path, chance.choice(options))
        family = top.get(path)
        if not family:
            cube = unless_empty(child(path[-1]))
            if not cube:
                spent.add(path)
                continue
            if is_one_formula(cube) and (answers := _answers(partial(_solve_cube, cube, stop), backends)):
                spent.add(path)
                yield "cube " + ".".join(str(index + 1) for index in path), answers
                size -= 1
                trail = [start]
                continue
            family = Family(cube)
        trail.append((path, len(family.fork.rows), family.child))
        if len(path) <= 2:
            top[path] = family


def _solve_prefix(problem: Problem, prefix: IntArray, stop: Stop, backend: Backend) -> list[list[int]]:
    """Return every matrix with sorted columns that starts with the rows in `prefix`, as a backend finds them."""
    if backend.is_solver:
        formula = encode_cells(problem, Symmetry.COLUMNS).assuming(cell_literals(prefix))
        batches = list(solutions(formula, cell_variables(problem.size), backend, Context(stop)))
    else:  # Backtracking uses only the row constraints, so drop the matrices whose column blocks are out of order.
        batches = [b[:, two_sided_faults(b) == 0] for b in row_solutions(problem, stop, pack_rows(prefix).tolist())]
    return [words for batch in batches for words in batch.T.tolist()]


def sample_prefixes(request: Request, backends: list[Backend], size: int, seed: int, stop: Stop) -> Sample:
    """Yield every engine's answer for `size` prefixes, each made of the first rows of a random matrix.

    So each prefix can be completed. It has enough rows to tell all the columns apart.
    """
    problem = request.problem
    chance = np.random.default_rng(seed)
    source = Request(
        problem=problem, up_to=UpTo.ISOMORPHISM, backend=find_backend("backtrack"), limit=PARENTS, jobs=request.jobs
    )
    with closing(requested_batches(Search.of(plan_for(source, Result.LISTING), Context(stop)))) as batches:
        parents = np.concatenate([unpack(batch.build(problem)) for batch in filter(None, batches)])
    for index in range(size):
        rows = np.concatenate([chance.permutation(block) for block in problem.blocks])
        matrix = unpack(with_sorted_columns(pack([chance.choice(parents)[rows]]), problem))[0]
        prefix = without_last_rows(problem, matrix)
        yield f"prefix {index + 1}", _answers(partial(_solve_prefix, problem, prefix, stop), backends) or []
