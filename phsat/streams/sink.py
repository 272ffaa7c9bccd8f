"""Writing output to a file or to standard output, without losing a file that the user already has.

An existing file is not touched before the first result, and is replaced only on request. A resumed job can go on with
the file that it wrote before.
"""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Self

from phsat.core.errors import InputError, SearchError
from phsat.core.stop import Stop
from phsat.core.system import (
    BINARY,
    descriptor_named,
    has_lost_its_name,
    is_at_the_start_of_a_file,
    is_null_device,
    is_same_after_renaming,
)
from phsat.core.wording import option
from phsat.streams.compression import Bytes, compression_named
from phsat.streams.outlets import Outlet, outlet, redirection


def rename_without_replacing(temporary: Path, path: Path) -> Path:
    """Give a file the name `path`, or if that is taken a free one such as a-2.hex. Returns the name that it got.

    Testing a name and taking it are one step.
    """
    stem, dot, suffixes = path.name.partition(".")
    for number in count(2):
        with suppress(FileExistsError):
            try:
                os.link(temporary, path)
            except FileExistsError:
                raise
            except OSError:  # This file system has no hard links, so reserve the name with an empty file.
                path.touch(exist_ok=False)
                os.replace(temporary, path)
            break
        path = path.with_name(f"{stem}-{number}{dot}{suffixes}")
    temporary.unlink(missing_ok=True)
    return path


FileName = str | os.PathLike[str]


def suffix_of(path: FileName | None) -> str:
    """Return the suffix that selects a file's format, in lower case. The suffix of a compression is skipped.

    >>> suffix_of("a.HEX.gz")
    '.hex'
    """
    name = os.fspath(path or "").lower()
    if compression := compression_named(name):
        name = name.removesuffix(compression.suffix)
    return Path(name).suffix


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".phsat-{os.urandom(6).hex()}.tmp")


