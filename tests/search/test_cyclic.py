"""The tree over orbits of rows, against the other routes, brute force and published counts."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from oracles import as_set, valid

import phsat
from phsat.cubes.cyclic import split as roots
from phsat.cubes.cyclic.shapes import light_necklaces
from phsat.planning.thresholds import in_force, using
from phsat.search.sources import orbits
from phsat.search.tree import engines
from phsat.symmetry.structures.cycles import CycleType

THREES = "(1 2 3)(4 5 6)(8 9 10)(11 12 13)"
STRUCTURES = [
    (3, {"structure": "circulant"}),
    (6, {"structure": "circulant"}),
    (7, {"automorphism": "(1 2 3)(4 5 6)"}),
    (7, {"automorphism": "(1 2 3)"}),
    (7, {"automorphism": "(1 2 3)(4 5 6)/(1 2 3)"}),
    (7, {"structure": "skew", "automorphism": "(1 2 3)(4 5 6)"}),
    (10, {"automorphism": "(1 2 3)(6 7 8)"}),
    (10, {"automorphism": ["(1 2 3 4 5)(6 7 8 9 10)", "(2 5)(3 4)(7 10)(8 9)"]}),
    (11, {"automorphism": "(1 2 3 4 5)(6 7 8 9 10)"}),
    (11, {"structure": ["skew", "circulant"]}),
    (14, {"structure": "circulant"}),
    (14, {"structure": ["symmetric", "circulant"]}),
    (14, {"structure": "symmetric", "automorphism": THREES}),
    (14, {"automorphism": THREES}),
    (15, {"structure": "circulant"}),
    (18, {"structure": "circulant"}),
    (19, {"automorphism": "(1 2 3 4 5 6 7 8 9)(10 11 12 13 14 15 16 17 18)"}),
]


@pytest.fixture(autouse=True)
def no_workers(tune):
    """These searches are shorter than a worker's start. The test of Dask has real workers."""
    tune(largest_in_process=36)


def by_orbits(function, size, **options):
    """Calls a function with the tree over orbits of rows, at a size that would take another route."""
    with using(replace(in_force(), largest_quick=0)):
        assert phsat.plan_job("count", size, generation=3 - size % 4, **options).route.startswith("orbits")
        return function(size, **options)


def counted(size, **options):
    return phsat.count_matrices(size, generation=3 - size % 4, **options)


def listed(size, **options):
    return list(phsat.enumerate_matrices(size, generation=3 - size % 4, **options))


@pytest.mark.parametrize(("size", "options"), STRUCTURES)
@pytest.mark.slow
def test_it_agrees_with_the_classes_and_the_cells(size, options):
    for up_to in ("none", "isomorphism", "hadamard"):
        wanted = counted(size, method="cubes", up_to=up_to, **options)
        assert by_orbits(counted, size, up_to=up_to, **options) == wanted
    total = by_orbits(counted, size, backend="backtrack", **options)
    assert total == counted(size, method="cubes", **options)
    if total <= 10_000 and size < 19:
        found = by_orbits(listed, size, **options)
        assert len(found) == total and as_set(found) == as_set(listed(size, method="direct", **options))


@pytest.mark.parametrize("up_to", ["isomorphism", "hadamard"])
@pytest.mark.parametrize(("size", "prime"), [(7, 3), (10, 5), (10, 11), (14, 3), (14, 5), (15, 7), (18, 3), (18, 5)])
def test_an_order_agrees_with_the_groups_of_all_classes(size, prime, up_to):
    options = {"automorphism_order": prime, "up_to": up_to}
    assert by_orbits(counted, size, **options) == counted(size, **options)


@pytest.mark.parametrize(
    "backend",
    [
        "sat",
        pytest.param("cadical", marks=pytest.mark.slow),
        pytest.param("cpsat", marks=pytest.mark.slow),
        "backtrack",
    ],
)
def test_every_engine_finds_the_classes_of_order_28(backend):
    """Sloane's library has 12 with an automorphism of order 7, and 4 with one of order 13."""
    options = {"up_to": "hadamard", "backend": backend, "jobs": 1}
    assert [counted(26, automorphism_order=prime, **options) for prime in (7, 13)] == [12, 4]


@pytest.mark.parametrize(
    ("size", "total"), [(23, 46), (27, 0), (31, 248), pytest.param(35, 70, marks=pytest.mark.slow)]
)
def test_circulant_cores(size, total):
    """OEIS A258218."""
    assert counted(size, structure="circulant", jobs=1) == total


