"""Everything that differs between Linux, macOS and Windows. No other module asks which system it runs on.

The sections cover command lines, processes, signals, and files and pipes. Every command loads this module, so imports
that only some commands need are inside the functions that use them.
"""

from __future__ import annotations

import errno
import io
import os
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from phsat.core.startup import hiding

if TYPE_CHECKING:
    from pathlib import Path
    from subprocess import Popen

WINDOWS = sys.platform == "win32"
LINUX = sys.platform == "linux"


@cache
def _kernel32() -> Any:
    """Return the Windows library kernel32, set up so that the handles that it returns are not cut to 32 bits."""
    import ctypes

    library = vars(ctypes)["WinDLL"]("kernel32")
    for gives_a_handle in (library.CreateJobObjectW, library.OpenProcess):
        gives_a_handle.restype = ctypes.c_void_p
    return library


def _handle(value: int | None) -> Any:
    from ctypes import c_void_p

    return c_void_p(value)


# Command lines


def split_command(line: str) -> list[str]:
    """Split a command line into words. On Windows a backslash is part of a path, and only double quotes join words."""
    import shlex

    if not WINDOWS:
        return shlex.split(line)
    if os.path.isfile(line):  # It may be a path with spaces, whose quotes the shell has removed.
        return [line]
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = lexer.escape = ""
    lexer.quotes = '"'
    return list(lexer)


def startable(program: str) -> str:
    """Return the name by which to start a program.

    On Windows this is its full path, since Windows itself would look only for .exe files, and not for .bat or .cmd.
    """
    import shutil

    return (shutil.which(program) or program) if WINDOWS else program


def expanded(pattern: str) -> list[str]:
    """Return the files that a command-line argument names. On Windows, expand *, ? and ~, since its shells do not.

    click can do this, but it expands every argument, and brackets too. So `-o a[1].txt` could overwrite a1.txt.
    """
    if not WINDOWS or os.path.exists(pattern):
        return [pattern]
    import glob

    name = os.path.expanduser(pattern)
    return sorted(glob.glob(name.replace("[", "[[]"))) or [name]


# Processes

NEW_GROUP_AND_NO_CONSOLE = 0x00000200 | 0x08000000
NO_ERROR_BOXES = 0x0001 | 0x0002
SYNCHRONIZE = 0x00100000
EXTENDED_LIMITS = 9
KILL_ON_CLOSE = 0x2000
CRASHES = 0xC0000000  # From here on, an exit code of Windows names a crash.
CRASH_NAMES = {
    0xC0000005: "an access violation",
    0xC0000017: "a lack of memory",
    0xC000001D: "an instruction that this processor lacks",
    0xC00000FD: "a stack overflow",
    0xC000012D: "a lack of memory",
    0xC0000135: "a missing DLL",
}
# The guard is a shell script that reads the process id of each program that we start, and an empty line when that
# program has ended. Its input ends when this process dies, even by SIGKILL. It then kills the program that is running.
GUARD = 'while read -r line; do last=$line; done; [ -z "$last" ] || { kill -9 "-$last"; pkill -9 -s "$last"; }'

_ended_seconds = [0.0]
"""On Windows, the processor time of the children that have ended. The system keeps no such sum, so `wait_for` does."""


def available_cores() -> int:
    """Return how many cores this process may use. PYTHON_CPU_COUNT overrides that, as it does in Python 3.13."""
    with suppress(ValueError):  # The variable may be absent, or say "default".
        stated = int(os.environ.get("PYTHON_CPU_COUNT", ""))
        if stated > 0:
            return stated
    with hiding("psutil"):  # loky would load it for its pool of workers, which phsat does not use.
        from loky import cpu_count

    return cpu_count()


def children_seconds() -> float:
    """The processor time of this process's children that have ended."""
    times = os.times()
    return times.children_user + times.children_system + _ended_seconds[0]


def start_apart(words: Sequence[str], **options: Any) -> Popen[bytes]:
    """Start a process in a group of its own, so that Ctrl-C does not reach it. Collect it with `wait_for`."""
    from subprocess import Popen

    apart: dict[str, Any] = {"creationflags": NEW_GROUP_AND_NO_CONSOLE} if WINDOWS else {"start_new_session": True}
    return Popen(words, **apart, **options)


