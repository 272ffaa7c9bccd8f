"""The commands for other solvers: export and decode."""

import os
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import NEGATIVE, STOP_CODES
from phsat.cli.options import is_given, one_of
from phsat.cli.reports import remark, report_count, report_listing, summarise
from phsat.cli.running import outcome_of, refuse_target, written
from phsat.core.choices import Cardinality, InstanceFormat, Method, Projection, Sides, Symmetry
from phsat.core.wording import amount, matrices

LAST_WORDS = {
    "complete": "phsat's own search confirms that there are no more.",
    "unconfirmed": "The solver says that there are no more. That is unconfirmed.",
    "limit": "The solver does not say that there are no more.",
}
"""What the summary of a decoded answer says about further matrices, by the reason for its end."""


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
    help="How dimacs declares the entries' variables: by 'c p show', by 'c ind', or with no comment after the p line.",
)
@click.option("--cube-depth", type=int, default=6, metavar="D", help="Split an icnf file into 2^D cubes.")
@options.together(options.structure, options.clauses, options.quiet)
def export_command(**given: Any) -> int:
    """Write the formula of size M for another solver.

    With a structure, clauses or --given, the only choice of --symmetry is none. --symmetry designs needs --constraints
    both, and the cubes of its icnf file come from the designs, not from --cube-depth.
    """
    outcome = outcome_of(phsat.export_instance, **given)
    progress = outcome.progress
    kind = outcome.job.format
    assert outcome.stats
    noun = "clause" if kind in ("dimacs", "icnf") else "constraint"
    size = f"{amount(outcome.stats.variables or 0, 'variable')} and {amount(outcome.stats.clauses or 0, noun)}"
    if outcome.job.method == "cubes":
        options.note_if_given("cube_depth", "on cubes; it is for icnf")
        options.note_if_given("projection", "on cubes, which need none")
        return summarise(outcome, f"{amount(progress.done, 'cube')} written, with {size} in all.")
    if outcome.reason == "closed":
        return 0
    if not outcome.complete:
        return summarise(outcome, "no complete instance was written.")
    if kind != "icnf":
        options.note_if_given("cube_depth", f"on {kind}; it is for icnf")
    elif progress.cubes:
        options.note_if_given("cube_depth", "with --symmetry designs, which has its own cubes")
    if kind != "dimacs":
        options.note_if_given("projection", f"on {kind}; it is for dimacs")
    details = f"{size} written as {kind}"
    if progress.designs:
        details += f", with {amount(progress.cubes, 'cube')} from {amount(progress.designs, 'design')}"
    return summarise(outcome, f"{details}.")


def _report_answer(outcome: "phsat.Outcome[int]") -> int:
    """Print the summary of the matrices in a solver's answer for one instance, and return the exit code."""
    found = f"{matrices(outcome.result or 0)} from {amount(outcome.progress.models, 'model')}."
    if STOP_CODES[outcome.reason]:
        return summarise(outcome, found)
    if outcome.reason == "closed":
        return 0
    if not outcome.result:
        verdict = "phsat's own search confirms that there is no matrix" if outcome.complete else "That is unconfirmed"
        click.echo(f"The solver says that the instance is unsatisfiable. {verdict}.", err=True)
        return NEGATIVE
    remark(f"{found} {LAST_WORDS[outcome.reason]}")
    return 0


@click.command("decode")
@click.argument("instance", metavar="INSTANCE|DIR", callback=options.file_name)
@click.argument("result", required=False, callback=options.file_name)
@click.option("--count", "counting", is_flag=True, help="Print only the count. For DIR, or --symmetry designs.")
@options.together(
    options.up_to, options.limit, options.timeout, options.jobs, options.as_json, options.output, options.quiet
)
def decode_command(instance: str, result: str | None, counting: bool, **given: Any) -> int:
    """Turn another solver's RESULT for an exported INSTANCE, or the answers in a DIR of cubes, into matrices.

    A RESULT of - is standard input. With --count or --up-to, the result is what count or enumerate would give, and the
    INSTANCE must come from export --symmetry designs. Only that form and a DIR take --limit, --timeout, --jobs and
    --json.
    """
    if result is None and os.path.isfile(instance):
        raise phsat.InputError(
            f"{instance} is a file. Give decode an instance and the solver's RESULT, or a folder of cubes."
        )
    if counting:
        refuse_target(given)
        return report_count(outcome_of(phsat.count_answers, instance, result, **given), given["limit"])
    if result is None:
        return report_listing(written(phsat.decode_cubes, instance, **given), given["output"])
    if given["up_to"]:
        return report_listing(written(phsat.decode_answer, instance, result, **given), given["output"])
    if any(map(is_given, ("limit", "timeout", "jobs", "json"))):
        raise phsat.InputError(
            "--limit, --timeout, --jobs and --json are for a folder of cubes, or go with --count or --up-to."
        )
    outcome = written(phsat.decode_answer, instance, result, **given, progress=False, stream=False, empty=False)
    return _report_answer(outcome)
