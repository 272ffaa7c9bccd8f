"""Membership in the later generations, and the restored parents."""

from functools import cache
from itertools import combinations, permutations
from pathlib import Path

import igraph
import numpy as np
import pytest
from constructions import doubled, goethals_seidel, paley, scrambled, sylvester
from oracles import valid

import phsat
from phsat.core.errors import IncompleteError, MismatchError
from phsat.core.stop import Stop
from phsat.matrices.packed import pack, unpack
from phsat.search import ancestors
from phsat.search.ancestors import Finding, restore_parent
from phsat.symmetry.classes.descendants import HadamardClass

MEMBER = Finding.MEMBER


@cache
def hadamard(order):
    if order in (4, 8, 12):
        return paley(order)
    if order % 16:
        return goethals_seidel(order, 1)
    return doubled(hadamard(order // 2), sylvester(order // 2), np.random.default_rng(order))


def designs(order, g, usable, count):
    """Scrambled matrices of generation 0, whose first corner has, or lacks, a transversal of ones."""
    rng = np.random.default_rng([order, g])
    found = []
    while len(found) < count:
        signs = scrambled(hadamard(order), rng)
        design = (signs * np.outer(signs[:, 0], signs[0]) * signs[0, 0] < 0)[1:, 1:].astype(int)
        if any(design[range(g), places].all() for places in permutations(range(g))) == usable:
            found.append(design)
    return np.array(found)


def restored(matrices, g):
    """The findings and the parents, which are checked here once more."""
    matrices = np.asarray(matrices)
    findings, parents = zip(*(restore_parent(matrix, g, Stop()) for matrix in matrices), strict=True)
    size = matrices.shape[1] + g
    parents = np.array([unpack(each)[0] for each in parents if each is not None]).reshape(-1, size, size)
    members = matrices[[finding is MEMBER for finding in findings]]
    assert parents[:, g:, g:].tolist() == members.tolist()
    assert all(valid(parent) and parent.diagonal()[:g].all() for parent in parents)
    return list(findings), parents


def form(matrix):
    """A canonical form under permutations of the rows and of the columns."""
    graph = igraph.Graph.Biadjacency(matrix.tolist())
    labels = graph.canonical_permutation(color=graph.vs["type"])
    graph = graph.permute_vertices(labels)
    return tuple(graph.vs["type"]), frozenset(graph.get_edgelist())


@pytest.mark.parametrize("g", [2, 3])
def test_scalar_products_determine_up_to_three_columns(g):
    rows = np.array(list(np.ndindex((2,) * g)))
    for count in range(1, len(rows) + 1):
        for chosen in combinations(rows, count):
            matrix = np.array(chosen[::-1])
            factor, exists = ancestors._factor(np.zeros((count, 1), np.int64), g, matrix @ matrix.T)
            assert exists.all() and sorted(rows[factor[:, 0]].T.tolist()) == sorted(matrix.T.tolist())


@pytest.mark.parametrize("order", [12, 16, 20, 24, 28, 32])
@pytest.mark.parametrize("g", [2, 3, 4, 5, 6])
def test_cutting_a_usable_corner_gives_a_member(order, g):
    given = designs(order, g, True, 10 if g <= 3 else 1)
    findings, parents = restored(given[:, g:, g:], g)
    assert findings == [MEMBER] * len(given)
    if g <= 3:
        assert (
            HadamardClass(1 - 2 * np.pad(parents[0], (1, 0))).graph.canonical_key()
            == HadamardClass(hadamard(order)).graph.canonical_key()
        )
        for design, parent in zip(given, parents, strict=True):
            orders = [[*first, *range(g, order - 1)] for first in permutations(range(g))]
            assert any((design[rows][:, columns] == parent).all() for rows in orders for columns in orders)


@pytest.mark.parametrize("g", [3, 4])
def test_the_largest_order(g):
    assert restored(designs(64, g, True, 1)[:, g:, g:], g)[0] == [MEMBER]
    assert restored(np.zeros((1, 67 - g, 67 - g), int), g)[0] == [Finding.TOO_LARGE]


@pytest.mark.parametrize("order", [8, 12, 16, 20, 24, 28, 32])
@pytest.mark.parametrize("g", [2, 3])
def test_a_corner_without_a_transversal_gives_none(order, g):
    assert restored(designs(order, g, False, 5)[:, g:, g:], g)[0] == [Finding.NO_TRANSVERSAL] * 5


def test_a_matrix_that_only_looks_like_generation_2():
    lines = (Path(__file__).parents[1] / "inputs" / "not-generation-2.txt").read_text().split()
    assert restored([[list(map(int, line)) for line in lines]], 2)[0] == [Finding.NO_TRANSVERSAL]


@pytest.mark.parametrize(
    ("order", "g"),
    [(4, 2), (8, 2), (8, 3), (8, 4), (8, 5), (8, 6), (12, 2), (12, 3)]
    + [pytest.param(12, g, marks=pytest.mark.slow) for g in (4, 5)],
)
def test_verdicts_agree_with_the_listing_also_after_a_flip(order, g):
    size = order - 1 - g
    listing = np.array(list(phsat.enumerate_matrices(size, generation=g)))
    flips = np.eye(size * size, dtype=int).reshape(-1, size, size)
    given = [*listing, *(listing[:, None] ^ flips).reshape(-1, size, size)]
    if g < min(order - 4, 5):  # Otherwise every corner may be usable.
        given += list(designs(order, g, False, 20)[:, g:, g:])
    forms = set(map(form, listing))
    findings, _ = restored(given, g)
    assert Finding.UNDECIDED not in findings
    expected = [form(matrix) in forms for matrix in given]
    assert [finding is MEMBER for finding in findings] == expected
    if g <= 3:  # These are decided in batches too.
        runs = phsat.verify_matrices(given, generation=g)
        assert [run.verdict.valid for run in runs for _ in range(run.count)] == expected


def test_verdicts_and_parents_keep_their_order_in_a_batch():
    given = np.concatenate([designs(12, 2, False, 2), designs(12, 2, True, 4)])[:, 2:, 2:]
    given[3] = 0
    runs = [(run.place.number, run.count, run.verdict.generation) for run in phsat.verify_matrices(given)]
    assert runs == [(1, 1, None), (2, 1, None), (3, 1, 2), (4, 1, None), (5, 2, 2)]
    members = given[[2, 4, 5]]
    assert [each[2:, 2:].tolist() for each in phsat.convert_matrices(members, "hadamard01")] == members.tolist()


def test_a_size_that_the_generation_does_not_have():
    assert restored(np.ones((2, 8, 8), int), 2)[0] == [Finding.WRONG_SIZE] * 2


def test_a_search_that_ends_early_decides_nothing(monkeypatch):
    monkeypatch.setattr(ancestors, "CONFLICTS", 1)
    given = designs(24, 6, True, 1)[:, 6:, 6:]
    assert restored(given, 6)[0] == [Finding.UNDECIDED]
    with pytest.raises(IncompleteError):
        restore_parent(given[0], 6, Stop(0))


@pytest.mark.parametrize("fault", ["products", "diagonal", "member"])
def test_a_false_parent_is_caught(fault):
    design = (
        designs(12, 2, False, 1)[0] if fault == "diagonal" else restored(designs(12, 2, True, 1)[:, 2:, 2:], 2)[1][0]
    )
    batch = pack([design[2:, 2:]])
    if fault == "products":
        design[0, 5] ^= 1
    if fault == "member":
        design[[3, 4]] = design[[4, 3]]
    with pytest.raises(MismatchError, match="restored parent"):
        ancestors._check(pack([design]), batch)


@pytest.mark.parametrize("g", [2, 4])
def test_each_method_checks_its_parents(monkeypatch, g):
    monkeypatch.setattr(ancestors, "gram_faults", lambda parents, _: np.ones(parents.shape[1]))
    with pytest.raises(MismatchError, match="restored parent"):
        restored(designs(12, g, True, 1)[:, g:, g:], g)
