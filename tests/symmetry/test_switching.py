from itertools import combinations

import numpy as np
import pytest
from constructions import doubled, goethals_seidel, paley, scrambled, sylvester

import phsat
from phsat.compiled.kernels import without_twins
from phsat.matrices.packed import pack, signs_of
from phsat.symmetry.classes.switching import neighbours, switches_of


@pytest.mark.parametrize(
    "matrix", [sylvester(4), paley(12), sylvester(16), paley(20), goethals_seidel(28, 0), sylvester(64)], ids=len
)
def test_every_switch_gives_a_hadamard_matrix(matrix):
    n, start = len(matrix), scrambled(matrix, np.random.default_rng(0))
    transpose, *switched = map(signs_of, neighbours(pack([start < 0])).T[:200])
    assert np.array_equal(transpose, start.T) and switched
    assert all(np.array_equal(each @ each.T, n * np.eye(n)) for each in switched)


def test_switching_leaves_the_class():
    switched = signs_of(neighbours(pack([paley(20) < 0]))[:, 1])
    assert phsat.classify_matrices([paley(20), switched])[1].number == 2


@pytest.mark.parametrize("order", [4, 8, 12, 20, 24])
def test_the_quadruples_are_those_of_a_plain_search(order):
    rng = np.random.default_rng(order)
    start = doubled(paley(12), paley(12), rng) if order == 24 else paley(order)
    matrices = [scrambled(start, rng) for _ in range(2)]
    plain = [
        [index, *rows]
        for index, matrix in enumerate(matrices)
        for rows in combinations(range(order), 4)
        if abs(matrix[list(rows)].prod(axis=0).sum()) == abs(order - 2 * (order % 8))
    ]
    with without_twins():
        assert switches_of(pack(np.array(matrices) < 0)).T.tolist() == plain != []
