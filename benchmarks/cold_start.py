"""First runs, on an empty cache of kernels: `python -m benchmarks.cold_start --beside OTHER_CHECKOUT`.

Each job runs on a new cache, and then again on the cache that this has left. The checkouts take turns, so that a drift
in the machine's speed cancels.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.checks import lists, prints, says
from benchmarks.measure import REPEATS, Bench, Check, Output
from tests.oracles import COUNTS

HERE = Path(__file__).parents[1]


def _all_agree(output: Output) -> None:
    assert "All 3 runs agree" in output.out.read_text(), output.out.read_text()


JOBS: dict[str, Check] = {
    "count 22": prints(COUNTS[22][2]),
    "compare 18 --method cubes": _all_agree,
    "enumerate 22 --limit 50000 --backend backtrack": lists(22, 50_000),
}


def _command(checkout: Path, cache: Path, job: str) -> list[str]:
    settings = [f"PYTHONPATH={checkout.resolve()}", f"NUMBA_CACHE_DIR={cache}"]
    return ["env", *settings, sys.executable, "-P", "-m", "phsat", *job.split()]


def first_runs(bench: Bench, other: Path | None = None, repeats: int = REPEATS) -> None:
    """Note the median times of each job, and with `other` the ratio of the two checkouts' first runs."""
    cache = bench.folder / "kernels"
    checkouts = {"this checkout": HERE} | ({"the other": other} if other else {})
    for job, check in JOBS.items():
        first, processor, second = (defaultdict(list) for _ in range(3))
        for _ in range(repeats):
            for name, checkout in checkouts.items():
                command = _command(checkout, cache, job)
                first[name].append(bench.once(command, check)[0])
                processor[name].append(bench.processor_seconds)
                second[name].append(bench.once(command, check)[0])
                shutil.rmtree(cache)
        for name in checkouts:
            cold, used, warm = (statistics.median(times[name]) for times in (first, processor, second))
            bench.note(f"{job}, {name}", f"first run {cold:.1f} s ({used:.1f} core-s), second run {warm:.1f} s")
        if other:
            ratios = [ours / theirs for ours, theirs in zip(*first.values(), strict=True)]
            bench.note(f"{job}, ratio of the first runs", f"{statistics.median(ratios):.2f}")
    seconds = bench.once(_command(HERE, cache, "warm-up"), says("ready in the cache"))[0]
    bench.note("warm-up", f"{seconds:.1f} s ({bench.processor_seconds:.1f} core-s)")
    shutil.rmtree(cache)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="the folder that holds another phsat/")
    parser.add_argument("--repeats", type=int, default=REPEATS)
    given = parser.parse_args()
    if given.beside and not (given.beside / "phsat").is_dir():
        parser.error(f"{given.beside} holds no folder phsat")
    with tempfile.TemporaryDirectory() as folder:
        first_runs(Bench(Path(folder)), given.beside, given.repeats)


if __name__ == "__main__":
    main()
