"""Jobs on an empty cache: what they compile, how they share that work, what they say, and how they stop."""

import json
import os
import shutil
import sys
from contextlib import ExitStack
from pathlib import Path
from subprocess import PIPE

import numpy as np
import psutil
import pytest
from constructions import paley
from oracles import COUNTS
from processes import PATIENCE, capped, children, gone, needs_a_terminal, read_until, run, running, started, wait_for
from processes import phsat as command

import phsat
from phsat.core import startup
from phsat.jobs.warming import kernel_names

KERNELS = """
from phsat.compiled.kernels import kernel

STEP = 1

def step():
    return STEP

@kernel
def inner(number: int) -> int:
    return number + step()

@kernel
def other(number: int) -> int:
    return number - 1

@kernel
def outer(number: int) -> int:
    return 2 * inner(number) + other(1)
"""
# It prints the name of each kernel that it compiles. With "stall", it then stays there, holding that kernel's lock.
CALLER = """
import sys, time
from numba.core import event
import kernels

class Spy(event.Listener):
    def on_start(self, compiling):
        name = compiling.data["dispatcher"].py_func.__name__
        if name in ("inner", "other", "outer"):
            print(name, flush=True)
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


@pytest.mark.slow
def test_a_process_compiles_the_other_kernel_and_takes_over_from_one_that_is_killed(cache):
    with running([*caller(), "stall"]) as first:
        assert first.stdout.readline() == "inner\n"
        with running(caller()) as second:
            assert second.stdout.readline() == "other\n"
            for process in [*children(first), first]:
                process.kill()
            assert second.communicate(timeout=PATIENCE)[0].split() == ["inner", "outer", "42"]


@pytest.mark.slow
def test_a_process_that_never_finishes_its_kernel_holds_nobody_up(cache):
    with running([*caller(), "stall"]) as first:
        first.stdout.readline()
        second = run(caller("import phsat.compiled.machine_code as m; m.LONGEST_WAIT = 0.1"))
    assert second.stdout.split() == ["other", "inner", "outer", "42"]


@pytest.mark.slow
def test_a_process_compiles_a_related_kernel_instead_of_waiting(cache):
    related = "from phsat.compiled.machine_code import compiled; compiled(kernels.inner, [kernels.other])"
    with running([*caller(), "stall"]) as first:
        assert first.stdout.readline() == "inner\n"
        with running(caller(related)) as second:
            assert second.stdout.readline() == "other\n"


ALL_COMPILED = ["inner", "other", "outer", "42"]
NO_LOCKS = """
import errno, filelock
def refuse(*_, **__):
    raise OSError(errno.ENOLCK, "No locks available")
filelock.FileLock.acquire = refuse
"""
# Permissions do not stop root. numba tests a folder by making a temporary file in it.
READ_ONLY = """
import tempfile
def refuse(*_, **__):
    raise PermissionError(13, "Permission denied")
tempfile.TemporaryFile = refuse
"""


@pytest.mark.slow
def test_kernels_run_without_a_cache_and_fill_one_without_locks(cache):
    assert run(caller(READ_ONLY)).stdout.split() == ALL_COMPILED and not saved(cache)
    assert run(caller(NO_LOCKS)).stdout.split() == ALL_COMPILED
    assert run(caller()).stdout.split() == ["42"]


@pytest.mark.slow
def test_a_damaged_file_in_the_cache_is_made_again(cache):
    run(caller())
    for pattern, damage in (
        ("*outer*.nbc", lambda data: data[:100]),
        ("*outer*.nbc", lambda data: data[:1000] + bytes(500) + data[1500:]),
        ("*outer*.nbi", lambda _: b""),
    ):
        (file,) = cache.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert run(caller()).stdout.split() == ["outer", "42"]
    assert run(caller()).stdout.split() == ["42"]


@pytest.mark.slow
def test_a_full_disk_stops_no_job_and_leaves_no_old_code_in_use(cache):
    run(caller())
    Path("kernels.py").write_text(KERNELS.replace("2 * inner", "10 * inner"))
    assert run(caller(), **capped("RLIMIT_FSIZE", 2500)).stdout.split()[-1] == "210"  # The index fits.
    assert run(caller()).stdout.split()[-1] == "210"


@pytest.mark.slow
def test_a_constant_is_part_of_every_kernel_that_reaches_it(cache):
    assert run(caller()).stdout.split() == ALL_COMPILED
    assert run(caller("kernels.STEP = 2")).stdout.split() == ["inner", "outer", "44"]
    assert run(caller()).stdout.split() == ["42"]


@pytest.mark.slow
def test_kernels_that_numba_takes_for_stale_are_compiled_again(cache):
    run(caller())
    Path("kernels.py").write_text(KERNELS + "# A comment.\n")
    assert run(caller()).stdout.split()[-2:] == ["outer", "42"]
    assert run(caller()).stdout.split() == ["42"]


@pytest.fixture
def package(cache, here):
    """A copy of the package, which the processes that a test starts import."""
    return shutil.copytree(Path(phsat.__file__).parent, here / "phsat", ignore=shutil.ignore_patterns("__pycache__"))


def edit(source, old, new):
    text = source.read_text("utf-8")
    assert old in text
    source.write_text(text.replace(old, new), "utf-8")


# It says that it has imported the kernel, and calls it only after a line of input.
GRAM_CHECK = """
import numpy as np, phsat
from phsat.compiled.kernels import without_twins
from phsat.matrices.packed import gram_faults
print(phsat.__file__, flush=True)
{}
batch = np.repeat([[2], [3]], 200, axis=1)
batch[0, 150] = 1 << 5
batch[1, 170] = 1
with without_twins():
    print(np.flatnonzero(gram_faults(batch, np.array([[1, 1], [1, 2]]))).tolist())
