"""The command on Windows, as real processes in a virtual environment. `make test-windows` runs these."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path, PureWindowsPath

import psutil
import pytest
from oracles import COUNTS, valid
from processes import PATIENCE, PHSAT, WINDOWS, children, gone, run, running, started, wait_for, workers
from processes import phsat as command

import phsat
from phsat.core.system import database_address

pytestmark = [pytest.mark.skipif(not WINDOWS, reason="these are for Windows"), pytest.mark.usefixtures("here")]

SOLVER = """
import sys
from pysat.formula import CNF
from pysat.solvers import Solver

with Solver(bootstrap_with=CNF(from_file=sys.argv[1])) as solver:
    print("s SATISFIABLE\\nv " + " ".join(map(str, [*solver.get_model(), 0])) if solver.solve() else "s UNSATISFIABLE")
"""


def test_the_readme_enumerates():
    result = run(
        [Path(sys.executable).with_name("phsat.exe"), "enumerate", 18, "--up-to", "isomorphism", "-o", "a.txt"]
    )
    matrices = list(phsat.read_matrices("a.txt"))
    assert result.returncode == 0 and len(matrices) == 122 and valid(matrices)
    assert b"\r" not in Path("a.txt").read_bytes()


def test_the_readme_compares():
    result = command("compare", 18, "--quiet")
    assert result.returncode == 0
    assert result.stdout.count(str(COUNTS[18][2])) == 6
    assert "All 6 runs agree" in result.stdout


def test_the_readme_exports_and_decodes():
    assert command("export", 10, "-o", "m10.cnf").returncode == 0
    answer = run([sys.executable, "-c", SOLVER, "m10.cnf"]).stdout
    assert command("decode", "m10.cnf", "-", "-o", "found.txt", input=answer).returncode == 0
    assert valid(list(phsat.read_matrices("found.txt")))


@pytest.mark.parametrize("backend", ["backtrack", "sat", "cpsat"])
def test_size_22_on_two_cores(backend):
    result = command("count", 22, "--backend", backend, "--jobs", 2)
    assert result.stdout == f"{COUNTS[22][2]}\n", result.stderr


@pytest.mark.parametrize("backend", ["sat", "glucose", "cadical", "cpsat"])
def test_one_search_over_the_entries(backend):
    result = command("count", 10, "--method", "direct", "--backend", backend)
    assert result.stdout == f"{COUNTS[10][2]}\n", result.stderr


def test_the_compiled_path_for_classes():
    report = json.loads(
        command("enumerate", 34, "--up-to", "hadamard", "--limit", 3000, "-o", "a.hex", "--json").stdout
    )
    result = command("classify", "a.hex", "--up-to", "hadamard")
    assert f"in 3,000 classes. The mass is {report['mass']}." in result.stderr


def test_a_listing_that_is_killed_resumes(here):
    job = ("enumerate", 22, "--up-to", "isomorphism", "--jobs", 2, "-o")
    assert command(*job, "whole.hex").returncode == 0
    path = here / "a.hex"
    with started(*job, path, "--checkpoint", "c.db") as process:
        wait_for(lambda: path.exists() and path.stat().st_size > 1 << 20)
        family = children(process)
        process.kill()
        wait_for(lambda: gone(family))
    assert path.stat().st_size < (here / "whole.hex").stat().st_size
    assert command(*job, path, "--checkpoint", "c.db").returncode == 0
    assert path.read_bytes() == (here / "whole.hex").read_bytes()


def test_workers_end_when_their_parent_is_killed():
    with started("count", 26, "--backend", "backtrack", "--jobs", 2, "--checkpoint", "c.db") as process:
        wait_for(lambda: len(workers(process)) == 2)
        assert "in use" in command("count", 26, "--backend", "backtrack", "--checkpoint", "c.db").stderr
        both = workers(process)  # Under Wine, psutil loses track of a process that it met while it was starting.
        assert len(both) == 2 and not gone(both)
        psutil.Process(both[0].ppid()).kill()  # The real interpreter, below the launcher.
        wait_for(lambda: gone(both))


def test_a_path_in_a_solver_command_keeps_its_backslashes(here):
    script = here / "my tools" / "new.py"
    script.parent.mkdir()
    script.write_text(SOLVER)
    result = command(
        "enumerate", 6, "--limit", 1, "--method", "direct", "--backend", f'exec:{sys.executable} "{script}"'
    )
    assert result.returncode == 0 and result.stdout, result.stderr


def test_a_batch_file_with_a_space_in_its_path_is_a_solver(here):
    (here / "solve.py").write_text(SOLVER)
    path = here / "my solver.bat"
    path.write_text(f'@"{sys.executable}" "{here / "solve.py"}" %1\n')
    result = command("enumerate", 6, "--limit", 1, "--method", "direct", "--backend", f"exec:{path}")
    assert result.returncode == 0 and result.stdout, result.stderr


def test_a_solver_program_ends_when_the_command_is_killed(here):
    (here / "slow.py").write_text("import os, time\nopen(f'{os.getpid()}.pid', 'w').close()\ntime.sleep(999)")
    with started("count", 6, "--method", "direct", "--backend", f"exec:{sys.executable} slow.py") as process:
        solver = psutil.Process(int(wait_for(lambda: list(here.glob("*.pid")))[0].stem))
        process.kill()
        wait_for(lambda: gone([solver]))


def test_patterns_name_files_to_read_and_nothing_else(here):
    for name in ("a[1].txt", "b.txt"):
        command("enumerate", 6, "-o", name)
    assert "12 matrices valid" in command("verify", "*.txt").stderr
    assert "6 matrices valid" in command("verify", "a[1]*").stderr
    assert "cannot read *.csv" in command("verify", "*.csv").stderr
    assert "names 2 files" in command("convert", "*.txt").stderr
    assert command("count", 6, "--classes", "?.txt").stdout == "6\n"


@pytest.mark.parametrize("job", ["enumerate 14", "verify many.hex", "classify many.hex", "show many.hex"])
def test_a_closed_pipe_is_no_failure(job):
    command("enumerate", 14, "--limit", 5000, "-o", "many.hex")
    with started(*job.split()) as process:
        assert process.stdout.readline()
        process.stdout.close()
        said = process.stderr.read()
        assert process.wait(PATIENCE) == 0 and "Error" not in said, said


@pytest.mark.parametrize("name", ["Zoë Müller", "Дмитрий"])
def test_the_folder_for_temporary_files_may_have_any_name(here, name):
    (here / name).mkdir()
    assert command("export", 6, "-o", "plain.pb").returncode == 0
    result = command("export", 6, "-o", "a.pb", env=os.environ | {"TMPDIR": str(here / name)})
    if name == "Дмитрий" and "cannot use the folder" in result.stderr:
        pytest.skip("this disk has no short names, and the code page lacks these letters")
    assert result.returncode == 0 and (here / "a.pb").read_bytes() == (here / "plain.pb").read_bytes()


def test_show_into_a_pipe():
    command("enumerate", 6, "--limit", 1, "-o", "a.txt")
    shown = command("show", "a.txt").stdout
    assert "|" in shown and "\\u" not in shown


# It has a console of its own, so that Ctrl-C reaches the command and not the tests.
PRESSING = """
import ctypes, os, signal, subprocess, sys, time
ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
signal.signal(signal.SIGINT, lambda *_: None)
with open("said", "w") as said:
    process = subprocess.Popen(sys.argv[1:], stderr=said)
