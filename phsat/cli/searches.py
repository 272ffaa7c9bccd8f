"""The commands that search: enumerate, count, compare, conjecture; and backends."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.reports import count_json, print_comparison, print_table, work_done
from phsat.cli.watch import Watch
from phsat.compiled import short_job
from phsat.errors import InputError
from phsat.stop import Reason
from phsat.wording import amount, matrices

if TYPE_CHECKING:
    from phsat.search.request import Request


@click.command("enumerate")
@options.together(options.search, options.backend("sat"), options.limit, options.output, options.proof)
def enumerate_command(
    timeout: float | None, as_json: bool, quiet: bool, output: str, format: str | None, **search: Any
) -> int:
    """Stream the matrices of size M, each once."""
    watch = Watch(timeout, quiet)
    from phsat.search.request import make_request

    request = make_request(**search)
    with watch.searching("matrices", streams_to_stdout=output == "-") as run, short_job(request.is_short(listing=True)):
        from phsat.search.saving import save_listing

        save_listing(request, run, output, format, search["force"])
    code = watch.close(f"{matrices(run.done)} written; {work_done(request, run)}.")
    if as_json:
        from phsat.search.counting import report

        fields = count_json(report(request, run, run.done if run.reason == Reason.COMPLETE else None))
        click.echo(json.dumps(fields | {"written": str(run.done), "reason": run.reason}), err=output == "-")
    return code


def _estimate(request: "Request", watch: Watch, seed: int, probes: int | None, as_json: bool) -> int:
    from phsat.search.estimate import estimate

    found = None
    with watch.searching("probes") as run:
        found = estimate(request, run, seed, probes)
    if found is None:
        return watch.close(f"no estimate, with {run.done} of {run.total} probes made.")
    figures = {"count": found.count, "core_hours": found.core_hours}
    if as_json:
        named = {name: dict(zip(("estimate", "low", "high"), v, strict=True)) for name, v in figures.items()}
        extra = {"up_to": request.up_to, "backend": request.backend.name, "seed": seed, "confidence": 0.95}
        fields = {
            "size": found.size,
            "estimate": True,
            "count": None,
            "complete": False,
            "probes": found.probes,
        }
        click.echo(json.dumps(fields | extra | {f"estimated_{name}": value for name, value in named.items()}))
    else:
        click.echo(f"Estimate, not a count: size {found.size} up to {request.up_to}, from {found.probes} probes.")
        for name, (mean, low, high) in zip(
            ("matrices", f"core-hours with {request.backend.name}"), figures.values(), strict=True
        ):
            click.echo(f"{name}: about {mean:.3e} (95% interval {low:.3e} to {high:.3e})")
    if found.hits < found.probes / 3:
        click.echo(f"Only {found.hits} probes met a matrix, so the interval is unreliable. Raise --probes.", err=True)
    return watch.close(f"{amount(run.cubes, 'cube')} probed.")


@click.command("count")
@options.together(options.search, options.backend("sat"))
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
    watch = Watch(timeout, quiet)
    from phsat.search.checkpoint import Checkpoint
    from phsat.search.counting import count, report
    from phsat.search.request import make_request

    request, total = make_request(**search), None
    if estimate:
        return _estimate(request, watch, seed, probes, as_json)
    if probes is not None:
        raise InputError("--probes goes with --estimate.")
    options.note_if_given("seed", "without --estimate")
    if request.proof is None:
        options.note_if_given("force", "without --proof")
    with (
        watch.searching(None) as run,
        short_job(request.is_short(listing=False)),
        Checkpoint(request.checkpoint, request.identity("count")) as saved,
    ):
        total = count(request, run, saved)
    if as_json:
        progress = {"reason": run.reason, "cubes": run.cubes, "cubes_resumed": run.cubes_resumed}
        bound: dict[str, object] = {"at_least": str(run.done)} if total is None else {}
        click.echo(json.dumps(count_json(report(request, run, total)) | progress | bound))
    elif total is not None:
        click.echo(total)
    elif run.reason == Reason.LIMIT:
        click.echo(f"more than {request.limit}")
    if total is not None:
        return watch.close(f"{work_done(request, run)}.")
    waiting = f", with {amount(run.cubes_waiting, 'cube')} still to split or solve" * bool(run.cubes_waiting)
    return watch.close(f"no count. {work_done(request, run)}{waiting}; that shows at least {matrices(run.done)}.")


@click.command("compare")
@options.search
@click.option("--backends", metavar="A,B,C", help="[default: sat,cpsat,backtrack]")
@click.option("--sample", type=int, metavar="K", help="Compare on K random cubes, or prefixes with --method direct.")
@options.seed
def compare_command(
    timeout: float | None,
    as_json: bool,
    quiet: bool,
    backends: str | None,
    checkpoint: str | None,
    sample: int | None,
    seed: int,
    **search: Any,
) -> int:
    """Run solver and backtracking engines side by side."""
    watch = Watch(timeout, quiet)
    from phsat.search.request import make_request

    request, found = make_request(**search), None
    if sample is None:
        options.note_if_given("seed", "without --sample")
    with watch.searching(None if sample is None else "sampled") as run:
        from phsat.search.compare import compare

        found = compare(request, search["method"], backends, checkpoint, sample, seed, run)
    if found is None:
        if as_json:
            click.echo(json.dumps({"size": request.problem.size, "agree": None, "runs": [], "reason": run.reason}))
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
@options.together(options.backend("backtrack"), options.limit, options.timeout, options.jobs)
@click.option("--method", type=click.Choice(["auto", "direct"]), hidden=True, expose_value=False)
@options.together(options.as_json, options.quiet)
def conjecture_command(dual: bool, timeout: float | None, as_json: bool, quiet: bool, **search: Any) -> int:
    """Test Conjecture 5.1 on matrices found from the row constraints alone."""
    watch = Watch(timeout, quiet)
    from phsat.choices import MatrixFormat
    from phsat.formats.layouts import render
    from phsat.matrices.problem import searchable
    from phsat.search.conjecture import check
    from phsat.search.request import make_request

    searchable(search["size"], advise=False)
    request = make_request(**search, method="direct")
    with watch.searching("matrices") as run:
        found = check(request, run, dual)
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
            click.echo(render(example, MatrixFormat.TEXT))
        scope = "all there are" if found.complete else "not all there are"
        figures = f"{amount(found.counterexamples, 'counterexample')} in {matrices(found.tested)}".replace(",", "")
        click.echo(f"Conjecture {'5.2' if dual else '5.1'}, size {found.size}: {figures} ({scope}).")
    details = f"{matrices(found.tested)} tested; {work_done(request, run)}."
    return watch.close(details, NEGATIVE if found.counterexamples else 0)


@click.command("backends")
@options.as_json
def backends_command(as_json: bool) -> None:
    """List the backends, whether each is available, and what it supports."""
    from phsat.backends.registry import list_backends

    found = list_backends()
    if as_json:
        click.echo(json.dumps(list(map(asdict, found))))
        return
    rows = [(b.name, "yes" if b.available else "no", b.engine, ", ".join(b.supports)) for b in found]
    print_table(("backend", "available", "engine", "supports"), rows)


COMMANDS = (enumerate_command, count_command, compare_command, conjecture_command, backends_command)
