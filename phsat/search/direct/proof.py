"""DRAT proofs that a formula has no models besides those that were found.

Each model is excluded by a blocking clause, and a solver refutes the resulting formula. A second solver replays the
refutation before it is used.
"""

import re
from contextlib import suppress

import numpy as np

from phsat.backends.pysat import PysatSolver
from phsat.blocking_loop import blocking_loop, without_models
from phsat.core.choices import Cardinality, Projection, Sides, Symmetry
from phsat.core.context import Context
from phsat.core.errors import MismatchError, SearchError
from phsat.core.stop import Stop
from phsat.exchange.files import dimacs
from phsat.exchange.instances import Instance
from phsat.formulas.formula import Formula
from phsat.matrices.packed import Packed, checked, unpack
from phsat.matrices.problem import Problem
from phsat.runtime.threads import in_background
from phsat.streams.sink import Sink

PROVER = "glucose4"  # Its lemmas all follow by unit propagation, which every checker accepts.
CHECKER = "minisat22"


def _refutes(formula: Formula, lines: list[str], stop: Stop) -> bool:
    """Whether the proof in `lines` refutes the formula.

    Each lemma, and finally the empty clause, must follow by unit propagation. The check is needed because python-sat
    passes a proof through a temporary file, and reports no error if writing to that file fails.
    """

    with PysatSolver(CHECKER).load(formula, stop) as session:
        for line in lines:
            if not re.fullmatch(r"(d )?(-?[1-9][0-9]* +)+0", line):
                return False
            if line[0] != "d":
                stop.poll()
                lemma = list(map(int, line.split()[:-1]))
                if session.solver.propagate([-literal for literal in lemma])[0]:
                    return False
                if not session.solver.add_clause(lemma, no_return=False):
                    return True
        return session.attempt(1) is False and not session.solver.accum_stats()["decisions"]


def _confirmed(formula: Formula, lines: list[str], stop: Stop) -> bytes:
    """Replay a proof with a second solver and return its text. Raise `SearchError` if the proof is damaged."""
    with suppress(ValueError):
        del lines[lines.index("0") :]
    if not _refutes(formula, lines, stop):
        raise SearchError(f"{PROVER}'s proof came back damaged. Is the folder for temporary files (TMPDIR) full?")
    return "\n".join([*lines, "0\n"]).encode()


def proved_models(formula: Formula, stop: Stop) -> tuple[list[list[int]], bytes]:
    """Return every model of a formula, and a DRAT refutation of the formula with all those models blocked.

    One search gives both. A lemma that follows by unit propagation from the blocking clauses added so far still follows
    when all of them are present from the start.
    """

    if not formula.projection:
        return [[]], b"0\n"
    with PysatSolver(PROVER, with_proof=True).load(formula, stop) as session:
        found = list(blocking_loop(session, formula))
        lemmas = [line for line in session.solver.get_proof() if not line.startswith("d")]
    return found, _confirmed(without_models(formula, found), lemmas, stop)


def write_proof(
    problem: Problem, symmetry: Symmetry, found: list[Packed], sinks: tuple[Sink, Sink], context: Context
) -> None:
    """Write the formula with a blocking clause for each matrix `found`, and a DRAT refutation of it, to `sinks`.

    The refutation comes from a new search. If that finds a further matrix, `MismatchError` is raised.
    """

    instance = Instance(problem=problem, symmetry=symmetry, sides=Sides.BOTH, cardinality=Cardinality.TOTALIZER)
    cells = unpack(checked(np.hstack(found)))
    weight = int(np.trace(problem.gram))
    blocking = -1 - np.nonzero(cells.reshape(-1, problem.size**2))[1].reshape(-1, weight)
    context.notice(f"Proving with {PROVER} that no model is left.")

    blocked = instance.formula.with_clauses(blocking)

    def refute(stop: Stop) -> bytes:
        with PysatSolver(PROVER, with_proof=True).load(blocked, stop) as session:
            if session.decide():
                raise MismatchError(f"{PROVER} found a matrix that the search missed, so there is no proof.")
            return _confirmed(blocked, session.solver.get_proof(), stop)

    text = in_background(refute, context.stop)
    cnf, proof = sinks
    with cnf, proof:
        cnf.write_all(dimacs(instance, Projection.NEW, blocking))
        proof.write(text)
    context.notice(f"Wrote the formula {cnf.name} and its refutation {proof.name}.")
