"""Signals, closed pipes, dead workers and hopeless sizes, on real processes."""

import os
import re
import select
import signal

import numpy as np
import pytest
from oracles import COUNTS, parse_text, valid
from processes import PATIENCE, capped, children, cpu_seconds, gone, phsat, sends_signals, started, wait_for, workers

CODES = {signal.SIGINT: 130, signal.SIGTERM: 143}


@pytest.mark.parametrize("number", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("backend", "method"),
    [
        ("cadical", "direct"),
        pytest.param("cpsat", "direct", marks=pytest.mark.slow),
        ("backtrack", "cubes"),
        pytest.param("cadical", "cubes", marks=pytest.mark.slow),
        pytest.param("cpsat", "cubes", marks=pytest.mark.slow),
        pytest.param("backtrack", "direct", marks=pytest.mark.slow),
    ],
)
@sends_signals
def test_a_signal_stops_a_count(backend, method, number):
    with started("count", 26, "--backend", backend, "--method", method, start_new_session=True) as process:
        wait_for(lambda: cpu_seconds(process) > (2.5 if method == "cubes" else 1.5))
        family = children(process)
        os.killpg(process.pid, number)  # A terminal signals the whole group.
        out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, out) == (CODES[number], "") and "Incomplete" in err and "Traceback" not in err
    assert gone(family)


@pytest.mark.parametrize("number", CODES, ids=lambda number: number.name)
@sends_signals
def test_a_signal_leaves_a_valid_npy_file(here, number):
    with started("enumerate", 18, "-o", "a.npy") as process:
        wait_for((here / "a.npy").exists)
        process.send_signal(number)
        err = process.communicate(timeout=PATIENCE)[1]
    matrices = np.load("a.npy", mmap_mode="r")
    assert process.returncode == CODES[number] and valid(matrices[-1000:])
    assert os.path.getsize("a.npy") == 128 + matrices.size and f"{len(matrices):,} matrices written" in err


@sends_signals
def test_a_stalled_reader_gets_whole_matrices_and_cannot_hold_the_command():
    with started("enumerate", 18) as process:
        wait_for(lambda: select.select([process.stdout], [], [], 0)[0])
        process.terminate()
        assert process.wait(PATIENCE) == 143
        matrices, err = parse_text(process.stdout.read()), process.stderr.read()
    assert valid(matrices) and f"{len(matrices):,} matrices written" in err


@pytest.mark.parametrize("options", [(), pytest.param(("--up-to", "hadamard"), marks=pytest.mark.slow)])
def test_a_closed_pipe_ends_the_listing(options):
    with started("enumerate", 22, *options) as process:
        wait_for(lambda: process.stdout.readline() and (children(process) or not options))
        family = children(process)
        process.stdout.close()
        assert process.wait(PATIENCE) == 0
        err = process.stderr.read()
    assert "Traceback" not in err and gone(family)
    assert ("--limit 1000 or --up-to isomorphism" in err) == (not options)


@pytest.mark.slow
def test_the_cube_of_a_killed_worker_is_run_again():
    with started("count", 22, "--jobs", 2) as process:
        wait_for(lambda: len(workers(process)) == 2 and cpu_seconds(process) > 2)
        workers(process)[0].kill()
        assert process.communicate(timeout=PATIENCE)[0] == f"{COUNTS[22][2]}\n"


def test_a_worker_that_always_dies_is_an_error(here):
    (here / "sitecustomize.py").write_text('import os, sys\nif ".worker" in str(sys.orig_argv): os._exit(9)')
    result = phsat("count", 26, "--jobs", 1, env=os.environ | {"PYTHONPATH": str(here)})
    assert (result.returncode, result.stdout) == (2, "")
    assert "a worker died" in result.stderr and "exit code 9" in result.stderr


@pytest.mark.slow
def test_a_timeout_says_how_far_it_got():
    result = phsat("count", 26, "--timeout", 3)
    assert (result.returncode, result.stdout) == (3, "") and re.search(
        r"in [\d,]+ cubes?, with .* still", result.stderr
    )


@pytest.mark.parametrize("command", ["count", "enumerate"])
@pytest.mark.slow
def test_size_62_stays_within_two_gigabytes(command):
    result = phsat(command, 62, "--method", "cubes", "--timeout", 4, "--jobs", 2, **capped("RLIMIT_AS", 2 << 30))
    assert (result.returncode, result.stdout) == (3, "") and "timeout" in result.stderr
