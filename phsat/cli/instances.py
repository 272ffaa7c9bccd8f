"""The commands for other solvers: export and decode."""

from itertools import chain
from typing import Any

import click

from phsat.choices import Cardinality, InstanceFormat, Projection, Sides, Symmetry
from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.options import one_of
from phsat.wording import amount, matrices


@click.command("export")
@options.together(options.size, options.generation, options.target, options.force)
@click.option("--format", type=one_of(InstanceFormat), help="[default: by the suffix, or dimacs]")
@click.option("--symmetry", type=one_of(Symmetry), default="columns", show_default=True, help="What is sorted.")
@click.option("--constraints", type=one_of(Sides), default="both", show_default=True, help="Whose Gram matrix.")
@click.option("--cardinality", type=one_of(Cardinality), help="For dimacs and icnf.  [default: totalizer]")
@click.option("--projection", type=one_of(Projection), default="new", show_default=True, help="'c p show' or 'c ind'.")
@click.option("--cube-depth", type=int, default=6, show_default=True, metavar="D", help="icnf gets 2^D cubes.")
@options.quiet
def export_command(quiet: bool, **given: Any) -> None:
    """Write the model of size M for another solver."""
    from phsat.api.instances import export_instance, instance_format

    export_instance(**given)
    kind = instance_format(given["output"], given["format"])
    if kind != InstanceFormat.ICNF:
        options.note_if_given("cube_depth", f"on {kind}; it is for icnf")
    if kind != InstanceFormat.DIMACS:
        options.note_if_given("projection", f"on {kind}; it is for dimacs")
    if (given["cardinality"] or "").startswith("pysat-") and not quiet:
        click.echo("This encoding may have several models for each matrix. Count or list with projection.", err=True)


@click.command("decode")
@click.argument("instance")
@click.argument("result")
@options.together(options.output, options.quiet)
def decode_command(instance: str, result: str, output: str, format: str | None, force: bool, quiet: bool) -> int:
    """Turn another solver's RESULT for an exported INSTANCE into checked matrices."""
    from phsat.formats.decoding import Decoding
    from phsat.formats.layouts import pick_format
    from phsat.formats.sink import Sink
    from phsat.formats.writer import MatrixWriter

    writer = MatrixWriter(Sink(output, force), pick_format(output, format))
    decoding = Decoding(instance, result)
    found = iter(decoding)
    if (first := next(found, None)) is None:
        click.echo("The solver says that the instance is unsatisfiable, so there is no matrix.", err=True)
        return NEGATIVE
    sides = decoding.instance.sides
    label = {} if sides == Sides.BOTH else {"constraints": sides}
    if label:
        click.echo(f"These matrices were found from, and checked on, the {sides[:-1]} constraints alone.", err=True)
    with writer:
        for matrix in chain([first], found):
            writer.add(matrix, **label)
    if not quiet:
        ending = "says" if decoding.answer.exhaustive else "does not say"
        models = amount(decoding.answer.count, "model")
        click.echo(f"{matrices(writer.count)} from {models}. The solver {ending} that there are no more.", err=True)
    return 0


COMMANDS = (export_command, decode_command)
