"""The option --dry-run, which prints how a job would run in place of running it."""

import json
from typing import Any

import click

import phsat
from phsat.cli.reports import job_fields


def show_plan(result: str, as_json: bool, **given: Any) -> int:
    """Print how a job would run. `given` are keywords of `plan_job`."""
    plan = phsat.plan_job(result, **given)
    if as_json:
        fields = {"exhaustive": plan.exhaustive, "likely_to_finish": plan.likely_to_finish, "why": plan.why}
        click.echo(
            json.dumps(job_fields(plan.job) | fields | {"notices": plan.notices, "fallbacks": list(plan.fallbacks)})
        )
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
