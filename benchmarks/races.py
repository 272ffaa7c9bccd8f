"""phsat beside its peers."""

import re
import shutil
import sys
from pathlib import Path

import phsat
from benchmarks.checks import answers, lists, models, prints
from benchmarks.measure import PHSAT, Bench, Output
from phsat.core.system import available_cores
from tests.oracles import COUNTS

FIRST = 10_000
PEER_SECONDS = 45
PEER = (sys.executable, "-m", "benchmarks.peers")


def _for_clasp(bench: Bench, size: int, suffix: str) -> Path:
    """The export, with clasp's own directive to print the cells only. Exporting is not timed."""
    path = bench.folder / f"m{size}{suffix}"
    phsat.export_instance(size, path, force=True)
    head, mark = ("^p cnf.*\n", "c") if suffix == ".cnf" else ("^\\* #variable.*\n", "*")
    cells = f"1 {size * size}" if suffix == ".cnf" else f"x1 x{size * size}"
    path.write_text(re.sub(f"({head})", f"\\1{mark} output range {cells}\n", path.read_text(), flags=re.MULTILINE))
    return path


def first_matrices(bench: Bench) -> None:
    for size in (14, 18, 22):
        job = f"first 10,000, m = {size}"
        for backend in ("sat", "cpsat"):
            command = (*PHSAT, "enumerate", size, "--limit", FIRST, "--backend", backend)
            bench.measure(job, f"phsat {backend}", command, lists(size, FIRST), repeats=5)
        cnf, opb = (_for_clasp(bench, size, suffix) for suffix in (".cnf", ".opb"))
        for name in ("cpsat", "cadical"):
            tool = {"cpsat": "CP-SAT alone", "cadical": "CaDiCaL loop"}[name]
            bench.measure(job, tool, (*PEER, name, size, FIRST), answers(cnf, FIRST), PEER_SECONDS)
        if not shutil.which("clasp"):
            bench.note("clasp", "not installed, so left out")
            continue
        for name, path, threads in (
            ("DIMACS", cnf, 1),
            ("DIMACS", cnf, available_cores()),
            ("OPB", opb, available_cores()),
        ):
            command = ("clasp", f"-n{FIRST}", f"-t{threads}", "--sat-prepro=0", "--quiet=0", "--parse-ext", path)
            tool = f"clasp {name}, {threads} thread{'s' * (threads > 1)}"
            bench.measure(job, tool, command, answers(path, FIRST), PEER_SECONDS)


def first_by_the_direct_method(bench: Bench) -> None:
    """The paper's own measure, by its own equation and by the default method, beside clasp."""
    for size, suffix, threads in ((14, ".cnf", 1), (14, ".opb", 2), (18, ".opb", 2), (22, ".opb", 2)):
        job = f"first 10,000, m = {size}"
        path = _for_clasp(bench, size, suffix)
        clasp = ("clasp", f"-n{FIRST}", f"-t{threads}", "--sat-prepro=0", "--quiet=0", "--parse-ext", path)
        bench.measure(job, f"clasp {suffix}, -t{threads}", clasp, answers(path, FIRST), PEER_SECONDS)
        for method in ("direct", "auto") if suffix == ".opb" else ():
            command = (*PHSAT, "enumerate", size, "--limit", FIRST, "--method", method)
            bench.measure(job, f"phsat --method {method}", command, lists(size, FIRST), PEER_SECONDS, repeats=5)


def whole_listing(bench: Bench) -> None:
    """The sink is a pipe into `wc -l`, which counts the matrices. A slow test shows that they are distinct."""
    job, total = "all of m = 14 as hex", COUNTS[14][2]

    def check(output: Output) -> dict[str, int]:
        prints(total)(output)
        return {"matrices": total} | models(output)

    counted = ("sh", "-c", '"$@" | wc -l', "sh")
    bench.measure(job, "phsat sat", (*counted, *PHSAT, "enumerate", 14, "--format", "hex"), check)
    copy = bench.folder / "all.hex"
    bench.once((*PHSAT, "enumerate", 14, "-o", copy, "--force"), prints(""))
    bench.measure(job, "cat of the same bytes", (*counted, "cat", copy), check)
    copy.unlink()


def classification(bench: Bench) -> None:
    job = "Hadamard classes of order 20"
    for backend in ("backtrack", "sat"):
        command = (*PHSAT, "count", 18, "--up-to", "hadamard", "--backend", backend)
        bench.measure(job, f"phsat {backend}", command, prints(COUNTS[18][0]), repeats=5)
    bench.measure(job, "OApackage", (*PEER, "oapackage", 20), prints(COUNTS[18][0]))