class Sink:
    """A file or a stream that takes output. Use it in a `with` block. The constructor only checks that it is writable.

    A `path` of "-" is standard output. A file is first written under a temporary name. If `atomic` is set, it
    gets its real name when it is complete, and otherwise after the first write.

    An existing file is replaced only with `force`. With `resumes`, an existing file is not yet an error, since the
    caller may want to `reopen` it. Set `binary` if the data is not text.
    """

    def __init__(
        self,
        path: FileName,
        force: bool = False,
        *,
        atomic: bool = True,
        resumes: bool = False,
        binary: bool = False,
        stop: Stop | None = None,
    ) -> None:
        self._force = force
        self._is_lost = False  # Whether another program has taken the file away.
        self._descriptor: int | None = None  # The open descriptor that a name such as /dev/stdout stands for.
        self._displaced = ""  # Why the output had to take another name, if it had to.
        self.size = 0
        self._stop = stop or Stop()
        self._atomic = atomic
        self._fd: int | None = None
        self._temporary: Path | None = None
        self._outlet: Outlet | None = None
        self._old_end = 0
        self.path = None if os.fspath(path) == "-" else Path(path)
        self.name = "standard output" if self.path is None else str(self.path)
        self.compression = compression_named(self.name)
        self.is_file = False
        """Whether the target is a regular file that was given by its name, so that this object may truncate it."""
        self._redirection = redirection(binary) if self.path is None else None
        if self.path is not None:
            try:
                self._check(self.path, force or resumes)
            except OSError as error:
                raise InputError(f"cannot write {self.name}: {error.strerror}.") from None

    def _check(self, path: Path, may_exist: bool) -> None:
        """Find out what kind of target `path` is, and raise an error if it cannot or may not be written."""
        self._descriptor = descriptor_named(path)
        if self._descriptor is not None:
            os.fstat(self._descriptor)
            self.path = None
            return
        if path.is_dir():
            raise InputError(f"cannot write {self.name}: it is a folder.")
        self.is_file = path.is_file() or not path.exists()
        if path.is_file() and not may_exist:
            raise InputError(f"{self.name} exists. Use {option('force', True)} to replace it.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {self.name}: permission denied.")
        if self.is_file:
            self.path = Path(os.path.realpath(path))
            trial = _temporary_beside(self.path)
            trial.touch(exist_ok=False)
            trial.unlink()

    def is_at(self, path: Path) -> bool:
        """Whether a resolved path names this sink's file, even on a file system that ignores case."""
        with suppress(OSError):
            return path == self.path or (self.path is not None and self.path.samefile(path))
        return False

    @property
    def seekable(self) -> bool:
        """Whether the first bytes can be overwritten later, with `patch`."""
        if self.path is not None:
            return self.is_file or is_null_device(self.name)
        return not self._redirection and is_at_the_start_of_a_file(self._inherited())

    def _inherited(self) -> int:
        """Return the descriptor that was open before the job began: standard output, or the one that the name means."""
        return sys.stdout.fileno() if self._descriptor is None else self._descriptor

    def squeeze(self, data: Bytes) -> Bytes:
        """Compress data if the file's name asks for that. Call this before `write`, which does not compress."""
        return self.compression.compress(data) if self.compression else data

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Turn an OSError into a SearchError that names the file. A broken pipe is passed on as it is."""
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise SearchError(f"cannot write {self.name}: {error.strerror or error}.") from None

    def _open(self) -> int:
        """Return the descriptor to write to, and open it on first use. A regular file gets a temporary name.

        Raises an error if another program has replaced, removed or truncated the file. Renaming it is no error.
        """
        if self._fd is None:
            self._fd = self._new_descriptor()
        elif self.path and self.is_file and not self._temporary:
            self._is_lost |= has_lost_its_name(self._fd, self.path) or os.fstat(self._fd).st_size < self.size
        if self._is_lost:
            raise SearchError(
                f"{self.name} was replaced, removed or cut short by another program while this job wrote it. "
                "It does not hold this job's output."
            )
        return self._fd

    def _new_descriptor(self) -> int:
        if self.path is None:
            if sys.stdout:
                sys.stdout.flush()
            return os.dup(self._inherited())
        if not self.is_file:
            return os.open(self.path, os.O_WRONLY | BINARY)
        self._temporary = _temporary_beside(self.path)
        fd = os.open(self._temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL | BINARY, 0o666)
        with suppress(OSError):
            os.chmod(self._temporary, stat.S_IMODE(self.path.stat().st_mode))
        return fd

    def reopen(self, size: int, old_end: int = 0) -> None:
        """Continue the existing file after its first `size` bytes.

        If `old_end` is larger than `size`, the bytes between the two stay in the file, and the next writes must repeat
        them exactly. Otherwise the file is truncated to `size` at once.
        """
        assert self.path is not None
        with self._reporting():
            self._fd = os.open(self.path, os.O_RDWR | BINARY)
            self._old_end = old_end
            self.size = os.lseek(self._fd, size, os.SEEK_SET)
            if old_end <= size:
                self._cut(self._fd, size)

    @property
    def retracing(self) -> bool:
        """Whether a reopened file still has old bytes that new writes must repeat, to prove that phsat wrote them."""
        return self.size < self._old_end

    def foreign(self) -> InputError:
        """Return the error for a reopened file whose old bytes are not those that this job writes."""
        return InputError(
            f"{self.name} holds data, after byte {self.size:,}, that phsat did not write. "
            f"Move that data elsewhere, or use {option('force', True)} to drop it."
        )

    def _cut(self, fd: int, size: int) -> None:
        """Truncate the file, and go on at its new end."""
        os.ftruncate(fd, size)
        self.size = os.lseek(fd, size, os.SEEK_SET)

    def write(self, data: Bytes, record: int = 1) -> None:
        """Write all the data. If writing to a regular file fails, the file is truncated to its length before this call.

        `record` is the length of the records in which the data ends, or LINES if they are lines of text. Output to a
        pipe is split only between records.
        """
        view = memoryview(data)
        before = self.size
        with self._reporting():
            if self._redirection:
                self._redirection.write(view)
                self.size += len(view)
                return
            fd = self._open()
            self._outlet = self._outlet or outlet(fd, self._stop)
            try:
                if self.retracing:
                    old = os.read(fd, min(len(view), self._old_end - self.size))
                    if old != view[: len(old)]:
                        raise self.foreign()
                    view = view[len(old) :]
                    self.size += len(old)
                    if not self.retracing:
                        self._cut(fd, self.size)
                for done in self._outlet(view, record):
                    self.size += done
            except OSError:
                if self.is_file:
                    self._cut(fd, before)
                    self._old_end = 0
                raise
            if not self._atomic and self._temporary:
                self._publish_and_go_on()

    def write_all(self, pieces: Iterable[bytes]) -> None:
        """Compress and write many small pieces. They are joined into larger ones first, which compress better."""
        gathered = bytearray()
        for piece in pieces:
            self._stop.poll()
            gathered += piece
            if len(gathered) >= (1 << 20):
                self.write(self.squeeze(bytes(gathered)))
                gathered.clear()
        self.write(self.squeeze(bytes(gathered)))

    def patch(self, head: Bytes) -> None:
        """Overwrite the first bytes."""
        with self._reporting():
            fd = self._open()
            end = os.lseek(fd, 0, os.SEEK_CUR)
            os.lseek(fd, 0, os.SEEK_SET)
            os.write(fd, head)
            os.lseek(fd, end, os.SEEK_SET)

    def _publish(self) -> None:
        """Close the temporary file and give it its real name, or a similar name if that one is not available."""
        if not (self._temporary and self.path):
            return
        temporary = self._temporary
        self._close()  # Windows renames no open file.
        why = f"appeared while the job ran, and was kept, since there was no {option('force', True)}"
        if self._force:
            with suppress(PermissionError):
                os.replace(temporary, self.path)
                self._temporary = None
                return
            why = "could not be replaced, as when another program has it open"
        wanted = self.path
        self.path = rename_without_replacing(temporary, wanted)
        self._displaced = why if self.path != wanted else ""
        self._temporary = None

    def _publish_and_go_on(self) -> None:
        """Give the temporary file its real name, and open it again to write more."""
        assert self.path
        ours = os.fstat(self._open())
        self._publish()
        self._fd = os.open(self.path, os.O_RDWR | BINARY)
        self._is_lost = not is_same_after_renaming(ours, os.fstat(self._fd))
        os.lseek(self._open(), self.size, os.SEEK_SET)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """Finish the output and give the file its real name. After an exception, remove a temporary file instead."""
        with self._reporting():
            try:
                if failure is None and self._redirection:
                    self._redirection.flush()
                elif failure is None:
                    self._open()
                    self._publish()
            finally:
                self.abandon()
        if failure is None:
            self.report_displacement()

    def report_displacement(self) -> None:
        """Raise if the output had to take another name."""
        if self._displaced:
            raise InputError(f"{self.name} {self._displaced}. The job's output is in {self.path}.")

    def abandon(self) -> None:
        """Close the output, and remove the file if it still has its temporary name."""
        self._close()
        if self._temporary:
            self._temporary.unlink(missing_ok=True)

    def _close(self) -> None:
        if self._fd is not None:
            fd = self._fd
            self._fd = None
            self._outlet = None
            os.close(fd)
