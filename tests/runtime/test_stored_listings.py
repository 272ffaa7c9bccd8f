"""Listings that an earlier release began are finished by the same command, with each class once and no output lost."""

import gzip
import json
import os
from pathlib import Path

import pytest

import phsat
from phsat.formats.writer import MatrixWriter
from phsat.planning import keys
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.tree.engines import Engine
from phsat.symmetry.classes import catalogue

STORED = Path(__file__).parents[1] / "stored"
slow = pytest.mark.slow


def stored(name):
    data = (STORED / name).read_bytes()
    return gzip.decompress(data) if name.endswith(".gz") else data


def assert_each_class_once(path, count, **options):
    found = phsat.classify_matrices(phsat.read_matrices(path), **options)
    assert [each.number for each in found] == list(range(1, count + 1))


def assert_nothing_lost(path, old):
    """The old output is still the start of the file, or it lies beside the file."""
    assert path.read_bytes().startswith(old) or path.with_stem(f"{path.stem}-2").read_bytes() == old


@pytest.mark.parametrize(
    ("name", "job", "count", "kind"),
    [
        pytest.param(
            "designs-18-hadamard-v4", "18 --method direct --up-to hadamard", 3, {"up_to": "hadamard"}, marks=slow
        ),
        ("isomorphism-14-v5", "14 --up-to isomorphism", 19, {}),
        ("generation-2-v4", "13 --generation 2", 224, {"generation": 2}),
        pytest.param("generation-3-v4", "12 --generation 3", 3686, {"generation": 3}, marks=slow),
        pytest.param("generation-4-v4", "11 --generation 4", 37824, {"generation": 4}, marks=slow),
        pytest.param(
            "designs-generation-2-v4", "17 --generation 2 --method direct", 7087, {"generation": 2}, marks=slow
        ),
        pytest.param("catalogue-30-v4", "30 --up-to hadamard --limit 100", 100, {"up_to": "hadamard"}, marks=slow),
    ],
)
def test_a_stopped_listing_is_finished(cli, name, job, count, kind):
    path = Path(f"{name}.hex")
    old = stored(f"{name}.hex.gz")
    path.write_bytes(old)
    Path("c.db").write_bytes(stored(f"{name}.sqlite.gz"))
    assert cli("enumerate", *job.split(), "-o", path, "--checkpoint", "c.db").code == 0
    assert_each_class_once(path, count, **kind)
    assert_nothing_lost(path, old)


@pytest.mark.parametrize(
    ("checkpoint", "output", "size", "up_to", "count"),
    [
        ("enumerate-14-v1.sqlite", "classes-14.hex", 14, "isomorphism", 19),
        ("enumerate-14-jsonl-v2.sqlite", "classes-14.jsonl", 14, "isomorphism", 19),
        pytest.param("enumerate-22-v1.sqlite.gz", "classes-22.hex", 22, "hadamard", 60, marks=slow),
        pytest.param("enumerate-22-v2.sqlite", "classes-22-v2.hex", 22, "hadamard", 60, marks=slow),
    ],
)
def test_formats_1_and_2_are_written_again_from_their_search(cli, checkpoint, output, size, up_to, count):
    path = Path(output)
    aside = path.with_stem(f"{path.stem}-2")
    path.write_bytes(stored(output))
    Path("c.db").write_bytes(stored(checkpoint))
    job = ("enumerate", size, "--up-to", up_to, "-o", path, "--checkpoint", "c.db")
    result = cli(*job)
    assert result.code == 0 and "from the checkpoint" in result.err
    assert "written again from the start" in result.err and aside.name in result.err
    assert aside.read_bytes() == stored(output)
    assert_each_class_once(path, count, up_to=up_to)
    if path.suffix == ".jsonl":
        assert all("parent" in json.loads(line) for line in path.read_text().splitlines())


def begin_from_full_listing(size, version, saved):
    """Unpack a checkpoint, and the first `saved` lines of its stored listing. Return the command and all the lines."""
    path = Path(f"classes-{size}-v{version}.hex")
    lines = stored(f"{path}.gz").splitlines(keepends=True)
    path.write_bytes(b"".join(lines[:saved]))
    Path("c.db").write_bytes(stored(f"enumerate-{size}-v{version}.sqlite.gz"))
    return ("enumerate", size, "--up-to", "hadamard", "--limit", len(lines), "--checkpoint", "c.db", "-o", path), lines


@pytest.mark.parametrize(("size", "saved"), [(34, 12), pytest.param(30, 50, marks=slow)])
def test_format_2_at_a_large_size(cli, size, saved):
    job, lines = begin_from_full_listing(size, 2, saved)
    assert cli(*job).code == 0
    assert_each_class_once(job[-1], len(lines), up_to="hadamard")
    assert_nothing_lost(job[-1], b"".join(lines[:saved]))


@pytest.mark.parametrize(("size", "saved"), [(34, 54), (22, 21)])
def test_format_3_goes_on_in_place(cli, size, saved):
    job, lines = begin_from_full_listing(size, 3, saved)
    assert cli(*job).code == 0 and job[-1].read_bytes() == b"".join(lines)
    assert sorted(os.listdir()) == ["c.db", job[-1].name]


