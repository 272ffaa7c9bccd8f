import numpy as np
import pytest
from constructions import paley, pseudo
from oracles import brute_force, columns_descend, valid

from phsat import MismatchError
from phsat.matrices import packed
from phsat.matrices.problem import Problem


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
