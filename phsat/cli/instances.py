"""The commands for other solvers: export and decode."""

import os
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import NEGATIVE, STOP_CODES
from phsat.cli.options import one_of
from phsat.cli.reports import how_far, print_count, report_listing, summarise, work_done
from phsat.cli.running import outcome_of, take_target, written
from phsat.core.choices import Cardinality, InstanceFormat, Method, Projection, Sides, Symmetry
from phsat.core.wording import amount, matrices

LAST_WORDS = {
    "complete": "phsat's own search confirms that there are no more.",
    "unconfirmed": "The solver says that there are no more. That is unconfirmed.",
    "limit": "The solver does not say that there are no more.",
}
"""What the summary of a decoded answer says about further matrices, by the reason for its end."""


def _size(outcome: "phsat.Outcome[Any]") -> str:
    """Return the size of the exported formulas in words, such as "10 variables and 20 clauses"."""
    assert outcome.stats
    kind = "clause" if outcome.job.format in ("dimacs", "icnf") else "constraint"
    return f"{amount(outcome.stats.variables or 0, 'variable')} and {amount(outcome.stats.clauses or 0, kind)}"


@click.command("export")
@click.argument("size", type=int, metavar="M", required=False)
@click.option(
    "--generation",
    type=int,
    metavar="G",
    help="1 is pseudo-Hadamard matrices, and 0 is {0,1} Hadamard matrices.  [default: 1]",
)
@options.one_file(
    "--given", metavar="FILE", help="Fix the entries that this partial matrix gives. M may then be left out."
)
@click.option("--method", type=one_of(Method), default="auto", help="cubes writes a folder of small instances.")
@options.together(options.target, options.force, options.timeout)
@click.option(
    "--format", type=one_of(InstanceFormat), help="The format of the formula.  [default: by the suffix, or dimacs]"
)
@click.option(
    "--symmetry",
    type=one_of(Symmetry),
    help="How to break symmetry: by sorted columns, by sorted rows too, or by block designs, with which a solver can "
    "finish sizes up to 22.  [default: columns; none with constraints]",
)
@click.option(
    "--constraints",
    type=one_of(Sides),
    default="both",
    show_default=True,
    help="Prescribe the scalar products of the rows, the columns, or both.",
)
@click.option(
    "--cardinality",
    type=one_of(Cardinality),
    help="How dimacs and icnf encode cardinality constraints.  [default: totalizer]",
)
@click.option(
    "--projection",
    type=one_of(Projection),
    default="new",
    show_default=True,
    help="How dimacs declares the entries' variables: by 'c p show', by 'c ind', or with no comment after the p line.",
)
@click.option(
    "--cube-depth", type=int, default=6, show_default=True, metavar="D", help="Split an icnf file into 2^D cubes."
)
@options.together(options.structure, options.clauses, options.quiet)
def export_command(quiet: bool, **given: Any) -> int:
    """Write the formula of size M for another solver.

    With a structure, clauses or --given, the only choice of --symmetry is none. --symmetry designs needs --constraints
    both, and the cubes of its icnf file come from the designs, not from --cube-depth.
    """
    outcome = outcome_of(phsat.export_instance, **given, quiet=quiet)
    if outcome.job.method == "cubes":
        options.note_if_given("cube_depth", "on cubes; it is for icnf")
        options.note_if_given("projection", "on cubes, which need none")
        return summarise(
            outcome, f"{amount(outcome.progress.done, 'cube')} written, with {_size(outcome)} in all.", quiet
        )
    if outcome.reason == "closed":
        return 0
    if not outcome.complete:
        return summarise(outcome, "no complete instance was written.", quiet)
    kind = outcome.job.format
    if kind != "icnf":
        options.note_if_given("cube_depth", f"on {kind}; it is for icnf")
    elif outcome.progress.cubes:
        options.note_if_given("cube_depth", "with --symmetry designs, which has its own cubes")
    if kind != "dimacs":
        options.note_if_given("projection", f"on {kind}; it is for dimacs")
    progress = outcome.progress
    cubes = (
        f", with {amount(progress.cubes, 'cube')} from {amount(progress.designs, 'design')}" if progress.designs else ""
    )
    return summarise(outcome, f"{_size(outcome)} written as {kind}{cubes}.", quiet)


def _decode_complete_search(
    source: str, result: str | None, target: dict[str, Any], counting: bool, as_json: bool, quiet: bool, **given: Any
) -> int:
    """Print what `count` or `enumerate` would, using another solver's answers, and return the exit code.

    `source` is a folder of cubes, or an instance that was exported with --symmetry designs and has the answer `result`.
    """
    if counting:
        options.refuse_output_with_count(target["output"])
        outcome = outcome_of(phsat.count_answers, source, result, **given, quiet=quiet)
        print_count(outcome, given["limit"], as_json)
        return summarise(outcome, f"{work_done(outcome)}." if outcome.complete else how_far(outcome), quiet)
    if result is None:
        found = phsat.decode_cubes(source, **given, progress=not quiet)
    else:
        found = phsat.decode_answer(source, result, **given, progress=not quiet)
    return report_listing(written(found, **target, stream=True), target["output"], as_json, quiet)


def _decode_answer(instance: str, result: str, target: dict[str, Any], quiet: bool) -> int:
    """Write the matrices in a solver's answer for one instance, and return the exit code."""
    outcome = written(phsat.decode_answer(instance, result), **target, empty=False)
    found = f"{matrices(outcome.result or 0)} from {amount(outcome.progress.models, 'model')}."
    if STOP_CODES[outcome.reason]:
        return summarise(outcome, found, quiet)
    if outcome.reason == "closed":
        return 0
    if not outcome.result:
        verdict = "phsat's own search confirms that there is no matrix" if outcome.complete else "That is unconfirmed"
        click.echo(f"The solver says that the instance is unsatisfiable. {verdict}.", err=True)
        return NEGATIVE
    if not quiet:
        click.echo(f"{found} {LAST_WORDS[outcome.reason]}", err=True)
    return 0


@click.command("decode")
@click.argument("instance", metavar="INSTANCE|DIR", callback=options.file_name)
@click.argument("result", required=False, callback=options.file_name)
@click.option("--count", "counting", is_flag=True, help="Print only the count. For DIR, or --symmetry designs.")
@options.together(options.up_to, options.limit, options.timeout, options.jobs, options.as_json)
@options.together(options.output, options.quiet)
def decode_command(instance: str, result: str | None, quiet: bool, **given: Any) -> int:
    """Turn another solver's RESULT for an exported INSTANCE, or the answers in a DIR of cubes, into matrices.

    A RESULT of - is standard input. With --count or --up-to, the result is what count or enumerate would give, and the
    INSTANCE must come from export --symmetry designs. Only that form and a DIR take --limit, --timeout, --jobs and
    --json.
    """
    target = take_target(given)
    if result is None and os.path.isfile(instance):
        raise phsat.InputError(
            f"{instance} is a file. Give decode an instance and the solver's RESULT, or a folder of cubes."
        )
    if result is None or given["counting"] or given["up_to"]:
        return _decode_complete_search(instance, result, target, quiet=quiet, **given)
    if any(value is not None and value is not False for value in given.values()):
        raise phsat.InputError(
            "--limit, --timeout, --jobs and --json are for a folder of cubes, or go with --count or --up-to."
        )
    return _decode_answer(instance, result, target, quiet)


COMMANDS = (export_command, decode_command)
