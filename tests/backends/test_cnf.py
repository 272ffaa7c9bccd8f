from math import comb

import numpy as np
import pytest
from pysat.solvers import Solver

from phsat.core.choices import Cardinality, Sides, Symmetry
from phsat.encoder import encode_cells
from phsat.formulas.cnf import Cnf
from phsat.formulas.formula import Exactly, Formula
from phsat.matrices.problem import Problem

DEFINED = (Cardinality.TOTALIZER, Cardinality.COUNTER)


def all_models(cnf, projection=None):
    clauses = [clause for block in cnf.blocks() for clause in block.tolist()]
    assert len(clauses) == cnf.clauses
    assert max(abs(literal) for clause in clauses for literal in clause) == cnf.variables
    with Solver(name="minisat22", bootstrap_with=clauses) as solver:
        models = []
        while solver.solve():
            models.append(solver.get_model()[:projection])
            solver.add_clause([-literal for literal in models[-1]])
        return models


@pytest.mark.parametrize("encoding", Cardinality)
def test_cardinalities_have_binomial_counts(encoding):
    for length in range(1, 8):
        for bound in range(-1, length + 2):
            model = Formula(length, length, (), (Exactly(np.arange(1, length + 1), bound),))
            models = all_models(Cnf(model, encoding), None if encoding in DEFINED else length)
            assert len(models) == (comb(length, bound) if bound >= 0 else 0)
            assert all(sum(literal > 0 for literal in each[:length]) == bound for each in models)


@pytest.mark.parametrize("encoding", DEFINED)
@pytest.mark.parametrize(
    ("problem", "symmetry", "sides", "count"),
    [
        (Problem(6), "none", "both", 216),
        (Problem(6), "columns", "both", 6),
        (Problem(6), "both", "both", 1),
        (Problem(6), "columns", "rows", 6),
        (Problem(6), "none", "rows", 6 * 720),
        (Problem(6), "columns", "columns", 6 * 720 // 36),
        (Problem(7, 0), "columns", "both", 30),
    ],
)
def test_the_cell_encoding_has_one_model_for_each_matrix(problem, symmetry, sides, count, encoding):
    assert len(all_models(Cnf(encode_cells(problem, Symmetry(symmetry), Sides(sides)), encoding))) == count
