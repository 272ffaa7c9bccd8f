"""Fingerprints and the compiled canonical form, against plain counts and against igraph."""

from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from constructions import doubled, goethals_seidel, paley, scrambled, sylvester
from hypothesis import given, settings
from hypothesis import strategies as st

import phsat
from phsat.compiled.kernels import Kernel
from phsat.core.stop import Stop
from phsat.matrices.packed import pack, signs_of, transposed
from phsat.symmetry.classes import register as forms
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.classes.numbering import Numbering
from phsat.symmetry.classes.register import Register
from phsat.symmetry.classes.switching import neighbours, switches_of
from phsat.symmetry.groups import switched_fingerprints
from phsat.symmetry.groups.fingerprints import fingerprints, row_profiles
from phsat.symmetry.groups.graphs import hadamard_graph
from phsat.symmetry.groups.refinement import GAVE_UP, small_forms

goethals_seidel = cache(goethals_seidel)
STARTS = [
    lambda rng: doubled(paley(12), paley(12), rng),
    lambda rng: goethals_seidel(28, int(rng.integers(4))),
    lambda rng: paley(32),
    lambda rng: sylvester(32),
    lambda rng: doubled(sylvester(16), sylvester(16), rng),
    lambda rng: goethals_seidel(32, int(rng.integers(4))),
    lambda rng: goethals_seidel(36, int(rng.integers(4))),
    lambda rng: doubled(paley(20), paley(20), rng),
    lambda rng: doubled(paley(32), sylvester(32), rng),
]


def packed(matrices):
    return pack(np.array(matrices) < 0)


def switched(matrix, steps, rng):
    for _ in range(steps):
        matrix = signs_of(rng.choice(neighbours(packed([matrix])).T))
    return matrix


def partition(keys):
    numbers = {}
    return [numbers.setdefault(bytes(key), len(numbers)) for key in keys]


def refined(matrices, blurred=lambda profiles: profiles):
    batch = packed(matrices)
    return small_forms(batch, blurred(row_profiles(batch)), blurred(row_profiles(transposed(batch))))


@pytest.mark.parametrize("examples", [30, pytest.param(1500, marks=pytest.mark.slow)])
def test_the_compiled_form_agrees_with_igraph(examples):
    by_kernel, by_igraph = set(), set()

    @settings(max_examples=examples)
    @given(st.sampled_from(STARTS), st.integers(0, 8), st.integers(0, 10**6))
    def check(start, steps, seed):
        rng = np.random.default_rng(seed)
        matrix = switched(start(rng), steps, rng)
        matrices = [scrambled(each, rng) for each in (matrix, matrix, matrix.T, switched(matrix, 1, rng))]
        graphs = list(map(hadamard_graph, matrices))
        found = forms.canonical_forms(packed(matrices), 1, Stop(), by_kernel=True)
        assert partition(found.keys.copy()) == partition(graph.canonical_key() for graph in graphs)
        assert found.automorphisms.tolist() == [graph.group_order() for graph in graphs]
        prints = fingerprints(packed(matrices))
        words, orders = refined(matrices)
        assert prints[0] == prints[1] and orders[0] == orders[1]
        if orders[0] != GAVE_UP:
            assert hadamard_graph(signs_of(words[0])).canonical_key() == graphs[0].canonical_key()
        (by_igraph if orders[0] == GAVE_UP else by_kernel).add(int(found.automorphisms[0]))

    check()
    assert min(by_kernel) <= 4 and max(by_kernel) >= 32 and max(by_igraph) > 10**4


def test_profiles_that_tell_less_change_no_group_order():
    rng = np.random.default_rng(0)
    matrices = [switched(goethals_seidel(32, seed % 4), 3, rng) for seed in range(40)]
    _, orders = refined(matrices)
    _, with_less = refined(matrices, lambda profiles: (profiles % 16 == 0).astype(np.uint8))
    finished = with_less != GAVE_UP
    assert finished.sum() > 20 and np.array_equal(with_less[finished], orders[finished])


