"""The commands on users' own matrices: verify, classify, convert, derive, complete and show."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING

import click

from phsat.choices import Kind
from phsat.cli import options
from phsat.cli.exits import FAILURE, NEGATIVE
from phsat.cli.watch import Watch
from phsat.errors import InputError
from phsat.stop import Reason
from phsat.wording import amount, matrices

if TYPE_CHECKING:
    from phsat.matrices.arrays import Entries
    from phsat.matrices.problem import IntArray

files = click.argument("files", nargs=-1, required=True, metavar="FILE...")
file = click.argument("file")


def _note(message: str) -> None:
    """An assumption bears on the result, so --quiet does not hide it."""
    click.echo(f"Note: {message}", err=True)


def _read(paths: Sequence[str], partial: bool = False, lone: bool = True) -> Iterator[tuple[str, int, "Entries"]]:
    from phsat.formats.reading.files import read_entries

    for path in paths:
        for index, matrix in enumerate(read_entries(path, _note, partial, lone), 1):
            yield path, index, matrix


def _label(path: str, index: int) -> str:
    return f"{'standard input' if path == '-' else path}, matrix {index}"


@contextmanager
def _about(path: str, index: int) -> Iterator[None]:
    """Name the matrix in an error."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{_label(path, index)}: {error}") from None


def _valid(paths: Sequence[str]) -> Iterator[tuple[str, int, Kind, "IntArray"]]:
    from phsat.matrices.verdict import standard_form

    for path, index, matrix in _read(paths, lone=False):
        with _about(path, index):
            kind, standard = standard_form(matrix)
        yield path, index, kind, standard


@click.command("verify")
@options.together(files, options.as_json)
@click.option("--quiet", "-q", is_flag=True, help="No summary.")
def verify_command(files: tuple[str, ...], as_json: bool, quiet: bool) -> int:
    """Say what each matrix is, or which scalar product is wrong."""
    from phsat.matrices.verdict import verdict

    valid = invalid = unreadable = 0
    for path in files:
        try:
            for _, index, matrix in _read([path], lone=False):
                found = verdict(matrix)
                valid, invalid = valid + found.valid, invalid + (not found.valid)
                fields = {
                    "size": found.size,
                    "kind": found.kind,
                    "valid": found.valid,
                    "reason": found.reason,
                }
                line = f"{_label(path, index)}: {found.reason}"
                print(json.dumps({"file": path, "index": index} | fields) if as_json else line)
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
    from phsat.symmetry.classifier import Classifier

    classifier, watch, count = Classifier(up_to), Watch(None, quiet), 0
    with watch.compiling():
        for path, index, kind, matrix in _valid(files):
            found = classifier.add(kind, matrix)
            count += 1
            if as_json:
                fields = {
                    "class": found.number,
                    "automorphisms": str(found.automorphisms),
                    "up_to": found.up_to,
                }
                click.echo(json.dumps({"file": path, "index": index} | fields))
            else:
                click.echo(
                    f"{_label(path, index)}: class {found.number} up to {found.up_to}, "
                    f"{found.automorphisms} automorphisms"
                )
    watch.say(f"{matrices(count)} in {amount(len(classifier.classes), 'class', 'classes')}.")


@click.command("convert")
@file
@click.option("--to", type=options.one_of(Kind), help="Without it, only the format changes.")
@options.together(options.output, options.quiet)
def convert_command(file: str, to: str | None, output: str, format: str | None, force: bool, quiet: bool) -> None:
    """Write one matrix for each one read, as another kind or in another format."""
    from phsat.api.files import convert_matrix, write_matrices

    def results() -> Iterator["Entries | IntArray"]:
        for path, index, matrix in _read([file]):
            with _about(path, index):
                result = convert_matrix(matrix, to) if to else matrix
            yield result

    count = write_matrices(results(), output, format=format, force=force)
    if not quiet:
        click.echo(f"{matrices(count)} written.", err=True)


