import json
from fractions import Fraction

import numpy as np
import pytest
from oracles import COUNTS, GENERATION_0, HADAMARD_MATRICES, UP_TO

import phsat
from phsat.cubes import tree
from phsat.matrices.problem import Problem
from phsat.symmetry.classes import catalogue
from phsat.symmetry.classes.mass import columns_count
from phsat.symmetry.groups import fingerprints


@pytest.mark.parametrize("backend", ["sat", "cpsat", "backtrack"])
@pytest.mark.parametrize("size", [2, 6, 10, 14, 18])
def test_the_table(size, backend):
    assert tuple(phsat.count_matrices(size, up_to=up_to, backend=backend) for up_to in UP_TO) == COUNTS[size]


@pytest.mark.parametrize("backend", ["sat", pytest.param("cpsat", marks=pytest.mark.slow)])
def test_size_14_directly(backend):
    found = tuple(phsat.count_matrices(14, up_to=up_to, backend=backend, method="direct") for up_to in UP_TO)
    assert found == COUNTS[14]


@pytest.mark.parametrize("up_to", UP_TO)
def test_size_10_by_the_papers_search(up_to):
    assert phsat.count_matrices(10, up_to=up_to, backend="backtrack", method="direct") == COUNTS[10][UP_TO.index(up_to)]


@pytest.mark.slow
def test_the_papers_search_visits_every_matrix_of_size_14(cli):
    report = json.loads(cli("count", 14, "--backend", "backtrack", "--method", "direct", "--json").out)
    assert (report["count"], report["models"], report["complete"]) == ("73483200", "73483200", True)


@pytest.mark.parametrize("backend", ["sat", pytest.param("cpsat", marks=pytest.mark.slow), "backtrack"])
def test_size_22(backend):
    assert phsat.count_matrices(22, backend=backend) == COUNTS[22][2]


def test_the_isomorphism_classes_of_size_22():
    assert phsat.count_matrices(22, up_to="isomorphism", backend="backtrack") == COUNTS[22][1]


@pytest.mark.slow
def test_size_26():
    assert phsat.count_matrices(26, backend="backtrack") == columns_count(Problem(26), HADAMARD_MATRICES[28])


@pytest.mark.slow
def test_the_designs_of_size_27_are_those_of_oeis_a001111():
    assert phsat.count_matrices(27, generation=0, up_to="isomorphism", backend="backtrack") == 208310


@pytest.mark.parametrize("size", GENERATION_0)
def test_generation_0(size):
    options = {"generation": 0, "backend": "backtrack" if size == 23 else "sat"}
    assert tuple(phsat.count_matrices(size, up_to=u, **options) for u in UP_TO[1:3]) == GENERATION_0[size]


@pytest.mark.parametrize(
    ("size", "generation", "count"),
    [
        (5, 2, 3),
        (9, 2, 5),
        (13, 2, 224),
        (4, 3, 12),
        (8, 3, 39),
        pytest.param(12, 3, 3686, marks=pytest.mark.slow),
        pytest.param(17, 2, 7087, marks=pytest.mark.slow),
    ],
)
def test_later_generations(size, generation, count):
    assert phsat.count_matrices(size, generation=generation) == count


def test_a_limit_gives_no_number(cli):
    assert cli("count", 14, "--limit", 100).out == "more than 100\n"
    assert phsat.count_matrices(6, limit=6) == 6
    with pytest.raises(phsat.IncompleteError, match="at its limit"):
        phsat.count_matrices(6, limit=5)


def test_classes_are_found_without_any_help_from_fingerprints(monkeypatch):
    monkeypatch.setattr(fingerprints, "_colours", lambda rows, _: np.zeros((2, *rows.shape), np.uint32))
    assert phsat.count_matrices(14, up_to="hadamard") == 5


def test_classes_are_found_without_any_help_from_switching(cli, monkeypatch):
    monkeypatch.setattr(catalogue, "neighbours", lambda batch, *_: batch.copy())
    result = cli("count", 14, "--up-to", "hadamard")
    assert result.out == "5\n" and "Searching again" in result.err


@pytest.mark.slow
def test_the_classes_of_size_26_are_sloanes(reference):
    found = [
        phsat.convert_matrix(a, "hadamard") for a in phsat.enumerate_matrices(26, up_to="hadamard", backend="backtrack")
    ]
    public = [a for path in sorted((reference / "sloane" / "order28").iterdir()) for a in phsat.read_matrices(path)]
    numbers = [each.number for each in phsat.classify_matrices(found + public)]
    assert numbers[:487] == sorted(numbers[487:]) == list(range(1, 488))


@pytest.mark.parametrize("factor", [2, Fraction(1, 2)])
def test_a_mass_that_does_not_match_is_an_error(cli, monkeypatch, factor):
    weigh = tree.weigh
    monkeypatch.setattr(tree, "weigh", lambda *given: (factor * weigh(*given)[0], weigh(*given)[1]))
    for command in ("count", "enumerate"):
        result = cli(command, 14, "--up-to", "hadamard")
        assert (result.code, result.out) == (2, "") and "the search counted" in result.err
