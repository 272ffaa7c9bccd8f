"""Running a public function so that the command gets its `Outcome`, whether the job finishes or stops early."""

from collections.abc import Callable
from typing import Any

import phsat

STOPS = (phsat.IncompleteError, BrokenPipeError)
TARGET_OPTIONS = ("output", "format", "force")


def outcome_of(function: Callable[..., object], *arguments: Any, quiet: bool, **options: Any) -> "phsat.Outcome[Any]":
    """Call a public function that takes `report`, and return the `Outcome` that it reports.

    If the job stops early, the exception is dropped, since the outcome has the reason. It is raised again if the job
    stopped before it could report anything.
    """
    outcomes: list[phsat.Outcome[Any]] = []
    try:
        function(*arguments, **options, progress=not quiet, report=outcomes.append)
    except STOPS as stop:
        # A closed pipe raises `BrokenPipeError`. Nothing else should close a command's job, so that is not hidden.
        if not outcomes or getattr(stop, "reason", None) == "closed":
            raise
    return outcomes[0]


def take_target(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the options that belong to `write_matrices` from a command's options, and return them."""
    return {name: options.pop(name) for name in TARGET_OPTIONS}


def written(matrices: "phsat.Enumeration", **target: Any) -> "phsat.Outcome[int]":
    """Write an enumeration, and return its outcome. An early stop raises only if the outcome does not record it."""
    try:
        phsat.write_matrices(matrices, **target)
    except STOPS as stop:
        if matrices.reason != getattr(stop, "reason", "closed"):
            raise
    assert matrices.outcome
    return matrices.outcome
