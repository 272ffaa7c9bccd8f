"""The weights must give OEIS A206711 however the tree is cut."""

from itertools import combinations

import numpy as np
import pytest
from oracles import COUNTS, HADAMARD_MATRICES

import phsat
from phsat.backtrack.cliques import cliques
from phsat.cubes import candidates, split
from phsat.cubes.cube import root_cubes
from phsat.cubes.patterns import Demand, members
from phsat.cubes.weigh import weigh
from phsat.search import engines
from phsat.stop import Stop


def total_weight(order, largest):
    waiting, total = root_cubes(order), 0
    while waiting:
        cube = waiting.pop()
        if cube.unlisted_from is None and len(cube.candidates) <= largest:
            total += weigh(cube, cliques(cube, 100_000))[0]
        else:
            waiting += split.split(cube, Stop())
    return total


@pytest.mark.parametrize("largest", [0, 10, 100, 400])
@pytest.mark.parametrize("order", [4, 8, 12, 16, 20])
def test_any_depth_gives_the_number_of_hadamard_matrices(order, largest):
    assert total_weight(order, largest) == HADAMARD_MATRICES[order]


@pytest.mark.parametrize(("order", "shapes", "listed"), [(12, 3, 10), (16, 4096, 400), (20, 4096, 2000)])
def test_the_cuts_that_large_orders_need(order, shapes, listed, monkeypatch):
    monkeypatch.setattr(split, "MOST_CHILDREN", 1)
    monkeypatch.setattr(split, "MOST_SHAPES", shapes)
    monkeypatch.setattr(split, "_most_listed", lambda _: listed)
    assert total_weight(order, 40) == HADAMARD_MATRICES[order]


@pytest.mark.parametrize("backend", ["sat", "cpsat", "backtrack"])
def test_a_cube_with_too_many_models_is_split(backend, monkeypatch):
    monkeypatch.setattr(engines, "MOST_MODELS", 3)
    assert phsat.count_matrices(14, backend=backend) == COUNTS[14][2]


@pytest.mark.parametrize("root", root_cubes(16), ids=lambda cube: f"peak {cube.peak}")
def test_candidates_and_classes_agree_with_plain_loops(root):
    plain = [
        row
        for row in range(2**15)
        if all((row ^ other).bit_count() == 8 for other in root.prefix)
        and all(abs(16 - 2 * (row ^ a ^ b ^ c).bit_count()) <= root.peak for a, b, c in combinations(root.prefix, 3))
    ]
    assert candidates.next_shapes(root, 1000).rows().tolist() == plain
    (cube,) = split.split(root, Stop())
    rows = cube.candidates.tolist()
    inside = [
        [2 * ((row >> a ^ row >> b) & 1) + ((row >> a ^ row >> c) & 1) == pattern for row in rows]
        for a, b, c in combinations(range(16), 3)
        for pattern in range(4)
    ]
    assert members(cube.candidates, 16, np.arange(len(inside))).tolist() == inside
    assert Demand.of(cube).available.tolist() == list(map(sum, inside))


def test_cliques_agree_with_trying_every_set():
    (cube,) = split.split(root_cubes(8)[0], Stop())
    rows = cube.candidates.tolist()
    sets = combinations(range(len(rows)), 4)
    plain = [s for s in sets if all((rows[a] ^ rows[b]).bit_count() == 4 for a, b in combinations(s, 2))]
    found = cliques(cube, 100)
    assert sorted(map(tuple, np.sort(found).tolist())) == plain
    for wrong in (np.vstack([found, found[:1]]), np.array([next(iter({*combinations(range(8), 4)} - {*plain}))])):
        with pytest.raises(phsat.MismatchError):
            weigh(cube, wrong)
