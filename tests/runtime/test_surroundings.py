"""What a container, a network disk or a Dask session changes."""

import os
import sqlite3

import pytest
from processes import WINE, not_on_windows

import phsat
from phsat import cgroups, system
from phsat.planning.request import cores_to_use
from phsat.runtime.scheduler_address import scheduler_address

VERSION_1 = "cgroup cgroup rw,cpu,cpuacct"
VERSION_2 = "cgroup2 cgroup2 rw,nsdelegate"


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@not_on_windows("no control groups")
@pytest.mark.parametrize(
    ("groups", "top", "kind", "files", "cores"),
    [
        ("0::/", "/", VERSION_2, {"cpu.max": "200000 100000"}, 2),
        ("0::/", "/", VERSION_2, {"cpu.max": "max 100000"}, None),
        ("0::/", "/", VERSION_2, {"cpu.max": "5000 100000"}, 1),
        ("0::/", "/", VERSION_2, {"cpu.max": "200000 0"}, None),
        ("0::/a/b", "/", VERSION_2, {"a/cpu.max": "250000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        ("0::/a/b/c", "/", VERSION_2, {"a/cpu.max": "max 100000", "a/b/cpu.max": "100000 25000"}, 4),
        ("0::/a", "/", VERSION_2, {"other/cpu.max": "100000 100000"}, None),
        ("0::/../a", "/", VERSION_2, {"cpu.max": "100000 100000"}, None),
        ("3:cpuset:/x\n2:cpu,cpuacct:/a/b\n0::/", "/", VERSION_1, version_1("a", 200000) | version_1("a/b", -1), 2),
        ("2:cpu,cpuacct:/docker/1f", "/docker/1f", VERSION_1, version_1(".", 150000), 2),
        ("2:cpu,cpuacct:/docker/1f2", "/docker/1f", VERSION_1, version_1(".", 150000), None),
        ("2:cpu,cpuacct:/", "/", VERSION_1, version_1(".", -1), None),
        ("", "/", VERSION_2, {}, None),
    ],
)
def test_the_quota_of_a_control_group(tmp_path, groups, top, kind, files, cores):
    mount = tmp_path / "control groups"
    for name, text in files.items():
        (mount / name).parent.mkdir(parents=True, exist_ok=True)
        (mount / name).write_text(f"{text}\n")
    escaped = str(mount).replace(" ", r"\040")
    (tmp_path / "cgroup").write_text(f"{groups}\n")
    (tmp_path / "mountinfo").write_text(
        f"27 1 8:1 / / rw,relatime - ext4 /dev/sda1 rw\n37 27 0:33 {top} {escaped} rw,relatime shared:9 - {kind}\n"
    )
    assert cgroups.quota_in_cores(str(tmp_path)) == cores


@pytest.mark.parametrize(
    ("quota", "variable", "cores"),
    [(None, "", 128), (2, "", 2), (200, "", 128), (2, "5", 5), (2, "default", 2), (None, "0", 128)],
)
def test_the_default_of_jobs(monkeypatch, quota, variable, cores):
    monkeypatch.setattr(system, "LINUX", True)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
    monkeypatch.setattr(cgroups, "quota_in_cores", lambda _: quota)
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


def test_another_object_is_no_scheduler():
    with pytest.raises(phsat.InputError, match="takes an address, or a Dask Client or cluster, not 8786"):
        phsat.count_matrices(14, scheduler=8786)
