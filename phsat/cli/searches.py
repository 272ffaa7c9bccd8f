"""The commands that search for matrices of one size: enumerate, sample, count and complete."""

from functools import partial
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.options import is_given
from phsat.cli.reports import (
    attributes,
    classes_fields,
    count_fields,
    print_result,
    report_count,
    report_listing,
    summarise,
    work_done,
)
from phsat.cli.running import outcome_of, refuse_target, show_plan, written
from phsat.core.choices import Filling
from phsat.core.wording import amount, matrices


@click.command("enumerate")
@options.together(
    options.search, options.restrictions, options.backend("sat"), options.limit, options.output, options.proof
)
@click.option("--canonical", is_flag=True, help="Write the canonical matrix of each class, and in jsonl its names.")
@click.option(
    "--constraints",
    type=click.Choice(["both", "rows"]),
    default="both",
    help="Which must have the Gram matrix. With rows, all the columns are sorted together, as in the paper.",
)
@options.together(options.cardinality(multiple=False), options.stats, options.dry_run)
def enumerate_command(stats: bool, **given: Any) -> int:
    """Stream the matrices of size M, each once."""
    if is_given("dry_run"):
        return show_plan("enumerate", **given)
    search = partial(phsat.enumerate_matrices, force=given["force"])  # --force also applies to the proof files.
    return report_listing(written(search, **given, stats=stats), given["output"])


@click.command("sample")
@options.size
@click.option("-n", type=int, default=1, metavar="N", help="How many matrices to draw.")
@click.option("--seed", type=int, help="The same seed gives the same matrices.  [default: a new one]")
@options.together(options.up_to, options.generation, options.backend("sat"), options.output, options.sharing)
@options.together(options.restrictions, options.dry_run)
def sample_command(**given: Any) -> int:
    """Draw matrices of size M, independently and exactly uniformly."""
    if is_given("dry_run"):
        return show_plan("sample", **given)
    outcome = written(phsat.sample_matrices, **given)
    job = outcome.job
    drawn = f"{matrices(outcome.result or 0)} drawn up to {job.up_to} with seed {job.seed}"
    code = summarise(outcome, f"{drawn}; {work_done(outcome)}.")
    fields = {"written": str(outcome.result), "seed": job.seed, "complete": outcome.complete}
    print_result(count_fields(outcome, None) | fields, err=given["output"] == "-")
    return code


def _print_estimate(outcome: "phsat.Outcome[Any]", found: Any, seed: int) -> None:
    """Print the `Estimate` in `found` with its 95% intervals, as text or as JSON."""
    job = outcome.job
    fields = {"size": found.size, "estimate": True, "count": None, "complete": False, "probes": found.probes}
    fields |= attributes(job, "up_to", "backend", "route") | {"seed": seed, "confidence": 0.95}
    if found.core_hours:
        source = f"{found.probes} probes"
    elif found.probes:
        source = f"{found.probes:,} draws, of which {found.hits:,} satisfied the clauses"
    else:
        source = "all the classes"
    lines = [f"Estimate, not a count: size {found.size} up to {job.up_to}, from {source}."]
    for name, words in (("count", "matrices"), ("core_hours", f"core-hours with {job.backend}")):
        interval = None
        if figure := getattr(found, name):
            mean, low, high = figure
            interval = {"estimate": mean, "low": low, "high": high}
            lines.append(f"{words}: about {mean:.3e} (95% interval {low:.3e} to {high:.3e})")
        fields[f"estimated_{name}"] = interval
    fields |= {"hits": found.hits, "fallbacks": outcome.progress.fallbacks}
    print_result(fields | classes_fields(outcome), *lines)


def _estimate(method: str, force: bool, **given: Any) -> int:
    """Run `count --estimate`, and return the exit code."""
    unfit = {name: given.pop(name) for name in ("checkpoint", "limit", "proof")}
    if method == "direct" or any(map(is_given, unfit)):
        # An estimate cannot use these options. The planner raises the error that explains why.
        phsat.plan_job("estimate", given["size"], generation=given["generation"], method=method, **unfit)
    outcome = outcome_of(phsat.estimate_count, **given)
    found = outcome.result
    progress = outcome.progress
    is_by_probes = outcome.job.route.endswith("probes")
    if found is None:
        made = f", with {progress.done} of {progress.total} probes made" if is_by_probes else ""
        return summarise(outcome, f"no estimate{made}.")
    _print_estimate(outcome, found, given["seed"])
    details = f"{amount(progress.cubes, 'cube')} probed." if is_by_probes else f"{amount(found.probes, 'draw')}."
    return summarise(outcome, details)


@click.command("count")
@options.together(options.search, options.restrictions, options.backend("sat"))
@click.option("--limit", type=int, metavar="N", help="Stop without a count as soon as it is known to exceed N.")
@click.option("--estimate", is_flag=True, help="Estimate the count and its cost from random probes.")
@click.option("--probes", type=int, metavar="K", help="How many probes --estimate makes.  [default: 30]")
@options.together(
    options.seed, options.proof, options.force, options.cardinality(multiple=False), options.stats, options.dry_run
)
def count_command(estimate: bool, probes: int | None, seed: int, stats: bool, **given: Any) -> int:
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
    if is_given("dry_run"):
        return show_plan("estimate" if estimate else "count", seed=seed, probes=probes, **given)
    if estimate:
        return _estimate(seed=seed, probes=probes, **given)
    options.note_if_given("seed", "without --estimate")
    return report_count(outcome_of(phsat.count_matrices, **given, stats=stats), given["limit"])


@click.command("complete")
@options.together(options.file, options.structure, options.clauses, options.classes)
@options.together(options.backend("sat"), options.limit, options.timeout, options.jobs)
@click.option(
    "--up-to",
    type=options.one_of(Filling),
    default="none",
    help="Which completions count as the same.",
)
@click.option("--count", "counting", is_flag=True, help="Print only the number of completions.")
@options.together(options.output, options.reporting, options.dry_run)
def complete_command(file: str, counting: bool, **given: Any) -> int:
    """Write every completion of a matrix that has open cells or missing rows."""
    if counting:
        refuse_target(given)
    if is_given("dry_run"):
        return show_plan("count" if counting else "enumerate", partial=file, **given)
    prints_number = counting and not is_given("json")
    explanation: list[str] = []

    def explain(line: str) -> None:
        """Print a line about why there is no completion. The count 0 comes first, since the reason can take long."""
        if prints_number and not explanation:
            click.echo(0)
        explanation.append(line)
        click.echo(line, err=True)

    if counting:
        outcome = outcome_of(phsat.count_completions, file, **given, explain=explain)
    else:
        outcome = written(phsat.complete_matrix, file, **given, explain=explain, empty=given["limit"] == 0)
    done = outcome.progress.done
    if prints_number and not explanation and outcome.reason in ("complete", "unconfirmed", "limit"):
        click.echo(outcome.result if outcome.reason != "limit" else f"at least {done}")
    fields = count_fields(outcome, outcome.result if outcome.complete else None)
    found = matrices(done)
    if not counting:
        fields["written"] = str(done)
    elif not outcome.complete:
        fields["at_least"] = str(done)
        found = f"at least {found}"
    code = summarise(outcome, f"{found}; {work_done(outcome)}.")
    print_result(fields, err=given.get("output") == "-")
    return NEGATIVE if explanation else code
