"""One suite for all backends."""

import signal
from itertools import combinations

import numpy as np
import pytest
from oracles import COUNTS, as_set, brute_force, columns_descend, valid

import phsat
from phsat.backends.registry import PYSAT_SOLVERS, find_backend
from phsat.core.stop import Stop
from phsat.formulas.formula import Exactly, Formula
from phsat.runtime.threads import in_background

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
