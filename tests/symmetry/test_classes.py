import re
from itertools import combinations, permutations, product

import numpy as np
import pytest
from constructions import goethals_seidel, paley, pseudo, scrambled, sylvester
from oracles import as_set, columns_descend, valid

import phsat
from phsat.matrices.packed import pack_rows, unpack
from phsat.matrices.problem import Problem
from phsat.search.expansion import Transversal
from phsat.symmetry.groups.profiles import pair_profiles


def catalogue(reference, order):
    files = sorted((reference / "sloane" / f"order{order}").iterdir())
    groups = [int(re.search(r"order = (\d+)", file.read_text())[1]) for file in files]
    return [matrix for file in files for matrix in phsat.read_matrices(file)], groups


@pytest.mark.parametrize("order", [16, 20, 24])
def test_the_catalogue_is_classified_as_published_also_when_scrambled(reference, order):
    matrices, groups = catalogue(reference, order)
    rng = np.random.default_rng(order)
    found = phsat.classify_matrices([*matrices, *(scrambled(matrix, rng) for matrix in matrices)])
    assert [(each.number, each.automorphisms) for each in found] == list(enumerate(groups, 1)) * 2


def test_the_catalogue_of_order_28_verifies_and_has_its_stated_groups(reference):
    matrices, groups = catalogue(reference, 28)
    assert len(matrices) == 487 and all(map(phsat.verify_matrix, matrices))
    assert [(each.number, each.automorphisms) for each in phsat.classify_matrices(matrices)] == list(
        enumerate(groups, 1)
    )


@pytest.mark.parametrize("order", [16, 20, 24])
def test_the_classes_found_are_the_catalogue(reference, order):
    matrices, groups = catalogue(reference, order)
    search = phsat.enumerate_matrices(order - 2, up_to="hadamard", backend="backtrack")
    ours, our_groups = zip(*((matrix, search.automorphisms) for matrix in search), strict=True)
    numbers = [each.number for each in phsat.classify_matrices([*matrices, *ours], up_to="hadamard")[len(groups) :]]
    assert sorted(zip(numbers, our_groups, strict=True)) == list(enumerate(groups, 1))


def test_mckay_and_sloane_list_order_16_alike(reference):
    both = [*catalogue(reference, 16)[0], *phsat.read_matrices(reference / "formats" / "mckay_had16.txt")]
    assert [each.number for each in phsat.classify_matrices(both)] == [1, 2, 3, 4, 5] * 2


@pytest.mark.parametrize(("order", "generation", "count"), [(16, 1, 19), (20, 1, 122), (16, 2, 224), (20, 0, 6)])
def test_deriving_from_the_catalogue(reference, order, generation, count):
    matrices = catalogue(reference, order)[0]
    assert len(as_set(phsat.derive_matrices(matrices * 2, generation=generation))) == count


def test_deriving_step_by_step_gives_the_same_classes():
    designs = list(phsat.enumerate_matrices(15, generation=0, up_to="isomorphism"))
    derived = list(phsat.derive_matrices([*designs, sylvester(16), pseudo(sylvester(16))]))
    assert len(derived) == 19 and valid(derived) and columns_descend(derived)
    assert len(list(phsat.derive_matrices(derived, generation=2))) == 224


def test_paley_and_sylvester_of_order_32():
    first, second = phsat.classify_matrices([paley(32), sylvester(32)])
    general_linear = np.prod([32 - 2**i for i in range(5)])
    assert (first.number, first.automorphisms) == (1, 31 * 32 * 30)  # SL(2, 31)
    assert (second.number, second.automorphisms) == (2, 2 * 32 * 32 * general_linear)


@pytest.mark.parametrize("order", [28, 36, 44])
def test_matrices_with_a_tiny_group(order):
    rng, matrix = np.random.default_rng(0), goethals_seidel(order, seed=1)
    minor = pseudo(matrix)
    h = len(minor) // 2
    rows, columns = (np.r_[rng.permutation(h), h + rng.permutation(h)] for _ in range(2))
    found = phsat.classify_matrices([matrix, scrambled(matrix, rng), minor, minor[np.ix_(rows, columns)]])
    assert [each.number for each in found] == [1, 1, 2, 2] and found[0].automorphisms <= 100


def test_profiles_separate_pairs_as_a_plain_count_does():
    signs = goethals_seidel(20, seed=0)[:9]
    plain = {
        pair: sorted(
            abs(signs[list(four)].prod(axis=0).sum()) for four in combinations(range(9), 4) if {*pair} < {*four}
        )
        for pair in combinations(range(9), 2)
    }
    hashed = pair_profiles(signs)
    assert len({tuple(values) for values in plain.values()}) > 1
    assert all((plain[a] == plain[b]) == (hashed[a] == hashed[b]) for a, b in combinations(plain, 2))


def test_a_transversal_is_the_orders_that_its_definition_allows():
    matrix = pseudo(paley(12))
    transversal = Transversal.of(Problem(10), matrix)
    orders = [a + b for a, b in product(permutations(range(5)), permutations(range(5, 10)))]
    allowed = [o for o in orders if all(o.index(i) <= o.index(j) for i in range(10) for j in transversal.orbits[i])]
    assert transversal.count == len(allowed) == 1440
    for start, count in [(0, 1440), (1, 7), (719, 300), (1439, 1)]:
        wanted = matrix[np.array(allowed[start : start + count])]
        assert np.array_equal(unpack(transversal.apply(pack_rows(matrix), start, count)), wanted)
