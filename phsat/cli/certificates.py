"""The commands `certify` and `check`, with which a count can be confirmed without trusting the search."""

import json
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.reports import count_fields, summarise, work_done
from phsat.cli.running import outcome_of

VERSION = {"version": phsat.__version__}


@click.command("certify")
@options.size
@options.one_file("-o", "--output", required=True, metavar="DIR", help="The folder to write.")
@options.together(options.force, options.timeout, options.jobs, options.as_json, options.quiet)
def certify_command(as_json: bool, quiet: bool, **given: Any) -> int:
    """Write a certificate for the count of size M."""
    outcome = outcome_of(phsat.certify_count, **given, quiet=quiet)
    if as_json:
        click.echo(json.dumps(count_fields(outcome, outcome.result) | {"cubes": outcome.progress.cubes}))
    elif outcome.complete:
        click.echo(outcome.result)
    what = "certificate" if outcome.complete else "no certificate"
    return summarise(outcome, f"{what} written; {work_done(outcome)}.", quiet)


@click.command("check")
@click.argument("folder", metavar="DIR")
@options.one_file(
    "--formulas", metavar="OUT", help="Also write each leaf's formula to this folder, for a DRAT checker."
)
@options.together(options.timeout, options.as_json, options.quiet)
def check_command(as_json: bool, quiet: bool, **given: Any) -> int:
    """Check a certificate, and print the count up to columns that it proves."""
    try:
        outcome = outcome_of(phsat.check_certificate, **given, quiet=quiet)
    except phsat.RejectedError as failure:
        if as_json:
            click.echo(json.dumps({"accepted": False, "count": None, "reason": str(failure)} | VERSION))
        click.echo(f"Rejected: {failure}", err=True)
        return NEGATIVE
    proved = outcome.result
    if proved is None:
        if as_json:
            click.echo(json.dumps({"accepted": None, "count": None, "reason": outcome.reason} | VERSION))
        return summarise(outcome, "no verdict.", quiet)
    click.echo(json.dumps(json.loads(proved.as_json()) | VERSION) if as_json else proved.count)
    if not quiet:
        click.echo(proved, err=True)
    return 0


COMMANDS = (certify_command, check_command)
