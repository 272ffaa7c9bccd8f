"""Canonical matrices against their definition, and the search against igraph."""

from itertools import permutations, product

import numpy as np
import pytest
from constructions import doubled, goethals_seidel, paley, paley_two, pseudo, scrambled, sylvester
from oracles import brute_force

import phsat
from phsat.compiled.kernels import Kernel
from phsat.core.errors import IncompleteError
from phsat.core.stop import Reason, Stop
from phsat.matrices.packed import pack, unpack
from phsat.matrices.problem import Problem
from phsat.symmetry.classes import largest
from phsat.symmetry.classes import names as canonical
from phsat.symmetry.classes.distinct import isomorphism_forms
from phsat.symmetry.classes.largest import GAVE_UP, NO_BOUND, largest_reorderings
from phsat.symmetry.classes.names import Namer
from phsat.symmetry.groups.graphs import incidence_graph
from tests.oracles import normalise


@pytest.fixture
def rng():
    return np.random.default_rng(38)


@pytest.fixture(params=["kernel", "twin", "pruned"])
def every_way(request, monkeypatch):
    """With room for only three states, nearly every matrix goes to igraph."""
    if request.param == "twin":
        monkeypatch.setattr(largest, "largest_reorderings", largest_reorderings.twin)
    else:
        monkeypatch.setattr(Kernel, "uses_twins", False)
    if request.param == "pruned":
        monkeypatch.setattr(largest, "room_for", lambda size: 3)


def found(matrices, generation, up_to="isomorphism"):
    batch = pack(np.array(matrices) < 0 if generation < 0 else matrices)
    return unpack(Namer(Problem(len(batch), generation), up_to, 2, Stop()).canonical(batch)).tolist()


def shuffled(matrix, rng, blocks=1):
    parts = np.split(np.arange(len(matrix)), blocks)
    return matrix[np.ix_(*(np.concatenate([rng.permutation(part) for part in parts]) for _ in range(2)))]


def largest_by_brute_force(matrix):
    """Every order of the columns. For each, the best order of the rows is the descending one."""
    size = len(matrix)
    words = matrix[:, list(permutations(range(size)))] @ (1 << np.arange(size)[::-1])
    best = max(np.sort(words, axis=0)[::-1].T.tolist())
    return [[int(digit) for digit in f"{word:0{size}b}"] for word in best]


