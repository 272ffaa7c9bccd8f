"""Every command, public function and format, on a small and a large input, each beside a plain baseline.

The inputs are drawn from the seed PHSAT_SEED, and the large one has PHSAT_MATRICES matrices of size PHSAT_SIZE. Each
part ends with its worst ratios, which are what to mend first.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import chdir
from pathlib import Path

import numpy as np

import phsat
from benchmarks.measure import PHSAT, Bench
from phsat.cli.main import cli

SEED = int(os.environ.get("PHSAT_SEED", 1))
SIZE = int(os.environ.get("PHSAT_SIZE", 18))
SMALL, LARGE = 100, int(os.environ.get("PHSAT_MATRICES", 300_000))
SUFFIXES = ("txt", "hex", "jsonl", "npy", "mac", "g", "g6")
START = (sys.executable, "-c", "import numpy")


class Ratios:
    """Collects the times of jobs beside those of their baselines."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._ratios: dict[str, float] = {}

    def add(self, job: str, seconds: float, baseline: str, its_seconds: float) -> None:
        self._ratios[job] = seconds / its_seconds
        self._bench.note(job, f"{seconds:.3f} s, which is {self._ratios[job]:.1f} times {baseline}")

    def note_the_worst(self) -> None:
        for job in sorted(self._ratios, key=self._ratios.__getitem__, reverse=True)[:5]:
            self._bench.note(f"among the worst: {job}", f"{self._ratios[job]:.1f}")


