"""A job says why it ended, a timeout holds from the first byte, and no process outlives a job."""

import os
import signal
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from constructions import sylvester
from processes import PHSAT, gone, needs_named_pipes, running, sends_signals, started, wait_for

import phsat
from phsat.core.stop import Stop, signals_deferred
from phsat.jobs import counting
from phsat.matrices.arrays import are_equal

CORNER = Path(__file__).parents[1] / "inputs" / "corner-one.cnf"

# A job that cannot finish in its time, for each command that takes --timeout and each of its routes.
KILL = 9
ENDLESS = {
    "count 26": "tree-weights",
    "count 26 --up-to hadamard": "tree-classes",
    "count 26 --structure symmetric": "tree-classes",
    "count 62 --structure circulant": "orbits-weights",
    "count 62 --structure circulant --up-to hadamard": "orbits-marked",
    "count 30 --automorphism-order 3 --up-to hadamard": "orbits-classes",
    "count 22 --method direct": "designs-classes",
    "count 26 --method direct": "sorted-classes",
    "count 26 --method direct --backend cpsat": "sorted-classes",
    "count 26 --method direct --backend backtrack": "partitions",
    "count 30 --structure symmetric": "cells",
    f"count 10 --clauses {CORNER} --method direct": "cells-with-clauses",
    f"count 26 --clauses {CORNER} --method cubes": "tree-arrangements",
    f"count 26 --clauses {CORNER}": "tree-race",
    "count 30 --estimate": "tree-probes",
    "enumerate 22 -o /dev/null": "tree-classes",
    "enumerate 14 --method direct -o /dev/null": "cells",
    "enumerate 22 --method direct -o /dev/null": "designs-classes",
    "enumerate 34 -o /dev/null": "sequences-classes",
    f"enumerate 22 --clauses {CORNER} -o /dev/null": "tree-race",
    "sample 26": "tree-draws",
    "sample 14 --clauses impossible.cnf": "tree-draws",
    f"count 26 --clauses {CORNER} --estimate": "tree-draws",
    "enumerate 26 --classes many.npy -o /dev/null": "file-classes",
    f"count 26 --classes many.npy --clauses {CORNER}": "file-arrangements",
    "sample 62 --classes sylvester64.npy --up-to isomorphism": "file-draws",
    f"count 62 --classes sylvester64.npy --clauses {CORNER}": "file-arrangements",
    "count 14 --clauses interchangeable.cnf --method cubes": "tree-arrangements",
    "complete cells.npy --count": "tree-race",
    "complete rows.npy --count": "rows",
    "complete rows.npy -o /dev/null": "rows",
    "compare 26": None,
    "conjecture 18": None,
    "certify 22 -o certificate --force": None,
    "export 22 --method cubes -o cubes --force": None,
    "export 62 --cardinality counter -o /dev/null": None,
    "classify many.npy --maps": None,
    "classify" + 50 * " many.npy": None,
    "enumerate 34 --up-to hadamard -o /dev/null": "sequences-classes",
}


@pytest.fixture
def inputs(here):
    matrix = next(phsat.enumerate_matrices(26, limit=1)).astype(float)
    cells = np.full_like(matrix, np.nan)
    cells[0, 0] = 1
    np.save("cells.npy", cells)
    np.save("rows.npy", matrix[:5])
    (here / "impossible.cnf").write_text("1 0\n-1 0\n")
    (here / "interchangeable.cnf").write_text("".join(f"1 {197 + index} 0\n" for index in range(1500)))
    np.save("sylvester64.npy", sylvester(64))
    np.save("many.npy", np.repeat(matrix[None].astype(np.int8), 5000, axis=0))


def words_of(job):
    return job.replace("/dev/null", os.devnull).split()


def ends_at_its_timeout(cli, job, *options):
    result = cli(*words_of(job), *options)
    assert result.code == 3 and "timeout" in result.err, job
    assert job.split()[0] in ("classify", "conjecture", "compare") or result.out == "", job


