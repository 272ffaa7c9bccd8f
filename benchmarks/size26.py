"""Size 26: whole counts, a real Dask cluster, and a simulated large one."""

import json
import resource
import subprocess
import time
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
import psutil

import phsat
from benchmarks.checks import prints
from benchmarks.measure import PHSAT, Bench, baseline
from benchmarks.replay import Recorder, recorded, replay
from phsat.core.stop import Stop
from phsat.cubes.cube import root_cubes
from phsat.cubes.tree import take_step
from phsat.cubes.weigh import Completions
from phsat.jobs.exchanging.certificates import _prove
from phsat.matrices.problem import Problem
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.draws.probes import descent
from phsat.search.tree import walk
from phsat.search.tree.engines import Explorer, is_one_formula
from phsat.symmetry.classes.mass import columns_count
from tests.oracles import HADAMARD_MATRICES

COUNT = columns_count(Problem(26), HADAMARD_MATRICES[28])
WINDOW = 90  # Seconds for which the real cluster is watched.


def backtracking(bench: Bench) -> None:
    arguments = ("count", 26, "--backend", "backtrack")
    command = (*PHSAT, *arguments)
    for tool, program in {"phsat": PHSAT, **baseline()}.items():
        bench.measure("count 26", f"{tool} backtrack", (*program, *arguments), prints(COUNT), repeats=1)
    bench.measure("classes of 26", "phsat backtrack", (*command, "--up-to", "hadamard"), prints(487), repeats=1)


def solving(bench: Bench) -> None:
    """One whole count gives the time, the cost of its checkpoint, and the steps to replay."""

    def used() -> float:
        return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))

    def timed_save(self: Checkpoint) -> None:
        started = time.perf_counter()
        save(self)
        saves.append(time.perf_counter() - started)

    def recorder(*arguments) -> Recorder:
        return Recorder(bench.folder, Explorer(*arguments))

    path, save, saves, before, started = bench.folder / "26.db", Checkpoint.save, [], used(), time.perf_counter()
    with patch.object(walk, "Explorer", recorder), patch.object(Checkpoint, "save", timed_save):
        assert phsat.count_matrices(26, checkpoint=path) == COUNT
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    bench.note("count 26 with sat", f"{used() - before:.0f} processor seconds, {peak:.0f} MB")
    share = sum(saves) / (time.perf_counter() - started)
    bench.note("its checkpoint", f"{path.stat().st_size:,} bytes, {share:.2%} of the time")
    bench.note("its steps on 256 simulated workers", replay(recorded(bench.folder), 28, 256))


def on_dask(bench: Bench) -> None:
    from clusters import dask_cluster

    with dask_cluster(bench.folder, 2) as (address, client, scheduler, workers):
        client.close()
        idle = -sum(psutil.Process(scheduler.pid).cpu_times()[:2])
        time.sleep(WINDOW / 3)
        idle += sum(psutil.Process(scheduler.pid).cpu_times()[:2])
        with subprocess.Popen(
            [*PHSAT, "count", "26", "--quiet", "--scheduler", address], stderr=subprocess.PIPE
        ) as run:
            processes = [psutil.Process(each.pid) for each in (scheduler, run, *workers)]
            time.sleep(40)  # Start-up, and the time in which tasks grow to their full length.
            before = [sum(each.cpu_times()[:2]) for each in processes]
            time.sleep(WINDOW)
            spent = [sum(each.cpu_times()[:2]) - start for each, start in zip(processes, before, strict=True)]
            run.terminate()
    work = sum(spent[2:])
    figures = {"workers busy": work / 2 / WINDOW, "scheduler": spent[0] / work, "parent": spent[1] / work}
    figures["a scheduler with no client"] = 3 * idle / work
    bench.note("count 26 with sat on two Dask workers", {name: f"{share:.1%}" for name, share in figures.items()})


def certificate(bench: Bench) -> None:
    """The estimator's probes, on the tree that `certify` would walk, with a proof for each leaf that they meet."""
    chance, probes = np.random.default_rng(0), []

    def solve(cube):
        return Completions(np.zeros(0)) if is_one_formula(cube) else None

    for _ in range(5):
        totals = np.zeros(4)
        for root in root_cubes(28, for_certificate=True):
            for step, times in descent(take_step((), partial(replace, root), solve), solve, chance, Stop()):
                totals[0] += times * step.seconds / 3600
                if step.found is not None:
                    started, proved = time.process_time(), _prove(step.cube, Stop())
                    hours = (time.process_time() - started) / 3600
                    totals += times * np.array([hours, 1, len(proved.solutions), len(proved.proof) / 1e9])
        probes.append(totals)
    for name, values in zip(("core-hours", "leaves", "solutions", "GB of proofs"), np.transpose(probes), strict=True):
        bench.note(f"certificate, {name}", f"{values.mean():.3g}, from {values.min():.3g} to {values.max():.3g}")


def estimates(bench: Bench) -> None:
    jobs = [(PHSAT, 26, "backtrack"), (PHSAT, 26, "sat"), (PHSAT, 30, "sat"), (PHSAT, 30, "backtrack")]
    jobs += [(program, 26, backend) for program in baseline().values() for backend in ("backtrack", "sat")]
    for program, size, backend in jobs:
        tool, command = f"{'phsat' if program is PHSAT else 'baseline'} {backend}", (*program, "count", size)
        options = ("--estimate", "--json", "--backend", backend)
        bench.measure(f"count {size} --estimate", tool, (*command, *options), lambda _: None, repeats=1)
        report = json.loads((bench.folder / "out").read_text())
        bench.note(
            f"estimate for {size}, {tool}", {name: report[f"estimated_{name}"] for name in ("count", "core_hours")}
        )
