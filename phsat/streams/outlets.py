"""Writing to a file descriptor so that a job can still be stopped when the reader has stalled.

A write to a pipe, a socket or a terminal blocks while the reader takes nothing. So the data goes out in pieces, and the
stop is polled during each wait. Pieces end between two *records*, such as two matrices, so that a reader is not left
with half of one.
"""

import os
import stat
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from functools import partial

from phsat.runtime.threads import TICK
from phsat.stop import Stop
from phsat.system import ATOMIC, room_in_pipe, write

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


def _to_file(fd: int, view: memoryview, _: int) -> Iterator[int]:
    """The outlet for a file, which has no reader to wait for."""
    while len(view):
        done = os.write(fd, view)
        yield done
        view = view[done:]


def _to_measured_pipe(
    fd: int, room: Callable[[float], int], stop: Stop, view: memoryview, record: int
) -> Iterator[int]:
    """The outlet for a pipe whose free space the system reports, so that large pieces go out without blocking.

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

    def _work(self, view: memoryview, record: int, result: Future[None]) -> None:
        try:
            while self._sent < len(view) and not self._abandoned:
                self._sent += write(self._fd, _piece(view[self._sent :], record, ATOMIC))
            result.set_result(None)
        except OSError as error:
            result.set_exception(error)

    def __call__(self, view: memoryview, record: int) -> Iterator[int]:
        if self._abandoned:
            raise self._abandoned
        result: Future[None] = Future()
        self._sent = 0
        threading.Thread(target=self._work, args=(view, record, result), daemon=True).start()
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
        return partial(_to_measured_pipe, fd, room, stop) if room else _Threaded(fd, stop)
    if stat.S_ISSOCK(mode) or os.isatty(fd):
        return _Threaded(fd, stop)
    return partial(_to_file, fd)
