import numpy as np
import pytest
from constructions import paley, pseudo, sylvester
from oracles import brute_force, columns_descend, valid

from phsat import MismatchError
from phsat.compiled.kernels import without_twins
from phsat.matrices import packed
from phsat.matrices.problem import Problem, gram_matrix


@pytest.mark.parametrize("size", [1, 2, 3, 14, 16, 17, 33, 63, 64])
def test_transposing_agrees_with_numpy(size):
    matrices = np.random.default_rng(size).integers(2, size=(1300, size, size))
    assert np.array_equal(packed.unpack(packed.transposed(packed.pack(matrices))), matrices.transpose(0, 2, 1))


def test_columns_are_sorted_within_blocks():
    matrices = brute_force(6)
    ordered = packed.unpack(packed.with_sorted_columns(packed.pack(matrices), Problem(6)))
    assert valid(ordered) and columns_descend(ordered)


def test_the_check_sees_every_flipped_entry():
    matrix = pseudo(paley(12))
    flipped = matrix ^ np.eye(100, dtype=int).reshape(100, 10, 10)
    assert packed.two_sided_faults(packed.pack([matrix, *flipped])).astype(bool).tolist() == [False] + [True] * 100


def test_the_check_covers_the_columns():
    with pytest.raises(MismatchError):
        packed.checked(packed.pack([pseudo(paley(12))[:, ::-1]]))


@pytest.mark.parametrize("order", [4, 12, 32, 44, 64])
def test_the_compiled_check_sees_a_fault_in_any_lane_and_any_byte(order):
    matrix = pseudo(sylvester(64) if order == 64 else paley(order))
    size, rng = order - 2, np.random.default_rng(order)
    batch = packed.pack([matrix] * 200)
    faulty = rng.permutation(200)[: size + 1]
    batch[rng.integers(size, size=size + 1), faulty] ^= 1 << np.arange(size + 1)  # The last is a bit too many.
    with without_twins():
        assert np.flatnonzero(packed.gram_faults(batch, gram_matrix(size))).tolist() == sorted(faulty)