@pytest.mark.parametrize(
    ("size", "total", "classes"),
    [
        (22, 34606, 4),
        (30, 587250, 14),
        pytest.param(46, 28446446, 56, marks=pytest.mark.slow),
        pytest.param(58, 359640194, 266, marks=pytest.mark.slow),
        pytest.param(62, 701160976, 414, marks=pytest.mark.slow),
    ],
)
def test_four_circulant_blocks_as_a_plain_search_finds_them(size, total, classes):
    assert counted(size, structure="circulant", jobs=1) == total
    assert counted(size, structure="circulant", up_to="hadamard", jobs=1) == classes


def test_listed_matrices_have_their_structure():
    found = np.array(listed(34, structure="circulant", limit=3000))
    turn = np.r_[np.roll(np.arange(17), 1), np.roll(np.arange(17, 34), 1)]
    assert len(as_set(found)) == 3000 and valid(found) and (found[:, turn][:, :, turn] == found).all()


@pytest.mark.parametrize(("order", "length", "fixed"), [(20, 9, 2), (28, 13, 2), (16, 15, 1), (28, 7, 0)])
def test_the_necklaces_by_brute_force(order, length, fixed):
    cycles = CycleType(order, length, fixed)
    wanted = []
    for bits in product((0, 1), repeat=length):
        signs = 1 - 2 * np.array(bits)
        is_least = bits == min(bits[shift:] + bits[:shift] for shift in range(length))
        has_room = signs.sum() > 0 and signs.sum() ** 2 <= order - fixed * length - (cycles.count - 1)
        if is_least and has_room and (np.abs(np.fft.fft(signs)[1:]) ** 2).max() <= order + 1e-6:
            wanted.append(int("".join(map(str, bits)), 2))
    assert light_necklaces(cycles)[0].tolist() == wanted != []


def test_a_wrong_weight_fails_the_mass_check(monkeypatch):
    def heavier(*arguments):
        return [replace(root, weight=2 * root.weight) for root in roots.cyclic_roots(*arguments)]

    monkeypatch.setattr(orbits, "cyclic_roots", heavier)
    with pytest.raises(phsat.MismatchError, match="but it fixes"):
        counted(22, structure="circulant", up_to="hadamard")


def test_a_wrong_group_of_a_root_is_caught(monkeypatch):
    true_order = roots.group_order
    monkeypatch.setattr(roots, "group_order", lambda cube: 2 * true_order(cube))
    with pytest.raises(phsat.MismatchError, match="weight of a root"):
        counted(22, structure="circulant")


def test_a_false_model_is_caught(monkeypatch):
    true_encoding = engines.encode_orbits
    monkeypatch.setattr(engines, "encode_orbits", lambda cube: replace(true_encoding(cube), clauses=()))
    with pytest.raises(phsat.MismatchError, match="not a Hadamard matrix"):
        counted(22, automorphism_order=3, up_to="hadamard")


@pytest.mark.slow
def test_a_count_stops_and_resumes(cli, monkeypatch):
    job = ("count", 22, "--automorphism-order", 3, "--up-to", "hadamard", "--json")
    unbroken = json.loads(cli(*job).out)
    true_completions = engines.Engine.completions
    solved = []

    def until_half_way(*arguments):
        solved.append(arguments)
        if len(solved) > unbroken["cubes"] // 2:
            raise phsat.IncompleteError("timeout")
        return true_completions(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(engines.Engine, "completions", until_half_way)
        patch.setattr(engines.Explorer, "__call__", one_step_at_a_time(engines.Explorer.__call__))
        assert cli(*job, "--checkpoint", "c.db").code == 3
    resumed = json.loads(cli(*job, "--checkpoint", "c.db").out)
    assert resumed["count"] == unbroken["count"] and 0 < resumed["cubes_resumed"] < resumed["cubes"]
    other = cli("count", 22, "--automorphism-order", 5, "--up-to", "hadamard", "--checkpoint", "c.db")
    assert other.code == 2 and "automorphism-order" in other.err


def one_step_at_a_time(explore):
    return lambda explorer, subtree, _, stop: explore(explorer, subtree, 0, stop)


@pytest.mark.slow
def test_compare_holds_the_tree_to_the_cell_encoding():
    runs = phsat.compare_counts(22, structure="circulant", backends="sat,backtrack").runs
    assert {run.count for run in runs} == {34606}
    assert [run.route for run in runs] == ["orbits-weights"] * 2 + ["cells"]


def test_the_summary_names_the_route_and_a_long_search_says_so(cli):
    quick = cli("count", 22, "--structure", "circulant")
    assert "orbits of rows" in quick.err and "may well not finish" not in quick.err
    long = cli("count", 42, "--automorphism-order", 5, "--up-to", "hadamard", "--timeout", 0.1)
    assert (long.code, long.out) == (3, "") and "may well not finish" in long.err
