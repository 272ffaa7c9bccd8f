"""The commands that search: enumerate, count, compare, conjecture; and backends."""

import json
from dataclasses import asdict
from typing import Any

import click

from phsat import api
from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.reports import count_json, print_comparison, print_count, print_listing, print_table, variety, work_done
from phsat.cli.watch import Watch
from phsat.errors import InputError
from phsat.wording import amount, matrices


@click.command("enumerate")
@options.together(
    options.search, options.structure, options.backend("sat"), options.limit, options.output, options.proof
)
def enumerate_command(
    timeout: float | None, as_json: bool, quiet: bool, output: str, format: str | None, **search: Any
) -> int:
    """Stream the matrices of size M, each once."""
    watch = Watch(timeout, quiet)
    with watch.searching(streams_to_stdout=output == "-") as run:
        api.save_matrices(output=output, format=format, progress=run, **search)
    code = watch.close(f"{matrices(run.done)} written; {work_done(run)}.{variety(run)}")
    if as_json:
        print_listing(run, output == "-")
    return code


@click.command("sample")
@options.size
@click.option("-n", type=int, default=1, show_default=True, metavar="N", help="How many to draw.")
@click.option("--seed", type=int, help="The same seed gives the same matrices.  [default: a new one]")
@options.together(options.up_to, options.generation, options.backend("sat"), options.output, options.sharing)
def sample_command(timeout: float | None, as_json: bool, quiet: bool, **sample: Any) -> int:
    """Draw matrices of size M, independently and exactly uniformly."""
    watch = Watch(timeout, quiet)
    with watch.searching(streams_to_stdout=sample["output"] == "-") as run:
        api.save_sample(progress=run, **sample)
    code = watch.close(f"{matrices(run.done)} drawn up to {run.job.up_to} with seed {run.seed}; {work_done(run)}.")
    if as_json:
        fields = {
            "written": str(run.done),
            "seed": run.seed,
            "reason": run.reason,
            "complete": run.reason == "complete",
        }
        click.echo(json.dumps(count_json(run.report(None)) | fields), err=sample["output"] == "-")
    return code


def _estimate(watch: Watch, seed: int, probes: int | None, as_json: bool, **search: Any) -> int:
    unfit = [
        search.pop(name) not in (None, ()) for name in ("checkpoint", "limit", "proof", "structure", "automorphism")
    ]
    if any(unfit) or search.pop("method") == "direct":
        raise InputError(
            "--estimate probes the cubes: no --checkpoint, --limit, --proof, --method direct or structure."
        )
    found = None
    with watch.searching() as run:
        found = api.estimate_count(seed=seed, probes=probes, progress=run, **search)
    if found is None:
        return watch.close(f"no estimate, with {run.done} of {run.total} probes made.")
    figures = {"count": found.count, "core_hours": found.core_hours}
    if as_json:
        named = {name: dict(zip(("estimate", "low", "high"), v, strict=True)) for name, v in figures.items()}
        extra = {"up_to": run.job.up_to, "backend": run.job.backend, "seed": seed, "confidence": 0.95}
        fields = {
            "size": found.size,
            "estimate": True,
            "count": None,
            "complete": False,
            "probes": found.probes,
        }
        click.echo(json.dumps(fields | extra | {f"estimated_{name}": value for name, value in named.items()}))
    else:
        click.echo(f"Estimate, not a count: size {found.size} up to {run.job.up_to}, from {found.probes} probes.")
        for name, (mean, low, high) in zip(
            ("matrices", f"core-hours with {run.job.backend}"), figures.values(), strict=True
        ):
            click.echo(f"{name}: about {mean:.3e} (95% interval {low:.3e} to {high:.3e})")
    if found.hits < found.probes / 3:
        click.echo(f"Only {found.hits} probes met a matrix, so the interval is unreliable. Raise --probes.", err=True)
    return watch.close(f"{amount(run.cubes, 'cube')} probed.")


