"""The commands on users' own matrices: verify, convert, derive and show."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

import click

import phsat
from phsat.choices import Kind
from phsat.cli import options
from phsat.cli.exits import FAILURE, NEGATIVE
from phsat.cli.reports import summarise
from phsat.cli.running import take_target, written
from phsat.wording import amount, matrices

files = click.argument("files", nargs=-1, required=True, metavar="FILE...", callback=options.file_names)
file = click.argument("file", callback=options.file_name)


def _print_verdicts(run: Any, as_json: bool) -> None:
    """Print a line for each of several consecutive matrices that share a verdict. Only the matrix's number differs."""
    place = run.place
    verdict = run.verdict
    if as_json:
        fields = {"size": verdict.size, "kind": verdict.kind, "valid": verdict.valid, "reason": verdict.reason}
        if verdict.looks_like_generation:
            fields["looks_like_generation"] = verdict.looks_like_generation
        start = f'{{"file": {json.dumps(place.file)}, "index": '
        end = f", {json.dumps(fields)[1:]}\n"
    else:
        start = str(place).removesuffix(str(place.number))
        end = f": {verdict.reason}\n"
    numbers = map(str, range(place.number, place.number + run.count))
    sys.stdout.write(start + (end + start).join(numbers) + end)


def _about_unverifiable(unverifiable: Counter[int]) -> str:
    """Return the part of the totals about matrices that look like a later generation."""
    if not unverifiable:
        return ""
    verb = "looks" if unverifiable.total() == 1 else "look"
    generations = " or ".join(map(str, sorted(unverifiable)))
    return f"; {unverifiable.total():,} {verb} like generation {generations}, which verify cannot check"


@click.command("verify")
@options.together(files, options.as_json)
@click.option("--summary", is_flag=True, help="Print only the matrices that are not valid, and the totals.")
@click.option("--quiet", "-q", is_flag=True, help="Do not print the totals.")
def verify_command(files: tuple[str, ...], as_json: bool, summary: bool, quiet: bool) -> int:
    """Say what each matrix is, or which scalar product is wrong."""
    valid = 0
    invalid = 0
    unverifiable: Counter[int] = Counter()  # By the generation that they look like.
    unreadable = 0
    for path in files:
        try:
            for run in phsat.verify_matrices(phsat.read_matrices(path)):
                if run.verdict.valid:
                    valid += run.count
                elif run.verdict.looks_like_generation:
                    unverifiable[run.verdict.looks_like_generation] += run.count
                else:
                    invalid += run.count
                if not (summary and run.verdict.valid):
                    _print_verdicts(run, as_json)
        except phsat.InputError as error:
            unreadable += 1
            sys.stdout.flush()
            click.echo(f"Error: {error}", err=True)
    sys.stdout.flush()
    if not quiet and (len(files) > 1 or summary or not unreadable):
        refused = f"; {amount(unreadable, 'file')} could not be read to the end" if unreadable else ""
        click.echo(f"{matrices(valid)} valid, {invalid:,} not{_about_unverifiable(unverifiable)}{refused}.", err=True)
    if unreadable:
        return FAILURE
    if invalid:
        return NEGATIVE
    return FAILURE if unverifiable else 0


@click.command("convert")
@file
@click.option("--to", type=options.one_of(Kind), help="The kind to convert to. Without it, only the format changes.")
@click.option("--normalise", is_flag=True, help="Make the first row and column of a ±1 matrix all +1.")
@click.option("--generation", type=int, metavar="G", help="The matrices are 0/1, of this generation from 2 on.")
@options.together(options.output, options.quiet)
def convert_command(
    file: str, to: str | None, normalise: bool, generation: int | None, quiet: bool, **target: Any
) -> None:
    """Write one matrix for each one read, as another kind or in another format."""
    source = phsat.read_matrices(file, generation=generation)
    if generation and (to or normalise):
        raise phsat.InputError("a matrix of a later generation can change only its format, not its kind.")

    def converted() -> Iterator[Any]:
        for matrix in source:
            assert source.place
            with source.place.named():
                result = phsat.convert_matrix(matrix, to, normalise=normalise)
            yield result

    count = phsat.write_matrices(converted() if to or normalise else source, **target)
    if not quiet:
        click.echo(f"{matrices(count)} written.", err=True)


@click.command("derive")
@options.together(files, options.generation, options.limit, options.output, options.quiet)
def derive_command(files: tuple[str, ...], quiet: bool, **given: Any) -> int:
    """Write every non-isomorphic descendant of one generation."""
    target = take_target(given)
    outcome = written(phsat.derive_matrices(phsat.read_matrices(*files), **given, progress=not quiet), **target)
    return summarise(outcome, f"{matrices(outcome.result or 0)} of generation {given['generation']} written.", quiet)


@click.command("show")
@file
@click.option("--index", type=click.IntRange(1), metavar="N", help="Draw only matrix N of the file.")
@options.one_file("-o", "--output", metavar="FILE", help="Draw to this .png or .svg file.")
@options.force
def show_command(file: str, **given: Any) -> None:
    """Draw matrices and their Gram matrices, in the terminal or as a picture."""
    phsat.draw_matrices(phsat.read_matrices(file), **given)


COMMANDS = (verify_command, convert_command, derive_command, show_command)
