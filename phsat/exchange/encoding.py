"""The cell encoding as a library: a formula for PySAT or CP-SAT, and the way back from a model to a matrix."""

import operator
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phsat.constraints.constraints import ConstraintChecker
from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.decoder import decode_cells, fault_of
from phsat.exchange.instances import Instance
from phsat.formulas.cnf import as_clauses
from phsat.matrices.packed import pack
from phsat.matrices.problem import IntArray


class NoSolution(InputError):
    """Raised when a model does not decode to a solution of the instance. `fault` says why."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"this model is not a solution, since {fault}.")
        self.fault = fault


class Encoding:
    """The formula of one problem, with a variable for each entry. `encode_problem` makes it."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    @property
    def cells(self) -> IntArray:
        """The variable of each entry, as an m x m array. Entries that a structure ties together share one."""
        return self._instance.cells.copy()

    def to_cnf(self) -> Any:
        """The formula as a new `pysat.formula.CNF`. Variables above its `nv` are free for your own use.

        With `cardinality="native"` it is a `CNFPlus`, whose `atmosts` hold two bounds for each sum.
        """
        from pysat.formula import CNF, CNFPlus

        formula = self._instance.formula
        if self._instance.cardinality:
            cnf = CNF()
            formula = as_clauses(formula, self._instance.cardinality)
        else:
            cnf = CNFPlus()
            cnf.atmosts = [list(bound) for each in formula.cardinalities for bound in each.as_upper_bounds()]
        cnf.clauses = [clause for block in formula.clauses for clause in block.tolist()]
        cnf.nv = formula.variables
        return cnf

    def to_cpsat(self) -> tuple[Any, NDArray[np.object_]]:
        """The formula as a new `CpModel`, and the m x m array of its variables for the entries."""
        from phsat.formulas.cpsat import to_cpsat

        model = to_cpsat(self._instance.formula, Stop())
        entries = np.empty(self.cells.shape, object)
        for (row, column), variable in np.ndenumerate(self.cells):
            proto = model.proto.variables[int(variable) - 1]
            proto.name = proto.name or f"cell_{row + 1}_{column + 1}"
            entries[row, column] = model.get_bool_var_from_proto_index(int(variable) - 1)
        return model, entries

    def decode(self, model: Iterable[int]) -> IntArray:
        """Return the matrix of a model, after checking it.

        Raises `InputError` if the matrix has a wrong Gram matrix, is not sorted as the formula requires, or violates a
        given cell, the structure or a clause.

        Args:
            model: Its literals, as PySAT's `get_model()` gives them. A variable that is left out is false.
        """
        cells = self._instance.cells
        top = int(cells.max())
        try:
            true = [literal for literal in map(operator.index, model) if 0 < literal <= top]
        except TypeError:
            raise InputError(f"a model is a list of literals, as get_model() gives, not {model!r:.40}.") from None
        (bits,) = decode_cells(cells, [true])
        matrix = 1 - 2 * bits if self._instance.problem.signed else bits
        if fault := self._own_fault(matrix) or self._checker.fault(pack([bits])):
            raise NoSolution(fault)
        return matrix

    def _own_fault(self, matrix: IntArray) -> str | None:
        """Describe how a matrix violates the Gram constraints, the sorting or the cubes. Return None if it does not.

        The user's constraints are checked separately.
        """
        instance = self._instance
        if fault := fault_of(matrix, instance.problem, instance.symmetry, instance.sides):
            return fault
        if not instance.design_cubes:
            return None
        rows = matrix[instance.descending_rows].tolist()
        if rows != sorted(rows, reverse=True):
            return "its rows are not in the instance's order"
        return None if instance.cube_of(matrix) else "it has the entries of none of the instance's cubes"

    @cached_property
    def _checker(self) -> ConstraintChecker:
        return ConstraintChecker(self._instance.constraints, Stop())
