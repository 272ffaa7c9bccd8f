"""What a container, a network disk or a Dask session changes."""

import multiprocessing
import sqlite3

import pytest
from oracles import COUNTS
from processes import PATIENCE, WINE

import phsat
from phsat.planning.request import cores_to_use, scheduler_address


@pytest.mark.parametrize(("variable", "cores"), [("", 128), ("5", 5), ("default", 128), ("0", 128)])
def test_the_default_of_jobs(monkeypatch, variable, cores):
    monkeypatch.setattr("loky.cpu_count", lambda: 128)
    monkeypatch.setenv("PYTHON_CPU_COUNT", variable)
    assert (cores_to_use(None), cores_to_use(7)) == (cores, 7)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("SQLITE_BUSY", "database is locked"),
        ("SQLITE_IOERR_LOCK", "disk I/O error"),
        ("SQLITE_IOERR_RDLOCK", "disk I/O error"),
    ],
)
def test_a_file_system_without_locks(cli, monkeypatch, name, text):
    """These are the errors that SQLite gives when `fcntl` fails with ENOLCK or ENOSYS."""

    def connect(*_, **__):
        error = sqlite3.OperationalError(text)
        error.sqlite_errorname = name
        raise error

    monkeypatch.setattr(sqlite3, "connect", connect)
    result = cli("count", 14, "--checkpoint", "new.db")
    assert result.code == 2 and "may lack file locks" in result.err


@pytest.mark.slow
@pytest.mark.skipif(WINE, reason="Dask waits for ever for a clock as coarse as that of Windows")
def test_a_dask_client_or_cluster_as_the_scheduler():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        with Client(cluster, set_as_default=False) as client:
            tasks = [0]
            for scheduler in (client, cluster):
                assert phsat.count_matrices(14, scheduler=scheduler) == 73483200
                tasks += client.run(lambda dask_worker: dask_worker.state.executed_count).values()
            assert tasks[0] < tasks[1] < tasks[2]
        with pytest.raises(phsat.InputError, match="Client that has been closed"):
            phsat.count_matrices(14, scheduler=client)
    with pytest.raises(phsat.InputError, match="LocalCluster that has been closed"):
        scheduler_address(cluster)


@pytest.mark.slow
def test_a_job_starts_its_workers_inside_a_users_pool():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        count = pool.apply_async(phsat.count_matrices, [22], {"backend": "backtrack", "jobs": 2})
        assert count.get(PATIENCE) == COUNTS[22][2]


def test_another_object_is_no_scheduler():
    with pytest.raises(phsat.InputError, match="takes an address, or a Dask Client or cluster, not 8786"):
        phsat.count_matrices(14, scheduler=8786)
