"""A folder as the value of `classes`."""

import json
from pathlib import Path

import pytest
from oracles import COUNTS, HADAMARD_MATRICES

import phsat
from phsat.matrices.problem import Problem
from phsat.symmetry.classes.mass import columns_count

NAMES = ["had.1.txt", "had.2.txt", "Had.3.hex.gz", "had.10.txt", "had.10a.txt"]


@pytest.fixture
def files(here):
    """The five classes of order 16, one in each file, in the natural order."""
    Path("library").mkdir()
    Path("library/.DS_Store").write_bytes(b"\0\1")
    paths = [f"library/{name}" for name in NAMES]
    for path, matrix in zip(paths, phsat.enumerate_matrices(14, up_to="hadamard"), strict=True):
        phsat.write_matrices([matrix], path)
    return paths


def test_the_files_come_in_natural_order(cli, files):
    listing = ("enumerate", 14, "--up-to", "isomorphism", "--format", "jsonl")
    named = [word for path in files for word in ("--classes", path)]
    found = cli(*listing, "--classes", "library").out
    assert found == cli(*listing, *named).out
    assert {json.loads(line)["parent"] for line in found.splitlines()} == {1, 2, 3, 4, 5}


def test_folders_in_python(files):
    for classes in ("library", Path("library"), [files[2], "library/"], Path().glob("lib*")):
        assert phsat.count_matrices(14, classes=classes) == COUNTS[14][2]


@pytest.mark.parametrize("change", ["edit", "add", "remove", "reorder"])
def test_a_checkpoint_knows_every_file(cli, files, change):
    job = ("count", 14, "--classes", "library", "--up-to", "isomorphism", "--checkpoint", "a.db")
    assert cli(*job).out == cli(*job).out == "19\n"
    last = Path(files[-1])
    if change == "edit":
        last.write_text(last.read_text() + "\n")
    elif change == "add":
        Path("library/more.txt").write_text(last.read_text())
    elif change == "remove":
        last.unlink()
    else:
        last.rename("library/a.txt")
    result = cli(*job)
    assert result.code == 2 and "another problem" in result.err


def test_no_file_of_the_folder_is_replaced_by_the_output(cli, files):
    before = Path(files[1]).read_bytes()
    result = cli("enumerate", 14, "--classes", "library", "--limit", 1, "-o", files[1], "--force")
    assert result.code == 2 and "cannot be both" in result.err
    assert Path(files[1]).read_bytes() == before


def test_nothing_in_a_folder_is_passed_over(cli, files):
    Path("library/README").write_text("Some matrices of order sixteen.\n")
    assert "README holds no matrix" in cli("count", 14, "--classes", "library").err
    Path("library/more").mkdir()
    assert "more is not a file" in cli("count", 14, "--classes", "library").err
    assert "holds no file" in cli("count", 14, "--classes", "library/more").err


@pytest.mark.parametrize("size", [22, pytest.param(26, marks=pytest.mark.slow)])
def test_sloanes_library(reference, size):
    wanted = columns_count(Problem(size), HADAMARD_MATRICES[size + 2])
    assert phsat.count_matrices(size, classes=reference / f"sloane/order{size + 2}") == wanted
