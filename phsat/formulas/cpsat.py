"""Translating a formula to CP-SAT, which numbers variables from 0 and writes "not i" as -i - 1."""

import numpy as np
from ortools.sat.python import cp_model

from phsat.core.stop import Stop
from phsat.formulas.cnf import clause_blocks
from phsat.formulas.formula import Formula


def to_cpsat(formula: Formula, stop: Stop) -> cp_model.CpModel:
    """The formula as a model of CP-SAT, with the same variables in the same order."""
    lowered = cp_model.CpModel()
    proto = lowered.proto
    for _ in range(formula.variables):
        proto.variables.add().domain.extend((0, 1))
    for block in clause_blocks(formula):
        stop.poll()
        literals = block - (block > 0)
        if literals.shape[1] != 2:
            for clause in literals.tolist():
                proto.constraints.add().bool_or.literals.extend(clause)
            continue
        # Consecutive binary clauses with the same first literal become one implication, which is far quicker to build.
        starts = [0, *(np.flatnonzero(np.diff(literals[:, 0])) + 1).tolist()]
        firsts, seconds = literals.T.tolist()
        for start, end in zip(starts, [*starts[1:], len(firsts)], strict=True):
            implication = proto.constraints.add()
            implication.enforcement_literal.append(-firsts[start] - 1)
            implication.bool_and.literals.extend(seconds[start:end])
    for constraint in formula.cardinalities:
        linear = proto.constraints.add().linear
        linear.vars.extend((constraint.variables - 1).tolist())
        linear.coeffs.extend([1] * len(constraint.variables))
        linear.domain.extend((constraint.bound, constraint.bound))
    return lowered
