"""The thresholds against their neighbours. Single runs on one core, inside this process."""

import time
from dataclasses import replace
from itertools import product

import phsat
from benchmarks.measure import Bench
from phsat.backends.registry import find_backend
from phsat.core.stop import Stop
from phsat.cubes.cube import root_cubes
from phsat.cubes.solved import Keep
from phsat.cubes.tree import Subtree, explore, outline
from phsat.planning.thresholds import DEFAULT, using
from phsat.search.tree.engines import Engine
from tests.oracles import COUNTS

AT_SIZE_22 = {
    ("sat", "one_formula"): (200, DEFAULT.leaves.one_formula, 800),
    ("sat", "quotas"): (1, 128),
    ("backtrack", "small_group"): (2, DEFAULT.leaves.small_group, 64),
}
AT_SIZE_26 = {
    ("sat", "small_branch"): (25, DEFAULT.leaves.small_branch, 64),
    ("backtrack", "last_group"): (8, DEFAULT.leaves.last_group, 1024),
}


def _settings(table: dict) -> list[tuple[str, str, int]]:
    return [(backend, name, value) for (backend, name), values in table.items() for value in values]


def _at_size_22(bench: Bench) -> None:
    phsat.count_matrices(22, backend="backtrack", jobs=1)  # Loads the kernels.
    for backend, name, value in _settings(AT_SIZE_22):
        with using(replace(DEFAULT, largest_in_process=24, leaves=replace(DEFAULT.leaves, **{name: value}))):
            started = time.perf_counter()
            assert phsat.count_matrices(22, backend=backend) == COUNTS[22][2]
            bench.note(f"count 22 with {backend}, {name} {value}", f"{time.perf_counter() - started:.2f} s")


def _at_size_26(bench: Bench) -> None:
    """The time of the whole tree, from every tenth cube of seven rows. Settings take turns, so that drift cancels."""
    steps = outline(root_cubes(28), lambda cube: len(cube.prefix) == 7, Stop())
    cubes = [step.cube for step in steps if step.cube and not step.family][5::10]
    seconds = dict.fromkeys(_settings(AT_SIZE_26), 0.0)
    for cube, (backend, name, value) in product(cubes, list(seconds)):
        engine = Engine(find_backend(backend), replace(DEFAULT.leaves, **{name: value}), Stop())
        started = time.thread_time()
        explore(Subtree(cube), engine.solve, Keep.NONE, float("inf"), Stop())
        seconds[backend, name, value] += 10 * (time.thread_time() - started)
    for (backend, name, value), total in seconds.items():
        bench.note(f"count 26 with {backend}, {name} {value}", f"{total:.0f} s")


def tuning(bench: Bench) -> None:
    _at_size_22(bench)
    _at_size_26(bench)
