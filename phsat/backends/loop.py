"""The solver protocol, and the blocking loop."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

from phsat.encode.model import Model
from phsat.stop import Stop

Emit = Callable[[list[int]], bool]
"""Takes the true variables of a solution, and says whether to go on."""


class Solver(Protocol):
    def enumerate(self, model: Model, emit: Emit, stop: Stop) -> bool:
        """Emit each solution once. True means that there is no other; False, that `emit` declined.

        Any other end is an exception. Call this on a helper thread (see `phsat.runtime.threads`).
        """


class Session(Protocol):
    """A solver with a formula loaded."""

    def solve(self) -> list[int] | None:
        """The true projected variables of a model, or None if the formula is proved unsatisfiable."""

    def add_clause(self, clause: list[int]) -> None: ...


class BlockingSolver(ABC):
    """Enumerates with a solver that finds one model at a time."""

    @abstractmethod
    def load(self, model: Model, stop: Stop) -> AbstractContextManager[Session]: ...

    def enumerate(self, model: Model, emit: Emit, stop: Stop) -> bool:
        with self.load(model, stop) as session:
            while (chosen := session.solve()) is not None:
                if not emit(chosen):
                    return False
                others = [] if model.antichain else sorted({*range(1, model.projection + 1)} - {*chosen})
                if not (clause := [-variable for variable in chosen] + others):
                    break
                session.add_clause(clause)
        return True
