"""The commands that confirm a statement: certify and check for a count, and conjecture for the paper's conjectures."""

import json
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.reports import count_fields, print_result, remark, summarise, work_done
from phsat.cli.running import outcome_of
from phsat.core.wording import amount, matrices


@click.command("certify")
@options.size
@options.one_file("-o", "--output", required=True, metavar="DIR", help="The folder to write.")
@options.together(options.force, options.timeout, options.jobs, options.reporting)
def certify_command(**given: Any) -> int:
    """Write a certificate for the count of size M."""
    outcome = outcome_of(phsat.certify_count, **given)
    print_result(count_fields(outcome, outcome.result) | {"cubes": outcome.progress.cubes}, outcome.result)
    what = "certificate" if outcome.complete else "no certificate"
    return summarise(outcome, f"{what} written; {work_done(outcome)}.")


@click.command("check")
@click.argument("folder", metavar="DIR")
@options.one_file(
    "--formulas", metavar="OUT", help="Also write each leaf's formula to this folder, for a DRAT checker."
)
@options.together(options.timeout, options.reporting)
def check_command(**given: Any) -> int:
    """Check a certificate, and print the count up to columns that it proves."""
    try:
        outcome = outcome_of(phsat.check_certificate, **given)
    except phsat.RejectedError as failure:
        print_result({"accepted": False, "count": None, "reason": str(failure)})
        click.echo(f"Rejected: {failure}", err=True)
        return NEGATIVE
    proved = outcome.result
    if proved is None:
        print_result({"accepted": None, "count": None, "reason": outcome.reason})
        return summarise(outcome, "no verdict.")
    print_result(json.loads(proved.as_json()), proved.count)
    remark(proved)
    return 0


@click.command("conjecture")
@options.size
@click.option("--dual", is_flag=True, help="Test Conjecture 5.2, from the column constraints alone.")
@click.option("--sample", type=int, metavar="K", help="Test the completions of K random partial matrices.")
@options.together(
    options.seed, options.backend("backtrack"), options.limit, options.timeout, options.jobs, options.reporting
)
def conjecture_command(**given: Any) -> int:
    """Test Conjecture 5.1 on matrices found from the row constraints alone.

    The conjecture, from Sharipov's paper, says that a 0/1 matrix whose rows have the right scalar products is
    pseudo-Hadamard after a permutation of its columns. By default all such matrices are tested, which finishes up to
    size 14. The first ones, which --limit tests, share most of their rows and lie in very few classes.

    With --sample, phsat draws K matrices uniformly, removes up to five of the last rows of each, and tests every way
    to complete them. That works up to size 26. Most completions of one draw differ only in the order of those rows.
    """
    if given["sample"] is None:
        options.note_if_given("seed", "without --sample")
    outcome = outcome_of(phsat.check_conjecture, **given)
    found = outcome.result
    assert found
    fields = {
        "size": found.size,
        "dual": given["dual"],
        "tested": str(found.tested),
        "counterexamples": str(found.counterexamples),
        "complete": found.complete,
        "reason": found.reason,
        "examples": [example.tolist() for example in found.examples],
    }
    pictures = ["".join("".join(map(str, row)) + "\n" for row in example) for example in fields["examples"]]
    name = "5.2" if given["dual"] else "5.1"
    scope = "all there are" if found.complete else "not all there are"
    figures = f"{amount(found.counterexamples, 'counterexample')} in {matrices(found.tested)}".replace(",", "")
    print_result(fields, *pictures, f"Conjecture {name}, size {found.size}: {figures} ({scope}).")
    code = summarise(outcome, f"{matrices(found.tested)} tested; {work_done(outcome)}.")
    return NEGATIVE if found.counterexamples else code