def start_python(arguments: Sequence[str], **options: Any) -> Popen[bytes]:
    """Start this Python interpreter with some arguments, in the way of `start_apart`.

    In a virtual environment on Windows, python.exe is only a launcher for the real interpreter. Like `multiprocessing`,
    this starts the real one directly.
    """
    real = getattr(sys, "_base_executable", sys.executable)
    if not WINDOWS or real == sys.executable:
        return start_apart([sys.executable, *arguments], **options)
    environment = options.pop("env", os.environ) | {"__PYVENV_LAUNCHER__": sys.executable}
    return start_apart([real, *arguments], env=environment, **options)


def wait_for(process: Popen[bytes]) -> int:
    """Wait for a child to end, and return its exit code. Call this only once for each, since it adds up their time."""
    code = process.wait()
    if WINDOWS:
        import ctypes

        _, _, system, user = times = [ctypes.c_uint64() for _ in range(4)]
        if _kernel32().GetProcessTimes(_handle(vars(process)["_handle"]), *map(ctypes.byref, times)):
            _ended_seconds[0] += (system.value + user.value) * 1e-7
    return code


def has_ended(parent: int) -> Callable[[], bool]:
    """Return a function that tells whether this process's parent, whose process id is `parent`, has ended.

    On Windows an orphan keeps its parent's id, so there the function checks a handle of the parent instead.
    """
    if not WINDOWS:
        return lambda: os.getppid() != parent
    handle = _kernel32().OpenProcess(SYNCHRONIZE, False, parent)
    return lambda: not handle or _kernel32().WaitForSingleObject(_handle(handle), 0) == 0


def kills_for_memory() -> int:
    """Return how many processes the system has killed for lack of memory. Only Linux reports this; others give 0."""
    if LINUX:
        with suppress(OSError, ValueError, IndexError), open("/proc/vmstat", "rb") as counters:
            return int(counters.read().split(b"\noom_kill ")[1].split()[0])
    return 0


def is_crash(code: int) -> bool:
    """Whether an exit code says that the process broke down, and neither gave up nor was killed from outside."""
    return code >= CRASHES if WINDOWS else code < 0 and -code not in (signal.SIGKILL, signal.SIGTERM)


def how_it_ended(code: int, earlier_kills: int | None = None) -> str:
    """Describe an exit code by a phrase such as "was killed by signal 9", which follows the name of the process.

    `earlier_kills` is what `kills_for_memory` returned before the process started. If that number has risen since, a
    SIGKILL is put down to a lack of memory.
    """
    if code >= CRASHES:
        return f"crashed with status 0x{code:X}" + (f", {CRASH_NAMES[code]}" if code in CRASH_NAMES else "")
    if code >= 0:
        return f"failed with exit code {code}"
    if -code == signal.SIGKILL and earlier_kills is not None and kills_for_memory() > earlier_kills:
        return "was killed while the system was out of memory"
    return f"was killed by signal {-code} ({signal.strsignal(-code)})"


def hold_during_forks(lock: threading.Lock) -> None:
    """Make every later fork of this process wait for a lock, so that the child finds it free. Windows has no fork."""
    if not WINDOWS:
        os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)


def crash_quietly() -> None:
    """Let a crash end this process at once. Windows may otherwise keep it, and its parent, waiting for a click."""
    if WINDOWS:
        _kernel32().SetErrorMode(NO_ERROR_BOXES)


def limit_memory(more: int) -> None:
    """Limit this process to `more` bytes beyond what it has now. Only Linux reports that, so elsewhere do nothing."""
    if LINUX:
        import resource

        with suppress(OSError, ValueError), open("/proc/self/statm", "rb") as pages:
            limit = int(pages.read().split()[0]) * resource.getpagesize() + more
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