@click.command("derive")
@options.together(files, options.generation, options.limit, options.output, options.quiet)
def derive_command(
    files: tuple[str, ...],
    generation: int,
    limit: int | None,
    output: str,
    format: str | None,
    force: bool,
    quiet: bool,
) -> int:
    """Write every non-isomorphic descendant of one generation."""
    from phsat.choices import whole_number
    from phsat.formats.layouts import pick_format
    from phsat.formats.sink import Sink
    from phsat.formats.writer import MatrixWriter
    from phsat.search.deriving import check_ancestor, derive

    watch, ancestors = Watch(None, quiet), []
    writer = MatrixWriter(Sink(output, force, stop=watch.run.stop), pick_format(output, format))
    whole_number(generation, "generation")
    whole_number(limit or 0, "limit")
    for path, index, kind, matrix in _valid(files):
        with _about(path, index):
            check_ancestor(kind, len(matrix), generation)
        ancestors.append((kind, matrix.astype("i1")))
    with watch.searching("matrices", streams_to_stdout=output == "-") as run, writer:
        descendants = derive(((kind, matrix.astype("i8")) for kind, matrix in ancestors), generation, run.stop)
        for matrix, automorphisms in islice(descendants, limit):
            run.stop.poll()
            writer.add(matrix, automorphisms=automorphisms)
            run.done += 1
        run.reason = Reason.LIMIT if run.done == limit else Reason.COMPLETE
    kept = writer.count if run.reason in (Reason.LIMIT, Reason.COMPLETE) or not writer.sink.is_file else 0
    return watch.close(f"{matrices(kept)} of generation {generation} written.")


class _NoCompletion(Exception):
    """Leaves the output file as it was."""


@click.command("complete")
@options.together(file, options.backend("sat"), options.limit, options.timeout)
@click.option("--count", "counting", is_flag=True, help="Print only how many there are.")
@options.together(options.output, options.quiet)
def complete_command(
    file: str,
    backend: str,
    limit: int | None,
    timeout: float | None,
    counting: bool,
    output: str,
    format: str | None,
    force: bool,
    quiet: bool,
) -> int:
    """Write every filling of the ? cells of a pseudo-Hadamard matrix."""
    from phsat.backends.registry import find_backend
    from phsat.formats.layouts import pick_format
    from phsat.formats.sink import Sink
    from phsat.formats.writer import MatrixWriter
    from phsat.search.completion import EXPLAINER, conflict, fillings, partial_problem
    from phsat.search.saving import write_batches

    if counting and output != "-":
        raise InputError("--count writes no matrices, so it takes no -o.")
    watch, engine = Watch(timeout, quiet), find_backend(backend)
    sink = Sink(output, force, atomic=False, stop=watch.run.stop)
    first, *others = islice(_read([file], partial=True), 2)
    if others:
        raise InputError(f"{file} holds more than one matrix, and complete takes one.")
    partial, cells, impossible = first[2].astype("i8"), [], False
    with _about(file, 1):
        problem = partial_problem(partial)
    writer = MatrixWriter(sink, pick_format(output, format), problem.size)
    with watch.searching("matrices", streams_to_stdout=output == "-" and not counting) as run:
        batches = fillings(partial, engine, limit, run)
        if counting:
            for batch in filter(None, batches):
                run.done += batch.build(problem).shape[1]
            click.echo(run.done if run.reason == Reason.COMPLETE else f"at least {run.done}")
        else:
            with suppress(_NoCompletion), writer:
                if not sum(chunk.count for chunk in write_batches(batches, problem, writer, 1, run)) and limit != 0:
                    raise _NoCompletion
        if impossible := run.reason == Reason.COMPLETE and not run.done:
            click.echo("There is no completion.", err=True)
            cells = conflict(partial, run.stop)
    if cells:
        named = ", ".join(f"({row + 1}, {column + 1}) = {partial[row, column]}" for row, column in cells)
        click.echo(f"These given cells, as (row, column), conflict according to {EXPLAINER}: {named}", err=True)
    details = f"{matrices(run.done)}; {engine.engine} found {amount(run.models, 'model')}."
    return watch.close(details, NEGATIVE if impossible else 0)


@click.command("show")
@file
@click.option("--index", type=click.IntRange(1), metavar="N", help="Only matrix N of the file.")
@click.option("-o", "--output", metavar="FILE", help="Draw to this .png or .svg file.")
@options.force
def show_command(file: str, index: int | None, output: str | None, force: bool) -> None:
    """Draw matrices and their Gram matrices, in the terminal or as a picture."""
    from phsat.draw.panels import Sheet, sheet
    from phsat.draw.picture import save_picture
    from phsat.draw.terminal import print_sheet

    def sheets() -> Iterator[Sheet]:
        number = 0
        for _, number, matrix in islice(_read([file]), index):
            if index in (None, number):
                yield sheet(matrix, _label(file, number))
        if index and number < index:
            raise InputError(f"{file} holds only {matrices(number)}.")

    if output:
        save_picture(sheets(), output, force)
    else:
        for each in sheets():
            print_sheet(each)


COMMANDS = (verify_command, classify_command, convert_command, derive_command, complete_command, show_command)
