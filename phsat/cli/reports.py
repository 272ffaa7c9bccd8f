"""Wording the results of searches."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from phsat.choices import Method
from phsat.run import CountReport, Run
from phsat.wording import amount

if TYPE_CHECKING:
    from phsat.api import Comparison

SHARED = {
    "cubes": "The runs by cubes share the splitting and the weights; each engine solves the cubes by itself.",
    "mass": "Each count by cubes was also checked against the mass of its Hadamard classes.",
    "solvers": "The solvers share the encoders, which backtracking never uses.",
    "direct": "The direct runs use neither the cubes nor their weights.",
}


def count_json(report: CountReport) -> dict[str, object]:
    count = None if report.count is None else str(report.count)
    return asdict(report) | {"count": count, "complete": report.complete, "models": str(report.models)}


def work_done(run: Run) -> str:
    """What the backend found by itself, so that matrices from symmetry are never taken for its solutions."""
    text = f"{run.job.engine} found {amount(run.models, 'model')}"
    if run.job.method == Method.CUBES and not run.narrowed:
        text += f" in {amount(run.cubes, 'cube')}"
        text += f" ({run.cubes_resumed:,} from the checkpoint)" * bool(run.cubes_resumed)
    return text + ", and symmetry gave the rest" * (run.done > run.models and run.reason in ("complete", "limit"))


def variety(run: Run) -> str:
    """What a listing that stopped early leaves out."""
    text = f" Only {run.narrowed} were searched." * bool(run.narrowed)
    if run.classes and run.done > 1 and run.reason != "complete":
        text += f" These matrices lie in {amount(run.classes, 'isomorphism class', 'isomorphism classes')}."
        text += " For varied ones, use --up-to isomorphism, or phsat sample up to size 27."
    return text


def print_count(run: Run, total: int | None, limit: int | None, as_json: bool) -> None:
    if as_json:
        progress = {"reason": run.reason, "cubes": run.cubes, "cubes_resumed": run.cubes_resumed}
        bound: dict[str, object] = {"at_least": str(run.done * (run.unit != "answers"))} if total is None else {}
        click.echo(json.dumps(count_json(run.report(total)) | progress | bound))
    elif total is not None:
        click.echo(total)
    elif run.reason == "limit":
        click.echo(f"more than {limit}")


def print_listing(run: Run, to_stderr: bool) -> None:
    """The JSON report of a listing."""
    fields = count_json(run.report(run.done if run.reason == "complete" else None))
    fields |= {"written": str(run.done), "reason": run.reason, "classes": run.classes, "narrowed": run.narrowed or None}
    click.echo(json.dumps(fields), err=to_stderr)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Plain columns that are never cut or folded, since a count must be copied whole."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def print_comparison(found: "Comparison") -> None:
    missing = "failed" if found.sample is None else "(sample)"
    rows = [
        (
            r.backend,
            r.method,
            missing if r.count is None else str(r.count),
            str(r.models),
            f"{r.seconds:.2f} s",
        )
        for r in found.runs
    ]
    print_table(("engine", "method", "count", "models", "time"), rows)
    methods = {run.method for run in found.runs}
    click.echo()
    if not found.agree:
        click.echo("\n".join(["The engines DIFFER.", *found.differences]))
    elif found.sample is not None:
        parts = amount(found.sample, "cube") if "cubes" in methods else amount(found.sample, "prefix", "prefixes")
        click.echo(f"The engines agree, matrix by matrix, on a sample of {parts}. A sample is not a count.")
    else:
        sets = f", and {found.sets_compared} of them were compared matrix by matrix" * (found.sets_compared > 1)
        click.echo(f"All {len(found.runs)} runs agree{sets}.")
    applies = {
        "cubes": "cubes" in methods,
        "mass": "cubes" in methods and found.sample is None and found.agree,
        "solvers": any(run.backend != "backtrack" for run in found.runs),
        "direct": len(methods) > 1,
    }
    click.echo("\n".join(text for name, text in SHARED.items() if applies[name]))
