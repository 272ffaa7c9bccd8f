"""Structures from the classes, against the cell encoding, brute force and published counts."""

from itertools import islice, permutations

import numpy as np
import pytest
from constructions import paley
from oracles import as_set, valid
from processes import need_program, run

import phsat
from phsat.core.stop import Stop
from phsat.matrices.problem import Problem
from phsat.search.from_classes import class_filter as prescribed
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.groups.actions import Action
from phsat.symmetry.groups.permutations import ListedGroup
from phsat.symmetry.structures import cores
from phsat.symmetry.structures.leaders import leaders
from phsat.symmetry.structures.structure import structure_of
from phsat.symmetry.structures.wanted import Wanted

THREES = "(1 2 3)(4 5 6)(8 9 10)(11 12 13)"
SMALL = [
    (7, {"structure": "skew"}),
    (7, {"structure": "symmetric"}),
    (7, {"structure": ["skew", "symmetric"]}),
    (7, {"structure": "skew", "automorphism": "(1 2 3)(4 5 6)"}),
    (7, {"structure": "skew", "automorphism": "(1 2 3)(4 5 6)/(2 3 7)(4 6 5)"}),
    (7, {"automorphism": ["(1 2)(3 4)", "(1 3)(2 4)"]}),
    (7, {"automorphism": ["(1 2)(3 4)", "(1 3)(2 4)/(1 2)(5 6)"]}),
    (7, {"automorphism": "(1 2 3 4)(5 6)"}),
    (7, {"structure": "symmetric", "automorphism": "(1 2 3)(4 5 6)/(1 3 2)(4 6 5)"}),
    (10, {"structure": "symmetric", "automorphism": "(1 2)(3 4)(6 7)(8 9)"}),
    (10, {"automorphism": ["(1 2 3 4 5)(6 7 8 9 10)", "(2 5)(3 4)(7 10)(8 9)"]}),
    (11, {"structure": ["skew", "circulant"]}),
    (14, {"structure": "circulant"}),
    (14, {"structure": "symmetric", "automorphism": THREES}),
    (19, {"structure": ["circulant", "skew"]}),
]


def listed(size, **options):
    return list(phsat.enumerate_matrices(size, generation=3 - size % 4, **options))


def counted(size, **options):
    return phsat.count_matrices(size, generation=3 - size % 4, **options)


@pytest.mark.parametrize(("size", "options"), SMALL)
def test_both_routes_give_the_same_matrices(size, options):
    direct, found = (listed(size, method=method, **options) for method in ("direct", "cubes"))
    assert as_set(found) == as_set(direct) and counted(size, method="cubes", **options) == len(found) == len(direct)
    for up_to in ("isomorphism", "hadamard"):
        chosen = phsat.enumerate_matrices(size, generation=3 - size % 4, method="cubes", up_to=up_to, **options)
        groups = [(matrix, chosen.automorphisms) for matrix in chosen]
        assert as_set([matrix for matrix, _ in groups]) <= as_set(direct)
        assert len(groups) == counted(size, method="direct", up_to=up_to, **options)
        for matrix, order in groups:
            assert phsat.classify_matrices([matrix], up_to=up_to)[0].automorphisms == order


def test_skew_matrices_of_size_7_by_brute_force(here):
    """They are the labellings of the one doubly regular tournament on 7 points."""
    tournament = np.array([[(j - i) % 7 in (0, 1, 2, 4) for j in range(7)] for i in range(7)], int)
    wanted = {tournament[np.ix_(order, order)].tobytes() for order in permutations(range(7))}
    wanted = as_set([np.frombuffer(each, int).reshape(7, 7) for each in wanted])
    assert as_set(listed(7, structure="skew")) == wanted
    assert len(as_set(listed(7, structure="skew", clauses=[[1]], method="cubes", limit=20)) & wanted) == 20
    assert as_set(phsat.complete_matrix([[1, *[None] * 6]], structure="skew")) == wanted
    phsat.export_instance(7, "a.opb", generation=0, structure="skew")
    (here / "out").write_text(run([need_program("clasp"), "-n0", "--quiet=0", "a.opb"]).stdout)
    assert as_set(phsat.decode_answer("a.opb", "out")) == wanted
    other = next(phsat.enumerate_matrices(7, generation=0))
    with pytest.raises(phsat.InputError, match="structure"):
        phsat.encode_problem(7, generation=0, structure="skew").decode(np.flatnonzero(other) + 1)


@pytest.mark.parametrize(("size", "total", "classes"), [(14, 67737600, 5), (18, 3950456832000, 34)])
def test_symmetric_matrices_as_in_sloanes_catalogue(size, total, classes):
    assert counted(size, structure="symmetric") == total
    assert counted(size, structure="symmetric", up_to="isomorphism") == classes
    some = np.array(listed(size, structure="symmetric", limit=3000))
    assert len(as_set(some)) == 3000 and valid(some) and (some == some.transpose(0, 2, 1)).all()


@pytest.mark.parametrize(
    ("size", "classes"), [(7, 1), (11, 1), (15, 2), (19, 2), pytest.param(23, 16, marks=pytest.mark.slow)]
)
def test_skew_hadamard_classes(size, classes):
    """OEIS A001119."""
    assert counted(size, structure="skew", up_to="hadamard") == classes