class _PosixLeash:
    """Starts programs, one at a time, so that neither they nor their children outlive this process."""

    def __init__(self) -> None:
        from subprocess import DEVNULL, PIPE

        self._guard = start_apart(["/bin/sh", "-c", GUARD], bufsize=0, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)

    def _tell_guard(self, line: str) -> None:
        assert self._guard.stdin
        self._guard.stdin.write(f"{line}\n".encode())

    @contextmanager
    def running(self, words: Sequence[str], **options: Any) -> Iterator[Popen[bytes]]:
        """Start a program and yield its process. When the block ends, kill the program and its children."""
        # The new process reports its own id before it runs the program. So the guard knows the id in time, even if
        # this process is killed at that very moment.
        process = start_apart(words, preexec_fn=lambda: self._tell_guard(str(os.getpid())), **options)
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            wait_for(process)
        self._tell_guard("")

    def close(self) -> None:
        self._guard.communicate()


class _WindowsLeash:
    """The Windows version of `_PosixLeash`.

    It puts each program in a *job object*, a group of processes that Windows ends when its last handle is closed.
    """

    @contextmanager
    def running(self, words: Sequence[str], **options: Any) -> Iterator[Popen[bytes]]:
        import ctypes

        limits = (ctypes.c_uint32 * 36)()  # A JOBOBJECT_EXTENDED_LIMIT_INFORMATION. Its flags are the fifth word.
        limits[4] = KILL_ON_CLOSE
        process = start_apart(words, **options)
        group = _handle(_kernel32().CreateJobObjectW(None, None))
        try:
            _kernel32().SetInformationJobObject(group, EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
            _kernel32().AssignProcessToJobObject(group, _handle(vars(process)["_handle"]))
            yield process
        finally:
            _kernel32().CloseHandle(group)
            process.kill()
            wait_for(process)

    def close(self) -> None:
        """Do nothing, since on Windows there is no guard process to end."""


def new_leash() -> _PosixLeash | _WindowsLeash:
    """Return an object that starts programs so that neither they nor their children outlive this process."""
    return _WindowsLeash() if WINDOWS else _PosixLeash()


# Signals


def signals_that_terminate() -> list[int]:
    """Return the signals other than Ctrl-C that ask a process to end: SIGTERM, and SIGHUP or on Windows Ctrl-Break.

    The second is left out if it is being ignored, as it is under nohup.
    """
    other = getattr(signal, "SIGBREAK" if WINDOWS else "SIGHUP")
    return [signal.SIGTERM] if signal.getsignal(other) == signal.SIG_IGN else [signal.SIGTERM, other]


ALARM: int = getattr(signal, "SIGALRM", signal.SIGABRT)
"""The signal that `alarm` sends. Windows has no SIGALRM, so SIGABRT is used there."""


@contextmanager
def repeating(action: Callable[[], object], seconds: float, patience: float | None = None) -> Iterator[None]:
    """A block during which a helper thread calls `action` at intervals of `seconds`.

    At its end, the block waits for a call that is under way, but for at most `patience` seconds if that is given.
    """
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join(patience)


@contextmanager
def alarm(seconds: float, again: float) -> Iterator[None]:
    """A block in which this process gets the signal `ALARM` after `seconds`, and then every `again` seconds.

    On Windows the signal is simulated by a thread, and cannot interrupt a wait for input.
    """
    if not WINDOWS:
        signal.setitimer(signal.ITIMER_REAL, seconds, again)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
        return
    from _thread import interrupt_main

    due = time.monotonic() + seconds

    def ring() -> None:
        if time.monotonic() >= due:
            interrupt_main(signal.Signals(ALARM))

    with repeating(ring, again):
        yield


# Files and pipes

BINARY = getattr(os, "O_BINARY", 0)
"""The flag without which Windows changes the line ends of a file that `os.open` opens."""
ATOMIC = 4096 if LINUX or WINDOWS else 512
"""A write of up to this many bytes to a pipe is atomic: either all of them are written, or none."""
MOST_LINKS = 40  # As in Linux.


def is_null_device(name: str) -> bool:
    return os.path.normcase(name) == os.devnull


def descriptor_named(path: Path) -> int | None:
    """Return the open file descriptor that a name such as /dev/stdout stands for, or None for any other path.

    The caller should write to the descriptor, since opening the name again could empty the file behind it.
    """
    folders = ("/dev/fd", f"/proc/{os.getpid()}/fd")
    for _ in range(MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in folders:
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def is_at_the_start_of_a_file(fd: int) -> bool:
    """Whether `fd` is at the start of a regular file and does not append, so that its output can be rewritten later.

    Windows does not report whether writes are appended, so there the answer is always False.
    """
    if WINDOWS:
        return False
    import fcntl

    appending = fcntl.fcntl(fd, fcntl.F_GETFL) & os.O_APPEND
    return stat.S_ISREG(os.fstat(fd).st_mode) and not appending and not os.lseek(fd, 0, os.SEEK_CUR)


def is_same_after_renaming(before: os.stat_result, after: os.stat_result) -> bool:
    """Whether two `stat` results, from before and after a rename, describe the same file.

    On a FAT disk, Windows and macOS may give a renamed file a new inode number, so there an equal size is enough.
    """
    return os.path.samestat(before, after) or (not LINUX and before.st_size == after.st_size)


def has_lost_its_name(fd: int, path: Path) -> bool:
    """Whether an open file has been replaced or removed. Windows allows neither."""
    if WINDOWS:
        return False
    ours = os.fstat(fd)
    with suppress(FileNotFoundError):
        if not os.path.samestat(ours, path.stat()):
            return True
    return ours.st_nlink == 0


def is_blank_database(path: Path) -> bool:
    """Whether a database file is missing or empty.

    A file with the single byte "S" counts as empty: on macOS, SQLite writes that into an empty file on a FAT disk.
    """
    size = os.path.getsize(path) if os.path.isfile(path) else 0
    return size == 0 or (size == 1 and path.read_bytes() == b"S")


def database_address(path: Path) -> str:
    """Return a path as a URI for SQLite.

    SQLite accepts no host in a URI, so the server of a network path is written as the start of the path.
    """
    address = path.absolute().as_uri()
    return address if address.startswith("file:///") else address.replace("file://", "file:////", 1)


def name_for_c(path: Path) -> bytes | None:
    """Return the name by which a C library's `fopen` can open an existing file, or None if there is no such name.

    Windows reads the name in its code page. If the path cannot be written in that, its short form in ASCII is tried.
    """
    if not WINDOWS:
        return os.fsencode(path)
    import ctypes

    short = ctypes.create_unicode_buffer(1 << 15)
    _kernel32().GetShortPathNameW(str(path), short, len(short))
    for name in filter(None, (str(path), short.value)):
        with suppress(UnicodeError):
            return name.encode("mbcs")
    return None


def room_in_pipe(fd: int) -> Callable[[float], int] | None:
    """Return a function that waits up to some seconds for room in a pipe, and returns how many bytes fit.

    Only Linux can report that, so elsewhere this returns None. It also tries to enlarge the pipe.
    """
    if not LINUX:
        return None
    import fcntl
    import select
    import termios
    from array import array

    with suppress(OSError):
        fcntl.fcntl(fd, fcntl.F_SETPIPE_SZ, 1 << 20)
    capacity = fcntl.fcntl(fd, fcntl.F_GETPIPE_SZ)
    waiting = select.poll()
    waiting.register(fd, select.POLLOUT)
    queued = array("i", [0])

    def room(seconds: float) -> int:
        if not waiting.poll(1000 * seconds):
            return 0
        fcntl.ioctl(fd, termios.FIONREAD, queued)
        return max(capacity - 2 * queued[0], ATOMIC)  # The queued bytes count twice: pages may be half empty.

    return room


def write(fd: int, data: Any) -> int:
    """Call `os.write`, and raise `BrokenPipeError` if the reader has closed the pipe. Windows calls that EINVAL."""
    try:
        return os.write(fd, data)
    except OSError as error:
        if WINDOWS and error.errno == errno.EINVAL and stat.S_ISFIFO(os.fstat(fd).st_mode):
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


class _Pipe(io.FileIO):
    """A file that raises `BrokenPipeError` for a closed pipe on Windows too."""

    def write(self, data: Any) -> int:
        return write(self.fileno(), data)


def prepare_standard_streams() -> None:
    """Make the command's standard output and error behave on Windows as they do on other systems."""
    if WINDOWS and sys.stdout and not sys.stdout.isatty():
        raw = _Pipe(sys.stdout.fileno(), "wb", closefd=False)
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), sys.stdout.encoding)
    if WINDOWS:  # An older console shows colours and clears lines only on request.
        from colorama import just_fix_windows_console

        just_fix_windows_console()
