"""The commands that list matrices of one size: enumerate and sample."""

import json
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.plans import show_plan
from phsat.cli.reports import count_fields, report_listing, summarise, work_done
from phsat.cli.running import take_target, written
from phsat.wording import matrices


@click.command("enumerate")
@options.together(options.search, options.restrictions)
@options.together(options.backend("sat"), options.limit, options.output, options.proof)
@click.option("--canonical", is_flag=True, help="Write the canonical matrix of each class, and in jsonl its names.")
@options.together(options.cardinality(multiple=False), options.stats, options.dry_run)
def enumerate_command(as_json: bool, quiet: bool, stats: bool, dry_run: bool, **given: Any) -> int:
    """Stream the matrices of size M, each once."""
    if dry_run:
        return show_plan("enumerate", as_json, **given)
    target = take_target(given)
    found = phsat.enumerate_matrices(**given, force=target["force"], stats=stats, progress=not quiet)
    outcome = written(found, **target, stream=True)
    return report_listing(outcome, target["output"], as_json, quiet)


@click.command("sample")
@options.size
@click.option("-n", type=int, default=1, show_default=True, metavar="N", help="How many matrices to draw.")
@click.option("--seed", type=int, help="The same seed gives the same matrices.  [default: a new one]")
@options.together(options.up_to, options.generation, options.backend("sat"), options.output, options.sharing)
@options.together(options.restrictions, options.dry_run)
def sample_command(as_json: bool, quiet: bool, dry_run: bool, **given: Any) -> int:
    """Draw matrices of size M, independently and exactly uniformly."""
    if dry_run:
        return show_plan("sample", as_json, **given)
    target = take_target(given)
    outcome = written(phsat.sample_matrices(**given, progress=not quiet), **target, stream=True)
    job = outcome.job
    drawn = f"{matrices(outcome.result or 0)} drawn up to {job.up_to} with seed {job.seed}"
    code = summarise(outcome, f"{drawn}; {work_done(outcome)}.", quiet)
    if as_json:
        fields = count_fields(outcome, None)
        fields |= {"written": str(outcome.result), "seed": job.seed, "complete": outcome.complete}
        click.echo(json.dumps(fields), err=target["output"] == "-")
    return code


COMMANDS = (enumerate_command, sample_command)
