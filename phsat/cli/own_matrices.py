"""The commands on users' own matrices: verify, convert, derive, show and classify."""

import json
import sys
from contextlib import closing
from typing import Any, TextIO

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import FAILURE, NEGATIVE
from phsat.cli.options import is_given
from phsat.cli.reports import attributes, mass_sentence, remark, summarise
from phsat.cli.running import outcome_of, written
from phsat.core.choices import Kind
from phsat.core.wording import amount, matrices

files = click.argument("files", nargs=-1, required=True, metavar="FILE...", callback=options.file_names)
stated_generation = click.option(
    "--generation",
    type=int,
    metavar="G",
    help="The 0/1 matrices must be of this generation. Without it, their sizes and singular values decide.",
)


def _print_verdicts(run: Any, as_json: bool) -> None:
    """Print a line for each of several consecutive matrices that share a verdict. Only the matrix's number differs."""
    place = run.place
    verdict = run.verdict
    if as_json:
        fields = attributes(verdict, "size", "kind", "valid", "reason")
        if verdict.generation is not None:
            fields["generation"] = verdict.generation
        if verdict.looks_like_generation:
            fields["looks_like_generation"] = verdict.looks_like_generation
        start = f'{{"file": {json.dumps(place.file)}, "index": '
        end = f", {json.dumps(fields)[1:]}\n"
    else:
        start = str(place).removesuffix(str(place.number))
        end = f": {verdict.reason}\n"
    numbers = map(str, range(place.number, place.number + run.count))
    sys.stdout.write(start + (end + start).join(numbers) + end)


@click.command("verify")
@options.together(files, stated_generation, options.as_json)
@click.option("--summary", is_flag=True, help="Print only the matrices that are not valid, and the totals.")
@options.mode("--quiet", "-q", help="Do not print the totals.")
def verify_command(files: tuple[str, ...], generation: int | None, summary: bool) -> int:
    """Say what each matrix is, or what is wrong with it.

    A matrix of generation 2 or later is valid if its deleted rows and columns can be restored. With --generation, a
    Hadamard matrix in ±1 is not valid.

    The exit code is 0 if all matrices are valid, and 1 if one is not. It is 2 if a file cannot be read, or if none is
    invalid but one stays undecided: its parent would have an order above 64, or, from generation 4 on, the search
    ran out of its budget.
    """
    phsat.verify_matrices([], generation=generation)  # A wrong option is refused once, and not for each file.
    as_json = is_given("json")
    valid = 0
    invalid = 0
    undecided = 0
    unreadable = 0
    for path in files:
        try:
            for run in phsat.verify_matrices(phsat.read_matrices(path), generation=generation):
                if run.verdict.valid:
                    valid += run.count
                elif run.verdict.looks_like_generation:
                    undecided += run.count
                else:
                    invalid += run.count
                if not (summary and run.verdict.valid):
                    _print_verdicts(run, as_json)
        except phsat.InputError as error:
            unreadable += 1
            sys.stdout.flush()
            click.echo(f"Error: {error}", err=True)
    sys.stdout.flush()
    if len(files) > 1 or summary or not unreadable:
        refused = f"; {amount(unreadable, 'file')} could not be read to the end" if unreadable else ""
        left_open = f"; {undecided:,} undecided" if undecided else ""
        remark(f"{matrices(valid)} valid, {invalid:,} not{left_open}{refused}.")
    if unreadable:
        return FAILURE
    if invalid:
        return NEGATIVE
    return FAILURE if undecided else 0


@click.command("convert")
@options.file
@click.option("--to", type=options.one_of(Kind), help="The kind to convert to. Without it, only the format changes.")
@click.option("--normalise", is_flag=True, help="Make the first row and column of a ±1 matrix all +1.")
@click.option("--generation", type=int, metavar="G", help="The matrices are 0/1, of this generation from 2 on.")
@options.together(options.output, options.quiet)
def convert_command(file: str, to: str | None, normalise: bool, generation: int | None, **target: Any) -> None:
    """Write one matrix for each one read, as another kind or in another format.

    With --to, each matrix is checked, and one of generation 2 or later gets its deleted rows and columns back. Up to
    generation 3 the result's class is unique. From generation 4 on it is one of the possible parents.
    """
    source = phsat.read_matrices(file, generation=generation)
    if to or normalise:
        source = phsat.convert_matrices(source, to, normalise=normalise, generation=generation)
    count = phsat.write_matrices(source, **target)
    remark(f"{matrices(count)} written.")