def raise_order(monkeypatch, name="ORDER_OF_EVERY_LISTING"):
    monkeypatch.setattr(keys, name, getattr(keys, name) + 1)


@pytest.mark.parametrize("has_new_order", [False, True])
def test_the_classes_of_a_stored_catalogue_are_not_made_again(cli, monkeypatch, has_new_order):
    job, lines = begin_from_full_listing(38, 3, 29)
    if has_new_order:
        raise_order(monkeypatch)
    monkeypatch.delattr(catalogue, "neighbours")
    assert cli(*job).code == 0 and job[-1].read_bytes() == b"".join(lines)
    assert Path("classes-38-v3-2.hex").exists() == has_new_order


@slow
@pytest.mark.parametrize("has_new_order", [False, True])
def test_a_catalogue_of_size_30_goes_on_from_its_classes(cli, monkeypatch, has_new_order):
    path = Path("catalogue-30-v4.hex")
    path.write_bytes(stored(f"{path}.gz"))
    Path("c.db").write_bytes(stored("catalogue-30-v4.sqlite.gz"))
    if has_new_order:
        raise_order(monkeypatch)
    monkeypatch.delattr(catalogue.Catalogue, "grow")  # Without its stored classes it would need a first matrix.
    assert cli("enumerate", 30, "--up-to", "hadamard", "--limit", 100, "-o", path, "--checkpoint", "c.db").code == 0
    assert path.read_bytes().startswith(stored(f"{path}.gz"))
    assert Path("catalogue-30-v4-2.hex").exists() == has_new_order


@pytest.mark.parametrize(
    ("job", "number", "is_moved"),
    [
        ("9 --generation 2", "ORDER_OF_LATER_GENERATIONS", True),
        ("9 --generation 2", "ORDER_OF_THE_DIRECT_METHOD", False),
        ("6", "ORDER_OF_LATER_GENERATIONS", False),
        ("6 --structure symmetric", "ORDER_OF_STRUCTURES", True),
        ("6", "ORDER_OF_STRUCTURES", False),
        pytest.param("18 --method direct --up-to hadamard", "ORDER_OF_THE_DIRECT_METHOD", True, marks=slow),
    ],
)
def test_a_raised_number_touches_only_its_kind_of_listing(cli, monkeypatch, job, number, is_moved):
    command = ("enumerate", *job.split(), "-o", "a.hex", "--checkpoint", "c.db")
    assert cli(*command).code == 0
    raise_order(monkeypatch, number)
    assert cli(*command).code == 0 and Path("a-2.hex").exists() == is_moved


JOB = ("enumerate", 6, "-o", "a.hex", "--checkpoint", "c.db", "--quiet")


@pytest.fixture
def outdated(cli, monkeypatch):
    """Write a listing, and then change the order. Returns the listing. No cube can be solved from here on."""
    assert cli(*JOB).code == 0
    raise_order(monkeypatch)
    monkeypatch.delattr(Engine, "solve")
    return Path("a.hex").read_bytes()


@pytest.mark.parametrize("options", [(), ("--force",)])
def test_moving_aside_replaces_no_file_and_keeps_what_the_user_added(cli, outdated, options):
    Path("a.hex").write_bytes(outdated + b"a remark")
    Path("a-2.hex").write_text("mine")
    assert "a-3.hex" in cli(*JOB, *options).err
    again = cli(*JOB, *options)
    assert (again.code, again.err) == (0, "")
    files = {path.name: path.read_bytes() for path in Path().glob("*.hex")}
    assert files == {"a.hex": outdated, "a-2.hex": b"mine", "a-3.hex": outdated + b"a remark"}


def test_a_dry_run_moves_nothing(cli, outdated):
    before = Path("c.db").read_bytes()
    assert cli(*JOB, "--dry-run").code == 0
    assert sorted(os.listdir()) == ["a.hex", "c.db"] and Path("c.db").read_bytes() == before


class Killed(BaseException):
    pass


@pytest.mark.parametrize(("owner", "step"), [(Path, "unlink"), (Checkpoint, "put"), (MatrixWriter, "write")])
def test_a_run_that_dies_while_it_starts_again_loses_nothing(cli, outdated, monkeypatch, owner, step):
    """It dies while the old file has two names, after the move, and before the first new matrix."""
    honest = getattr(owner, step)

    def dying(*arguments, **options):
        if Path("a-2.hex").exists():
            raise Killed
        return honest(*arguments, **options)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(owner, step, dying)
        phsat.write_matrices(phsat.enumerate_matrices(6, checkpoint="c.db"), "a.hex", stream=True)
    assert cli(*JOB).code == 0
    assert Path("a.hex").read_bytes() == Path("a-2.hex").read_bytes() == outdated


def test_an_iterator_gives_every_matrix_whatever_the_order(here, monkeypatch):
    with phsat.enumerate_matrices(6, checkpoint="c.db") as stopped:
        next(stopped)
    raise_order(monkeypatch)
    matrices = [matrix.tobytes() for matrix in phsat.enumerate_matrices(6, checkpoint="c.db")]
    assert len(matrices) == len(set(matrices)) == 6
