"""One suite for all backends."""

import signal
from itertools import combinations

import numpy as np
import pytest
from oracles import COUNTS, all_of_size_7, as_set, brute_force, by_section_4, columns_descend, valid

import phsat
from phsat.backends.registry import PYSAT_SOLVERS, find_backend
from phsat.core.choices import Symmetry
from phsat.core.stop import Stop
from phsat.encoder import encode_last_rows
from phsat.formulas.formula import Exactly, Formula
from phsat.matrices.problem import Problem
from phsat.runtime.threads import in_background
from phsat.search.direct import entries

SOLVERS = [*PYSAT_SOLVERS, "cpsat"]
BACKENDS = [*SOLVERS, "backtrack"]


def solve(backend, model):
    found = []
    solver = find_backend(backend).solver()
    assert in_background(lambda stop: solver.enumerate(model, lambda s: found.append(s) or True, stop), Stop())
    return sorted(map(tuple, found))


@pytest.mark.parametrize("backend", SOLVERS)
def test_a_solver_finds_each_subset_once(backend):
    five_of_ten = Formula(10, 10, (), (Exactly(np.arange(1, 11), 5),))
    assert solve(backend, five_of_ten) == list(combinations(range(1, 11), 5))
    assert solve(backend, five_of_ten.assuming([1, 2, 3, 4, 5, 6])) == []


@pytest.fixture(scope="module")
def size_10():
    matrices = list(phsat.enumerate_matrices(10, backend="backtrack", method="direct"))
    assert len(matrices) == 1440 and valid(matrices) and columns_descend(matrices)
    return as_set(matrices)


@pytest.mark.parametrize("method", ["direct", "cubes"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_small_sets(backend, method, size_10):
    def listed(size, **options):
        return as_set(phsat.enumerate_matrices(size, backend=backend, method=method, **options))

    assert listed(2) == as_set([[[0, 1], [1, 1]]])
    assert listed(6) == as_set(matrix for matrix in brute_force(6) if columns_descend(matrix))
    assert listed(6, up_to="none") == as_set(brute_force(6))
    assert listed(3, generation=0, up_to="none") == as_set(brute_force(3))
    if method == "cubes" or backend in ("sat", "cpsat", "backtrack"):
        assert listed(10) == size_10


@pytest.mark.slow
@pytest.mark.parametrize("backend", SOLVERS)
def test_every_solver_finds_each_matrix_of_size_10_itself(backend, size_10):
    assert as_set(phsat.enumerate_matrices(10, backend=backend, method="direct")) == size_10


@pytest.mark.parametrize("open_rows", [1, 2, 4])
def test_listing_cube_by_cube_loses_no_model(monkeypatch, open_rows, size_10):
    """Only from size 11 on are there cubes, so here they are made smaller. Some columns then tie in the first rows."""
    monkeypatch.setattr(entries, "ROWS_OF_A_CUBE", open_rows)
    if open_rows == 4:
        assert as_set(phsat.enumerate_matrices(10, method="direct")) == size_10
        return
    assert as_set(phsat.enumerate_matrices(6, method="direct", up_to="none")) == as_set(brute_force(6))
    sorted_7 = [matrix for matrix in all_of_size_7() if matrix.T.tolist() == sorted(matrix.T.tolist(), reverse=True)]
    assert as_set(phsat.enumerate_matrices(7, generation=0, method="direct")) == as_set(sorted_7)


@pytest.mark.parametrize("given", [1, 2, 3])
def test_the_last_rows_sort_the_columns_that_tie(given):
    wanted = [matrix for matrix in brute_force(6) if columns_descend(matrix)]
    first_rows = wanted[0][:given]
    found = solve("sat", encode_last_rows(Problem(6), first_rows, Symmetry.COLUMNS))
    last_rows = [matrix[given:] for matrix in wanted if (matrix[:given] == first_rows).all()]
    assert found == sorted(tuple(1 + np.flatnonzero(rows)) for rows in last_rows)


def test_each_matrix_of_size_14_is_a_model():
    listing = phsat.enumerate_matrices(14, method="direct", limit=600)
    matrices = list(listing)
    assert valid(matrices) and columns_descend(matrices) and listing.models >= len(as_set(matrices)) == 600


@pytest.mark.parametrize("method", ["direct", "cubes"])
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("size", "count"), [(2, 1), (6, 6), pytest.param(10, 1440, marks=pytest.mark.slow)])
def test_the_papers_own_matrices(size, count, backend, method):
    found = as_set(phsat.enumerate_matrices(size, backend=backend, method=method, constraints="rows"))
    assert found == as_set(by_section_4(size)) and len(found) == count


@pytest.mark.parametrize(
    "options",
    [
        {"result": "count"},
        {"result": "sample"},
        {"up_to": "none"},
        {"size": 7, "generation": 0},
        {"structure": "symmetric"},
        {"classes": [[[0, 1], [1, 1]]], "size": 2},
        {"constraints": "columns"},
    ],
)
def test_the_papers_matrices_are_refused_for_other_jobs(options):
    with pytest.raises(phsat.InputError, match="constraints"):
        phsat.plan_job(**{"result": "enumerate", "size": 6, "constraints": "rows"} | options)


def test_a_checkpoint_knows_the_constraints(cli):
    job = ("enumerate", 6, "-o", "a.txt", "--checkpoint", "c.db")
    assert cli(*job, "--constraints", "rows").code == cli(*job, "--constraints", "rows", "--dry-run").code == 0
    assert "constraints" in cli(*job).err and "constraints" in cli(*job, "--dry-run").err


@pytest.mark.parametrize("backend", BACKENDS)
def test_counts_by_cubes(backend):
    assert [phsat.count_matrices(size, backend=backend) for size in (14, 18)] == [COUNTS[14][2], COUNTS[18][2]]


@pytest.mark.parametrize("backend", ["sat", "cadical", "cpsat", "backtrack"])
def test_running_out_of_time_is_never_taken_for_the_end(backend):
    """CaDiCaL can answer False when its budget ends, and CP-SAT FEASIBLE when it is stopped."""
    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(phsat.IncompleteError) as stopped:
        phsat.count_matrices(26, backend=backend, method="direct", timeout=0.5)
    assert stopped.value.reason == "timeout" and signal.getsignal(signal.SIGINT) is handler


def test_every_listed_backend_is_available_and_known():
    listed = phsat.list_backends()
    assert {each.name for each in listed if each.available} == {*BACKENDS, "exec:COMMAND"}
