"""The solver-neutral model that the encodings produce."""

from dataclasses import dataclass, replace

import numpy as np

from phsat.matrices.problem import IntArray


@dataclass(frozen=True, eq=False)
class Exactly:
    """Exactly `bound` of the variables are true."""

    variables: IntArray
    bound: int


@dataclass(frozen=True, eq=False)
class Model:
    """Clauses and cardinality constraints over the variables 1 to `variables`, with DIMACS literals.

    A solution is the set of true variables among 1 to `projection`. Each fixes the other variables. Each array
    of `clauses` holds clauses of one length, one a row. `in_order` is a hint that deciding the projected variables
    in turn, true first, works well. `antichain` says that no solution contains another, as when all have one size.
    """

    variables: int
    projection: int
    clauses: tuple[IntArray, ...]
    cardinalities: tuple[Exactly, ...]
    in_order: bool = False
    antichain: bool = True

    def assuming(self, literals: list[int]) -> "Model":
        """The model with these literals as unit clauses."""
        return replace(self, clauses=(np.array(literals, np.int64).reshape(-1, 1), *self.clauses))
