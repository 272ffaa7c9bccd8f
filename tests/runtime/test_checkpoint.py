import gzip
import json
import random
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
from oracles import COUNTS, HADAMARD_MATRICES
from processes import WINDOWS, capped, children, gone, started, wait_for
from processes import phsat as command

import phsat
from phsat.cubes import tree
from phsat.matrices.problem import Problem
from phsat.runtime import frontier
from phsat.runtime.checkpoint import VERSION, Checkpoint
from phsat.search.tree import engines
from phsat.symmetry.classes.mass import columns_count

STORED = Path(__file__).parents[1] / "stored"


def execute(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement).fetchall()


def finished(path):
    """How many cubes are finished."""
    if not execute(path, "SELECT name FROM sqlite_master"):  # Killed while the file was being made.
        return 0
    rows = execute(path, "SELECT key, data FROM entries WHERE tree != ''")
    return sum(json.loads(data.partition(b"\n")[0]).get("cubes", 0) for _, data in rows)


def kill_until_done(arguments, checkpoint, chance, kills, commits=(2, 3)):
    """Kills each run at a seeded moment, after a number of commits in this range. Returns the kills made."""
    for made in range(kills):
        stamps = {checkpoint.stat().st_mtime_ns if made else 0}
        with started(*arguments, "--checkpoint", checkpoint, "--jobs", chance.randint(1, 2)) as process:
            wait_for(checkpoint.exists)
            wanted = chance.randint(*commits)
            while len(stamps) < wanted and process.poll() is None:
                stamps.add(checkpoint.stat().st_mtime_ns)
                time.sleep(0.02)
            time.sleep(chance.uniform(0, 0.1))
            family = children(process)
            process.kill()
            if process.wait() == 0:
                return made
            assert process.returncode == (1 if WINDOWS else -9), process.stderr.read()
            wait_for(lambda family=family: gone(family))
    return kills


@pytest.mark.slow
def test_a_count_of_size_26_survives_ten_kills(here):
    chance, left = random.Random(3), 10
    arguments = ("count", 26, "--backend", "backtrack")
    while left:
        saved = here / f"{left}.db"
        left -= kill_until_done(arguments, saved, chance, left, commits=(6, 14))
        with started(*arguments, "--checkpoint", saved, "--json") as process:
            report = json.loads(process.communicate()[0])
        assert report["count"] == str(columns_count(Problem(26), HADAMARD_MATRICES[28])) and report["cubes_resumed"]


@pytest.mark.slow
def test_a_count_survives_kills(here):
    chance, left, reused = random.Random(1), 10, 0
    unbroken = json.loads(command("count", 22, "--json").stdout)
    while left:
        saved = here / f"{left}.db"
        left -= kill_until_done(("count", 22), saved, chance, left)
        before = finished(saved)
        resumed = json.loads(command("count", 22, "--checkpoint", saved, "--json").stdout)
        assert resumed["count"] == str(COUNTS[22][2]) and resumed["cubes_resumed"] == before
        assert (resumed["cubes"], resumed["models"]) == (unbroken["cubes"], unbroken["models"])
        reused += before
        saved.unlink()
    assert reused


@pytest.mark.slow
def test_a_listing_survives_kills(here):
    chance, left = random.Random(2), 10
    arguments = ("enumerate", 22, "--up-to", "isomorphism", "-o")
    assert command(*arguments, "unbroken.hex").returncode == 0
    while left:
        left -= kill_until_done((*arguments, "broken.hex"), here / "c.db", chance, left)
        assert command(*arguments, "broken.hex", "--checkpoint", "c.db").returncode == 0
        assert (here / "broken.hex").read_bytes() == (here / "unbroken.hex").read_bytes()
        for name in ("c.db", "broken.hex"):
            (here / name).unlink()


