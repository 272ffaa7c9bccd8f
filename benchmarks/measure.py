"""Wall time and peak memory of whole processes."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

PHSAT = (sys.executable, "-m", "phsat")
REPEATS = 3

# A process inherits the peak memory of the one that starts it, so a bare interpreter starts each command.
LAUNCHER = """
import json, os, signal, sys, time
limit, report, *command = sys.argv[1:]
started, late = time.perf_counter(), []
child = os.posix_spawnp(command[0], command, os.environ, setsid=True)
signal.signal(signal.SIGALRM, lambda *_: late.append(os.killpg(child, signal.SIGKILL)))
signal.alarm(int(limit))
_, status, usage = os.wait4(child, 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
with open(report, "w") as file:
    times = [time.perf_counter() - started, usage.ru_utime + usage.ru_stime]
    json.dump([*times, peak, os.waitstatus_to_exitcode(status), bool(late)], file)
"""


def baseline() -> dict[str, tuple[str]]:
    """The command of another release, if PHSAT_BASELINE names one."""
    return {"baseline": (command,)} if (command := os.environ.get("PHSAT_BASELINE")) else {}


@dataclass(frozen=True)
class Result:
    """`megabytes` is the peak of the largest single process. If `timed_out`, `seconds` is a lower bound."""

    job: str
    tool: str
    seconds: float
    megabytes: float
    timed_out: bool
    rates: dict[str, float]
    processor_seconds: float
    """Of all its processes, in the last run."""

    def __str__(self) -> str:
        rates = "".join(f"  {rate:,.0f} {name}/s" for name, rate in self.rates.items())
        seconds = f"{'> ' * self.timed_out}{self.seconds:.2f} s"
        used = f"{self.processor_seconds:>8.1f} core-s{self.megabytes:>6.0f} MB"
        return f"{self.job:<58} {self.tool:<30}{seconds:>10}{used}{rates}"


@dataclass(frozen=True)
class Output:
    out: Path
    err: Path


Check = Callable[[Output], dict[str, int] | None]
"""Raises if the output is wrong. It may return amounts, which become rates."""


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.processor_seconds = 0.0
        self.results: list[Result] = []
        self.findings: dict[str, object] = {}

    def once(self, command: Sequence[object], check: Check, limit: int = 1800) -> tuple[float, float, bool, dict]:
        output, report = Output(self.folder / "out", self.folder / "err"), self.folder / "report"
        with output.out.open("wb") as out, output.err.open("wb") as err:
            launch = [sys.executable, "-S", "-c", LAUNCHER, limit, report, *command]
            subprocess.run(list(map(str, launch)), stdin=subprocess.DEVNULL, stdout=out, stderr=err, check=True)
        seconds, self.processor_seconds, megabytes, code, late = json.loads(report.read_text())
        if not late and code not in (0, 10, 20, 30):  # The others are clasp's answers.
            raise RuntimeError(f"{command} ended with {code}: {output.err.read_text()}")
        return seconds, megabytes, late, {} if late else check(output) or {}

    def measure(
        self, job: str, tool: str, command: Sequence[object], check: Check, limit: int = 1800, repeats: int = REPEATS
    ) -> Result:
        """The median of several runs. A command that reaches its limit on the first is not tried again."""
        runs = [self.once(command, check, limit)]
        while len(runs) < repeats and not runs[0][2]:
            runs.append(self.once(command, check, limit))
        seconds, _, late, amounts = sorted(runs, key=lambda run: run[0])[len(runs) // 2]
        rates = {name: amount / seconds for name, amount in amounts.items()}
        result = Result(
            job, tool, seconds, statistics.median(run[1] for run in runs), late, rates, self.processor_seconds
        )
        self.results.append(result)
        print(result, flush=True)
        return result

    def beside_baseline(self, job: str, arguments: Sequence[object], check: Check, pairs: int) -> None:
        """Runs alternate, so that a drift in the machine's speed cancels."""
        programs = [PHSAT, *baseline().values()]
        rounds = [[self.once((*program, *arguments), check)[0] for program in programs] for _ in range(pairs)]
        medians = " beside ".join(f"{statistics.median(each):.2f} s" for each in zip(*rounds, strict=True))
        self.note(job, f"{medians}, ratio {statistics.median(each[0] / each[-1] for each in rounds):.2f}")

    def note(self, name: str, value: object) -> None:
        self.findings[name] = value
        print(f"{name}: {value}", flush=True)
