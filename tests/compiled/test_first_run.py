"""Jobs on an empty cache: what they compile, how they share that work, what they say, and how they stop."""

import json
import os
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
import pytest
from constructions import paley
from oracles import COUNTS
from processes import PATIENCE, children, gone, needs_a_terminal, read_until, run, running, started, wait_for
from processes import phsat as command

from phsat import startup
from phsat.compiled.inventory import every_variant

KERNELS = """
from phsat.compiled.kernels import kernel

@kernel
def inner(number: int) -> int:
    return number + 1

@kernel
def outer(number: int) -> int:
    return 2 * inner(number) + inner(0) - 1
"""
# It prints the name of each kernel that it compiles. With "stall", it then stays there, holding that kernel's lock.
CALLER = """
import sys, time
from numba.core import event
import kernels

class Spy(event.Listener):
    def on_start(self, compiling):
        print(compiling.data["dispatcher"].py_func.__name__, flush=True)
        if "stall" in sys.argv:
            time.sleep(1000)

    def on_end(self, _):
        pass

event.register("numba:compile", Spy())
{}
print(kernels.outer(20))
"""


@pytest.fixture
def cache(here, monkeypatch):
    """An empty cache for the processes that a test starts."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(here / "cache"))
    Path("kernels.py").write_text(KERNELS)
    return here / "cache"


def saved(cache):
    return sorted(cache.rglob("*.nbc"))


def caller(preparation=""):
    return [sys.executable, "-c", CALLER.format(preparation)]


def command_after(preparation, *arguments):
    return [sys.executable, "-c", f"{preparation}\nfrom phsat.cli.main import run\nrun()", *arguments]


def test_a_process_compiles_the_other_kernel_and_takes_over_from_one_that_is_killed(cache):
    with running([*caller(), "stall"]) as first:
        assert first.stdout.readline() == "outer\n"
        with running(caller("import phsat.compiled.building as b; b.LONGEST_WAIT = 1000")) as second:
            assert second.stdout.readline() == "inner\n"
            wait_for(lambda: saved(cache))
            for process in [*children(first), first]:
                process.kill()
            assert second.communicate(timeout=PATIENCE)[0].split() == ["outer", "42"]


@pytest.mark.slow
def test_a_process_that_never_finishes_its_kernel_holds_nobody_up(cache):
    with running([*caller(), "stall"]) as first:
        first.stdout.readline()
        second = run(caller("import phsat.compiled.building as b; b.LONGEST_WAIT = 0.1"))
    assert second.stdout.split() == ["inner", "outer", "42"]


NO_LOCKS = """
import errno, phsat.system
def refuse(*_, **__):
    raise OSError(errno.ENOLCK, "No locks available")
phsat.system._set_lock = refuse
"""
# Permissions do not stop root. numba tests a folder by making a temporary file in it.
READ_ONLY = """
import tempfile
def refuse(*_, **__):
    raise PermissionError(13, "Permission denied")
tempfile.TemporaryFile = refuse
"""


@pytest.mark.slow
def test_a_cache_without_locks_is_filled_and_a_read_only_one_is_used(cache):
    assert run(caller(READ_ONLY)).stdout.split() == ["outer", "inner", "42"] and not saved(cache)
    assert run(caller(NO_LOCKS)).stdout.split() == ["outer", "inner", "42"]
    assert run(caller(READ_ONLY)).stdout.split() == ["42"]


@pytest.mark.slow
def test_warm_up_fails_where_no_cache_is_writable(cache):
    done = run(command_after(READ_ONLY, "warm-up"))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1) and "NUMBA_CACHE_DIR" in done.stderr


# LLVM calls this hook with the code that it has just made. An exception that is raised in it is lost.
SIGNAL_INSIDE_LLVM = """
import signal, time, phsat.system
from numba.core.codegen import CPUCodeLibrary as Library
keep_code = Library._object_compiled_hook
def hook(module, code):
    if module.name.startswith(("_add_profiles", "_rows")):
        signal.raise_signal({})
        time.sleep(0.3)
    keep_code(module, code)
