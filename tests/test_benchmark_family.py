"""The program examples/benchmark_family.py, against a solver that reads the files that it writes."""

import csv
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from processes import need_program, not_on_windows, run
from pysat.formula import CNF
from pysat.solvers import Solver

import phsat

ROOT = Path(__file__).parents[1]


def example(name, *arguments):
    """Run an example as a program, in this process."""
    path = str(ROOT / "examples" / f"{name}.py")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", [path, *map(str, arguments)])
        runpy.run_path(path, run_name="__main__")


def write_family(folder, *options):
    example("benchmark_family", folder, *options)
    return folder


def manifest(folder):
    return list(csv.DictReader((folder / "manifest.csv").read_text().splitlines()))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def given_cells(path, size):
    """Read the cells that the unit clauses of a DIMACS file fix. An open cell is -1."""
    cells = np.full(size * size, -1)
    for line in path.read_text().splitlines():
        words = line.split()
        if len(words) == 2 and words[1] == "0" and abs(int(words[0])) <= size * size:
            cells[abs(int(words[0])) - 1] = int(words[0]) > 0
    return cells.reshape(size, size)


def check_given_cells(folder, entry):
    """The file fixes the rows and columns that the manifest says, and they satisfy their part of the Gram equation."""
    size = int(entry["size"])
    cells = given_cells(folder / entry["file"], size)
    u = (np.arange(size) < size // 2).astype(int)
    gram = (size + 2) // 4 * (np.eye(size, dtype=int) + 1) - np.outer(u, u)
    for lines, field in ((cells, "given_rows"), (cells.T, "given_columns")):
        is_given = (lines >= 0).all(axis=1)
        assert is_given.sum() == int(entry[field])
        assert np.array_equal(lines[is_given] @ lines[is_given].T, gram[np.ix_(is_given, is_given)])
    assert (cells == -1).sum() == (size - int(entry["given_rows"])) * (size - int(entry["given_columns"]))


def solve(path, conflicts):
    """Return a solver's answer, or None if it runs out of conflicts, and the number of decisions that it made."""
    with Solver(name="glucose4", bootstrap_with=CNF(from_file=str(path))) as solver:
        solver.conf_budget(conflicts)
        answer = {True: "SAT", False: "UNSAT", None: None}[solver.solve_limited()]
        return answer, solver.accum_stats()["decisions"]


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    return write_family(tmp_path_factory.mktemp("benchmarks") / "family", "--sizes", 14)


def test_a_solver_has_to_search_and_confirms_each_answer(family):
    entries = manifest(family)
    assert {entry["answer"] for entry in entries} == {"SAT", "UNSAT"}
    assert sorted(entry["file"] for entry in entries) == sorted(path.name for path in family.glob("*.cnf"))
    for entry in entries:
        check_given_cells(family, entry)
        answer, decisions = solve(family / entry["file"], 1_000_000)
        assert answer == entry["answer"]
        assert decisions > 1


def test_the_seed_fixes_the_files(family, tmp_path):
    assert contents(write_family(tmp_path / "same", "--sizes", 14, "--seed", 1)) == contents(family)
    other = write_family(tmp_path / "other", "--sizes", 14, "--seed", 2)
    for first, second in zip(manifest(family), manifest(other), strict=True):
        assert not np.array_equal(given_cells(family / first["file"], 14), given_cells(other / second["file"], 14))


def test_rows_that_unit_propagation_refutes_are_recognised():
    needs_search = runpy.run_path(str(ROOT / "examples" / "benchmark_family.py"))["needs_search"]
    partial = np.full((6, 6), np.nan)
    partial[0] = [1, 0, 0, 1, 1, 0]
    assert needs_search(partial)
    partial[1] = partial[0]
    assert not needs_search(partial)


def timed_out(search, partial, **options):
    return search(partial, **(options | {"timeout": 1e-9}))


def closed(search, partial, **options):
    enumeration = search(partial, **options)
    enumeration.close()
    return enumeration


def failed(search, partial, **options):
    return search(partial, **options, backend=f'exec:"{sys.executable}" -c "raise SystemExit(1)"')


@pytest.mark.parametrize("size", [14, pytest.param(18, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [(timed_out, SystemExit, "timeout"), (closed, SystemExit, "closed"), (failed, phsat.SearchError, None)],
)
def test_an_unfinished_search_is_not_recorded_as_unsatisfiable(size, fault, error, message, tmp_path, monkeypatch):
    search = phsat.complete_matrix
    monkeypatch.setattr(phsat, "complete_matrix", lambda partial, **options: fault(search, partial, **options))
    with pytest.raises(error, match=message):
        write_family(tmp_path / "family", "--sizes", size)
    assert contents(tmp_path / "family") == {}


def test_an_existing_folder_is_left_alone(tmp_path, capsys):
    (tmp_path / "manifest.csv").write_bytes(b"mine")
    with pytest.raises(SystemExit):
        write_family(tmp_path, "--sizes", 14)
    assert "exists already" in capsys.readouterr().err
    assert contents(tmp_path) == {"manifest.csv": b"mine"}


@not_on_windows("no module named resource")
def test_the_timing_script_notices_a_false_manifest(family, tmp_path):
    need_program("cadical")
    need_program("minisat")
    satisfiable = family / manifest(family)[0]["file"]
    lines = ["file,size,given_rows,given_columns,answer", f"{satisfiable},14,5,3,SAT", f"{satisfiable},14,5,3,UNSAT"]
    (tmp_path / "manifest.csv").write_text("\n".join(lines))
    result = run([sys.executable, "-m", "benchmarks.family", tmp_path], cwd=ROOT)
    assert "| 14 | 5 | 3 | SAT |" in result.stdout
    assert result.returncode == 1
    assert "is SAT, but the manifest says UNSAT" in result.stderr


@pytest.mark.slow
def test_the_whole_family(family, tmp_path):
    """The solver gives up on the hard instances, but it confirms both kinds of answer at every size.

    Backtracking, which uses no clauses, confirms the answer of each instance that gives only rows.
    """
    whole = write_family(tmp_path / "whole")
    confirmed = set()
    for entry in manifest(whole):
        check_given_cells(whole, entry)
        answer, decisions = solve(whole / entry["file"], 20_000)
        assert answer in (entry["answer"], None)
        assert decisions > 1
        if entry["given_columns"] == "0":
            partial = np.ma.masked_less(given_cells(whole / entry["file"], int(entry["size"])), 0)
            search = phsat.complete_matrix(partial, backend="backtrack", limit=1)
            expected = (1, "limit") if entry["answer"] == "SAT" else (0, "complete")
            assert (len(list(search)), search.reason) == expected
        if answer:
            confirmed.add((int(entry["size"]), answer))
    assert confirmed == {(size, answer) for size in (14, 18, 22) for answer in ("SAT", "UNSAT")}
    for path in family.glob("*.cnf"):
        assert (whole / path.name).read_bytes() == path.read_bytes()
