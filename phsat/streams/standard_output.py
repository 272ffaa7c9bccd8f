"""Writing to whatever `sys.stdout` is.

Usually it is a thin layer over a file descriptor, and writing to that descriptor is much faster. In a notebook, or
under `contextlib.redirect_stdout`, it is another object, and only its own `write` reaches the reader. Having a
`fileno` does not make an object safe to bypass: in a notebook that descriptor is the server's terminal, and for
`gzip.open` it is the compressed file.
"""

import io
import sys
from contextlib import suppress
from typing import Any

from phsat.errors import InputError


def is_terminal() -> bool:
    """Whether standard output is a terminal. An object that stands in for it need not have `isatty`."""
    with suppress(AttributeError, ValueError):
        return sys.stdout.isatty()
    return False


def _passes_ascii_on(stream: Any) -> bool:
    """Whether a stream is an `io.TextIOWrapper` with the standard `write` and an encoding that preserves ASCII."""
    if not isinstance(stream, io.TextIOWrapper) or type(stream).write is not io.TextIOWrapper.write:
        return False
    return "0".encode(stream.encoding) == b"0"


def _is_plain_file(stream: Any) -> bool:
    """Whether writing to a stream's file descriptor has the same effect as writing to the stream."""
    if stream is sys.__stdout__ and isinstance(stream, io.TextIOWrapper):
        return True
    if _passes_ascii_on(stream):
        stream = stream.buffer
    if isinstance(stream, io.BufferedWriter | io.BufferedRandom):
        stream = stream.raw
    return isinstance(stream, io.FileIO)


def _takes_bytes(stream: Any) -> bool:
    return isinstance(stream, io.RawIOBase | io.BufferedIOBase) or "b" in str(getattr(stream, "mode", ""))


class Redirection:
    """Writes to an object that has replaced `sys.stdout`, as text or as bytes. Set `binary` if the data is not text."""

    def __init__(self, stream: Any, binary: bool) -> None:
        self._stream = stream
        if binary and hasattr(stream, "buffer"):
            self.flush()
            self._stream = stream.buffer
        self._takes_bytes = _takes_bytes(self._stream)
        if binary and not self._takes_bytes:
            raise InputError("this format is binary, but standard output takes only text here. Name a file instead.")

    def write(self, data: memoryview) -> None:
        self._stream.write(bytes(data) if self._takes_bytes else str(data, "utf-8"))

    def flush(self) -> None:
        if hasattr(self._stream, "flush"):
            self._stream.flush()


def redirection(binary: bool) -> Redirection | None:
    """Return the way to write to `sys.stdout`, or None if its file descriptor can be used."""
    if sys.stdout is None or getattr(sys.stdout, "closed", False):
        raise InputError("cannot write standard output: it is closed.")
    return None if _is_plain_file(sys.stdout) else Redirection(sys.stdout, binary)
