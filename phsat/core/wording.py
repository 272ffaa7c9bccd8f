"""Helpers for wording messages: numbers with their nouns, and the names of options.

The same error can reach a Python user, who wrote `up_to="none"`, or a user of the command, who wrote `--up-to none`.
`option` spells it in the way that the reader would.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

Notice = Callable[[str], None]
"""A function that passes a message on to the user. One named `assume` reports how an input was taken to be meant."""

_flags = ContextVar("flags", default=False)
FLAGS = {"output": "-o", "n": "-n", "size": "the size"}


@contextmanager
def naming_flags() -> Iterator[None]:
    """A block in which messages name options as command-line flags, and not as Python keywords."""
    token = _flags.set(True)
    try:
        yield
    finally:
        _flags.reset(token)


def option(keyword: str, value: object = None) -> str:
    """Return an option, and its value if one is given, as the user would write it in Python or on the command line.

    >>> option("up_to", "none")
    "up_to='none'"
    >>> with naming_flags():
    ...     option("up_to", "none"), option("force", True)
    ('--up-to none', '--force')
    """
    if not _flags.get():
        literal = repr(str(value) if isinstance(value, str) else value)
        return keyword if value is None else f"{keyword}={literal}"
    flag = FLAGS.get(keyword, "--" + keyword.replace("_", "-"))
    return flag if value is None or value is True else f"{flag} {value}"


def spelled(command_line: str, python: str) -> str:
    """Return the text for the command line or the one for Python, for advice that differs by more than option names."""
    return command_line if _flags.get() else python


def amount(number: int, noun: str, plural: str = "") -> str:
    """Return a number with its noun, in the singular or the plural. The default plural adds an "s".

    >>> amount(1, "model"), amount(1440, "matrix", "matrices")
    ('1 model', '1,440 matrices')
    """
    plural = plural or noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def matrices(number: int) -> str:
    return amount(number, "matrix", "matrices")


def say(message: str) -> None:
    """Print a notice to standard error. A failure to print it, as with a closed pipe, must not end the job."""
    with suppress(OSError):
        if sys.stderr:
            print(message, file=sys.stderr, flush=True)
