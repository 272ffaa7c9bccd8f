"""The options that several commands share, as click decorators, and notes about options that have no effect.

The flags --json, --quiet and --dry-run are not passed to a command. The code that acts on one asks `is_given`.
"""

from collections.abc import Callable
from enum import StrEnum
from typing import Any

import click

import phsat
from phsat.core.choices import NATIVE, Cardinality, MatrixFormat, Method, Pattern, UpTo
from phsat.core.system import expanded
from phsat.core.wording import option, say

Decorator = Callable[[Any], Any]


def one_of(choices: type[StrEnum]) -> click.Choice[str]:
    return click.Choice([choice.value for choice in choices])


def file_names(_context: object, _parameter: object, patterns: tuple[str, ...]) -> tuple[str, ...] | None:
    """A click callback that expands wildcards where the shell does not. Return the files, or None if none was given."""
    return tuple(name for pattern in patterns for name in expanded(pattern)) or None


def file_name(_context: object, _parameter: object, pattern: str | None) -> str | None:
    """A click callback like `file_names`, for an argument that must name a single file."""
    if pattern is None:
        return None
    first, *others = expanded(pattern)
    if others:
        raise click.BadParameter(f"{pattern} names {len(others) + 1} files, and this takes one.")
    return first


def together(*decorators: Decorator) -> Decorator:
    """Combine several options into one decorator. --help shows them in the order given."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def backend(default: str) -> Decorator:
    text = "The engine that searches: sat, a solver by name, cpsat, backtrack or exec:COMMAND; see phsat backends."
    return click.option("--backend", default=default, metavar="NAME", help=text)


def note(message: str) -> None:
    """Print something that bears on the result, and that --quiet therefore does not hide."""
    say(f"Note: {message}")


def is_given(name: str) -> bool:
    """Whether the user gave the option `name` to the command that is running."""
    return click.get_current_context().get_parameter_source(name) == click.core.ParameterSource.COMMANDLINE


def note_if_given(name: str, because: str) -> None:
    """Print a note that the option `name` has no effect, if the user gave it. `because` ends the sentence."""
    if is_given(name):
        note(f"{option(name)} has no effect {because}.")


def _only_once(_: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> str | None:
    """A click callback that refuses a repeated option. Keeping only the last value would silently drop a file."""
    if len(values) > 1:
        raise phsat.InputError(f"{parameter.opts[0]} can be given only once.")
    return values[0] if values else None


def one_file(*names: str, **settings: Any) -> Decorator:
    """Declare an option that names one file or folder, and that is refused if it is repeated."""
    return click.option(*names, multiple=True, callback=_only_once, **settings)


def joined(_context: object, _parameter: object, lists: tuple[str, ...]) -> str | None:
    """A click callback that joins the comma-separated lists of a repeated option. Return None if none was given."""
    return ",".join(lists) if lists else None


def cardinality(multiple: bool) -> Decorator:
    text = "How cardinality constraints are encoded for a solver." + (" May be repeated." if multiple else "")
    names = click.Choice([NATIVE, *map(str, Cardinality)])
    return click.option("--cardinality", type=names, multiple=multiple, help=f"{text}  [default: native, or totalizer]")


def mode(*names: str, help: str) -> Decorator:
    """Declare a flag that is read with `is_given`, and is not passed to the command."""
    return click.option(*names, is_flag=True, expose_value=False, help=help)


size = click.argument("size", type=int, metavar="M")
file = click.argument("file", callback=file_name)
generation = click.option(
    "--generation",
    type=int,
    default=1,
    metavar="G",
    help="1 is pseudo-Hadamard matrices, and 0 is {0,1} Hadamard matrices.",
)
limit = click.option("--limit", type=int, metavar="N", help="Stop after N matrices.")
timeout = click.option("--timeout", type=float, metavar="SECONDS", help="Stop after this long, with exit code 3.")
jobs = click.option("--jobs", "-j", type=int, metavar="N", help="Cores to use.  [default: all]")
seed = click.option("--seed", type=int, default=0, help="Seed of the random choices.")
as_json = mode("--json", help="Print a report in JSON.")
quiet = mode("--quiet", "-q", help="Show no progress, and no summary unless the job is cut short.")
reporting = together(as_json, quiet)
force = click.option("--force", is_flag=True, help="Replace an existing file.")
target = one_file("-o", "--output", default=["-"], metavar="FILE", help="Write here; .gz, .xz or .bz2 compresses.")
proof = one_file("--proof", metavar="NAME", help="Write NAME.cnf and NAME.drat, a proof that no matrix was missed.")
structure = together(
    click.option(
        "--structure", type=one_of(Pattern), multiple=True, help="Only matrices with this structure. May be repeated."
    ),
    click.option(
        "--automorphism",
        multiple=True,
        metavar="CYCLES",
        help='Only matrices fixed by "(1 2 3)(4 5 6)", by "ROWS/COLUMNS", by "[2,3,1,5,6,4]", or by each of a list.',
    ),
)
automorphism_order = click.option(
    "--automorphism-order",
    type=int,
    multiple=True,
    metavar="P",
    help="Only classes whose group has an element of this prime order. May be repeated.",
)
clauses = click.option(
    "--clauses",
    metavar="FILE",
    multiple=True,
    callback=file_names,
    help="Only matrices that satisfy this DIMACS formula. Variable (i-1)M+j is entry i, j. May be repeated.",
)
classes = click.option(
    "--classes",
    metavar="FILE|FOLDER",
    multiple=True,
    callback=file_names,
    help="Search only within the Hadamard classes of the matrices in this file or folder. May be repeated.",
)
restrictions = together(structure, automorphism_order, clauses, classes)
stats = click.option("--stats", is_flag=True, help="Report the engine's statistics, such as its conflicts.")
dry_run = mode("--dry-run", help="Check the options, say how the job would run, and stop.")
up_to = click.option(
    "--up-to",
    type=one_of(UpTo),
    help="Which matrices count as the same.  "
    "[default: columns; none with constraints; isomorphism from generation 2 on]",
)
sharing = together(
    timeout,
    jobs,
    one_file("--checkpoint", metavar="FILE", help="Save progress in this file, and resume from it."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    reporting,
)
format = click.option(
    "--format", type=one_of(MatrixFormat), help="The format of the matrices.  [default: by the suffix, or text]"
)
output = together(target, format, force)
method = click.option(
    "--method",
    type=one_of(Method),
    default="auto",
    help="cubes builds the Hadamard parents row by row. direct solves for the entries of the matrix, and at sizes 18 "
    "to 22 starts from block designs.",
)
search = together(size, up_to, generation, method, sharing)