@pytest.mark.parametrize("name", ["a.hex", pytest.param("a.g", marks=pytest.mark.slow), "a.npy.gz"])
def test_a_full_disk_gives_one_message_and_a_run_that_resumes(cli, here, name):
    arguments = ("enumerate", 14, "--limit", 50_000, "--quiet", "-o")
    cli(*arguments, f"whole-{name}")
    whole = (here / f"whole-{name}").read_bytes()
    failed = command(*arguments, name, "--checkpoint", "c.db", **capped("RLIMIT_FSIZE", len(whole) // 2))
    assert failed.returncode == 2 and failed.stderr == f"Error: cannot write {name}: File too large.\n"
    assert 0 < sum(1 for _ in phsat.read_matrices(name)) < 50_000
    for _ in range(2):  # A finished run may be repeated.
        assert cli(*arguments, name, "--checkpoint", "c.db").code == 0
        assert (here / name).read_bytes() == whole


@pytest.mark.slow
def test_a_full_disk_under_the_checkpoint(here):
    arguments = ("count", 22, "--up-to", "hadamard", "--backend", "backtrack", "--checkpoint", "c.db", "--quiet")
    failed = command(*arguments, **capped("RLIMIT_FSIZE", 12_288))
    assert (failed.returncode, failed.stdout, failed.stderr.count("\n")) == (2, "", 1) and "c.db" in failed.stderr
    assert command(*arguments).stdout == "60\n"


def interrupted_count(monkeypatch, after, **options):
    """Returns the list to which every cube's prefix is added, then and later. Each task takes one step."""
    solve, done, armed = engines.Engine.solve, [], [True]

    def failing(engine, cube):
        if len(done) == after and armed and armed.pop():
            raise phsat.SearchError("planted")
        done.append((cube.prefix, cube.unlisted_from))
        return solve(engine, cube)

    monkeypatch.setattr(engines.Engine, "solve", failing)
    monkeypatch.setattr(frontier, "LONGEST", 0)
    with pytest.raises(phsat.SearchError):
        phsat.count_matrices(18, checkpoint="c.db", **options)
    return done


def test_no_cube_is_solved_twice(here, monkeypatch):
    done = interrupted_count(monkeypatch, 8, up_to="isomorphism")
    assert phsat.count_matrices(18, up_to="isomorphism", checkpoint="c.db") == 122
    assert len(done) == len(set(done)) > 8


def test_stored_cubes_do_not_depend_on_the_splitting_rules(here, monkeypatch, tune):
    interrupted_count(monkeypatch, 8)
    tune(small_cube=20)
    assert phsat.count_matrices(18, checkpoint="c.db") == COUNTS[18][2]


def test_compare_keeps_its_finished_runs(cli, monkeypatch):
    first = cli("compare", 10, "--checkpoint", "c.db", "--json")
    monkeypatch.delattr(tree, "take_step")
    assert first.code == 0 and cli("compare", 10, "--checkpoint", "c.db", "--json").out == first.out


def cut_short(path):
    """Loses the second half of the search, with a right checksum."""
    ((key, data),) = execute(path, "SELECT key, data FROM entries WHERE tree != ''")
    with Checkpoint(path) as checkpoint:
        checkpoint.record("sat", {key: lambda: data.replace(b'["0","1"]', b'["0","1/2"]')})


def overwrite(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: execute(path, f"PRAGMA user_version = {VERSION + 1}"), "newer format"),
        (lambda path: execute(path, "PRAGMA application_id = 0"), "another program"),
        (lambda path: cut_short(path), "cover"),
        (lambda path: overwrite(path, b'"models":6', b'"models":7'), "checksum"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_text("my notes\n"), "not a checkpoint"),
    ],
)
def test_a_spoiled_checkpoint_is_refused_untouched(cli, here, spoil, cause):
    cli("count", 18, "--checkpoint", "c.db")
    spoil(here / "c.db")
    before = (here / "c.db").read_bytes()
    result = cli("count", 18, "--checkpoint", "c.db")
    assert (result.code, result.out) == (2, "") and cause in result.err
    assert (here / "c.db").read_bytes() == before


@pytest.mark.parametrize(
    "other", [("count", 14), ("count", 10, "--backend", "cpsat"), ("compare", 10), ("enumerate", 10, "-o", "x")]
)
def test_another_problem_is_refused_untouched(cli, here, other):
    cli("count", 10, "--checkpoint", "c.db")
    (here / "x").write_text("mine")
    before = (here / "c.db").read_bytes()
    result = cli(*other, "--checkpoint", "c.db")
    assert result.code == 2 and "another problem" in result.err
    assert ((here / "c.db").read_bytes(), (here / "x").read_text()) == (before, "mine")