def drawn(count: int) -> np.ndarray:
    """Return random matrices: a few uniform draws, with their rows shuffled within the blocks."""
    chance = np.random.default_rng(SEED)
    few = np.array(list(phsat.sample_matrices(SIZE, min(count, 200), seed=SEED)), np.int8)
    rows = np.argsort(chance.random((count, SIZE)) + (np.arange(SIZE) >= SIZE // 2), axis=1)
    return few[chance.integers(len(few), size=count)[:, None], rows]


def parents(matrices: np.ndarray) -> np.ndarray:
    """Return the +-1 Hadamard matrices from which some pseudo-Hadamard matrices come."""
    bits = np.pad(matrices, ((0, 0), (2, 0), (2, 0)))
    bits[:, 1, 1 : SIZE // 2 + 2] = bits[:, 1 : SIZE // 2 + 2, 1] = 1
    return 1 - 2 * bits


def _process(bench: Bench, command: Sequence[object]) -> float:
    """Return the shortest time of a command, of three runs if it is short."""
    first = bench.once(command, lambda _: None)[0]
    return min([first, *(bench.once(command, lambda _: None)[0] for _ in range(2 if first < 2 else 0))])


def _call(work: Callable[[], object]) -> float:
    """Return the shortest time of a call, of three calls if it is short."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 2:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def _write_as_others_do(name: str, matrices: np.ndarray) -> list[str]:
    """Write matrices with `np.savetxt` and with `json.dumps`, and return the names of the files."""
    np.savetxt(f"{name}-savetxt.txt", matrices.reshape(-1, matrices.shape[2]), "%d")
    with open(f"{name}-dumps.jsonl", "w") as file:
        file.writelines(json.dumps(matrix.tolist()) + "\n" for matrix in matrices)
    return [f"{name}-savetxt.txt", f"{name}-dumps.jsonl"]


def formats(bench: Bench) -> None:
    """Write and read each format. The baseline is `verify` on the same matrices in phsat's `csv`."""
    ratios = Ratios(bench)
    for count in (SMALL, LARGE):
        with chdir(bench.folder):
            matrices = drawn(count)
            phsat.write_matrices(matrices, "m.csv", force=True)
            jobs = [("convert", "m.csv", "-o", f"m.{suffix}", "--force") for suffix in SUFFIXES]
            jobs.append(("convert", "m.csv", "--to", "hadamard", "-o", "parents.csv", "--force"))
            files = [f"m.{suffix}" for suffix in SUFFIXES if suffix != "g6"]
            files += _write_as_others_do("bits", matrices) + _write_as_others_do("signs", parents(matrices))
            classes = phsat.enumerate_matrices(22, up_to="isomorphism", limit=count)
            phsat.write_matrices(classes, "classes.jsonl", force=True)
            jobs += [("verify", name, "--summary") for name in (*files, "classes.jsonl")]
            for job in jobs:
                by_csv = _process(bench, (*PHSAT, "verify", "m.csv", "--summary"))  # Each time, since speeds drift.
                ratios.add(f"{' '.join(job)}, {count:,}", _process(bench, (*PHSAT, *job)), "verify on csv", by_csv)
    ratios.note_the_worst()


def _solve(folder: str) -> None:
    for path in Path(folder).glob("*.cnf"):
        with path.with_suffix(".out").open("w") as answer:
            subprocess.run(["clasp", "-n0", "--sat-prepro=0", path], stdout=answer, check=False)


def _prepare(size: int, count: int) -> np.ndarray:
    """Write the inputs of the commands and functions to the working folder, and return the matrices of m.csv."""
    matrices = drawn(count)
    phsat.write_matrices(matrices, "m.csv", force=True)
    phsat.write_matrices(matrices[: count // 100], "few.csv", force=True)
    rows = next(phsat.sample_matrices(size, 1, seed=SEED))[:-5]
    Path("partial.txt").write_text("".join(f"{''.join(map(str, row))}\n" for row in rows))
    shutil.rmtree("cubes", ignore_errors=True)
    phsat.export_instance(size, "cubes", method="cubes")
    _solve("cubes")
    return matrices


def commands(bench: Bench) -> None:
    """Run each command. Its baseline is its fastest sibling, or a Python that only imports NumPy."""
    ratios = Ratios(bench)
    for size, count in ((10, SMALL), (18, LARGE)):
        counting = (*PHSAT, "count", size)
        listing = (*PHSAT, "enumerate", size, "--limit", count)
        verifying = (*PHSAT, "verify", "m.csv", "--summary")
        classifying = (*PHSAT, "classify", "m.csv", "--up-to", "isomorphism")
        jobs = [
            (("backends",), START),
            (("warm-up",), START),
            (counting[3:], START),
            (listing[3:], counting),
            ((*listing[3:], "--method", "direct"), listing),
            (("sample", size, "-n", count // 100), listing),
            (("compare", size), counting),
            (("complete", "partial.txt"), counting),
            (("conjecture", size, "--sample", 10), counting),
            (("export", size, "-o", "m.cnf", "--force"), counting),
            (("decode", "cubes", "--count"), counting),
            (("certify", size, "-o", "certificate", "--force"), counting),
            (("check", "certificate"), counting),
            (verifying[3:], START),
            (("convert", "m.csv", "--to", "hadamard01"), verifying),
            (classifying[3:], verifying),
            (("classify", "m.csv", "--up-to", "hadamard"), classifying),
            (("derive", "few.csv", "--generation", 2), classifying),
            (("show", "m.csv", "--index", 1), verifying),
        ]
        assert {job[0] for job, _ in jobs} == set(cli.list_commands(None))
        with chdir(bench.folder):
            _prepare(size, count)
            baselines = {baseline: _process(bench, baseline) for baseline in {baseline for _, baseline in jobs}}
            for job, baseline in jobs:
                seconds = baselines.get((*PHSAT, *job)) or _process(bench, (*PHSAT, *job))
                name = "importing NumPy" if baseline is START else str(baseline[3])
                ratios.add(f"{' '.join(map(str, job))} ({count:,} matrices)", seconds, name, baselines[baseline])
    ratios.note_the_worst()


def numpy_check(matrices: np.ndarray) -> bool:
    """Check both Gram matrices by batched products."""
    first = np.arange(SIZE) < SIZE // 2
    gram = (SIZE + 2) // 4 * (np.eye(SIZE) + 1) - np.outer(first, first)
    rows = matrices.astype(np.float32)
    columns = rows.transpose(0, 2, 1)
    return bool((rows @ columns == gram).all() and (columns @ rows == gram).all())


def _function_jobs(size: int, matrices: np.ndarray) -> tuple[dict[str, Callable], dict[str, Callable]]:
    """Return the calls that take matrices, and the calls that search. A name starts with that of its function."""
    arrays = list(matrices)
    few = arrays[: len(arrays) // 100]
    count = len(matrices)
    on_matrices = {
        "verify_matrices, one array": lambda: deque(phsat.verify_matrices(matrices), 0),
        "verify_matrices, a list": lambda: deque(phsat.verify_matrices(arrays), 0),
        "write_matrices, one array": lambda: phsat.write_matrices(matrices, "out.hex", force=True),
        "write_matrices, a list": lambda: phsat.write_matrices(arrays, "out.hex", force=True),
        "read_matrices": lambda: deque(phsat.read_matrices("m.csv"), 0),
        "classify_matrices": lambda: phsat.classify_matrices(matrices),
        "classify_lazily": lambda: deque(phsat.classify_lazily(matrices), 0),
        "enumerate_matrices": lambda: deque(phsat.enumerate_matrices(SIZE, limit=count), 0),
        "sample_matrices, a hundredth": lambda: deque(phsat.sample_matrices(SIZE, len(few)), 0),
        "verify_matrix, a hundredth": lambda: deque(map(phsat.verify_matrix, few), 0),
        "convert_matrices": lambda: deque(phsat.convert_matrices(matrices, "hadamard"), 0),
        "convert_matrix, a hundredth": lambda: [phsat.convert_matrix(each, "hadamard") for each in few],
        "derive_matrices, a hundredth": lambda: deque(phsat.derive_matrices(few, generation=2), 0),
    }
    searching = {
        "estimate_count": lambda: phsat.estimate_count(size),
        "compare_counts": lambda: phsat.compare_counts(size),
        "compare_sizes": lambda: phsat.compare_sizes([size], methods=["cubes"]),
        "complete_matrix": lambda: deque(phsat.complete_matrix("partial.txt"), 0),
        "count_completions": lambda: phsat.count_completions("partial.txt"),
        "conflicting_cells": lambda: phsat.conflicting_cells("partial.txt"),
        "check_conjecture": lambda: phsat.check_conjecture(size, sample=10),
        "encode_problem": lambda: phsat.encode_problem(size).to_cnf(),
        "export_instance": lambda: phsat.export_instance(size, "m.cnf", force=True),
        "decode_answer": lambda: list(phsat.decode_answer("m.cnf", "m.out")),
        "decode_cubes": lambda: list(phsat.decode_cubes("cubes", up_to="hadamard")),
        "count_answers": lambda: phsat.count_answers("cubes"),
        "certify_count": lambda: phsat.certify_count(size, "certificate", force=True),
        "check_certificate": lambda: phsat.check_certificate("certificate"),
        "draw_matrix": lambda: phsat.draw_matrix(arrays[0], "m.png", force=True),
        "draw_matrices": lambda: phsat.draw_matrices(arrays[:2], "m.png", force=True),
        "plan_job": lambda: phsat.plan_job("count", size),
        "list_backends": phsat.list_backends,
        "warm_up": phsat.warm_up,
    }
    return on_matrices, searching


def functions(bench: Bench) -> None:
    """Call each public function. The baseline is NumPy's check of the same matrices, or `count_matrices`."""
    ratios = Ratios(bench)
    for size, count in ((10, SMALL), (18, LARGE)):
        with chdir(bench.folder):
            matrices = _prepare(size, count)
            ones = np.flatnonzero(next(phsat.enumerate_matrices(size))) + 1
            Path("m.out").write_text(f"s SATISFIABLE\nv {' '.join(map(str, ones))} 0\n")
            on_matrices, searching = _function_jobs(size, matrices)
            timed = {name.split(",")[0] for name in (*on_matrices, *searching)} | {"count_matrices", "stop_on_signals"}
            assert timed == {name for name in phsat.__all__ if name.islower() and name[0] != "_"}
            for jobs, baseline, its_seconds in (
                (on_matrices, "NumPy's check", _call(lambda matrices=matrices: numpy_check(matrices))),
                (searching, "count_matrices", _call(lambda size=size: phsat.count_matrices(size))),
            ):
                for name, work in jobs.items():
                    ratios.add(f"{name} (size {size}, {count:,} matrices)", _call(work), baseline, its_seconds)
    ratios.note_the_worst()