@pytest.mark.slow
def test_order_28_from_sloanes_catalogue(reference):
    files = reference.glob("sloane/order28/*")
    parents = [HadamardClass(next(phsat.read_matrices(file))) for file in files]

    def found(problem, pattern):
        wanted = Wanted(structure_of(problem, pattern, None))
        return [sum(leader.count for leader in leaders(parent, wanted, Stop())) for parent in parents]

    assert np.count_nonzero(found(Problem(27, 0), "skew")) == 54
    assert sum(found(Problem(26), "circulant")) == 92274


@pytest.mark.parametrize("prime", [pytest.param(2, marks=pytest.mark.slow), 3, 5, 7])
@pytest.mark.slow
def test_an_order_chooses_the_classes_that_some_automorphism_does(prime):
    """Every permutation of a prime order is conjugate to one with its cycles at the start of each block."""

    def cycles(first, second):
        starts = [*range(1, first * prime, prime), *range(8, 7 + second * prime, prime)]
        return "".join(str(tuple(range(start, start + prime))) for start in starts)

    shapes = [(first, second) for first in range(7 // prime + 1) for second in range(7 // prime + 1) if first + second]
    texts = [
        f"{cycles(*rows)}/{cycles(*columns)}" for rows in shapes for columns in shapes if sum(rows) == sum(columns)
    ]
    holding = [each for text in texts for each in listed(14, automorphism=text, up_to="isomorphism", method="cubes")]
    chosen = listed(14, automorphism_order=prime)
    numbers = [each.number for each in phsat.classify_matrices(chosen + holding)]
    assert set(numbers[len(chosen) :]) == set(numbers) == set(range(1, len(chosen) + 1))
    assert counted(14, automorphism_order=prime) == len(chosen) and (chosen or prime == 5)


def test_an_order_of_the_parent():
    """The groups of order 20, modulo (-I, -I), have the orders 3420, 2880 and 1920."""
    assert [counted(18, automorphism_order=prime, up_to="hadamard") for prime in (2, 7, 19)] == [3, 0, 1]
    (matrix,) = listed(18, automorphism_order=19, up_to="hadamard")
    parents = [phsat.convert_matrix(matrix, "hadamard"), paley(20)]
    assert phsat.classify_matrices(parents)[1].number == 1


def test_the_identity_prescribes_nothing():
    assert counted(14, automorphism="()") == counted(14, up_to="none")


def test_the_centraliser_by_brute_force():
    moves, colours = [[1, 0, 3, 2, 4, 5, 6], [0, 1, 2, 3, 5, 4, 6]], [0, 0, 0, 0, 0, 0, 1]
    every = np.array(list(permutations(range(7))))
    commutes = np.all([every[:, move] == np.array(move)[every] for move in moves], axis=(0, 2)) & (every[:, 6] == 6)
    action, subgroup = Action(moves, colours), np.array([range(7), [2, 3, 0, 1, 5, 4, 6]])
    cosets = action.centraliser.cosets(ListedGroup(subgroup))
    products = [element[coset].tolist() for some in cosets for coset in some for element in subgroup]
    assert sorted(products) == every[commutes].tolist() and action.centraliser_order == commutes.sum()


def test_a_leader_without_the_structure_is_caught(monkeypatch):
    true_pairings = cores.pairings
    monkeypatch.setattr(cores, "pairings", lambda matrices, skew: true_pairings(matrices, not skew))
    with pytest.raises(phsat.MismatchError, match="does not have the structure"):
        counted(7, structure="symmetric")


def test_a_listing_resumes_and_keeps_to_its_structure(cli, here, monkeypatch):
    job = ("enumerate", 14, "--automorphism", THREES, "--limit", 30_000, "--checkpoint", "c.db", "-o", "a.hex")

    def interrupted(leader):
        yield from islice(each_once(leader), 3)
        raise phsat.IncompleteError("timeout")

    each_once = prescribed.each_once
    with monkeypatch.context() as patch:
        patch.setattr(prescribed, "each_once", interrupted)
        assert cli(*job).code == 3
    assert cli(*job).code == 0
    assert (here / "a.hex").read_text() == cli(*job[:6], "--format", "hex").out
    plain = cli("enumerate", 14, "--up-to", "none", *job[4:])
    assert plain.code == 2 and "its structure is" in plain.err


@pytest.mark.slow
def test_compare_takes_a_structure(cli):
    assert "All 5 runs agree, and 5 of them" in cli("compare", 10, "--structure", "circulant").out
    assert [run.count for run in phsat.compare_counts(14, structure="symmetric").runs] == [67737600] * 3


def test_the_summary_names_the_route(cli):
    assert "Hadamard classes" in cli("count", 14, "--structure", "symmetric").err
    assert "cell encoding" in cli("count", 14, "--structure", "circulant").err


def test_large_sizes_say_what_they_cannot_do(cli):
    assert "may well not finish" in cli("count", 30, "--structure", "symmetric", "--timeout", 0.1).err
