"""Time CaDiCaL and MiniSat on the instances of examples/benchmark_family.py: `python -m benchmarks.family`.

It prints a table of the times. An answer that differs from the manifest ends it with an error.
"""

import argparse
import csv
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

EXAMPLE = Path(__file__).parents[1] / "examples" / "benchmark_family.py"
SOLVERS = {"CaDiCaL": ("cadical", "-q", "-n"), "MiniSat": ("minisat", "-verb=0")}
ANSWERS = {10: "SAT", 20: "UNSAT"}  # The exit codes of the SAT competitions.


def _processor_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _exit_code(command: list[str], limit: int) -> int | None:
    """Run a command and return its exit code. Stop it and return None once it has used `limit` seconds.

    The limit is on processor time, so that a busy machine does not shorten it.
    """
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            used = process.cpu_times()
            if used.user + used.system > limit:
                process.kill()
                return None
            time.sleep(0.02)
        return process.returncode


def timed(command: tuple[str, ...], instance: Path, expected: str, limit: int) -> str:
    """Run a solver, check its answer, and return its processor time as a cell of the table."""
    before = _processor_seconds_of_children()
    code = _exit_code([*command, str(instance)], limit)
    seconds = _processor_seconds_of_children() - before
    if code is None:
        return f"over {limit}"
    if code not in ANSWERS:
        raise SystemExit(f"{command[0]} failed on {instance.name} with exit code {code}.")
    answer = ANSWERS[code]
    if answer != expected:
        raise SystemExit(f"{command[0]} says that {instance.name} is {answer}, but the manifest says {expected}.")
    return f"{seconds:.2f}"


def print_table(folder: Path, limit: int) -> None:
    """Print a line of Markdown for each instance in the folder's manifest."""
    with (folder / "manifest.csv").open(newline="") as file:
        manifest = list(csv.DictReader(file))
    headings = ["Size", "Given rows", "Given columns", "Answer", *(f"{name}, seconds" for name in SOLVERS)]
    print("|", " | ".join(headings), "|")
    print("|---" * len(headings) + "|")
    for entry in manifest:
        times = [timed(command, folder / entry["file"], entry["answer"], limit) for command in SOLVERS.values()]
        description = [entry[field] for field in ("size", "given_rows", "given_columns", "answer")]
        print("|", " | ".join(description + times), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="a family to time; by default that of seed 1 is written")
    parser.add_argument("--limit", type=int, default=10, help="seconds of processor time for each run (default: 10)")
    arguments = parser.parse_args()
    if arguments.limit < 1:
        parser.error("the limit must be at least 1 second.")
    for program, *_ in SOLVERS.values():
        if not shutil.which(program):
            parser.error(f"the program {program} is not installed.")
    if arguments.folder:
        if not (arguments.folder / "manifest.csv").is_file():
            parser.error(f"{arguments.folder} has no manifest.csv.")
        print_table(arguments.folder, arguments.limit)
        return
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "family"
        subprocess.run([sys.executable, EXAMPLE, folder], stdout=subprocess.DEVNULL, check=True)
        print_table(folder, arguments.limit)


if __name__ == "__main__":
    main()
