"""The commands that confirm a statement: certify and check for a count, and conjecture for the paper's conjectures."""

import json
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.reports import count_fields, print_json, summarise, work_done
from phsat.cli.running import outcome_of
from phsat.core.wording import amount, matrices


@click.command("certify")
@options.size
@options.one_file("-o", "--output", required=True, metavar="DIR", help="The folder to write.")
@options.together(options.force, options.timeout, options.jobs, options.as_json, options.quiet)
def certify_command(as_json: bool, quiet: bool, **given: Any) -> int:
    """Write a certificate for the count of size M."""
    outcome = outcome_of(phsat.certify_count, **given, quiet=quiet)
    if as_json:
        print_json(count_fields(outcome, outcome.result) | {"cubes": outcome.progress.cubes})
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
            print_json({"accepted": False, "count": None, "reason": str(failure)})
        click.echo(f"Rejected: {failure}", err=True)
        return NEGATIVE
    proved = outcome.result
    if proved is None:
        if as_json:
            print_json({"accepted": None, "count": None, "reason": outcome.reason})
        return summarise(outcome, "no verdict.", quiet)
    if as_json:
        print_json(json.loads(proved.as_json()))
    else:
        click.echo(proved.count)
    if not quiet:
        click.echo(proved, err=True)
    return 0


def _print_conjecture(found: Any, dual: bool, as_json: bool) -> None:
    """Print a `ConjectureReport`, with the counterexamples that it holds, as text or as JSON."""
    if as_json:
        fields = {
            "size": found.size,
            "dual": dual,
            "tested": str(found.tested),
            "counterexamples": str(found.counterexamples),
            "complete": found.complete,
            "reason": found.reason,
            "examples": [example.tolist() for example in found.examples],
        }
        print_json(fields)
        return
    for example in found.examples:
        click.echo("".join("".join(map(str, row)) + "\n" for row in example.tolist()))
    name = "5.2" if dual else "5.1"
    scope = "all there are" if found.complete else "not all there are"
    figures = f"{amount(found.counterexamples, 'counterexample')} in {matrices(found.tested)}".replace(",", "")
    click.echo(f"Conjecture {name}, size {found.size}: {figures} ({scope}).")


@click.command("conjecture")
@options.size
@click.option("--dual", is_flag=True, help="Test Conjecture 5.2, from the column constraints alone.")
@click.option("--sample", type=int, metavar="K", help="Test the completions of K random partial matrices.")
@options.together(options.seed, options.backend("backtrack"), options.limit, options.timeout, options.jobs)
@options.together(options.as_json, options.quiet)
def conjecture_command(as_json: bool, quiet: bool, **given: Any) -> int:
    """Test Conjecture 5.1 on matrices found from the row constraints alone.

    The conjecture, from Sharipov's paper, says that a 0/1 matrix whose rows have the right scalar products is
    pseudo-Hadamard after a permutation of its columns. By default all such matrices are tested, which finishes up to
    size 14. The first ones, which --limit tests, share most of their rows and lie in very few classes.

    With --sample, phsat draws K matrices uniformly, removes up to five of the last rows of each, and tests every way
    to complete them. That works up to size 26. Most completions of one draw differ only in the order of those rows.
    """
    if given["sample"] is None:
        options.note_if_given("seed", "without --sample")
    outcome = outcome_of(phsat.check_conjecture, **given, quiet=quiet)
    found = outcome.result
    assert found
    _print_conjecture(found, given["dual"], as_json)
    code = summarise(outcome, f"{matrices(found.tested)} tested; {work_done(outcome)}.", quiet)
    return NEGATIVE if found.counterexamples else code


COMMANDS = (certify_command, check_command, conjecture_command)
