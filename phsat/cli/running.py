"""Running a public function so that the command gets its `Outcome`, or printing its plan for --dry-run."""

from collections.abc import Callable
from typing import Any

import click

import phsat
from phsat.cli.reports import job_fields, print_json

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


def show_plan(result: str, as_json: bool, **given: Any) -> int:
    """Print how a job would run. `given` are keywords of `plan_job`."""
    plan = phsat.plan_job(result, **given)
    if as_json:
        fields = {"exhaustive": plan.exhaustive, "likely_to_finish": plan.likely_to_finish, "why": plan.why}
        print_json(job_fields(plan.job) | fields | {"notices": plan.notices, "fallbacks": list(plan.fallbacks)})
        return 0
    job = plan.job
    click.echo(
        f"Route {plan.route}, by {job.engine}, for size {job.size} of generation {job.generation} up to {job.up_to}."
    )
    click.echo(plan.why)
    for name, when in plan.fallbacks.items():
        click.echo(f"Fallback {name}: {when}")
    click.echo(
        "Given time, it finds all that was asked for." if plan.exhaustive else "This route does not find every matrix."
    )
    if job.within_classes:
        click.echo("The result holds within the Hadamard classes given.")
    for notice in plan.notices:
        click.echo(notice)
    return 0