@pytest.mark.parametrize("order", [24, 28, 40])
def test_the_profiles_are_a_plain_count(order):
    rng = np.random.default_rng(order)
    half = paley(order // 2) if order % 8 == 0 else None
    matrix = scrambled(goethals_seidel(28, 0) if half is None else doubled(half, half, rng), rng)
    profiles = row_profiles(packed([matrix] * 65))[64]
    for a, b in [(0, 1), (3, order - 1), (order - 1, order - 2), (9, 5)]:
        others = np.array(list(combinations(set(range(order)) - {a, b}, 2)))
        rarer = (order - abs((matrix[others].prod(axis=1) * matrix[a] * matrix[b]).sum(axis=1))) // 2
        light = order // 8 * 4 - 8
        assert profiles[a, b] == ((rarer <= light) + 22 * (rarer <= light - 4) + 78 * (rarer <= light - 8)).sum() % 256


def test_the_fingerprints_after_switches_are_those_of_the_switched_matrices():
    rng = np.random.default_rng(0)
    starts = [sylvester(32), doubled(sylvester(16), sylvester(16), rng), *(goethals_seidel(32, s) for s in range(4))]
    batch = packed([scrambled(switched(start, steps, rng), rng) for start in starts for steps in (0, 2, 9)])
    found = switched_fingerprints.after(batch, switches_of(batch))
    assert np.array_equal(found, fingerprints(neighbours(batch))[batch.shape[1] :])
    assert len(set(found.tolist())) > 100


def test_rows_that_all_differ_do_not_make_a_matrix_rigid():
    matrix = doubled(paley(20), paley(20), np.random.default_rng(0))
    found = HadamardClass(matrix)
    assert len(set(np.diagonal(found.profiles[0]).tolist())) == 40
    assert found.automorphisms == HadamardClass(matrix.T).automorphisms == found.graph.group_order() == 4


def test_a_register_keeps_its_numbers_when_the_kernel_takes_over(monkeypatch):
    rng = np.random.default_rng(1)
    classes = [goethals_seidel(32, 0), paley(32), switched(goethals_seidel(32, 1), 4, rng)]
    register = Register(2, Stop())
    monkeypatch.setattr(Kernel, "steps_so_far", 0)
    assert register.add(packed([classes[1], classes[0], classes[1]])).classes.tolist() == [0, 1, 0]
    later = register.add(packed([scrambled(classes[index], rng) for index in [2, 1] + [0] * 600]))
    assert later.classes.tolist() == [2, 0] + [1] * 600 and later.firsts.tolist() == [0]


def test_a_numbering_is_a_dictionary_even_when_keys_crowd_into_one_slot():
    rng, numbering, plain = np.random.default_rng(0), Numbering(2), {}
    for _ in range(12):
        keys = np.c_[rng.integers(-40, 40, 300) << rng.choice([0, 40], 300), rng.integers(9, size=300)]
        known = len(plain)
        fresh = numbering.fresh(keys)
        for number, key in enumerate(map(tuple, keys.tolist()), numbering.count):
            plain.setdefault(key, number)
        assert (numbering.count + fresh).tolist() == list(plain.values())[known:]
        numbering.append(keys)
        assert numbering.find(np.array([*plain, (0, 9)])).tolist() == [*plain.values(), -1]


@pytest.mark.parametrize(
    ("name", "classes", "mass"), [("order32", 200, "98903603/2580480"), ("order32-typical", 2000, "2219401/3072")]
)
def test_the_mass_of_a_catalogue(cli, reference, name, classes, mass):
    path = reference / "catalogues" / f"{name}.hex"
    assert cli("classify", path, path).err.endswith(f" in {classes:,} classes. The mass is {mass}.\n")
    listing = phsat.enumerate_matrices(30, up_to="hadamard", classes=path)
    assert len(list(listing)) == classes and listing.outcome.mass == Fraction(mass)


def test_equal_fingerprints_are_never_taken_for_equivalence(cli, reference):
    path = reference / "catalogues" / "order32-alike.hex"
    matrices = list(phsat.read_matrices(path))
    assert len(set(fingerprints(packed(matrices)).tolist())) < 18
    assert [each.number for each in phsat.classify_matrices(matrices * 2)] == [*range(1, 19)] * 2
    assert cli("count", 30, "--up-to", "hadamard", "--classes", path).out == "18\n"


def test_a_list_of_mixed_matrices_is_classified_up_to_its_first_fault():
    bad = paley(12)
    bad[3, 4] *= -1
    matrices = [paley(12), paley(8), paley(12), (1 - paley(8)[1:, 1:]) // 2, paley(8), paley(12), bad, paley(12)]
    found = []
    with pytest.raises(phsat.InvalidMatrixError):
        found.extend(phsat.classify_lazily(matrices))
    assert [(each.number, each.place.number) for each in found] == list(
        zip([1, 2, 1, 3, 2, 1], range(1, 7), strict=True)
    )
