"""The commands on users' own matrices: verify, classify, convert, derive, complete and show."""

import json
from typing import Any

import click

from phsat import api
from phsat.choices import Kind
from phsat.cli import options
from phsat.cli.exits import FAILURE, NEGATIVE
from phsat.cli.reports import work_done
from phsat.cli.watch import Watch
from phsat.errors import InputError
from phsat.stop import Reason
from phsat.wording import amount, matrices

files = click.argument("files", nargs=-1, required=True, metavar="FILE...")
file = click.argument("file")


@click.command("verify")
@options.together(files, options.as_json)
@click.option("--quiet", "-q", is_flag=True, help="No summary.")
def verify_command(files: tuple[str, ...], as_json: bool, quiet: bool) -> int:
    """Say what each matrix is, or which scalar product is wrong."""
    valid = invalid = unreadable = 0
    for path in files:
        try:
            for place, found in api.verify_file(path, options.note):
                valid, invalid = valid + found.valid, invalid + (not found.valid)
                fields = {
                    "size": found.size,
                    "kind": found.kind,
                    "valid": found.valid,
                    "reason": found.reason,
                }
                line = f"{place}: {found.reason}"
                print(json.dumps({"file": path, "index": place.number} | fields) if as_json else line)
        except InputError as error:
            unreadable += 1
            print(end="", flush=True)
            click.echo(f"Error: {error}", err=True)
    print(end="", flush=True)
    if not quiet and (len(files) > 1 or not unreadable):
        refused = f"; {amount(unreadable, 'file')} could not be read to the end" * bool(unreadable)
        click.echo(f"{matrices(valid)} valid, {invalid:,} not{refused}.", err=True)
    return FAILURE if unreadable else NEGATIVE if invalid else 0


@click.command("classify")
@files
@click.option(
    "--up-to",
    type=click.Choice(["isomorphism", "hadamard"]),
    help="[default: hadamard for ±1, else isomorphism]",
)
@options.together(options.as_json, options.quiet)
def classify_command(files: tuple[str, ...], up_to: str | None, as_json: bool, quiet: bool) -> None:
    """Group matrices into equivalence classes, with the orders of their groups."""
    watch, count, classes = Watch(None, quiet), 0, 0
    with watch.searching(streams_to_stdout=True, abrupt=True):
        for place, found in api.classify_files(files, up_to, options.note):
            count, classes = count + 1, max(classes, found.number)
            if as_json:
                fields = {
                    "class": found.number,
                    "automorphisms": str(found.automorphisms),
                    "up_to": found.up_to,
                }
                click.echo(json.dumps({"file": place.file, "index": place.number} | fields))
            else:
                click.echo(f"{place}: class {found.number} up to {found.up_to}, {found.automorphisms} automorphisms")
    watch.say(f"{matrices(count)} in {amount(classes, 'class', 'classes')}.")


@click.command("convert")
@file
@click.option("--to", type=options.one_of(Kind), help="Without it, only the format changes.")
@options.together(options.output, options.quiet)
def convert_command(file: str, to: str | None, output: str, format: str | None, force: bool, quiet: bool) -> None:
    """Write one matrix for each one read, as another kind or in another format."""
    count = api.convert_file(file, to, output, format, force, options.note)
    if not quiet:
        click.echo(f"{matrices(count)} written.", err=True)


@click.command("derive")
@options.together(files, options.generation, options.limit, options.output, options.quiet)
def derive_command(quiet: bool, **given: Any) -> int:
    """Write every non-isomorphic descendant of one generation."""
    watch = Watch(None, quiet)
    with watch.searching(streams_to_stdout=given["output"] == "-") as run:
        api.derive_files(note=options.note, progress=run, **given)
    return watch.close(f"{matrices(run.done)} of generation {given['generation']} written.")


@click.command("complete")
@options.together(file, options.backend("sat"), options.limit, options.timeout)
@click.option("--count", "counting", is_flag=True, help="Print only how many there are.")
@options.together(options.output, options.quiet)
def complete_command(timeout: float | None, quiet: bool, **given: Any) -> int:
    """Write every filling of the ? cells of a matrix."""
    if given["counting"] and given["output"] != "-":
        raise InputError("--count writes no matrices, so it takes no -o.")
    watch = Watch(timeout, quiet)
    refuted: list[str] = []

    def refute(line: str) -> None:
        if given["counting"] and not refuted:
            click.echo(0)
        refuted.append(line)
        click.echo(line, err=True)

    with watch.searching(streams_to_stdout=given["output"] == "-" and not given["counting"]) as run:
        api.complete_file(note=options.note, refute=refute, progress=run, **given)
        if given["counting"] and not refuted:
            click.echo(run.done if run.reason == Reason.COMPLETE else f"at least {run.done}")
    return watch.close(f"{matrices(run.done)}; {work_done(run)}.", NEGATIVE if refuted else 0)


@click.command("show")
@file
@click.option("--index", type=click.IntRange(1), metavar="N", help="Only matrix N of the file.")
@click.option("-o", "--output", metavar="FILE", help="Draw to this .png or .svg file.")
@options.force
def show_command(file: str, index: int | None, output: str | None, force: bool) -> None:
    """Draw matrices and their Gram matrices, in the terminal or as a picture."""
    api.show_file(file, index, output, force, options.note)


COMMANDS = (verify_command, classify_command, convert_command, derive_command, complete_command, show_command)
