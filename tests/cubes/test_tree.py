"""The weights must give OEIS A206711 however the tree is cut."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from oracles import COUNTS, HADAMARD_MATRICES

import phsat
from phsat.backends.registry import find_backend
from phsat.backtrack.cliques import cliques
from phsat.core.stop import Stop
from phsat.cubes import candidates, split
from phsat.cubes.cube import root_cubes
from phsat.cubes.prune import RowsNeeded, members
from phsat.cubes.solved import Keep, total
from phsat.cubes.tree import Subtree, explore, full_tree, steps
from phsat.cubes.weigh import Completions, weigh
from phsat.planning.thresholds import LeafSizes
from phsat.search.tree.engines import Engine


def total_weight(order, largest, for_certificate=False):
    def solve(cube):
        small = cube.unlisted_from is None and len(cube.candidates) <= largest
        chosen = cliques(cube, 100_000, Stop()) if small else None
        return None if chosen is None else Completions(chosen)

    parts = full_tree(root_cubes(order, for_certificate))
    return sum(explore(part, solve, Keep.NONE, np.inf, Stop())[0].weight for part in parts)


@pytest.mark.parametrize("order", [12, 16, 20, pytest.param(24, marks=pytest.mark.slow)])
def test_pruning_by_parseval_and_by_neighbours_changes_no_count(order):
    """With cubes this small, every choice of a row passes through the rules, or through none."""
    largest = 0 if order < 24 else 100
    assert (
        total_weight(order, largest, for_certificate=True) == total_weight(order, largest) == HADAMARD_MATRICES[order]
    )


@pytest.mark.parametrize("root", root_cubes(20) + root_cubes(24), ids=lambda cube: f"{cube.order}, peak {cube.peak}")
def test_pruning_drops_no_row_of_a_completion(root):
    """Against a solver on the same cubes with no rule but the peak."""
    solver, compared = find_backend("sat"), 0
    for step, _ in steps(
        Subtree(replace(root, for_certificate=True)), Engine(solver, LeafSizes(), Stop()).solve, Stop()
    ):
        if step.found is not None:
            used = weigh(step.cube, *step.found)[1][:, len(step.cube.prefix) :]
            assert np.isin(used, split.repruned(replace(step.cube, for_certificate=False)).candidates).all()
            if (compared := compared + 1) == 15:
                break
    assert compared


@pytest.mark.parametrize("order", [16, 20])
def test_a_walk_may_pause_and_be_divided_anywhere(order):
    solve, chance = Engine(find_backend("sat"), LeafSizes(), Stop()).solve, np.random.default_rng(order)
    whole = total([explore(part, solve, Keep.ALL, np.inf, Stop())[0] for part in full_tree(root_cubes(order))])
    waiting, parts = full_tree(root_cubes(order)), []
    while waiting:
        part = waiting.pop(0)
        if chance.random() < 0.5 and (halves := part.divided()):
            assert (halves[0].span[0], halves[0].span[1], halves[1].span[1]) == (
                part.span[0],
                halves[1].span[0],
                part.span[1],
            )
            waiting[:0] = halves
        else:
            solved, rest = explore(part, solve, Keep.ALL, 0, Stop())
            parts, waiting = [*parts, solved], [rest] * bool(rest) + waiting
    assert total(parts).weight == HADAMARD_MATRICES[order] and np.array_equal(total(parts).matrices, whole.matrices)


def test_a_split_that_lacks_an_orbit_is_refused():
    family = split.Family(split.settled(root_cubes(16)[0]))
    with pytest.raises(phsat.MismatchError):
        split.Family(family.cube, replace(family.fork, rows=family.fork.rows[1:] or (1,)))


@pytest.mark.parametrize("largest", [0, 10, 100, 400])
@pytest.mark.parametrize("order", [4, 8, 12, 16, 20])
def test_any_depth_gives_the_number_of_hadamard_matrices(order, largest):
    assert total_weight(order, largest) == HADAMARD_MATRICES[order]


@pytest.mark.parametrize(("order", "shapes", "listed"), [(12, 3, 10), (16, 4096, 400), (20, 4096, 2000)])
def test_the_cuts_that_large_orders_need(order, shapes, listed, monkeypatch):
    monkeypatch.setattr(split, "MOST_SHAPES", shapes)
    monkeypatch.setattr(split, "MOST_LISTED", listed)
    assert total_weight(order, 40) == HADAMARD_MATRICES[order]


@pytest.mark.parametrize("backend", ["sat", "cpsat", "backtrack"])
def test_a_cube_with_too_many_models_is_split(backend, tune):
    tune(most_models=3, most_completions=3)
    assert phsat.count_matrices(14, backend=backend) == COUNTS[14][2]


@pytest.mark.parametrize("root", root_cubes(16, for_certificate=True), ids=lambda cube: f"peak {cube.peak}")
def test_candidates_and_classes_agree_with_plain_loops(root):
    plain = [
        row
        for row in range(2**15)
        if all((row ^ other).bit_count() == 8 for other in root.prefix)
        and all(abs(16 - 2 * (row ^ a ^ b ^ c).bit_count()) <= root.peak for a, b, c in combinations(root.prefix, 3))
    ]
    assert candidates.every_row(root, np.inf).tolist() == plain
    cube = replace(root, candidates=np.array(plain))
    rows = cube.candidates.tolist()
    inside = [
        [2 * ((row >> a ^ row >> b) & 1) + ((row >> a ^ row >> c) & 1) == pattern for row in rows]
        for a, b, c in combinations(range(16), 3)
        for pattern in range(4)
    ]
    assert members(cube.candidates, 16, np.arange(len(inside))).tolist() == inside
    assert RowsNeeded.of(cube).available.tolist() == list(map(sum, inside))


def test_cliques_agree_with_trying_every_set():
    cube = split.settled(root_cubes(8)[0])
    rows = cube.candidates.tolist()
    sets = combinations(range(len(rows)), 4)
    plain = [s for s in sets if all((rows[a] ^ rows[b]).bit_count() == 4 for a, b in combinations(s, 2))]
    found = cliques(cube, 100, Stop())
    assert sorted(map(tuple, np.sort(found).tolist())) == plain
    for wrong in (np.vstack([found, found[:1]]), np.array([next(iter({*combinations(range(8), 4)} - {*plain}))])):
        with pytest.raises(phsat.MismatchError):
            weigh(cube, wrong)
