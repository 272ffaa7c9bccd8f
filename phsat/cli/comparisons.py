"""The commands about engines: `compare` and `backends`."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import NEGATIVE, STOP_CODES, say_last
from phsat.cli.options import is_given
from phsat.cli.reports import attributes, print_result, summarise
from phsat.cli.running import outcome_of
from phsat.core.wording import amount


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print a table with aligned columns. Cells are never cut or wrapped, so that a long count can be copied."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _verdict(found: Any) -> str:
    """Return the text that says whether the runs of one `Comparison` agree, and how closely they were compared."""
    if found.differences:
        return "\n".join(["The engines DIFFER.", *found.differences])
    if not found.complete:
        finished = sum(run.complete for run in found.runs)
        return f"Not every run has finished. The {finished} that have agree." if finished > 1 else "No verdict."
    if found.sample is not None:
        by_cubes = found.runs[0].method == "cubes"
        parts = amount(found.sample, "cube") if by_cubes else amount(found.sample, "prefix", "prefixes")
        return f"The engines agree, matrix by matrix, on a sample of {parts}. A sample is not a count."
    if found.sets_compared > 1:
        how = "class by class" if found.runs[0].up_to in ("isomorphism", "hadamard") else "matrix by matrix"
        return f"All {len(found.runs)} runs agree, and {found.sets_compared} of them were compared {how}."
    return f"All {len(found.runs)} runs agree."


def _cells(run: Any) -> dict[str, str]:
    """Return the table's row for one run, as a dictionary from the name of each column to its text."""
    if run.reason == "limit":
        missing = "(sample)"
    elif run.is_cut_off:
        missing = "cut off"
    else:
        missing = "failed"
    bound = "> " if run.is_cut_off else ""
    cells = {
        "size": str(run.size),
        "engine": run.engine,
        "method": run.method,
        "sums": run.cardinality or "",
        "count": missing if run.count is None else str(run.count),
        "models": str(run.models),
        "time": f"{bound}{run.seconds:.3f} s{' (resumed)' if run.resumed else ''}",
        "range": f"{run.shortest:.3f} s to {run.longest:.3f} s" if run.repeats > 1 else "",
        "processor": "" if run.cpu_seconds is None else f"{bound}{run.cpu_seconds:.3f} s",
    }
    statistics = asdict(run.stats) if run.stats else {}
    for name, value in statistics.items():
        if isinstance(value, float):
            cells[name] = f"{value:.3f} s"
        else:
            cells[name] = "" if value is None else str(value)
    return cells


def _print_runs(comparisons: list[Any]) -> None:
    """Print the table of runs, and the verdicts.

    The table omits empty columns, the size if there is only one, and the sums unless they were asked for.
    """
    rows = [_cells(run) for each in comparisons for run in each.runs]
    hidden = {"size": len(comparisons) == 1, "sums": not is_given("cardinality")}
    columns = dict.fromkeys(name for row in rows for name in row)
    names = [name for name in columns if any(row.get(name) for row in rows) and not hidden.get(name)]
    _print_table([names, *([row.get(name, "") for name in names] for row in rows)])
    click.echo()
    for each in comparisons:
        start = f"Size {each.size}: " if len(comparisons) > 1 else ""
        click.echo(start + _verdict(each))
        if sum(run.complete for run in each.runs) > 1:
            click.echo(start + _independence(each))
        if each.recounted and not each.differences:
            click.echo(f"{start}Burnside's lemma on the designs confirms the number of isomorphism classes.")


def _independence(found: Any) -> str:
    """Return text that names two runs which agree and share no search, if there are any, and what they do share."""
    if not found.independent:
        return "No two runs that agree are independent, so a fault in the search that they share would not show here."
    one, other = found.independent_pair
    text = f"The searches of {one} and {other} are independent: they share no tree, no cubes and no weights."
    if found.shared:
        text += f"\nBut both use {', and '.join(found.shared)}. A fault there may not show here."
    return text


@click.command("compare")
@click.argument("sizes", type=int, nargs=-1, required=True, metavar="M...")
@options.together(options.up_to, options.generation, options.method, options.sharing)
@options.together(options.structure, options.automorphism_order, options.clauses)
@click.option(
    "--backends",
    metavar="A,B,C",
    multiple=True,
    callback=options.joined,
    help="The engines to compare.  [default: sat,cpsat,backtrack]",
)
@click.option(
    "--methods",
    metavar="A,B",
    multiple=True,
    callback=options.joined,
    help="Run each engine by each of these methods, as in cubes,direct.",
)
@click.option("--repeat", type=int, default=1, metavar="N", help="Make each run N times, and give the median.")
@click.option("--run-timeout", type=float, metavar="SECONDS", help="Cut off each run after this long.")
@options.together(options.cardinality(multiple=True), options.stats)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    multiple=True,
    help="Write the table as .csv or .tex, or a plot as .png, .svg or .pdf. May be repeated.",
)
@options.force
@click.option("--sample", type=int, metavar="K", help="Compare on K random cubes, or prefixes with --method direct.")
@options.seed
def compare_command(**given: Any) -> int:
    """Run solver and backtracking engines side by side, at each size M."""
    if given["sample"] is None:
        options.note_if_given("seed", "without --sample")
    outcome = outcome_of(phsat.compare_sizes, **given)
    comparisons = outcome.result or []
    runs = [run for each in comparisons for run in each.runs]
    for each in comparisons:
        fields = asdict(each) | attributes(each, "agree", "independent")
        fields["runs"] = [run.as_fields() for run in each.runs]
        if each.agree is None:
            fields["reason"] = "timeout" if outcome.complete else outcome.reason
        print_result(fields)
    if runs and not is_given("json"):
        _print_runs(comparisons)
    code = 0
    if not outcome.complete:
        finished = amount(sum(run.complete for run in runs), "run")
        code = summarise(replace(outcome, stats=None), f"{finished} finished.")
    elif cut_off := sum(run.is_cut_off for run in runs):
        say_last(f"Incomplete after {outcome.seconds:.1f} s: {amount(cut_off, 'run')} reached --run-timeout.")
        code = STOP_CODES["timeout"]
    return NEGATIVE if any(each.differences for each in comparisons) else code


@click.command("backends")
@options.as_json
def backends_command() -> None:
    """List the backends, whether each is available, and what it supports."""
    found = phsat.list_backends()
    if is_given("json"):
        click.echo(json.dumps(list(map(asdict, found))))
        return
    rows = [(each.name, "yes" if each.available else "no", each.engine, ", ".join(each.supports)) for each in found]
    _print_table([("backend", "available", "engine", "supports"), *rows])
