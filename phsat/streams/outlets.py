"""Writing to a pipe, a socket or a terminal, so that a stalled reader gets whole records and cannot hold us."""

import os
import stat
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from functools import partial

from phsat.runtime.threads import TICK
from phsat.stop import Stop
from phsat.system import ATOMIC, room_in_pipe, write

LINES = 0  # As the length of a record: each is a line.
LONGEST_LINE = 1 << 14

Outlet = Callable[[memoryview, int], Iterator[int]]
"""Writes data that ends in records of the given length, and yields the length of each piece that went out."""


def _piece(view: memoryview, record: int, room: int) -> memoryview:
    """Whole records, about `room` bytes of them."""
    room = max(room, record)
    if len(view) <= room:
        return view
    if record == LINES:
        return view[: bytes(view[: room + LONGEST_LINE]).find(b"\n", room // 2) + 1 or len(view)]
    return view[: room - (room - len(view)) % record]


def _to_file(fd: int, view: memoryview, _: int) -> Iterator[int]:
    while len(view):
        done = os.write(fd, view)
        yield done
        view = view[done:]


def _to_measured_pipe(
    fd: int, room: Callable[[float], int], stop: Stop, view: memoryview, record: int
) -> Iterator[int]:
    """Where the system tells how much a pipe can take, large pieces go out without blocking."""
    while len(view):
        while not (free := room(TICK)):
            stop.poll()
        done = write(fd, _piece(view, record, free))
        yield done
        view = view[done:]


class _Threaded:
    """An outlet in which a helper thread does the blocking, in small pieces, and is left behind at a stop."""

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
    """The way to write to a file descriptor of any kind."""
    mode = os.fstat(fd).st_mode
    if stat.S_ISFIFO(mode):
        room = room_in_pipe(fd)
        return partial(_to_measured_pipe, fd, room, stop) if room else _Threaded(fd, stop)
    if stat.S_ISSOCK(mode) or os.isatty(fd):
        return _Threaded(fd, stop)
    return partial(_to_file, fd)