"""


def gram_check(preparation=""):
    return [sys.executable, "-B", "-c", GRAM_CHECK.format(preparation)]


@pytest.mark.slow
def test_a_source_that_changes_under_a_running_process_leaves_no_old_code_in_use(package):
    right = "for plane in range(depth):"
    wrong = "for plane in range(0):"
    edit(package / "matrices/packed.py", right, wrong)
    with running(gram_check("input()"), stdin=PIPE) as old:
        assert Path(old.stdout.readline().strip()).parent.samefile(package)
        edit(package / "matrices/packed.py", wrong, right)
        assert old.communicate("\n", timeout=PATIENCE)[0] == f"{list(range(200))}\n"
    assert run(gram_check()).stdout.splitlines()[1] == "[150, 170]"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "old", "new"),
    [("instructions.py", "LANES = 64", "LANES = 32"), ("lowering.py", "align=1", "align=None")],
)
def test_a_change_to_the_instructions_leaves_no_old_code_in_use(package, cache, source, old, new):
    assert run(gram_check()).stdout.splitlines()[1] == "[150, 170]"
    before = len(saved(cache))
    edit(package / "compiled" / source, old, new)
    assert run(gram_check()).stdout.splitlines()[1] == "[150, 170]" and len(saved(cache)) == 2 * before


# The main thread leaves its wait for the compiler, as it does at Ctrl-C, and forks while the compiler is still at work.
FORK_WHILE_COMPILING = """
import os, signal, threading, time
from numba.core import event
import kernels

signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in a shell's background ignores this signal.
forking = threading.Event()

class Interrupter(event.Listener):
    def on_start(self, _):
        if not forking.is_set():
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            forking.wait()

    def on_end(self, _):
        pass

import filelock, phsat.compiled.machine_code
os.register_at_fork(before=forking.set)  # The handler that was registered last runs first.
event.register("numba:compile", Interrupter())
try:
    kernels.outer(20)
except KeyboardInterrupt:
    if os.fork() == 0:
        print(kernels.outer(20), flush=True)
        os._exit(0)
    os.wait()
    print(kernels.outer(20))
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_child_that_is_forked_during_compiling_can_compile(cache):
    assert run([sys.executable, "-c", FORK_WHILE_COMPILING]).stdout.split() == ["42", "42"]


@pytest.mark.slow
def test_warm_up_fails_where_no_cache_is_writable(cache):
    done = run(command_after(READ_ONLY, "warm-up"))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1) and "NUMBA_CACHE_DIR" in done.stderr


# LLVM calls this hook with the code that it has just made. An exception that is raised in it is lost.
SIGNAL_INSIDE_LLVM = """
import signal, time, phsat.core.system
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
        pytest.param("phsat.core.system.ALARM", "classify h.npy --timeout 1000", 3, marks=pytest.mark.slow),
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
        workers = children(process)
        out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, out, err.count("\n")) == (3, "", 1) and "timeout" in err
    wait_for(lambda: gone(workers))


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


def test_compiling_is_announced_once():
    said = []
    with startup.announcing_compilation(said.append), startup.announcing_compilation(said.append):
        startup.tell_compile_listeners(startup.COMPILING)
        startup.tell_compile_listeners(startup.COMPILING)
    assert said == [startup.COMPILING]


@pytest.mark.slow
@needs_a_terminal
@pytest.mark.parametrize("job", ["conjecture 6", "count 22 --jobs 2"])
def test_a_terminal_is_told_even_with_quiet(cache, job):
    ours, theirs = os.openpty()
    with started(*job.split(), "--quiet", stderr=theirs):
        os.close(theirs)
        assert read_until(ours, b"This happens once").startswith(b"Compiling")
    os.close(ours)


@pytest.mark.slow
@pytest.mark.parametrize("progress", [False, True])
def test_python_is_silent_unless_it_shows_progress(cache, progress):
    done = run([sys.executable, "-c", f"import phsat; phsat.check_conjecture(6, {progress=})"])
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
    assert report["compiled"] == report["kernels"] == len(saved(cache)) == len(list(kernel_names()))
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
        done = command(*job.split())
        assert done.returncode == 0 and "Compiling" not in done.stderr, job
    assert before == {file: file.stat().st_mtime_ns for file in saved(cache)}
