"""The command: its subcommands, and the one place where exceptions become messages and exit codes.

A subcommand parses its options, calls what a Python user would call, and prints.
"""

import os
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import Any

import click

import phsat
from phsat.cli import options
from phsat.cli.exits import FAILURE, NEGATIVE, STOP_CODES, say_last, unless_stalled
from phsat.core.startup import announcing_compilation, own_this_process
from phsat.core.system import prepare_standard_streams
from phsat.core.wording import naming_flags, say

MODULES = ("searches", "own_matrices", "instances", "comparisons", "proofs", "warming")


class _Commands(click.Group):
    """The group of subcommands. To start quickly, it imports `MODULES` only until it finds the wanted one."""

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module in MODULES:
            if cmd_name in self.commands:
                break
            for value in vars(import_module(f"phsat.cli.{module}")).values():
                if isinstance(value, click.Command):
                    self.add_command(value)
        return self.commands.get(cmd_name)

    def list_commands(self, ctx: click.Context) -> list[str]:
        self.get_command(ctx, "")
        return sorted(self.commands)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100, "show_default": True},
)
@click.version_option(phsat.__version__, prog_name="phsat")
def cli() -> None:
    """Enumerate and count pseudo-Hadamard matrices with SAT and constraint solvers."""


def _fail(message: object, code: int = FAILURE) -> int:
    say_last(f"Error: {message}")
    return code


def _stopped(reason: str) -> int:
    """Say that the command stopped early for this reason, and return the exit code."""
    if not STOP_CODES.get(reason):  # A limit and a closed pipe are reported by the command that met them.
        return _fail(f"the job ended unfinished ({reason}), and has no result. This is a fault in phsat.")
    say_last(f"Stopped before the end ({reason}).", patient=False)
    return STOP_CODES[reason]


@contextmanager
def _assumptions_as_notes() -> Iterator[None]:
    """A block in which each `AssumptionWarning` is printed as a plain note, and not in Python's format for warnings."""
    with warnings.catch_warnings(action="always", category=phsat.AssumptionWarning):
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if category is phsat.AssumptionWarning:
                options.note(str(message))
            else:
                show_other(message, category, *place, **more)

        warnings.showwarning = show
        yield


def _invoke(arguments: Sequence[str]) -> int:
    """Parse the arguments, run the subcommand, and return its exit code. Exceptions are left to `main`."""
    with (
        naming_flags(),
        _assumptions_as_notes(),
        announcing_compilation(say) if sys.stderr.isatty() else nullcontext(),  # A silent wait looks like a hang.
        cli.make_context("phsat", list(arguments)) as context,
    ):
        code = cli.invoke(context) or 0
    if code <= FAILURE:
        sys.stdout.flush()
    return code


def main(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    with phsat.stop_on_signals() as signals:
        try:
            code = _invoke(arguments)
        except click.exceptions.Exit as done:
            return done.exit_code
        except click.exceptions.NoArgsIsHelpError as help_text:
            help_text.show()
            return FAILURE
        except Exception as error:  # After a signal, this may be a library's wrapper around the handler's exception.
            return _stopped(signals.reason) if signals.reason else _report(error)
        if signals.reason and code <= FAILURE:  # A library may also have swallowed the handler's exception.
            return _stopped(signals.reason)
        return code


def _report(error: Exception) -> int:
    """Print the message for an exception, and return its exit code. A closed pipe is no error."""
    match error:
        case click.ClickException():
            return _fail(error.format_message())
        case BrokenPipeError():
            return 0
        case phsat.IncompleteError():
            return _stopped(error.reason)
        case phsat.InvalidMatrixError():
            return _fail(error, NEGATIVE)
        case phsat.PhsatError():
            return _fail(error)
        case OSError() if error.filename:
            return _fail(f"{error.filename}: {error.strerror}.")
        case OSError():
            return _fail(f"{error.strerror or error}.")
        case MemoryError():
            return _fail("out of memory.")
    place = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{os.path.basename(place.filename)}, line {place.lineno}"
    return _fail(f"an unforeseen {type(error).__name__} in {where}: {error}. This is a fault in phsat.")


def run() -> None:
    """Run the command line of this process, and end the process with its exit code."""
    own_this_process()
    prepare_standard_streams()
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        # Standard output was closed. A job with -o can run without it, but a printed result must not vanish silently.
        # So the replacement is opened read-only, which makes every write fail.
        sys.stdout = open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # File names need not fit the terminal's encoding.
    code = main(sys.argv[1:])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for stream in (sys.stdout, sys.stderr):
        unless_stalled(stream.flush, patient=code <= FAILURE)
    os._exit(code)  # All files are closed. A normal exit would wait for a compiler or a solver on a helper thread.
