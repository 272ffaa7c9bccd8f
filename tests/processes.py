"""Running the command and outside tools as real processes."""

import ctypes
import importlib.util
import os
import select
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
PHSAT = [sys.executable, "-m", "phsat"]
CRASH = "import faulthandler; faulthandler._read_null()"
PATIENCE = 120  # Seconds after which a test counts as hung. It measures no speed.


def _missing(what):
    if os.environ.get("PHSAT_REQUIRE_TOOLS"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed")


def need_program(name):
    return shutil.which(name) or _missing(f"the program {name}")


def need_module(name):
    return importlib.import_module(name) if importlib.util.find_spec(name) else _missing(f"the module {name}")


def run(command, **options):
    options = {"stdin": subprocess.DEVNULL} | options if "input" not in options else options
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=PATIENCE, **options)


def phsat(*arguments, **options):
    return run([*PHSAT, *arguments], **options)


def not_on_windows(reason):
    """A mark for a test that cannot hold there."""
    return pytest.mark.skipif(WINDOWS, reason=f"Windows has {reason}")


sends_signals = not_on_windows("no signals that one process sends to another")
needs_named_pipes = not_on_windows("no named pipes among its files")
needs_a_terminal = not_on_windows("no pseudo-terminals of this kind")
needs_devices = not_on_windows("no files under /dev")
needs_sh = not_on_windows("no sh")


def need_sh():
    """The same as `needs_sh`, for a helper that writes a script."""
    if WINDOWS:
        pytest.skip("Windows has no sh")


def capped(kind, amount):
    """Options for a process with a limit, such as "RLIMIT_FSIZE"."""
    resource = pytest.importorskip("resource", reason="Windows has no limits of this kind")
    return {"preexec_fn": lambda: resource.setrlimit(getattr(resource, kind), (amount, amount))}


@contextmanager
def running(command, **options):
    """A process that is gone, with its children, when the block ends."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            for each in [*children(process), process]:
                with suppress(psutil.NoSuchProcess):
                    each.kill()


def started(*arguments, **options):
    return running([*PHSAT, *arguments], **options)


def children(process):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
    return []


def workers(process):
    """On Windows the command has other children too: its real interpreter, and the hosts of consoles."""

    def is_worker(child):
        with suppress(psutil.Error):
            return "phsat.runtime.worker" in " ".join(child.cmdline())
        return False

    return list(filter(is_worker, children(process)))


def cpu_seconds(process):
    """Of the process and its workers: a measure of progress that a busy machine does not distort."""
    total = 0
    for each in [psutil.Process(process.pid), *children(process)]:
        with suppress(psutil.NoSuchProcess):
            total += sum(each.cpu_times()[:2])
    return total


def gone(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    return not any(map(alive, processes))


def read_until(descriptor, wanted):
    shown = bytearray()

    def has_come():
        if select.select([descriptor], [], [], 0)[0]:
            shown.extend(os.read(descriptor, 4096))
        return wanted in shown

    wait_for(has_come)
    return bytes(shown)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value
