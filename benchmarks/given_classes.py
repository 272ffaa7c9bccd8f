"""Jobs within the classes of a file."""

import os
from itertools import islice

from benchmarks.checks import prints, says
from benchmarks.measure import PHSAT, Bench
from benchmarks.size26 import COUNT


def size_26(bench: Bench) -> None:
    path = bench.folder / "26.hex"
    finding = ("enumerate", 26, "--up-to", "hadamard", "--backend", "backtrack", "-o", path)
    bench.measure("the classes of size 26", "phsat backtrack", (*PHSAT, *finding), says("487"), repeats=1)
    bench.measure("count 26 from them", "phsat", (*PHSAT, "count", 26, "--classes", path), prints(COUNT))
    drawing = ("sample", 26, "-n", 1000, "--classes", path)
    bench.measure("sample 26 -n 1000 from them", "phsat", (*PHSAT, *drawing), says("1,000 matrices"))


def catalogue(bench: Bench) -> None:
    """PHSAT_CATALOGUE names a file with a matrix for each of a million classes of order 32, one on each line."""
    if "PHSAT_CATALOGUE" not in os.environ:
        bench.note("a catalogue of order 32", "skipped, since PHSAT_CATALOGUE is not set")
        return
    path = bench.folder / "part.hex"
    for count in (10**5, 10**6):
        with open(os.environ["PHSAT_CATALOGUE"]) as lines:
            path.write_text("".join(islice(lines, count)))
        job = ("count", 31, "--generation", 0, "--structure", "skew", "--up-to", "hadamard", "--classes", path)
        check = says(f"within the {count:,} Hadamard classes", "classes", count)
        bench.measure(f"count 30 within {count:,} classes", "phsat", (*PHSAT, "count", 30, "--classes", path), check)
        bench.measure(f"skew among {count:,} classes", "phsat", (*PHSAT, *job), check, repeats=1)
