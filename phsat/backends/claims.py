"""Settling a *claim*: an outside solver's word that a formula has no model, or none besides those that it gave.

phsat checks every model that such a solver gives, but a claim comes with no evidence. So phsat searches for a further
model itself. `settle` is the one place where the result of that search becomes a verdict.
"""

import warnings
from collections.abc import Callable
from enum import Enum, auto

from phsat.core.context import Context
from phsat.core.errors import AssumptionWarning, IncompleteError
from phsat.core.stop import Stop
from phsat.formulas.formula import Formula
from phsat.runtime.threads import in_background


class Claim(Enum):
    """How a claim ends."""

    CONFIRMED = auto()
    REFUTED = auto()
    UNCONFIRMED = auto()


class UnconfirmedClaim(Exception):
    """Raised by a solver program after its last model, if phsat could not confirm that it is the last."""


def settle(finds_another: Callable[[Stop], bool], stop: Stop, seconds: float | None = None) -> Claim:
    """Settle a claim by phsat's own search, `finds_another`, which returns whether the solver has missed a model.

    The claim is unconfirmed if that search raises `IncompleteError`, as it does when `seconds` have passed.
    """
    try:
        return Claim.REFUTED if finds_another(Stop(seconds, parent=stop)) else Claim.CONFIRMED
    except IncompleteError:
        stop.poll()  # If the job itself was stopped, there is no verdict.
        return Claim.UNCONFIRMED


def record_claim(claim: Claim, context: Context) -> None:
    """Record the verdict on a claim that a job's result depends on. If unconfirmed, warn, even in a quiet job."""
    context.meter.report(is_unconfirmed=claim == Claim.UNCONFIRMED)
    if claim == Claim.UNCONFIRMED:
        message = "it is only the solver's word that no matrix is missing. phsat could not confirm it in time."
        warnings.warn(message, AssumptionWarning, stacklevel=2)


def minicard_finds(formula: Formula, is_wanted: Callable[[list[int]], bool], stop: Stop) -> bool:
    """Return whether the formula has a model for which `is_wanted` is true. Minicard lists the models until one is."""
    from phsat.backends.pysat import MINICARD

    return not in_background(lambda own: MINICARD.enumerate(formula, lambda model: not is_wanted(model), own), stop)
