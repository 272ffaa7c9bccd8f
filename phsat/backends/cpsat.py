"""The backend for OR-Tools CP-SAT.

CP-SAT can enumerate all solutions by itself, so it does not use the blocking loop. But it cannot project them onto some
of the variables, so one model may come many times with different auxiliary values. These repeats are filtered out here.
When there are too many, the models found so far are blocked and the solver starts again.
"""

import time
from dataclasses import dataclass
from itertools import compress

from ortools.sat.python import cp_model

from phsat.blocking_loop import Emit, Solver, blocking_clause
from phsat.core.errors import SearchError
from phsat.core.outcome import Stats, Tally
from phsat.core.stop import Stop
from phsat.formulas.cnf import formula_size
from phsat.formulas.cpsat import to_cpsat
from phsat.formulas.formula import Formula
from phsat.runtime.threads import interrupting

# One run may have FREE_REPEATS repeats, and REPEATS_A_MODEL more for each distinct model. Beyond that, it is quicker to
# block what has been found and start again.
FREE_REPEATS = 32
REPEATS_A_MODEL = 4


class _Run(cp_model.CpSolverSolutionCallback):
    """One run of CP-SAT. As the solution callback, it passes each model to `emit` once, and counts the repeats.

    It stores the models in `found` only if the formula can have repeats. `declined` is set once `emit` has asked to
    stop or has raised an exception.
    """

    def __init__(self, formula: Formula, emit: Emit) -> None:
        super().__init__()
        self._formula = formula
        self._emit = emit
        self._solver = cp_model.CpSolver()
        self._repeats = 0
        self._is_cut_short = False
        self._failure: Exception | None = None
        self.found: dict[tuple[int, ...], None] = {}
        self.declined = False

    def _cut_short(self) -> None:
        self._is_cut_short = True
        self._solver.stop_search()

    def on_solution_callback(self) -> None:
        if self.declined:
            return
        chosen = tuple(compress(range(1, self._formula.projection + 1), self.response_proto.solution))
        if chosen in self.found:
            self._repeats += 1
        else:
            if self._formula.repeats:
                self.found[chosen] = None
            try:
                self.declined = not self._emit(list(chosen))
            except Exception as error:  # An exception must not unwind through the solver's C++ code.
                self._failure = error
                self.declined = True
        if self.declined or self._repeats > FREE_REPEATS + REPEATS_A_MODEL * len(self.found):
            self._cut_short()

    def solve(self, lowered: cp_model.CpModel, tally: Tally | None, stop: Stop) -> bool:
        """Run CP-SAT on the translated formula, and return whether it enumerated all solutions.

        False means that `emit` declined, that the run was interrupted for a pause, or that it had too many repeats.
        """
        parameters = self._solver.parameters
        parameters.enumerate_all_solutions = True
        parameters.num_workers = 1  # With more, it loses solutions and still reports OPTIMAL.
        parameters.catch_sigint_signal = False  # Otherwise a solve resets the SIGINT handler.
        parameters.linearization_level = 0
        parameters.cp_model_presolve = False
        parameters.cp_model_probing_level = 0
        parameters.symmetry_level = 0
        if self._formula.in_order:
            parameters.search_branching = cp_model.FIXED_SEARCH
        started = time.thread_time()
        # A pause ends this run. That is allowed only if the models are remembered, so that the next run can block them.
        with interrupting(self._cut_short, stop, pauses=self._formula.repeats):
            status = self._solver.solve(lowered, self)
        if tally:
            own = self._solver.response_proto
            stats = Stats(
                solve_calls=1,
                conflicts=own.num_conflicts,
                decisions=own.num_branches,
                propagations=own.num_binary_propagations,  # Despite its name, those of all Boolean variables.
                solver_seconds=time.thread_time() - started,
            )
            tally.add(stats)
        if self._failure:
            raise self._failure
        stop.poll()
        if self._is_cut_short:
            return False
        if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):  # FEASIBLE means that it stopped early.
            raise SearchError(f"CP-SAT gave up before the end, with status {self._solver.status_name(status)}.")
        return True


@dataclass(frozen=True)
class CpsatSolver(Solver):
    """Enumerates models with CP-SAT's own search for all solutions. Statistics are added to `tally`, if it is set."""

    tally: Tally | None = None

    def enumerate(self, formula: Formula, emit: Emit, stop: Stop) -> bool:
        lowered = to_cpsat(formula, stop)
        if self.tally:
            self.tally.add(formula_size(formula, None))
        if formula.in_order:
            variables = [lowered.get_bool_var_from_proto_index(i) for i in range(formula.projection)]
            lowered.add_decision_strategy(variables, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
        while True:
            run = _Run(formula, emit)
            if run.solve(lowered, self.tally, stop):
                return True
            if run.declined:
                return False
            for chosen in run.found:
                clause = blocking_clause(formula, list(chosen))
                # CP-SAT numbers variables from 0, so the DIMACS literal v becomes v - 1, and -v stays as it is.
                lowered.proto.constraints.add().bool_or.literals.extend([each - (each > 0) for each in clause])
