"""The commands that search for matrices of one size: enumerate, sample, count and complete."""

from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.reports import (
    classes_fields,
    count_fields,
    how_far,
    print_count,
    print_json,
    report_listing,
    summarise,
    work_done,
)
from phsat.cli.running import outcome_of, show_plan, take_target, written
from phsat.core.choices import Filling
from phsat.core.wording import amount, matrices


@click.command("enumerate")
@options.together(options.search, options.restrictions)
@options.together(options.backend("sat"), options.limit, options.output, options.proof)
@click.option("--canonical", is_flag=True, help="Write the canonical matrix of each class, and in jsonl its names.")
@click.option(
    "--constraints",
    type=click.Choice(["both", "rows"]),
    default="both",
    show_default=True,
    help="Which must have the Gram matrix. With rows, all the columns are sorted together, as in the paper.",
)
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
        print_json(fields, err=target["output"] == "-")
    return code


NOT_FOR_ESTIMATES = ("checkpoint", "limit", "proof")


def _print_estimate(outcome: "phsat.Outcome[Any]", found: Any, seed: int, as_json: bool) -> None:
    """Print the `Estimate` in `found` with its 95% intervals, as text or as JSON."""
    job = outcome.job
    if as_json:
        fields = {"size": found.size, "estimate": True, "count": None, "complete": False, "probes": found.probes}
        fields |= {"up_to": job.up_to, "backend": job.backend, "route": job.route, "seed": seed, "confidence": 0.95}
        for name, figure in (("estimated_count", found.count), ("estimated_core_hours", found.core_hours)):
            fields[name] = figure and dict(zip(("estimate", "low", "high"), figure, strict=True))
        print_json(fields | {"hits": found.hits, "fallbacks": outcome.progress.fallbacks} | classes_fields(outcome))
        return
    source = f"{found.probes} probes"
    if not found.core_hours:
        source = (
            f"{found.probes:,} draws, of which {found.hits:,} satisfied the clauses"
            if found.probes
            else "all the classes"
        )
    click.echo(f"Estimate, not a count: size {found.size} up to {job.up_to}, from {source}.")
    for name, figure in (("matrices", found.count), (f"core-hours with {job.backend}", found.core_hours)):
        if figure:
            mean, low, high = figure
            click.echo(f"{name}: about {mean:.3e} (95% interval {low:.3e} to {high:.3e})")


def _estimate(as_json: bool, quiet: bool, method: str, force: bool, **given: Any) -> int:
    """Run `count --estimate`, and return the exit code."""
    unfit = {name: given.pop(name) for name in NOT_FOR_ESTIMATES}
    if method == "direct" or any(value is not None for value in unfit.values()):
        # An estimate cannot use these options. The planner raises the error that explains why.
        phsat.plan_job("estimate", given["size"], generation=given["generation"], method=method, **unfit)
    outcome = outcome_of(phsat.estimate_count, **given, quiet=quiet)
    found = outcome.result
    progress = outcome.progress
    is_by_probes = outcome.job.route.endswith("probes")
    if found is None:
        made = f", with {progress.done} of {progress.total} probes made" if is_by_probes else ""
        return summarise(outcome, f"no estimate{made}.", quiet)
    _print_estimate(outcome, found, given["seed"], as_json)
    details = f"{amount(progress.cubes, 'cube')} probed." if is_by_probes else f"{amount(found.probes, 'draw')}."
    return summarise(outcome, details, quiet)


@click.command("count")
@options.together(options.search, options.restrictions, options.backend("sat"))
@click.option("--limit", type=int, metavar="N", help="Stop without a count as soon as it is known to exceed N.")
@click.option("--estimate", is_flag=True, help="Estimate the count and its cost from random probes.")
@click.option("--probes", type=int, metavar="K", help="How many probes --estimate makes.  [default: 30]")
@options.together(options.seed, options.proof, options.force)
@options.together(options.cardinality(multiple=False), options.stats, options.dry_run)
def count_command(
    as_json: bool, quiet: bool, estimate: bool, probes: int | None, seed: int, stats: bool, dry_run: bool, **given: Any
) -> int:
    """Print the exact number of matrices of size M.

    With --estimate, print instead an estimate of the count and of the core-hours that it would take. A probe is one
    random descent of the tree of cubes. Below each root it keeps up to 48 cubes on each level, and weights each by the
    inverse of the probability of keeping it, so the mean of the probes is unbiased. The 95% interval is a bootstrap-t
    interval, and can be too narrow if a few rare cubes hold most of the total.

    With clauses, the estimate is the number of all matrices times the share of uniform draws that pass, with Wilson's
    95% interval and no core-hours. It draws until 4,000 have passed, which gives about 3%, and gives up after 1,000
    batches. With --probes K it makes at least K draws instead. If none passes, the chance that the upper end is too low
    is below one in a billion. With any other condition alone, the estimate is the exact count.
    """
    if given["proof"] is None:
        options.note_if_given("force", "without --proof")
    if probes is not None and not estimate:
        raise phsat.InputError("--probes goes with --estimate.")
    if stats and estimate:
        raise phsat.InputError("--estimate solves only a sample of the cubes, so it takes no --stats.")
    if dry_run:
        return show_plan("estimate" if estimate else "count", as_json, seed=seed, probes=probes, **given)
    if estimate:
        return _estimate(as_json, quiet, seed=seed, probes=probes, **given)
    options.note_if_given("seed", "without --estimate")
    outcome = outcome_of(phsat.count_matrices, **given, stats=stats, quiet=quiet)
    print_count(outcome, given["limit"], as_json)
    details = f"{work_done(outcome)}." if outcome.result is not None else how_far(outcome)
    return summarise(outcome, details, quiet)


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
        print_json(fields, err=not counting and target["output"] == "-")
    return NEGATIVE if explanation else code


COMMANDS = (enumerate_command, sample_command, count_command, complete_command)
