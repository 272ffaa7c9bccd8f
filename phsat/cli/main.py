"""The command: its subcommands, and the one place where exceptions become messages and exit codes.

Subcommands import what they need when they run, so that --help loads neither NumPy nor a solver.
"""

import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

import click

from phsat import __version__
from phsat.cli import instances, matrices, searches
from phsat.cli.exits import FAILURE, NEGATIVE, STOP_CODES, handling, raise_stop
from phsat.errors import IncompleteError, InvalidMatrixError, PhsatError
from phsat.startup import own_this_process


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="phsat")
def cli() -> None:
    """Enumerate and count pseudo-Hadamard matrices with SAT and constraint solvers."""


for command in (*searches.COMMANDS, *instances.COMMANDS, *matrices.COMMANDS):
    cli.add_command(command)


def _fail(message: object, code: int = FAILURE) -> int:
    with suppress(OSError):
        sys.stdout.flush()
    click.echo(f"Error: {message}", err=True)
    return code


def main(arguments: Sequence[str]) -> int:
    try:
        with handling(raise_stop), cli.make_context("phsat", list(arguments)) as context:
            code = cli.invoke(context)
            sys.stdout.flush()
        return code or 0
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as help_text:
        help_text.show()
        return FAILURE
    except click.ClickException as error:
        return _fail(error.format_message())
    except BrokenPipeError:
        return 0
    except IncompleteError as stopped:
        click.echo(f"Stopped before the end ({stopped.reason}).", err=True)
        return STOP_CODES[stopped.reason]
    except InvalidMatrixError as error:
        return _fail(error, NEGATIVE)
    except PhsatError as error:
        return _fail(error)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
    except MemoryError:
        return _fail("out of memory.")


def run() -> None:
    own_this_process()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # File names need not fit the terminal's encoding.
    code = main(sys.argv[1:])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)  # All is closed. A normal exit would wait for a compiler or a solver on a helper thread.
