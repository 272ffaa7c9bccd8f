"""The interface that every solver implements, and the blocking loop, which lists all models with a SAT solver.

The *projected* variables of a formula are those that tell its models apart. A model is passed around as the list of the
projected variables that are true in it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Protocol

from phsat.core.stop import Stop
from phsat.formulas.formula import Formula, by_length

Emit = Callable[[list[int]], bool]
"""A callback that gets the true projected variables of a model, and returns whether the search should continue."""


class Solver(ABC):
    """Something that can list the models of a formula."""

    @abstractmethod
    def enumerate(self, formula: Formula, emit: Emit, stop: Stop) -> bool:
        """Call `emit` once for each model. Return True if all were emitted, and False if `emit` asked to stop.

        If the search ends in any other way, this raises an exception. Call it on a helper thread (see
        `phsat.runtime.threads`).
        """

    def models(self, formula: Formula, most: float, stop: Stop) -> tuple[list[list[int]], bool]:
        """Find up to `most` models. Return them, and whether the solver has shown that there are no more."""
        found: list[list[int]] = []

        def collect(chosen: list[int]) -> bool:
            found.append(chosen)
            return len(found) < most

        return found, self.enumerate(formula, collect, stop)

    def first_models(self, formula: Formula, cases: Iterable[list[int]], stop: Stop) -> Generator[list[int] | None]:
        """For each case, which is a list of literals, yield a model in which they all hold, or None if none exists."""
        for literals in cases:
            found, _ = self.models(formula.assuming(literals), 1, stop)
            yield found[0] if found else None


class Session(Protocol):
    """A solver with a formula loaded."""

    def solve(self) -> list[int] | None:
        """The true projected variables of a model, or None if the formula is proved unsatisfiable."""

    def add_clause(self, clause: list[int]) -> None: ...


def blocking_clause(formula: Formula, chosen: list[int]) -> list[int]:
    """Return the clause that rules out the model whose true variables are `chosen`, and no other model."""
    clause = [-variable for variable in chosen]
    if not formula.antichain:  # Another model may contain this one, so the false variables are needed too.
        clause += sorted(set(range(1, formula.projection + 1)) - set(chosen))
    return clause


def without_models(formula: Formula, models: Iterable[list[int]]) -> Formula:
    """Return the formula with a blocking clause for each of some models."""
    return formula.with_clauses(*by_length(blocking_clause(formula, chosen) for chosen in models))


def blocking_loop(session: Session, formula: Formula) -> Iterator[list[int]]:
    """Yield each model once: solve, add a clause that blocks the model that was found, and solve again."""
    while (chosen := session.solve()) is not None:
        yield chosen
        clause = blocking_clause(formula, chosen)
        if not clause:
            return
        session.add_clause(clause)


class BlockingSolver(Solver):
    """A `Solver` that finds one model at a time, and enumerates with `blocking_loop`. Subclasses implement `load`."""

    @abstractmethod
    def load(self, formula: Formula, stop: Stop) -> AbstractContextManager[Session]:
        """Return a context manager that gives a `Session` with the formula loaded, and frees the solver at its end."""

    def enumerate(self, formula: Formula, emit: Emit, stop: Stop) -> bool:
        with self.load(formula, stop) as session:
            return all(map(emit, blocking_loop(session, formula)))
