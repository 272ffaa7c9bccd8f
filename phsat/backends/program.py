"""The backend `exec:COMMAND`, which runs the blocking loop with an outside solver program.

The program is started anew for each model, on a DIMACS file that includes the blocking clauses so far. Its answers are
not trusted: each model is checked against the formula, and "unsatisfiable" is a claim that Minicard settles. Neither
the program nor anything that it starts outlives the job.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from phsat.backends.answers import Answer
from phsat.backends.claims import Claim, UnconfirmedClaim, minicard_finds, settle
from phsat.blocking_loop import BlockingSolver
from phsat.core.choices import Cardinality
from phsat.core.errors import InputError, MismatchError, SearchError
from phsat.core.outcome import Stats, Tally
from phsat.core.stop import Stop
from phsat.core.system import children_seconds, how_it_ended, new_leash, startable
from phsat.formulas.cnf import Cnf, clause_lines, formula_size
from phsat.formulas.formula import Formula
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import TICK

NORMAL_EXITS = (0, 10, 20, 30)  # 10 is "satisfiable" and 20 "unsatisfiable". clasp gives 30 for an only model.


class _ProgramSession:
    """A formula for a solver program, which solves it afresh for each model. Close its `leash` after use."""

    def __init__(self, solver: "ProgramSolver", formula: Formula, folder: Path, stop: Stop) -> None:
        self._formula = formula
        self._cnf = Cnf(formula, solver.cardinality)
        self._tally = solver.tally or Tally()
        self._tally.add(formula_size(formula, solver.cardinality))
        self._stop = stop
        self._blocked: list[IntArray] = []
        self._input = folder / "in.cnf"
        self._printed = folder / "out"
        self._errors = folder / "err"
        words = list(solver.command)
        if not any("{input}" in word for word in words):
            # MiniSat does not print its model, but writes it to a second file.
            is_minisat = Path(words[0]).name.lower().removesuffix(".exe") == "minisat"
            words += ["{input}", "{output}"] if is_minisat else ["{input}"]
        self._result = folder / "result" if any("{output}" in word for word in words) else self._printed
        self._words = [
            word.replace("{input}", str(self._input)).replace("{output}", str(self._result)) for word in words
        ]
        self.leash = new_leash()

    def add_clause(self, clause: list[int]) -> None:
        self._blocked.append(np.array([clause]))

    def _clauses(self) -> Iterator[IntArray]:
        return self._stop.polled(chain(self._blocked, self._cnf.blocks()))

    def _run(self) -> int:
        """Write the formula with its blocking clauses, run the program on it, and return the exit code.

        If the stop trips first, kill the program and raise.
        """
        with self._input.open("wb") as file:
            file.write(b"p cnf %d %d\n" % (self._cnf.variables, self._cnf.clauses + len(self._blocked)))
            file.writelines(map(clause_lines, self._clauses()))
        self._result.write_bytes(b"")
        command = [startable(self._words[0]), *self._words[1:]]
        before = children_seconds()
        with (
            self._printed.open("wb") as out,
            self._errors.open("wb") as err,
            self.leash.running(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err) as process,
        ):
            while process.returncode is None:
                self._stop.poll()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(TICK)
        self._tally.add(Stats(solve_calls=1, solver_seconds=children_seconds() - before))
        return process.returncode

    def solve(self) -> list[int] | None:
        """Run the program and check its answer. Return the true projected variables of a model, or None."""
        name = f"the solver {self._words[0]}"
        try:
            code = self._run()
        except OSError as error:
            raise SearchError(f"cannot run {name}: {error.strerror}.") from None
        if code not in NORMAL_EXITS:
            said = self._errors.read_text("utf-8", errors="replace").strip().splitlines()[-1:]
            raise SearchError(": ".join([f"{name} {how_it_ended(code)}", *said]))
        try:
            with self._result.open(encoding="utf-8", errors="replace") as lines:
                answer = Answer(lines, name, self._cnf.variables, self._stop)
                models = list(answer.models())
            answer.require_status()
        except InputError as error:
            raise SearchError(str(error)) from None
        if code == (20 if models else 10):
            raise SearchError(f"{name} ended with exit code {code}, which contradicts its answer.")
        if not models:
            blocked = self._formula.with_clauses(*self._blocked)
            claim = settle(partial(minicard_finds, blocked, lambda _: True), self._stop, blocked.check_seconds)
            if claim == Claim.REFUTED:
                raise MismatchError(f"{name} says 'unsatisfiable' of a formula that has a model.")
            if claim == Claim.UNCONFIRMED:
                raise UnconfirmedClaim
            return None
        true = np.zeros(self._cnf.variables + 1, bool)
        true[models[0]] = True
        if not all((true[np.abs(block)] == (block > 0)).any(axis=1).all() for block in self._clauses()):
            raise SearchError(f"{name} gave an assignment that does not satisfy the formula.")
        return np.flatnonzero(true[: self._formula.projection + 1]).tolist()


@dataclass(frozen=True)
class ProgramSolver(BlockingSolver):
    """Enumerates with an outside solver program. `command` is its command line, split into words."""

    command: tuple[str, ...]
    cardinality: Cardinality
    tally: Tally | None = None

    @contextmanager
    def load(self, formula: Formula, stop: Stop) -> Iterator[_ProgramSession]:
        with tempfile.TemporaryDirectory(prefix="phsat-", ignore_cleanup_errors=True) as folder:
            session = _ProgramSession(self, formula, Path(folder), stop)
            with closing(session.leash):
                yield session