Library._object_compiled_hook = staticmethod(hook)
"""


@pytest.mark.parametrize(
    ("name", "job", "code"),
    [
        ("signal.SIGINT", "classify h.npy", 130),
        pytest.param("signal.SIGTERM", "classify h.npy", 143, marks=pytest.mark.slow),
        pytest.param("phsat.system.ALARM", "classify h.npy --timeout 1000", 3, marks=pytest.mark.slow),
        pytest.param("signal.SIGTERM", "conjecture 6", 143, marks=pytest.mark.slow),
        pytest.param("signal.SIGINT", "count 10 --backend backtrack --method direct", 130, marks=pytest.mark.slow),
        pytest.param("signal.SIGTERM", "enumerate 10 --backend backtrack --method direct", 143, marks=pytest.mark.slow),
    ],
)
def test_a_signal_while_a_kernel_is_compiled(cache, name, job, code):
    """A signal raises an exception in `classify`, and the other jobs poll for it."""
    np.save("h.npy", paley(84))
    done = run(command_after(SIGNAL_INSIDE_LLVM.format(name), *job.split(), "--quiet"))
    assert (done.returncode, done.stderr.count("\n")) == (code, 1) and "stopped" in done.stderr.lower()


@pytest.mark.slow
def test_a_timeout_while_kernels_are_compiled_leaves_no_process(cache):
    with started("warm-up", "--timeout", 5, "--quiet") as process:
        wait_for(lambda: saved(cache) or process.poll() is not None)
        helpers = children(process)
        out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, out, err.count("\n")) == (3, "", 1) and "timeout" in err
    wait_for(lambda: gone(helpers))


SMALL_JOBS = """
import os, phsat
unfinished = phsat.enumerate_matrices(18, limit=100)
for job in (
    lambda: len(list(unfinished)),
    lambda: phsat.count_matrices(18),
    lambda: phsat.count_matrices(10, method="direct"),
    lambda: phsat.count_matrices(10, structure="symmetric") > 0,
    lambda: phsat.write_matrices(phsat.enumerate_matrices(6), os.devnull),
    lambda: phsat.export_instance(10, os.devnull) and None,
    lambda: phsat.compare_counts(10, backends="sat,cadical", method="cubes").agree,
):
    print(job())
"""


def test_small_jobs_compile_nothing(cache):
    done = run([sys.executable, "-c", SMALL_JOBS])
    assert done.stdout.split() == ["100", "11613611520000", "1440", "True", "6", "None", "True"], done.stderr
    assert not saved(cache)


def test_a_wait_is_explained_once_it_has_added_up_to_two_seconds(monkeypatch):
    said = []
    now = 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    with startup.announcing_compilation(said.append), startup.announcing_compilation(said.append):
        for expected in ([], [startup.COMPILING], [startup.COMPILING]):
            now += 60  # The job's own work, between two waits of 1.5 seconds.
            for _ in range(15):
                now += 0.1
                startup.tell_compile_listeners(startup.COMPILING)
            assert said == expected


ANY_WAIT_IS_LONG = "from phsat import startup; startup.LONG_WAIT = 0"


@pytest.mark.slow
@needs_a_terminal
@pytest.mark.parametrize("job", ["conjecture 6", "count 22 --jobs 2"])
def test_a_terminal_is_told_even_with_quiet(cache, job):
    ours, theirs = os.openpty()
    with running(command_after(ANY_WAIT_IS_LONG, *job.split(), "--quiet"), stderr=theirs):
        os.close(theirs)
        assert read_until(ours, b"This happens once").startswith(b"Compiling")
    os.close(ours)


@pytest.mark.slow
@pytest.mark.parametrize("progress", [False, True])
def test_python_is_silent_unless_it_shows_progress(cache, progress):
    done = run([sys.executable, "-c", f"{ANY_WAIT_IS_LONG}; import phsat; phsat.check_conjecture(6, {progress=})"])
    assert saved(cache) and done.stderr == (startup.COMPILING + "\n") * progress


@pytest.mark.slow
def test_four_jobs_share_an_empty_cache_and_one_is_killed(cache):
    with ExitStack() as stack:
        victim, *others = [stack.enter_context(started("count", 22, "--backend", "backtrack")) for _ in range(4)]

        def has_a_lock(process):
            try:
                return any(file.path.endswith(".lock") for file in process.open_files())
            except psutil.NoSuchProcess:
                return False

        wait_for(lambda: any(map(has_a_lock, children(victim))))
        for process in [*children(victim), victim]:
            process.kill()
        assert [process.communicate(timeout=PATIENCE)[0] for process in others] == [f"{COUNTS[22][2]}\n"] * 3


@pytest.mark.slow
def test_after_warm_up_no_job_compiles(cache):
    report = json.loads(command("warm-up", "--json").stdout)
    assert report["compiled"] == report["kernels"] == len(saved(cache)) == len(every_variant())
    assert Path(report["cache"]) == cache
    before = {file: file.stat().st_mtime_ns for file in saved(cache)}
    for job in (
        "warm-up",
        "count 22",
        "conjecture 10",
        "enumerate 26 --limit 1000 -o a.hex",
        "classify a.hex",
        "enumerate 38 --up-to hadamard --limit 9",
        "count 34 --automorphism-order 17 --up-to hadamard --backend backtrack",
    ):
        done = run(command_after(ANY_WAIT_IS_LONG, *job.split()))
        assert done.returncode == 0 and "Compiling" not in done.stderr, job
    assert before == {file: file.stat().st_mtime_ns for file in saved(cache)}
