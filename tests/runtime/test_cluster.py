"""A real scheduler and workers, on loopback only."""

import json
import socket

import pytest
from clusters import DASK, LOOPBACK, SILENT, dask_cluster
from oracles import COUNTS, HADAMARD_MATRICES
from processes import PATIENCE, WINE, phsat, running, started, wait_for

from phsat.matrices.problem import Problem
from phsat.runtime import cluster
from phsat.symmetry.classes.mass import columns_count

pytestmark = pytest.mark.skipif(WINE, reason="Dask waits for ever for a clock as coarse as that of Windows")


def tasks_done(client):
    return min(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_though_a_worker_dies(cli, here, monkeypatch):
    with dask_cluster(here, 2) as (address, client, _, workers):
        assert cli("count", 18, "--scheduler", address).out == f"{COUNTS[18][2]}\n"
        listing = ("enumerate", 18, "--up-to", "isomorphism")
        assert cli(*listing, "--scheduler", address).out == cli(*listing).out
        assert cli("count", 22, "--structure", "circulant", "--scheduler", address).out == "34606\n"
        (here / "c.cnf").write_text("1 0\n")
        cli("enumerate", 14, "--up-to", "hadamard", "-o", "classes.hex")
        within = ("count", 14, "--clauses", "c.cnf", "--classes", "classes.hex", "--scheduler", address)
        assert cli(*within).out == f"{COUNTS[14][3] * 3 // 7}\n"

        before = tasks_done(client)
        with started("count", 22, "--scheduler", address) as process:
            wait_for(lambda: tasks_done(client) > before + 5)
            workers[0].kill()
            assert process.poll() is None
            assert process.communicate(timeout=PATIENCE)[0] == f"{COUNTS[22][2]}\n"

        monkeypatch.setattr(cluster, "build", lambda: "0.0.1")
        result = cli("count", 18, "--scheduler", address)
        assert (result.code, result.out) == (2, "") and "this run needs phsat 0.0.1" in result.err


@pytest.mark.slow
def test_a_count_of_size_26_survives_the_death_of_a_worker(here):
    with (
        dask_cluster(here, 3) as (address, client, _, workers),
        started("count", 26, "--backend", "backtrack", "--scheduler", address) as process,
    ):
        wait_for(lambda: tasks_done(client) > 10)
        workers[0].kill()
        assert process.poll() is None
        assert process.communicate(timeout=10 * PATIENCE)[0] == f"{columns_count(Problem(26), HADAMARD_MATRICES[28])}\n"


OLD_SCHEDULER = """
def dask_setup(scheduler):
    scheduler.handlers["identity"] = lambda: {}  # As in 2024, it takes no argument.
"""


def test_a_scheduler_of_another_version(here):
    (here / "old.py").write_text(OLD_SCHEDULER)
    file = here / "scheduler.json"
    with running(
        [*DASK, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file, "--preload", "old.py"], **SILENT
    ):
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        result = phsat("count", 18, "--scheduler", json.loads(file.read_text())["address"], "--timeout", 30)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1) and "version of Dask" in result.stderr


def test_an_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held but not listening, so it refuses.
        result = cli("count", 18, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert result.code == 2 and "cannot reach a Dask scheduler" in result.err


@pytest.mark.slow
def test_a_scheduler_that_dies_is_an_error(here):
    with dask_cluster(here, 1) as (address, client, scheduler, _), started("count", 26, "--scheduler", address) as run:
        wait_for(lambda: tasks_done(client) > 3)
        client.close()
        scheduler.kill()
        out, err = run.communicate(timeout=PATIENCE)
    assert (run.returncode, out) == (2, "") and "Traceback" not in err and "the cluster" in err


@pytest.mark.slow
def test_a_cluster_with_no_workers_keeps_the_timeout(here):
    with dask_cluster(here, 0) as (address, *_):
        result = phsat("count", 18, "--scheduler", address, "--timeout", 4)
    assert (result.returncode, result.stdout) == (3, "") and "Traceback" not in result.stderr