@click.command("derive")
@options.together(files, options.generation, options.limit, options.output, options.quiet)
def derive_command(files: tuple[str, ...], **given: Any) -> int:
    """Write every non-isomorphic descendant of one generation.

    The given matrices may be of any generation up to that one. An invalid one gives exit code 1.
    """
    outcome = written(phsat.derive_matrices, phsat.read_matrices(*files), **given, stream=False)
    return summarise(outcome, f"{matrices(outcome.result or 0)} of generation {given['generation']} written.")


@click.command("show")
@options.file
@click.option("--index", type=click.IntRange(1), metavar="N", help="Draw only matrix N of the file.")
@options.one_file("-o", "--output", metavar="FILE", help="Draw to this .png or .svg file.")
@options.force
def show_command(file: str, **given: Any) -> None:
    """Draw matrices and their Gram matrices, in the terminal or as a picture."""
    phsat.draw_matrices(phsat.read_matrices(file), **given)


CLEAR_LINE = "\r\x1b[K"


def _class_json(found: Any) -> str:
    """Return the `Membership` of one matrix as a line of JSON."""
    fields = {"file": found.place.file, "index": found.place.number}
    fields |= {"class": found.number, "automorphisms": str(found.automorphisms), "up_to": found.up_to}
    if found.name is not None:
        fields |= attributes(found, "name", "transpose_name", "parent_name")
    if found.rows is not None:
        fields |= attributes(found, "rows", "columns")
    if found.generators is not None:
        fields["generators"] = [each._asdict() for each in found.generators]
    return json.dumps(fields)


def _map_line(name: str, rows: tuple[int, ...], columns: tuple[int, ...]) -> str:
    return f"  {name}: rows {' '.join(map(str, rows))}; columns {' '.join(map(str, columns))}"


def _class_lines(found: Any) -> str:
    """Return the `Membership` of one matrix as text: a line for its class, and one for each map that was asked for."""
    lines = [f"{found.place}: class {found.number} up to {found.up_to}, {found.automorphisms} automorphisms"]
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
@stated_generation
@click.option(
    "--maps",
    is_flag=True,
    help="Print the permutations that map each matrix to the first of its class, and that one's group generators.",
)
@click.option("--canonical", is_flag=True, help="Print the permanent names of the class, its transpose and its parent.")
@options.one_file(
    "-o", "--output", metavar="FILE", help="Write the first, or the canonical, matrix of each class here."
)
@options.together(options.format, options.force, options.jobs, options.timeout, options.reporting)
def classify_command(files: tuple[str, ...], **given: Any) -> int:
    """Group matrices into equivalence classes, with the orders of their groups.

    An invalid matrix gives exit code 1. Up to generation 3 a matrix determines its Hadamard class, so --up-to hadamard
    works and --canonical names the parent.
    """
    if given["output"] is None:
        options.note_if_given("format", "without -o")
    shares_line_with_bar = not is_given("quiet") and sys.stdout.isatty() and sys.stderr.isatty()
    start = CLEAR_LINE if shares_line_with_bar else ""
    report: TextIO | None = sys.stdout
    if given["output"] == "-":  # The matrices go to standard output.
        report = sys.stderr if is_given("json") or given["maps"] else None
    describe = _class_json if is_given("json") else _class_lines
    classes = 0

    def print_classes(**keywords: Any) -> None:
        nonlocal classes
        memberships = phsat.classify_lazily(phsat.read_matrices(*files), **keywords)
        with phsat.stop_on_signals(given["timeout"]), closing(memberships):
            for found in memberships:
                classes = max(classes, found.number)
                if report:
                    print(start + describe(found), file=report, flush=True)

    outcome = outcome_of(print_classes, **given)
    details = f"{matrices(outcome.progress.done)} in {amount(classes, 'class', 'classes')}.{mass_sentence(outcome)}"
    if not outcome.complete:
        return summarise(outcome, details)
    remark(details)
    return 0