def largest_row_by_row(matrix, blocks):
    """The plain search: sort the columns below every choice of the first rows, and keep the best choices."""
    size = len(matrix)
    block_of = [index * blocks // size for index in range(size)]

    def with_sorted_columns(rows):
        columns = sorted(((-block_of[j], *(matrix[i][j] for i in rows)) for j in range(size)), reverse=True)
        return [list(row) for row in zip(*columns, strict=True)][1:]

    choices = [()]
    for block in block_of:
        longer = [(*rows, i) for rows in choices for i in range(size) if block_of[i] == block and i not in rows]
        values = list(map(with_sorted_columns, longer))
        best = max(values)
        choices = [rows for rows, value in zip(longer, values, strict=True) if value == best]
    return best


def test_size_6_against_every_reordering(every_way):
    every = np.array(brute_force(6))
    orders = [[*upper, *lower] for upper, lower in product(permutations(range(3)), permutations(range(3, 6)))]
    wanted = max(every[0][np.ix_(rows, columns)].tolist() for rows, columns in product(orders, orders))
    assert found(every[::27], 1) == [wanted] * 8


def test_size_7_and_its_hadamard_class_against_brute_force(every_way, rng):
    parent = scrambled(sylvester(8), rng)
    designs = [normalise(parent, row, column) for row, column in product(range(0, 8, 3), repeat=2)]
    wanted = list(map(largest_by_brute_force, designs))
    assert found(designs, 0) == wanted
    assert found(designs[:1], 0, "hadamard") == [max(wanted)]


@pytest.mark.parametrize("size", range(1, 8))
def test_any_matrix_against_brute_force(every_way, rng, size):
    """Later generations can have equal rows, equal columns, and rows of nothing but zeros."""
    matrices = [(rng.random((size, size)) < density).astype(int) for density in (0, 0.15, 0.3, 0.5, 0.5, 0.8, 1)]
    matrices += [each[rng.integers(size, size=size)][:, rng.integers(size, size=size)] for each in matrices[2:5]]
    matrices.append(np.eye(size, dtype=int))
    assert found(matrices, 2) == list(map(largest_by_brute_force, matrices))


@pytest.mark.parametrize(("size", "generation"), [(5, 2), (4, 3)])
def test_later_generations_against_brute_force(every_way, size, generation):
    matrices = list(phsat.enumerate_matrices(size, generation=generation))
    assert found(matrices, generation) == list(map(largest_by_brute_force, matrices))


def test_larger_sizes_against_the_plain_search(rng):
    for parent in (paley(12), paley(20), goethals_seidel(20, 0)):
        matrix = pseudo(scrambled(parent, rng))
        assert found([matrix], 1) == [largest_row_by_row(matrix.tolist(), 2)]
        assert found([matrix[1:, 1:]], 2) == [largest_row_by_row(matrix[1:, 1:].tolist(), 1)]


def by_every_normalisation(parent):
    return max(found([normalise(parent, *place) for place in product(range(len(parent)), repeat=2)], 0))


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_hadamard_class_against_every_normalisation(monkeypatch, rng, seed):
    """The search from sets of four rows, the search by orbits, and a change from one to the other half way."""
    parent = scrambled(goethals_seidel(20 + 8 * seed, seed), rng)
    wanted = [by_every_normalisation(parent)]
    assert canonical._without_the_group(pack([parent < 0])[:, 0].copy())[1]
    for name, value in (("MOST_TIES", canonical.MOST_TIES), ("MOST_TIES", 0), ("MOST_WORK", 0)):
        monkeypatch.setattr(canonical, name, value)
        assert found([normalise(parent)], 0, "hadamard") == wanted


@pytest.mark.slow
def test_public_matrices_against_every_normalisation(reference, rng):
    parents = list(phsat.read_matrices(*sorted(reference.glob("sloane/order2[04]/*"))))[::4]
    parents += list(phsat.read_matrices(*sorted(reference.glob("sloane/order28/*"))))[::20]
    for name, step in (("order32-typical", 100), ("order32", 40), ("order36", 20)):
        parents += list(phsat.read_matrices(reference / "catalogues" / f"{name}.hex"))[::step]
    parents.append(doubled(parents[-9], parents[-20], rng))
    for parent in parents:
        assert found([normalise(parent)], 0, "hadamard") == [by_every_normalisation(parent)]


def with_a_small_group_at_order_64(rng):
    half = doubled(sylvester(16), sylvester(16), rng)
    return doubled(half, half.T, rng)


PARENTS = {
    "sylvester-16": lambda rng: sylvester(16),
    "paley-24": lambda rng: paley(24),
    "goethals-seidel-28": lambda rng: goethals_seidel(28, 1),
    "sylvester-32": lambda rng: sylvester(32),
    "paley-36": lambda rng: paley_two(36),
    "paley-60": lambda rng: paley(60),
    "doubled-64": with_a_small_group_at_order_64,
    "sylvester-64": lambda rng: sylvester(64),
}


@pytest.mark.parametrize("label", PARENTS)
def test_scrambling_changes_no_canonical_matrix(rng, label):
    parent = PARENTS[label](rng)
    first, second = found([parent, scrambled(parent, rng)], -1, "hadamard")
    assert first == second
    for generation, matrix in ((0, normalise(parent)), (1, pseudo(parent)), (2, pseudo(parent)[1:, 1:])):
        one, other = found([matrix, shuffled(matrix, rng, 2 if generation == 1 else 1)], generation)
        assert one == other
        assert incidence_graph(np.array(one)).canonical_key() == incidence_graph(matrix).canonical_key()
        assert generation or one <= [row[1:] for row in first[1:]]


def test_group_orders_and_classes_against_igraph(rng, monkeypatch):
    """Matrices on which the search gives up share the batch, and its machine words, with matrices of equal columns."""
    monkeypatch.setattr(Kernel, "uses_twins", False)
    small = [np.eye(8, dtype=int), np.zeros((8, 8), int), *phsat.enumerate_matrices(8, generation=3, limit=39)]
    small += [rng.integers(2, size=(8, 8))[:, rng.integers(8, size=8)] for _ in range(20)]
    for matrices in (small * 5, list(phsat.enumerate_matrices(14, up_to="isomorphism")) * 2):
        matrices = [shuffled(each, rng) for each in matrices]
        forms = list(isomorphism_forms(pack(matrices), 2, Stop()))
        graphs = list(map(incidence_graph, matrices))
        assert [form.group_order() for form in forms] == [graph.group_order() for graph in graphs]
        ours, theirs = ([each.canonical_key() for each in side] for side in (forms, graphs))
        assert list(map(ours.index, ours)) == list(map(theirs.index, theirs))


def test_the_twin_gives_up_and_obeys_a_bound_as_the_kernel_does(rng, monkeypatch):
    monkeypatch.setattr(Kernel, "uses_twins", False)
    batch = pack((rng.random((200, 7, 7)) < rng.random((200, 1, 1))).astype(int))
    counts = set()
    for bound in ([NO_BOUND] * 7, [0b1111000, 0b1100100, *[NO_BOUND] * 5]):
        arguments = (batch, np.full(7, 127), 127, np.array(bound), 12)
        compiled = largest_reorderings(*arguments)
        assert np.array_equal(compiled, largest_reorderings.twin(*arguments))
        counts |= set(compiled[-1].tolist())
    assert {GAVE_UP, 0, 1, 2} <= counts


@pytest.mark.parametrize("up_to", ["isomorphism", "hadamard"])
def test_a_stop_is_obeyed(up_to):
    with pytest.raises(IncompleteError):
        Namer(Problem(31, 0), up_to, 2, Stop(0)).canonical(pack([normalise(paley(32))] * 3))


def test_a_stop_ends_the_search_within_one_hard_matrix(monkeypatch):
    """A union of cycles of different lengths has a great many ties that no automorphism explains."""
    matrix = np.eye(40, dtype=int)
    for cycle in np.split(np.arange(40), np.cumsum([3, 4, 5, 6, 7])):
        matrix[cycle, np.roll(cycle, 1)] = 1
    stop = Stop()
    calls = []

    def search_and_then_stop(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            stop.request(Reason.TIMEOUT)
        return largest_reorderings(*arguments)

    monkeypatch.setattr(largest, "largest_reorderings", search_and_then_stop)
    with pytest.raises(IncompleteError):
        Namer(Problem(40, 2), "isomorphism", 1, stop).canonical(pack([matrix]))
    assert len(calls) == 3


def test_known_parents_give_the_same_names():
    listing = phsat.enumerate_matrices(14, up_to="isomorphism")
    matrices, parents = zip(*((matrix, listing.parent) for matrix in listing), strict=True)
    namer = Namer(Problem(14), "isomorphism", 1, Stop())
    halves = [namer.named(pack(matrices[part]), parents[part]).names for part in (slice(9), slice(9, None))]
    whole = Namer(Problem(14), "isomorphism", 1, Stop()).named(pack(matrices)).names
    assert [*halves[0]["parent_name"], *halves[1]["parent_name"]] == whole["parent_name"]
    assert len(set(whole["parent_name"])) == 5