while not os.path.exists("press"):
    time.sleep(0.05)
os.kill(0, signal.CTRL_C_EVENT)
sys.exit(process.wait())
"""


def test_ctrl_c_gives_one_line_and_no_traceback(here):
    job = [*PHSAT, "count", 26, "--backend", "backtrack", "--jobs", 2, "--quiet", "--checkpoint", "c.db"]
    with running([sys.executable, "-c", PRESSING, *job], creationflags=subprocess.CREATE_NO_WINDOW) as process:
        wait_for(lambda: (here / "c.db").exists() and (here / "c.db").stat().st_size)
        stamp = (here / "c.db").stat().st_mtime_ns
        wait_for(lambda: (here / "c.db").stat().st_mtime_ns > stamp + 3 * 10**9)
        family = children(process)
        (here / "press").touch()
        assert process.wait(PATIENCE) == 130
        wait_for(lambda: gone(family))
    (line,) = (here / "said").read_text().splitlines()
    assert "stopped by Ctrl-C" in line


def test_the_processor_time_holds_that_of_the_workers():
    report = json.loads(command("count", 22, "--jobs", 2, "--stats", "--json").stdout)
    assert report["cpu_seconds"] > report["stats"]["solver_seconds"] > 0


def test_an_alarm_ends_a_loop_that_polls_nothing():
    with pytest.raises(phsat.IncompleteError, match="timeout"), phsat.stop_on_signals(0.1):
        wait_for(lambda: False)


def test_the_null_device_takes_any_format():
    assert command("enumerate", 10, "-o", "NUL", "--format", "npy").returncode == 0


def test_sqlite_takes_the_address_of_a_network_path():
    address = database_address(Path(PureWindowsPath(r"\\.\none\c.db")))
    with (
        pytest.raises(sqlite3.OperationalError, match="unable to open"),
        closing(sqlite3.connect(f"{address}?mode=ro", uri=True)),
    ):
        pass