def test_a_checkpoint_in_use_is_refused(here):
    with Checkpoint(here / "c.db"):
        result = command("count", 10, "--checkpoint", "c.db")
    assert result.returncode == 2 and "in use" in result.stderr


def test_a_changed_output_is_refused_or_written_again(cli, here):
    arguments = ("enumerate", 10, "-o", "a.txt", "--checkpoint", "c.db")
    cli(*arguments)
    whole = (here / "a.txt").read_bytes()
    changed = whole[:5000] + b"x" + whole[5001:]
    (here / "a.txt").write_bytes(changed)
    assert cli(*arguments).code == 2 and (here / "a.txt").read_bytes() == changed
    assert cli(*arguments, "--force").code == 0 and (here / "a.txt").read_bytes() == whole


def test_a_checkpoint_has_no_claim_on_a_file_that_it_never_wrote(cli, here):
    arguments = ("enumerate", 10, "-o", "a.txt", "--checkpoint", "c.db")
    assert cli(*arguments, "--timeout", 0).code == 3
    (here / "a.txt").write_text("mine")
    assert cli(*arguments).code == 2 and (here / "a.txt").read_text() == "mine"


def test_a_count_of_format_1_resumes(cli):
    shutil.copy(STORED / "count-18-v1.sqlite", "c.db")
    report = json.loads(cli("count", 18, "--checkpoint", "c.db", "--json").out)
    assert report["count"] == str(COUNTS[18][2]) and 0 < report["cubes_resumed"] < report["cubes"]


def unpacked(name):
    Path("c.db").write_bytes(gzip.decompress((STORED / name).read_bytes()))


@pytest.mark.slow
def test_a_half_finished_count_of_format_1_and_size_22(cli):
    unpacked("count-22-v1.sqlite.gz")
    assert cli("count", 22, "--checkpoint", "c.db", "--timeout", 1).code in (0, 3)
    report = json.loads(cli("count", 22, "--checkpoint", "c.db", "--json").out)
    assert report["count"] == str(COUNTS[22][2]) and report["cubes_resumed"] > 100


def test_format_1_without_one_of_its_cubes_is_refused_untouched(cli, here):
    shutil.copy(STORED / "count-18-v1.sqlite", "c.db")
    execute("c.db", "DELETE FROM entries WHERE key = (SELECT max(key) FROM entries WHERE tree != '')")
    before = (here / "c.db").read_bytes()
    result = cli("count", 18, "--checkpoint", "c.db")
    assert result.code == 2 and "cover" in result.err and (here / "c.db").read_bytes() == before


@pytest.mark.slow
def test_format_2_resumes_a_tree_over_orbits_of_rows(cli, here):
    (here / "c.db").write_bytes(gzip.decompress((STORED / "orbits-26-v2.sqlite.gz").read_bytes()))
    job = ("count", 26, "--automorphism-order", 3, "--up-to", "hadamard")
    report = json.loads(cli(*job, "--checkpoint", "c.db", "--json").out)
    assert report["count"] == "71" and 0 < report["cubes_resumed"] < report["cubes"]


@pytest.mark.slow
def test_format_2_resumes_at_size_26(cli, here):
    """Its saved splits go deeper than the tree does now."""
    (here / "c.db").write_bytes(gzip.decompress((STORED / "count-26-v2.sqlite.gz").read_bytes()))
    report = json.loads(cli("count", 26, "--checkpoint", "c.db", "--json").out)
    assert report["count"] == str(columns_count(Problem(26), HADAMARD_MATRICES[28])) and report["cubes_resumed"]


def test_format_2_resumes(cli, here):
    shutil.copy(STORED / "count-22-v2.sqlite", "c.db")
    report = json.loads(cli("count", 22, "--checkpoint", "c.db", "--json").out)
    assert report["count"] == str(COUNTS[22][2]) and 0 < report["cubes_resumed"] < report["cubes"]
