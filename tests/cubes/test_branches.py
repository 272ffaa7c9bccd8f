"""Branches must give what the tree gives, which is OEIS A206711."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from constructions import paley
from oracles import COUNTS, HADAMARD_MATRICES

import phsat
from phsat.backends.registry import find_backend
from phsat.compiled.kernels import without_twins
from phsat.core.stop import Stop
from phsat.cubes.branches import candidate_indices
from phsat.cubes.cube import ANY_PEAK, root_cubes
from phsat.cubes.solved import Keep
from phsat.cubes.tree import explore, full_tree
from phsat.cubes.weigh import peak_quadruples
from phsat.encodings.candidates import _conflicts
from phsat.planning.thresholds import in_force
from phsat.search.tree import engines


@pytest.fixture
def branches_everywhere(tune):
    """Small orders take the way of order 28."""
    tune(rich_order=0, one_formula=20, one_branch=20, small_group=1000, last_group=1000)


@pytest.mark.parametrize("backend", ["sat", "gluecard", "cadical", "cpsat", "backtrack"])
@pytest.mark.parametrize(("order", "small_branch"), [(12, 50), (16, 0), (16, 50), (20, 20), (20, 50)])
def test_every_engine_gives_the_number_of_hadamard_matrices(branches_everywhere, tune, order, small_branch, backend):
    tune(small_branch=small_branch)
    solve = engines.Engine(find_backend(backend), in_force().leaves, Stop()).solve
    parts = [explore(part, solve, Keep.NONE, np.inf, Stop())[0] for part in full_tree(root_cubes(order))]
    assert sum(part.weight for part in parts) == HADAMARD_MATRICES[order]


@pytest.mark.slow
def test_order_24_by_branches(tune):
    tune(rich_order=0)
    assert phsat.count_matrices(22, up_to="hadamard") == COUNTS[22][0]


@pytest.mark.parametrize("limit", ["most_models", "most_completions"])
def test_a_cube_with_too_much_in_its_branches_is_split(branches_everywhere, tune, limit):
    tune(**{limit: 1})
    assert phsat.count_matrices(18) == COUNTS[18][2]


def test_a_false_model_of_a_branch_is_caught(branches_everywhere, monkeypatch, tune):
    true_encoding = engines.encode_branch

    def without_conflicts(cube, branch):
        return replace(true_encoding(cube, branch), clauses=())

    monkeypatch.setattr(engines, "encode_branch", without_conflicts)
    tune(small_branch=15)
    with pytest.raises(phsat.MismatchError, match="not a Hadamard matrix"):
        phsat.count_matrices(14)


@pytest.mark.parametrize("length", [1, 2, 3, 64, 1001])
def test_candidate_indices(length):
    chance = np.random.default_rng(length)
    candidates = np.sort(chance.choice(1 << 40, length, replace=False))
    places = chance.integers(length, size=(50, 7))
    assert np.array_equal(candidate_indices(candidates, candidates[places]), places)


@pytest.mark.parametrize("order", [8, 20, 28, 44])
def test_peak_quadruples_by_plain_loops(order, monkeypatch):
    monkeypatch.setattr("phsat.compiled.kernels.Kernel.uses_twins", False)
    signs = paley(order) if order != 28 else phsat.convert_matrix(next(phsat.enumerate_matrices(26)), "hadamard")
    words = (signs < 0) @ (1 << np.arange(order))
    sums = np.abs(order - 2 * np.bitwise_count(np.bitwise_xor.reduce(list(combinations(words, 4)), axis=1)).astype(int))
    rows = np.repeat(words[:, None], 131, axis=1)
    rows[0, -1] ^= 1
    assert peak_quadruples(rows, sums.max()).tolist() == [np.count_nonzero(sums == sums.max())] * 130 + [-1]
    assert peak_quadruples(rows, sums.max() - 2)[0] == 0


@pytest.mark.parametrize("peak", [ANY_PEAK, 4, 8])
@pytest.mark.parametrize("count", [0, 1, 40])
def test_conflicts_by_plain_loops(peak, count):
    words = np.random.default_rng(count).integers(1 << 12, size=4 + count)
    prefix, rows = words[:4], words[4:]

    def is_conflict(i, j):
        pair = rows[i] ^ rows[j]
        highest = max(abs(12 - 2 * (pair ^ a ^ b).bit_count()) for a, b in combinations(prefix, 2))
        return pair.bit_count() != 6 or (peak != ANY_PEAK and highest > peak)

    wanted = [[-1 - i, -1 - j] for i, j in combinations(range(count), 2) if is_conflict(i, j)]
    assert _conflicts.twin(prefix, rows, 12, peak).tolist() == wanted
    with without_twins():
        assert _conflicts(prefix, rows, 12, peak).tolist() == wanted
