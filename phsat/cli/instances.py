"""The commands for other solvers: export and decode."""

from typing import Any

import click

from phsat import api
from phsat.choices import Cardinality, InstanceFormat, Projection, Sides, Symmetry
from phsat.cli import options
from phsat.cli.exits import NEGATIVE
from phsat.cli.options import one_of
from phsat.run import Run
from phsat.stop import Reason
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
    api.export_instance(progress=(run := Run()), **given)
    kind = run.job.format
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
def decode_command(quiet: bool, **given: Any) -> int:
    """Turn another solver's RESULT for an exported INSTANCE into checked matrices."""
    api.decode_files(note=options.note, progress=(run := Run()), **given)
    if not run.done:
        click.echo("The solver says that the instance is unsatisfiable, so there is no matrix.", err=True)
        return NEGATIVE
    if not quiet:
        ending = "says" if run.reason == Reason.COMPLETE else "does not say"
        models = amount(run.models, "model")
        click.echo(f"{matrices(run.done)} from {models}. The solver {ending} that there are no more.", err=True)
    return 0


COMMANDS = (export_command, decode_command)
