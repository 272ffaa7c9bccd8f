"""The command `complete`."""

import json
from typing import Any

import click

import phsat
from phsat.choices import Filling
from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.plans import show_plan
from phsat.cli.reports import count_fields, summarise, work_done
from phsat.cli.running import outcome_of, take_target, written
from phsat.wording import matrices


@click.command("complete")
@click.argument("file", callback=options.file_name)
@options.together(options.structure, options.clauses, options.classes)
@options.together(options.backend("sat"), options.limit, options.timeout, options.jobs)
@click.option(
    "--up-to",
    type=options.one_of(Filling),
    default="none",
    show_default=True,
    help="Which completions count as the same.",
)
@click.option("--count", "counting", is_flag=True, help="Print only the number of completions.")
@options.together(options.output, options.as_json, options.quiet, options.dry_run)
def complete_command(file: str, counting: bool, as_json: bool, quiet: bool, dry_run: bool, **given: Any) -> int:
    """Write every completion of a matrix that has open cells or missing rows."""
    if counting:
        options.refuse_output_with_count(given["output"])
    if dry_run:
        return show_plan("count" if counting else "enumerate", as_json, partial=file, **given)
    target = take_target(given)
    explanation: list[str] = []

    def explain(line: str) -> None:
        """Print a line about why there is no completion. The count 0 comes first, since the reason can take long."""
        if counting and not (explanation or as_json):
            click.echo(0)
        explanation.append(line)
        click.echo(line, err=True)

    if counting:
        outcome = outcome_of(phsat.count_completions, file, **given, explain=explain, quiet=quiet)
        if outcome.reason in ("complete", "unconfirmed", "limit") and not (explanation or as_json):
            click.echo(outcome.result if outcome.reason != "limit" else f"at least {outcome.progress.done}")
    else:
        found = phsat.complete_matrix(file, **given, explain=explain, progress=not quiet)
        outcome = written(found, **target, stream=True, empty=given["limit"] == 0)
    found_so_far = matrices(outcome.progress.done)
    if counting and not outcome.complete:
        found_so_far = f"at least {found_so_far}"
    code = summarise(outcome, f"{found_so_far}; {work_done(outcome)}.", quiet)
    if as_json:
        fields = count_fields(outcome, outcome.result if outcome.complete else None)
        if not (counting and outcome.complete):
            fields["at_least" if counting else "written"] = str(outcome.progress.done)
        click.echo(json.dumps(fields), err=not counting and target["output"] == "-")
    return NEGATIVE if explanation else code


COMMANDS = (complete_command,)
