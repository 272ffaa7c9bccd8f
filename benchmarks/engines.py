"""Solvers and cardinality encodings side by side, as `phsat compare` measures them."""

import csv
import shutil

from benchmarks.measure import PHSAT, Bench
from phsat.core.choices import Cardinality

SOLVERS = "minicard,gluecard,minisat,glucose,cadical,cpsat"


def _table(bench: Bench, *arguments: object, program: tuple = PHSAT) -> dict[str, float]:
    """The seconds of each run, on one core."""
    path = bench.folder / "table.csv"
    bench.once((*program, "compare", *arguments, "--jobs", 1, "-o", path, "--force"), lambda _: None)
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {" ".join(row[name] for name in ("backend", "method", "cardinality")): float(row["seconds"]) for row in rows}


def solvers(bench: Bench) -> None:
    bench.note("count 22 by cubes", _table(bench, 22, "--method", "cubes", "--backends", f"{SOLVERS},backtrack"))
    direct = (14, "--method", "direct", "--repeat", 3)
    bench.note("count 14 directly", _table(bench, *direct, "--backends", SOLVERS))
    encodings = [word for name in Cardinality for word in ("--cardinality", name)]
    bench.note("the same by CaDiCaL", _table(bench, *direct, "--backends", "cadical", *encodings))


def fairness(bench: Bench) -> None:
    """Neither the order of the engines nor an empty cache of kernels should show in the times."""
    names = ["minicard", "glucose", "backtrack"]
    for order in (names, names[::-1], names, names[::-1]):
        bench.note(
            f"compare 18, run {len(bench.findings)}", _table(bench, 18, "--backends", ",".join(order), "--repeat", 7)
        )
    cache = bench.folder / "kernels"
    bench.note("compare 6, compiling", _table(bench, 6, program=("env", f"NUMBA_CACHE_DIR={cache}", *PHSAT)))
    shutil.rmtree(cache)
