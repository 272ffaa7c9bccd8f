"""The command `classify`."""

import json
import sys
from contextlib import closing
from typing import Any, TextIO

import click

import phsat
from phsat.cli import options
from phsat.cli.matrices import files
from phsat.cli.reports import mass_sentence, summarise
from phsat.cli.running import outcome_of
from phsat.wording import amount, digits, matrices

CLEAR_LINE = "\r\x1b[K"


def _class_json(found: Any) -> str:
    """Return the `Membership` of one matrix as a line of JSON."""
    fields = {"file": found.place.file, "index": found.place.number}
    fields |= {"class": found.number, "automorphisms": digits(found.automorphisms), "up_to": found.up_to}
    if found.name is not None:
        fields |= {"name": found.name, "transpose_name": found.transpose_name, "parent_name": found.parent_name}
    if found.rows is not None:
        fields |= {"rows": found.rows, "columns": found.columns}
    if found.generators is not None:
        fields["generators"] = [each._asdict() for each in found.generators]
    return json.dumps(fields)


def _map_line(name: str, rows: tuple[int, ...], columns: tuple[int, ...]) -> str:
    return f"  {name}: rows {' '.join(map(str, rows))}; columns {' '.join(map(str, columns))}"


def _class_lines(found: Any) -> str:
    """Return the `Membership` of one matrix as text: a line for its class, and one for each map that was asked for."""
    lines = [f"{found.place}: class {found.number} up to {found.up_to}, {digits(found.automorphisms)} automorphisms"]
    if found.name is not None:
        lines[0] += f"; name {found.name}, transpose {found.transpose_name}"
    if found.parent_name not in (None, found.name):
        lines[0] += f", parent {found.parent_name}"
    if found.generators is not None:
        lines += [_map_line("generator", *each) for each in found.generators]
    elif found.rows is not None:
        lines.append(_map_line("to the first", found.rows, found.columns))
    return "\n".join(lines)


@click.command("classify")
@files
@click.option(
    "--up-to",
    type=click.Choice(["isomorphism", "hadamard"]),
    help="Which matrices count as the same.  [default: hadamard for ±1, else isomorphism]",
)
@click.option("--generation", type=int, metavar="G", help="The generation of the 0/1 matrices. From 2 on, unchecked.")
@click.option(
    "--maps",
    is_flag=True,
    help="Print the permutations that map each matrix to the first of its class, and that one's group generators.",
)
@click.option("--canonical", is_flag=True, help="Print the permanent names of the class, its transpose and its parent.")
@options.one_file(
    "-o", "--output", metavar="FILE", help="Write the first, or the canonical, matrix of each class here."
)
@options.together(options.format, options.force, options.jobs, options.timeout, options.as_json, options.quiet)
def classify_command(files: tuple[str, ...], as_json: bool, quiet: bool, **given: Any) -> int:
    """Group matrices into equivalence classes, with the orders of their groups."""
    if given["output"] is None:
        options.note_if_given("format", "without -o")
    shares_line_with_bar = not quiet and sys.stdout.isatty() and sys.stderr.isatty()
    start = CLEAR_LINE if shares_line_with_bar else ""
    report: TextIO | None = sys.stdout
    if given["output"] == "-":  # The matrices go to standard output.
        report = sys.stderr if as_json or given["maps"] else None
    classes = 0

    def print_classes(**keywords: Any) -> None:
        nonlocal classes
        memberships = phsat.classify_lazily(phsat.read_matrices(*files), **keywords)
        with phsat.stop_on_signals(given["timeout"]), closing(memberships):
            for found in memberships:
                classes = max(classes, found.number)
                if report:
                    print(start + (_class_json(found) if as_json else _class_lines(found)), file=report, flush=True)

    outcome = outcome_of(print_classes, **given, quiet=quiet)
    details = f"{matrices(outcome.progress.done)} in {amount(classes, 'class', 'classes')}.{mass_sentence(outcome)}"
    if not outcome.complete:
        return summarise(outcome, details, quiet)
    if not quiet:
        click.echo(details, err=True)
    return 0


COMMANDS = (classify_command,)
