"""The backend for the SAT solvers that python-sat (PySAT) provides, including the default, Minicard.

A solver cannot poll a `Stop`. So it is called repeatedly with a budget of conflicts, called a slice, and the stop is
polled between the calls. If a job is one long search and its solver can be interrupted, a thread does that instead.
"""

import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from pysat.solvers import Solver

from phsat.backends.capabilities import ENGINES
from phsat.blocking_loop import BlockingSolver
from phsat.core.choices import Cardinality
from phsat.core.outcome import Stats, Tally
from phsat.core.stop import Stop
from phsat.formulas.cnf import Cnf, clause_blocks, formula_size
from phsat.formulas.formula import Formula
from phsat.runtime.threads import interrupting

LARGEST_BUDGET = 2**31 - 1  # It must fit a C long, which has 32 bits on Windows.


class PysatSession:
    """One of python-sat's solvers with a formula loaded."""

    def __init__(self, solver: Any, formula: Formula, stop: Stop, can_be_interrupted: bool) -> None:
        self.solver = solver
        self.add_clause = solver.add_clause
        self.calls = 0
        self.seconds = 0.0
        self.is_timed = False
        self._projection = formula.projection
        self.stop = stop
        self.can_be_interrupted = can_be_interrupted  # Such a solver also lets other threads run.
        self.slice = max(50, min(5000, 20_000_000 // (formula.variables + 1)))
        """The budget of conflicts between two polls of the stop. It is smaller for a large formula."""

    def attempt(self, conflicts: int, assumptions: Sequence[int] = ()) -> bool | None:
        """Return whether the formula is satisfiable, or None if deciding that takes more than `conflicts` conflicts."""
        self.stop.poll()
        # Set the budget before every call. Never use solve(): if a budget runs out, it can wrongly answer False.
        self.solver.conf_budget(conflicts)
        started = time.thread_time() if self.is_timed else 0
        answer = self.solver.solve_limited(assumptions, expect_interrupt=self.can_be_interrupted)
        if self.is_timed:
            self.seconds += time.thread_time() - started
        return answer

    def decide(self, assumptions: Sequence[int] = ()) -> bool:
        """Return whether the formula is satisfiable under the assumptions, however many slices that takes."""
        self.calls += 1
        while (answer := self.attempt(self.slice, assumptions)) is None:
            pass
        return answer

    def solve(self, assumptions: Sequence[int] = ()) -> list[int] | None:
        if not self.decide(assumptions):
            return None
        return [literal for literal in self.solver.get_model()[: self._projection] if literal > 0]


@dataclass(frozen=True)
class PysatSolver(BlockingSolver):
    """Enumerates with one of python-sat's solvers. `name` is python-sat's own name for it."""

    name: str
    cardinality: Cardinality | None = Cardinality.TOTALIZER
    """How cardinality constraints are encoded as clauses. None for a solver that supports them natively."""
    with_proof: bool = False
    tally: Tally | None = None

    @contextmanager
    def load(self, formula: Formula, stop: Stop) -> Iterator[PysatSession]:
        with Solver(name=self.name, with_proof=self.with_proof) as solver, ExitStack() as stack:
            if not formula.variables:  # MapleSAT crashes on a formula with no variable.
                solver.add_clause([1])
            blocks = Cnf(formula, self.cardinality).blocks() if self.cardinality else clause_blocks(formula)
            for block in stop.polled(blocks):
                solver.append_formula(block.tolist())  # NumPy integers are refused as literals.
            for constraint in () if self.cardinality else formula.cardinalities:
                for literals, bound in constraint.as_upper_bounds():
                    solver.add_atmost(literals, bound)
            session = PysatSession(solver, formula, stop, ENGINES[self.name].can_be_interrupted)
            session.is_timed = bool(self.tally)
            if session.can_be_interrupted and formula.is_one_search:
                # The end of a slice is a restart, so with slices the search would not be the solver's own.
                session.slice = LARGEST_BUDGET
                stack.enter_context(interrupting(solver.interrupt, stop))
            try:
                yield session
            finally:
                if self.tally:
                    own = solver.accum_stats()
                    stats = Stats(
                        solve_calls=session.calls,
                        conflicts=own["conflicts"],
                        decisions=own["decisions"],
                        propagations=own["propagations"] if "propagations" in ENGINES[self.name].figures else None,
                        solver_seconds=session.seconds,
                    )
                    self.tally.add(formula_size(formula, self.cardinality) + stats)

    def first_models(self, formula: Formula, cases: Iterable[list[int]], stop: Stop) -> Generator[list[int] | None]:
        """Yield a model or None for each case. The formula is loaded only once, and the cases become assumptions."""
        with self.load(formula, stop) as session:
            yield from map(session.solve, cases)


MINICARD = PysatSolver("minicard", None)
"""The solver with which phsat checks what other solvers say."""
