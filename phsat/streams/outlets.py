"""Writing to a file descriptor, or to whatever `sys.stdout` is, so that a job can always be stopped.

A write to a pipe, a socket or a terminal blocks while the reader takes nothing. So the data goes out in pieces, and the
stop is polled during each wait. Pieces end between two *records*, such as two matrices, so that a reader is not left
with half of one.

`sys.stdout` is usually a thin layer over a file descriptor, and writing to that descriptor is much faster. In a
notebook, or under `contextlib.redirect_stdout`, it is another object, and only its own `write` reaches the reader.
Having a `fileno` does not make an object safe to bypass: in a notebook that descriptor is the server's terminal, and
for `gzip.open` it is the compressed file.
"""

import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import suppress
from functools import partial
from typing import Any

from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.core.system import ATOMIC, room_in_pipe, write
from phsat.runtime.threads import TICK, started

LINES = 0  # Pass this as the length of a record to say that each line of text is one.
LONGEST_LINE = 1 << 14

Outlet = Callable[[memoryview, int], Iterator[int]]
"""A function that writes data, and yields the number of bytes in each piece that it has written.

Its second argument is the length of a record, or LINES. The data ends with a complete record, but may start with a
header of another length.
"""


def _piece(view: memoryview, record: int, room: int) -> memoryview:
    """Return the next piece of `view` to write: about `room` bytes, up to the end of a record."""
    room = max(room, record)
    if len(view) <= room:
        return view
    if record == LINES:
        newline = bytes(view[: room + LONGEST_LINE]).find(b"\n", room // 2)
        return view if newline == -1 else view[: newline + 1]
    return view[: room - (room - len(view)) % record]


def _without_blocking(
    fd: int, room: Callable[[float], int], stop: Stop, view: memoryview, record: int
) -> Iterator[int]:
    """The outlet for a file, or a pipe whose free space is known, so that large pieces go out without blocking.

    `room` waits for at most the given seconds, and returns the free space.
    """
    while len(view):
        while not (free := room(TICK)):
            stop.poll()
        done = write(fd, _piece(view, record, free))
        yield done
        view = view[done:]


class _Threaded:
    """An outlet that makes its blocking writes on another thread, in small pieces.

    If the job is stopped or a write fails, that thread is abandoned, and every later write raises the same exception.
    """

    def __init__(self, fd: int, stop: Stop) -> None:
        self._fd = fd
        self._stop = stop
        self._abandoned: BaseException | None = None  # What ended the write that was left behind.
        self._sent = 0

    def _work(self, view: memoryview, record: int) -> None:
        while self._sent < len(view) and not self._abandoned:
            self._sent += write(self._fd, _piece(view[self._sent :], record, ATOMIC))

    def __call__(self, view: memoryview, record: int) -> Iterator[int]:
        if self._abandoned:
            raise self._abandoned
        self._sent = 0
        result = started(partial(self._work, view, record))
        try:
            while not wait([result], 4 * TICK).done:
                self._stop.poll()
            result.result()
        except BaseException as failure:
            self._abandoned = failure
            wait([result], TICK)
            yield self._sent
            raise
        yield self._sent


def outlet(fd: int, stop: Stop) -> Outlet:
    """Return the outlet that suits a file descriptor, by whether it is a pipe, a socket, a terminal or a file."""
    mode = os.fstat(fd).st_mode
    if stat.S_ISFIFO(mode):
        room = room_in_pipe(fd)
        return partial(_without_blocking, fd, room, stop) if room else _Threaded(fd, stop)
    if stat.S_ISSOCK(mode) or os.isatty(fd):
        return _Threaded(fd, stop)
    return partial(_without_blocking, fd, lambda _: sys.maxsize, stop)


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


class Redirection:
    """Writes to an object that has replaced `sys.stdout`, as text or as bytes. Set `binary` if the data is not text."""

    def __init__(self, stream: Any, binary: bool) -> None:
        self._stream = stream
        if binary and hasattr(stream, "buffer"):
            self.flush()
            self._stream = stream.buffer
        mode = str(getattr(self._stream, "mode", ""))
        self._takes_bytes = isinstance(self._stream, io.RawIOBase | io.BufferedIOBase) or "b" in mode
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
