"""A DRAT proof that the cell encoding has no model besides those found."""

from contextlib import suppress

import numpy as np

from phsat.choices import Cardinality, Projection, Sides, Symmetry
from phsat.errors import MismatchError
from phsat.formats.instances import Instance, dimacs
from phsat.formats.sink import Sink
from phsat.matrices.packed import Packed, checked, unpack
from phsat.matrices.problem import Problem
from phsat.search.run import Run
from phsat.stop import Stop
from phsat.threads import in_background

PROVER = "glucose4"  # Its lemmas all follow by unit propagation, which every checker accepts.


def write_proof(problem: Problem, symmetry: Symmetry, found: list[Packed], sinks: tuple[Sink, Sink], run: Run) -> None:
    """Write the formula with a blocking clause for each matrix, and a fresh refutation of it."""
    from phsat.backends.pysat import PysatSolver

    instance = Instance(problem, symmetry, Sides.BOTH, Cardinality.TOTALIZER)
    cells = np.concatenate([unpack(checked(batch)) for batch in found] or [np.zeros(0, np.int64)])
    weight = int(np.trace(problem.gram))
    blocking = -1 - np.nonzero(cells.reshape(-1, problem.size**2))[1].reshape(-1, weight)
    run.notice(f"Proving with {PROVER} that no model is left.")

    def refute(stop: Stop) -> list[str]:
        with PysatSolver(PROVER, with_proof=True).load(instance.model(), stop) as session:
            for clause in blocking.tolist():
                session.add_clause(clause)
            if session.decide():
                raise MismatchError(f"{PROVER} found a matrix that the search missed, so there is no proof.")
            return session.solver.get_proof()

    lines = in_background(refute, run.stop)
    with suppress(ValueError):
        del lines[lines.index("0") :]
    formula, proof = sinks
    with formula, proof:
        formula.write_all(dimacs(instance, Projection.NEW, blocking))
        proof.write("\n".join([*lines, "0\n"]).encode())
    run.notice(f"Wrote the formula {formula.name} and its refutation {proof.name}.")
