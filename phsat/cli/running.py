"""Running a public function so that the command gets its `Outcome`, or printing its plan for --dry-run."""

from collections.abc import Callable
from typing import Any

import phsat
from phsat.cli.options import is_given, note_if_given
from phsat.cli.reports import JOB_FIELDS, attributes, print_result

STOPS = (phsat.IncompleteError, BrokenPipeError)


def outcome_of(function: Callable[..., object], *arguments: Any, **options: Any) -> "phsat.Outcome[Any]":
    """Call a public function that takes `report`, and return the `Outcome` that it reports.

    If the job stops early, the exception is dropped, since the outcome has the reason. It is raised again if the job
    stopped before it could report anything.
    """
    outcomes: list[phsat.Outcome[Any]] = []
    try:
        function(*arguments, **options, progress=not is_given("quiet"), report=outcomes.append)
    except STOPS as stop:
        # A closed pipe raises `BrokenPipeError`. Nothing else should close a command's job, so that is not hidden.
        if not outcomes or getattr(stop, "reason", None) == "closed":
            raise
    return outcomes[0]


def written(
    function: Callable[..., "phsat.Enumeration"], *arguments: Any, stream: bool = True, empty: bool = True, **given: Any
) -> "phsat.Outcome[int]":
    """Call a public function that returns an enumeration, write that where `given` says, and return its outcome.

    If the job stops early, the outcome says why. The exception is passed on only if the outcome gives another reason.
    """
    target = take_target(given)
    given.setdefault("progress", not is_given("quiet"))
    matrices = function(*arguments, **given)
    try:
        phsat.write_matrices(matrices, **target, stream=stream, empty=empty)
    except STOPS as stop:
        if matrices.reason != getattr(stop, "reason", "closed"):
            raise
    assert matrices.outcome
    return matrices.outcome


def take_target(given: dict[str, Any]) -> dict[str, Any]:
    """Remove the options that belong to `write_matrices` from a command's options, and return them."""
    return {name: given.pop(name) for name in ("output", "format", "force")}


def refuse_target(given: dict[str, Any]) -> None:
    """For --count, remove the options of `write_matrices` from `given`. Refuse -o, and note that --format is unused."""
    if take_target(given)["output"] != "-":
        raise phsat.InputError("--count writes no matrices, so it takes no -o.")
    note_if_given("format", "with --count")


def show_plan(result: str, **given: Any) -> int:
    """Print how a job would run. `given` are keywords of `plan_job`."""
    plan = phsat.plan_job(result, **given)
    job = plan.job
    fields = attributes(job, *JOB_FIELDS) | attributes(plan, "exhaustive", "likely_to_finish", "why", "notices")
    lines = [
        f"Route {plan.route}, by {job.engine}, for size {job.size} of generation {job.generation} up to {job.up_to}.",
        plan.why,
        *(f"Fallback {name}: {when}" for name, when in plan.fallbacks.items()),
        "Given time, it finds all that was asked for." if plan.exhaustive else "This route does not find every matrix.",
    ]
    if job.within_classes:
        lines.append("The result holds within the Hadamard classes given.")
    print_result(fields | {"fallbacks": list(plan.fallbacks)}, *lines, *plan.notices)
    return 0
