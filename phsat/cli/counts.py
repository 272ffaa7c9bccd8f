"""The command `count`, including `count --estimate`."""

import json
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.plans import show_plan
from phsat.cli.reports import classes_fields, how_far, print_count, summarise, work_done
from phsat.cli.running import outcome_of
from phsat.wording import amount

NOT_FOR_ESTIMATES = ("checkpoint", "limit", "proof")


def _print_estimate(outcome: "phsat.Outcome[Any]", found: Any, seed: int, as_json: bool) -> None:
    """Print the `Estimate` in `found` with its 95% intervals, as text or as JSON."""
    job = outcome.job
    if as_json:
        fields = {"size": found.size, "estimate": True, "count": None, "complete": False, "probes": found.probes}
        fields |= {"up_to": job.up_to, "backend": job.backend, "route": job.route, "seed": seed, "confidence": 0.95}
        fields["version"] = phsat.__version__
        for name, figure in (("estimated_count", found.count), ("estimated_core_hours", found.core_hours)):
            fields[name] = figure and dict(zip(("estimate", "low", "high"), figure, strict=True))
        click.echo(
            json.dumps(fields | {"hits": found.hits, "fallbacks": outcome.progress.fallbacks} | classes_fields(outcome))
        )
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
    """Print the exact number of matrices of size M."""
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


COMMANDS = (count_command,)
