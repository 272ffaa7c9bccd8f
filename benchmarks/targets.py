"""phsat on its own: large runs, scaling, memory, start-up and the estimator."""

import os
import signal
import statistics
import subprocess
import time

import phsat
from benchmarks.checks import lists, prints, says
from benchmarks.measure import PHSAT, Bench, Output
from tests.oracles import COUNTS


def size_22(bench: Bench) -> None:
    for backend in ("backtrack", "sat", "cpsat"):
        bench.beside_baseline(f"count 22 with {backend}", ("count", 22, "--backend", backend), prints(COUNTS[22][2]), 5)
    bench.measure(
        "count 22 --jobs 1", "phsat sat", (*PHSAT, "count", 22, "--jobs", 1), prints(COUNTS[22][2]), repeats=5
    )
    classes = (*PHSAT, "enumerate", 22, "--up-to", "isomorphism")
    every = lists(22, COUNTS[22][1], "classes")
    bench.measure("all classes of m = 22", "phsat backtrack", (*classes, "--backend", "backtrack"), every)
    first = lists(22, 10_000, "classes")
    bench.measure("first 10,000 classes of m = 22", "phsat sat", (*classes, "--limit", 10_000), first)


def starting(bench: Bench) -> None:
    for size, count in ((14, 3), (14, 10_000), (18, 10_000), (22, 10_000)):
        arguments = ("enumerate", size, "--limit", count)
        bench.beside_baseline(f"first {count:,} of m = {size}", arguments, lists(size, count), 21)


def scaling(bench: Bench) -> None:
    for count in (10**6, 10**7):
        command = (*PHSAT, "enumerate", 22, "--limit", count, "-o", os.devnull)
        check = says(f"{count:,} matrices written", "matrices", count)
        bench.measure(f"{count:,} of m = 22 as text", "phsat sat", command, check)


def checkpoints(bench: Bench) -> None:
    """Runs with and without alternate, so that a drift in the machine's speed cancels."""
    saved, listed = bench.folder / "c.db", bench.folder / "listing.hex"
    jobs = {
        "count 22": (("count", 22), prints(COUNTS[22][2])),
        "10,000,000 of m = 22 to a file": (("enumerate", 22, "--limit", 10**7, "-o", listed), says("10,000,000")),
    }
    for job, (arguments, check) in jobs.items():
        ratios = []
        for _ in range(7):
            seconds = []
            for extra in ((), ("--checkpoint", saved)):
                seconds.append(bench.once((*PHSAT, *arguments, *extra), check)[0])
                saved.unlink(missing_ok=True)
                listed.unlink(missing_ok=True)
            ratios.append(seconds[1] / seconds[0])
        bench.note(f"cost of a checkpoint, {job}", f"{statistics.median(ratios) - 1:+.1%}")


def stopping(bench: Bench) -> None:
    for size, method in ((26, "cubes"), (26, "direct"), (62, "cubes"), (62, "direct")):
        delays = []
        for backend in ("sat", "cadical", "cpsat", "backtrack"):
            command = [*PHSAT, "count", str(size), "--backend", backend, "--method", method]
            with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
                time.sleep(3)
                process.send_signal(signal.SIGINT)
                sent = time.perf_counter()
                assert process.wait() == 130
                delays.append(time.perf_counter() - sent)
        bench.note(f"longest wait after Ctrl-C, m = {size}, {method}", f"{max(delays):.2f} s")


def exporting(bench: Bench) -> None:
    def whole(output: Output) -> None:
        with output.out.open() as lines:
            stated = int(next(line for line in lines if line.startswith("p cnf")).split()[3])
            assert stated == sum(line[0] != "c" for line in lines)

    for size in (22, 62):
        bench.measure(f"export {size}", "phsat", (*PHSAT, "export", size), whole)


def estimates(bench: Bench) -> None:
    for size in (18, 22):
        intervals = [phsat.estimate_count(size, seed=seed).count for seed in range(20)]
        covered = sum(low <= float(COUNTS[size][2]) <= high for _, low, high in intervals)
        width = statistics.median((high - low) / 2 / mean for mean, low, high in intervals)
        bench.note(f"intervals that cover the count, m = {size}", f"{covered} of 20, typically within {width:.1%}")