@click.command("count")
@options.together(options.search, options.structure, options.backend("sat"))
@click.option("--limit", type=int, metavar="N", help="Stop, with no count, once it is known to pass N.")
@click.option("--estimate", is_flag=True, help="Estimate the count and its cost from random probes.")
@click.option("--probes", type=int, metavar="K", help="Probes for --estimate.  [default: 30]")
@options.together(options.seed, options.proof, options.force)
def count_command(
    timeout: float | None,
    as_json: bool,
    quiet: bool,
    estimate: bool,
    probes: int | None,
    seed: int,
    **search: Any,
) -> int:
    """Print the exact number of matrices of size M."""
    watch, total = Watch(timeout, quiet), None
    if search["proof"] is None:
        options.note_if_given("force", "without --proof")
    if estimate:
        del search["force"]
        return _estimate(watch, seed, probes, as_json, **search)
    if probes is not None:
        raise InputError("--probes goes with --estimate.")
    options.note_if_given("seed", "without --estimate")
    with watch.searching() as run:
        total = api.count_matrices(progress=run, **search)
    print_count(run, total, search["limit"], as_json)
    if total is not None:
        return watch.close(f"{work_done(run)}.")
    waiting = f", with {amount(run.cubes_waiting, 'cube')} still to split or solve" * bool(run.cubes_waiting)
    waiting += f" (about {run.share:.0%} done)" if run.share else ""
    return watch.close(f"no count. {work_done(run)}{waiting}; that shows at least {matrices(run.done)}.")


@click.command("compare")
@options.search
@click.option("--backends", metavar="A,B,C", help="[default: sat,cpsat,backtrack]")
@click.option("--sample", type=int, metavar="K", help="Compare on K random cubes, or prefixes with --method direct.")
@options.seed
def compare_command(
    timeout: float | None,
    as_json: bool,
    quiet: bool,
    **search: Any,
) -> int:
    """Run solver and backtracking engines side by side."""
    watch, found = Watch(timeout, quiet), None
    if search["sample"] is None:
        options.note_if_given("seed", "without --sample")
    with watch.searching() as run:
        found = api.compare_counts(progress=run, **search)
    if found is None:
        if as_json:
            click.echo(json.dumps({"size": run.job.size, "agree": None, "runs": [], "reason": run.reason}))
        return watch.close("no verdict.")
    if as_json:
        fields = asdict(found) | {"agree": found.agree, "runs": list(map(count_json, found.runs))}
        click.echo(json.dumps(fields))
    else:
        print_comparison(found)
    return 0 if found.agree else NEGATIVE


@click.command("conjecture")
@options.size
@click.option("--dual", is_flag=True, help="Test 5.2, from the column constraints alone.")
@click.option("--sample", type=int, metavar="K", help="Test the completions of K random first rows.")
@options.together(options.seed, options.backend("backtrack"), options.limit, options.timeout, options.jobs)
@click.option("--method", type=click.Choice(["auto", "direct"]), hidden=True, expose_value=False)
@options.together(options.as_json, options.quiet)
def conjecture_command(dual: bool, timeout: float | None, as_json: bool, quiet: bool, **search: Any) -> int:
    """Test Conjecture 5.1 on matrices found from the row constraints alone."""
    watch = Watch(timeout, quiet)
    if search["sample"] is None:
        options.note_if_given("seed", "without --sample")
    with watch.searching() as run:
        found = api.check_conjecture(dual=dual, progress=run, **search)
    if as_json:
        counts = {"tested": str(found.tested), "counterexamples": str(found.counterexamples)}
        fields = {
            "complete": found.complete,
            "reason": found.reason,
            "examples": [a.tolist() for a in found.examples],
        }
        click.echo(json.dumps({"size": found.size, "dual": dual} | counts | fields))
    else:
        for example in found.examples:
            click.echo("".join("".join(map(str, row)) + "\n" for row in example.tolist()))
        scope = "all there are" if found.complete else "not all there are"
        figures = f"{amount(found.counterexamples, 'counterexample')} in {matrices(found.tested)}".replace(",", "")
        click.echo(f"Conjecture {'5.2' if dual else '5.1'}, size {found.size}: {figures} ({scope}).")
    details = f"{matrices(found.tested)} tested; {work_done(run)}."
    return watch.close(details, NEGATIVE if found.counterexamples else 0)


@click.command("backends")
@options.as_json
def backends_command(as_json: bool) -> None:
    """List the backends, whether each is available, and what it supports."""
    found = api.list_backends()
    if as_json:
        click.echo(json.dumps(list(map(asdict, found))))
        return
    rows = [(b.name, "yes" if b.available else "no", b.engine, ", ".join(b.supports)) for b in found]
    print_table(("backend", "available", "engine", "supports"), rows)


COMMANDS = (enumerate_command, sample_command, count_command, compare_command, conjecture_command, backends_command)
