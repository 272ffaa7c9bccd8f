"""Where bytes go: a file that is not touched before the first result, or standard output."""

import fcntl
import gzip
import os
import secrets
import select
import stat
import sys
import tempfile
import termios
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from phsat.errors import InputError, SearchError
from phsat.stop import Stop
from phsat.threads import TICK

FileName = str | os.PathLike[str]
Bytes = bytes | memoryview

LINES = 0
LONGEST_LINE = 1 << 14


def suffix_of(path: FileName | None) -> str:
    """The suffix that picks a format: the last one, or the one before .gz.

    >>> suffix_of("a.HEX.gz")
    '.hex'
    """
    return Path(os.fspath(path or "").lower().removesuffix(".gz")).suffix


class Sink:
    """Making one only checks that the target can be written.

    A file starts under a temporary name. It takes its place when it is whole if `atomic`, and otherwise
    after the first write. None and "-" are standard output.
    """

    def __init__(
        self, path: FileName | None, force: bool = False, atomic: bool = True, stop: Stop | None = None
    ) -> None:
        self.size = 0
        self._stop, self._atomic = stop or Stop(), atomic
        self._fd: int | None = None
        self._temporary: Path | None = None
        self._pipe_capacity = 0
        self._path = None if path is None or os.fspath(path) == "-" else Path(path)
        self.name = "standard output" if self._path is None else str(self._path)
        self.compressed = self.name.lower().endswith(".gz")
        self.is_file = False
        """Whether the target is a regular file that this object names and may cut back."""
        if self._path is not None:
            try:
                self._check(self._path, force)
            except OSError as error:
                raise InputError(f"cannot write {self.name}: {error.strerror}.") from None

    def _check(self, path: Path, force: bool) -> None:
        if path.is_dir():
            raise InputError(f"cannot write {self.name}: it is a folder.")
        self.is_file = path.is_file() or not path.exists()
        if path.is_file() and not force:
            raise InputError(f"{self.name} exists. Use --force to replace it.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {self.name}: permission denied.")
        if self.is_file:
            self._path = Path(os.path.realpath(path))
            tempfile.TemporaryFile(dir=self._path.parent).close()

    @property
    def path(self) -> Path | None:
        return self._path

    @property
    def seekable(self) -> bool:
        """Whether `patch` works."""
        if self._path is not None:
            return self.is_file or self.name == os.devnull
        fd = sys.stdout.fileno()
        appending = fcntl.fcntl(fd, fcntl.F_GETFL) & os.O_APPEND
        return stat.S_ISREG(os.fstat(fd).st_mode) and not appending and not os.lseek(fd, 0, os.SEEK_CUR)

    def squeeze(self, data: Bytes, level: int = 4) -> Bytes:
        """The bytes as stored. Each write is a gzip member of its own, so the file is valid after each."""
        return gzip.compress(data, level, mtime=0) if self.compressed else data

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise SearchError(f"cannot write {self.name}: {error.strerror}.") from None

    def _open(self) -> int:
        if self._fd is not None:
            return self._fd
        if self._path is None:
            sys.stdout.flush()
            self._fd = os.dup(sys.stdout.fileno())
        elif self.is_file:
            self._temporary = self._path.with_name(f".phsat-{secrets.token_hex(6)}.tmp")
            self._fd = os.open(self._temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
            with suppress(OSError):
                os.fchmod(self._fd, stat.S_IMODE(self._path.stat().st_mode))
        else:
            self._fd = os.open(self._path, os.O_WRONLY)
        if sys.platform == "linux" and stat.S_ISFIFO(os.fstat(self._fd).st_mode):
            with suppress(OSError):
                fcntl.fcntl(self._fd, fcntl.F_SETPIPE_SZ, 1 << 20)
            self._pipe_capacity = fcntl.fcntl(self._fd, fcntl.F_GETPIPE_SZ)
        return self._fd

    def reopen(self, size: int) -> None:
        """Go on with the existing file, after its first `size` bytes."""
        assert self._path is not None
        with self._reporting():
            self._fd = os.open(self._path, os.O_WRONLY)
            self._cut(self._fd, size)

    def _cut(self, fd: int, size: int) -> None:
        os.ftruncate(fd, size)
        self.size = os.lseek(fd, size, os.SEEK_SET)

    def _piece(self, fd: int, view: memoryview, record: int) -> memoryview:
        """What to write to a pipe: whole records that fit, so that a stalled reader cannot hold us."""
        waiting = select.poll()
        waiting.register(fd, select.POLLOUT)
        while not waiting.poll(1000 * TICK):
            self._stop.poll()
        queued = array("i", [0])
        fcntl.ioctl(fd, termios.FIONREAD, queued)
        room = max(self._pipe_capacity - 2 * queued[0], select.PIPE_BUF, record)  # Pages may be half empty.
        if len(view) <= room:
            return view
        if record == LINES:
            return view[: bytes(view[: room + LONGEST_LINE]).find(b"\n", room // 2) + 1 or len(view)]
        return view[: room - (room - len(view)) % record]

    def write(self, data: Bytes, record: int = 1) -> None:
        """Write everything, or to a file nothing. `record` is the length of its last units, or LINES."""
        view, before = memoryview(data), self.size
        with self._reporting():
            fd = self._open()
            try:
                while len(view):
                    done = os.write(fd, self._piece(fd, view, record) if self._pipe_capacity else view)
                    view, self.size = view[done:], self.size + done
            except OSError:
                if self.is_file:
                    self._cut(fd, before)
                raise
            if not self._atomic:
                self._publish()

    def write_all(self, pieces: Iterable[bytes]) -> None:
        """Write many small pieces, gathered so that they compress well."""
        gathered = bytearray()
        for piece in pieces:
            gathered += piece
            if len(gathered) >= 1 << 20:
                self.write(self.squeeze(bytes(gathered)))
                gathered.clear()
        self.write(self.squeeze(bytes(gathered)))

    def patch(self, head: Bytes) -> None:
        """Overwrite the first bytes."""
        with self._reporting():
            os.pwrite(self._open(), head, 0)

    def _publish(self) -> None:
        if self._temporary and self._path:
            os.replace(self._temporary, self._path)
            self._temporary = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._reporting():
            try:
                if failure is None:
                    self._open()
                    self._publish()
            finally:
                if self._temporary:
                    self._temporary.unlink(missing_ok=True)
                if self._fd is not None:
                    fd, self._fd = self._fd, None
                    os.close(fd)
