"""The command: its subcommands, and the one place where exceptions become messages and exit codes.

A subcommand parses its options, calls one function of `phsat.api`, and prints.
"""

import os
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

import click

from phsat.cli.exits import FAILURE, NEGATIVE, STOP_CODES, handling, raise_stop, say_last, unless_stalled
from phsat.errors import IncompleteError, InvalidMatrixError, PhsatError
from phsat.startup import own_this_process
from phsat.stop import Reason
from phsat.version import __version__
from phsat.wording import naming_flags


class _Commands(click.Group):
    """Loads the modules of commands until the wanted one is there."""

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module in ("searches", "matrices", "instances", "certificates"):
            if cmd_name not in self.commands:
                self.commands.update({each.name: each for each in import_module(f"phsat.cli.{module}").COMMANDS})
        return self.commands.get(cmd_name)

    def list_commands(self, ctx: click.Context) -> list[str]:
        self.get_command(ctx, "")
        return sorted(self.commands)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="phsat")
def cli() -> None:
    """Enumerate and count pseudo-Hadamard matrices with SAT and constraint solvers."""


def _fail(message: object, code: int = FAILURE) -> int:
    say_last(f"Error: {message}")
    return code


def _stopped(reason: str) -> int:
    say_last(f"Stopped before the end ({reason}).", patient=False)
    return STOP_CODES[reason]


def main(arguments: Sequence[str]) -> int:
    signals: list[Reason] = []

    def react(reason: Reason) -> None:
        signals.append(reason)
        raise_stop(reason)

    try:
        with naming_flags(), handling(react), cli.make_context("phsat", list(arguments)) as context:
            code = cli.invoke(context) or 0
            if code <= FAILURE:
                sys.stdout.flush()
        return _stopped(signals[0]) if signals and code <= FAILURE else code
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as help_text:
        help_text.show()
        return FAILURE
    except Exception as error:  # A library may wrap, or swallow, what a signal's handler raised.
        return _stopped(signals[0]) if signals else _report(error)


def _report(error: Exception) -> int:
    match error:
        case click.ClickException():
            return _fail(error.format_message())
        case BrokenPipeError():
            return 0
        case IncompleteError():
            return _stopped(error.reason)
        case PhsatError():
            return _fail(error, NEGATIVE if isinstance(error, InvalidMatrixError) else FAILURE)
        case OSError():
            return _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
        case MemoryError():
            return _fail("out of memory.")
    place = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{os.path.basename(place.filename)}, line {place.lineno}"
    return _fail(f"an unforeseen {type(error).__name__} in {where}: {error}. This is a fault in phsat.")


def run() -> None:
    own_this_process()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # File names need not fit the terminal's encoding.
    code = main(sys.argv[1:])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for stream in (sys.stdout, sys.stderr):
        unless_stalled(stream.flush, patient=code <= FAILURE)
    os._exit(code)  # All is closed. A normal exit would wait for a compiler or a solver on a helper thread.
