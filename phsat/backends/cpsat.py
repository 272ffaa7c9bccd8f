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


class _Relay(cp_model.CpSolverSolutionCallback):
    """The solution callback for one run of CP-SAT. It passes each model to `emit` once, and counts the repeats.

    It stores the models in `found` only if the formula can have repeats, which `remembers` says. `declined` is set once
    `emit` has asked to stop or has raised an exception, which is then kept in `failure`.
    """

    def __init__(self, formula: Formula, emit: Emit) -> None:
        super().__init__()
        self._variables = range(1, formula.projection + 1)
        self.remembers = formula.repeats
        self._emit = emit
        self.found: dict[tuple[int, ...], None] = {}
        self.repeats = 0
        self.declined = False
        self.interrupted = False
        self.failure: Exception | None = None

    @property
    def repeats_too_much(self) -> bool:
        return self.repeats > FREE_REPEATS + REPEATS_A_MODEL * len(self.found)

    def on_solution_callback(self) -> None:
        if self.declined:
            return
        chosen = tuple(compress(self._variables, self.response_proto.solution))
        if chosen in self.found:
            self.repeats += 1
        else:
            if self.remembers:
                self.found[chosen] = None
            try:
                self.declined = not self._emit(list(chosen))
            except Exception as error:  # An exception must not unwind through the solver's C++ code.
                self.failure = error
                self.declined = True
        if self.declined or self.repeats_too_much:
            self.stop_search()


def _solver(in_order: bool) -> cp_model.CpSolver:
    """Return a CP-SAT solver that is set up to enumerate. With `in_order`, it follows the model's decision strategy."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.enumerate_all_solutions = True
    parameters.num_workers = 1  # With more, it loses solutions and still reports OPTIMAL.
    parameters.catch_sigint_signal = False  # Otherwise a solve resets the SIGINT handler.
    parameters.linearization_level = 0
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    if in_order:
        parameters.search_branching = cp_model.FIXED_SEARCH
    return solver


def _run(lowered: cp_model.CpModel, in_order: bool, relay: _Relay, tally: Tally | None, stop: Stop) -> bool:
    """Run CP-SAT once, and return whether it enumerated all solutions.

    False means that `emit` declined, that the run was interrupted for a pause, or that it had too many repeats.
    """
    solver = _solver(in_order)
    started = time.thread_time()

    def interrupt() -> None:
        relay.interrupted = True
        solver.stop_search()

    # A pause ends this run. That is allowed only if the models are remembered, so that the next run can block them.
    with interrupting(interrupt, stop, pauses=relay.remembers):
        status = solver.solve(lowered, relay)
    if tally:
        own = solver.response_proto
        stats = Stats(
            solve_calls=1,
            conflicts=own.num_conflicts,
            decisions=own.num_branches,
            propagations=own.num_binary_propagations,  # Despite its name, those of all Boolean variables.
            solver_seconds=time.thread_time() - started,
        )
        tally.add(stats)
    if relay.failure:
        raise relay.failure
    stop.poll()
    if relay.declined or relay.interrupted or relay.repeats_too_much:
        return False
    if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):  # FEASIBLE means that it stopped early.
        raise SearchError(f"CP-SAT gave up before the end, with status {solver.status_name(status)}.")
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
            relay = _Relay(formula, emit)
            if _run(lowered, formula.in_order, relay, self.tally, stop):
                return True
            if relay.declined:
                return False
            for chosen in relay.found:
                clause = blocking_clause(formula, list(chosen))
                # CP-SAT numbers variables from 0, so the DIMACS literal v becomes v - 1, and -v stays as it is.
                lowered.proto.constraints.add().bool_or.literals.extend([each - (each > 0) for each in clause])