@pytest.mark.slow
def test_every_route_ends_at_its_timeout(cli, inputs):
    for job, route in ENDLESS.items():
        assert route is None or f"Route {route}," in cli(*words_of(job), "--dry-run").out, job
        ends_at_its_timeout(cli, job, "--timeout", 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("job", ENDLESS)
def test_twenty_runs_end_at_their_timeouts(cli, inputs, job, jobs):
    cores = [] if job.split()[0] in ("export", "classify") else ["--jobs", jobs]
    for timeout in [*np.linspace(0, 0.3, 17), 0.6, 0.9, 1.2]:
        ends_at_its_timeout(cli, job, "--timeout", timeout, *cores)


def test_a_search_that_runs_ahead_of_its_reader_ends_at_its_timeout(cli):
    for _ in range(5):
        ends_at_its_timeout(cli, f"count 10 --clauses {CORNER} --method direct --jobs 1", "--timeout", 0.2)


@pytest.mark.parametrize("job", [("count", 6, "--clauses"), ("enumerate", 6, "--clauses"), ("complete",)])
@needs_named_pipes
def test_a_timeout_holds_while_an_input_stalls(cli, here, job):
    os.mkfifo("pipe")
    writer = os.open("pipe", os.O_RDWR)
    result = cli(*job, "pipe", "--timeout", 0.1)
    os.close(writer)
    assert (result.code, result.out) == (3, "")


def test_a_timeout_holds_while_clauses_keep_coming(monkeypatch):
    monkeypatch.setattr("phsat.constraints.clauses.MOST_LITERALS", 10**12)
    endless = iter(lambda: [1, 2], None)
    outcomes = []
    with pytest.raises(phsat.IncompleteError, match="timeout"):
        phsat.count_matrices(6, clauses=endless, timeout=0.05, report=outcomes.append)
    assert (outcomes[0].reason, outcomes[0].job.size) == ("timeout", 6)
    found = phsat.enumerate_matrices(6, clauses=endless, timeout=0.05)
    assert list(found) == [] and found.reason == "timeout"


def cancelled():
    stop = Stop()
    stop.cancel()
    stop.poll()


def closed():
    raise phsat.IncompleteError("closed")


@pytest.mark.parametrize("ending", [cancelled, closed])
def test_an_end_with_no_reason_is_a_fault(cli, monkeypatch, ending):
    monkeypatch.setattr(counting, "final_count", lambda *_: ending())
    result = cli("count", 6)
    assert (result.code, result.out) == (2, "") and "fault in phsat" in result.err


def test_a_failure_is_not_called_closed(monkeypatch):
    monkeypatch.setattr("phsat.search.expansion.with_sorted_columns", lambda batch, problem: batch ^ 1)
    found = phsat.enumerate_matrices(10, up_to="hadamard")
    with pytest.raises(phsat.MismatchError):
        next(found)
    assert found.reason == "failed"


def test_a_notice_that_nobody_reads_does_not_end_a_count():
    read, write = os.pipe()
    os.close(read)
    with running([*PHSAT, "count", 6, "--automorphism", "[0, 1, 2, 3, 4, 5]"], stderr=write) as process:
        assert process.communicate()[0] == "216\n"
    os.close(write)


@pytest.mark.parametrize(
    ("size", "ending"),
    [
        (22, signal.SIGINT),
        (14, KILL),
        pytest.param(22, KILL, marks=pytest.mark.slow),
        pytest.param(22, None, marks=pytest.mark.slow),
    ],
)
@sends_signals
def test_what_a_wrapper_starts_ends_with_the_job(here, size, ending):
    (here / "wrapper").write_text("#!/bin/sh\nsleep 600 &\necho $! >> started\nwait\n")
    (here / "wrapper").chmod(0o755)
    (here / "started").touch()
    options = [] if ending else ["--timeout", 6]
    with started("count", size, "--backend", "exec:./wrapper", *options) as process:
        wait_for((here / "started").read_text)
        if ending:
            process.send_signal(ending)
        process.wait()
    solvers = []
    for number in (here / "started").read_text().split():
        with suppress(psutil.NoSuchProcess):
            solvers.append(psutil.Process(int(number)))
    wait_for(lambda: gone(solvers))


def test_what_cannot_be_done_is_said_at_once(cli, monkeypatch):
    monkeypatch.delattr("phsat.jobs.exchanging.export_cubes.outline")
    assert "the limit for a folder" in cli("export", 26, "--method", "cubes", "-o", "cubes").err
    notice = cli("conjecture", 18, "--timeout", 0).err
    assert "--limit" in notice and "--sample" in notice


def test_a_stop_while_two_arrays_are_compared_is_not_taken_for_a_difference():
    class Interrupted:
        def __array__(self, *_, **__):
            raise phsat.IncompleteError("timeout")

    with pytest.raises(phsat.IncompleteError):
        are_equal(Interrupted(), [1])


@sends_signals
def test_a_deferred_signal_takes_effect_at_the_end_of_the_block():
    steps = []
    with pytest.raises(phsat.IncompleteError, match="interrupt"), phsat.stop_on_signals():
        with signals_deferred():
            signal.raise_signal(signal.SIGINT)
            steps.append("inside")
        steps.append("after")
    assert steps == ["inside"]
