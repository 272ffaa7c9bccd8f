"""`verify`, `classify`, `convert` and `derive` on phsat's own listings of generation 2 and beyond."""

import json
from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from constructions import sylvester

import phsat


@cache
def listing(size, generation):
    return list(phsat.enumerate_matrices(size, generation=generation))


def least_form(matrix):
    """A canonical form by brute force: the least list of sorted columns over all orders of the rows."""
    return min(tuple(sorted(zip(*rows, strict=True))) for rows in permutations(matrix.tolist()))


def minors(matrices):
    """The classes that are left when the row and the column of an entry 1 are deleted."""
    return {
        least_form(np.delete(np.delete(matrix, row, 0), column, 1))
        for matrix in matrices
        for row, column in np.argwhere(matrix)
    }


@pytest.mark.parametrize(("size", "generation"), [(5, 2), (4, 3)])
def test_one_step_against_brute_force(size, generation):
    given = listing(size, generation)
    for some in (given, given[:1], given[-1:]):
        found = [least_form(each) for each in phsat.derive_matrices(some, generation=generation + 1)]
        assert sorted(found) == sorted(minors(some))


@pytest.mark.parametrize(
    ("size", "name", "wanted"),
    [(9, "a.txt", 39), (9, "a.hex", 39), (9, "a.jsonl", 39), pytest.param(13, "a.hex", 3686, marks=pytest.mark.slow)],
)
def test_deriving_from_a_listing(cli, size, name, wanted):
    cli("enumerate", size, "--generation", 2, "-o", name)
    result = cli("derive", name, "--generation", 3, "--format", "hex")
    assert result.code == 0 and len(set(result.out.splitlines())) == wanted


def test_generations_mix_and_repeats_count_once():
    second = listing(9, 2)
    given = [*second, second[0][::-1], *listing(8, 3), *phsat.enumerate_matrices(10, limit=1)]
    assert len(list(phsat.derive_matrices(given, generation=3))) == 39
    assert len(list(phsat.derive_matrices(given[:6], generation=2))) == 5
    assert len(list(phsat.derive_matrices(second, generation=4))) == len(listing(7, 4))


@pytest.mark.parametrize(("generation", "cause"), [(1, "generation 2 has no descendant"), (11, "too small")])
def test_generations_that_cannot_be_reached(generation, cause):
    with pytest.raises(phsat.InputError, match=cause):
        list(phsat.derive_matrices(listing(9, 2), generation=generation))


def test_a_hadamard_matrix_that_is_also_of_generation_3():
    both = [matrix for matrix in listing(4, 3) if phsat.verify_matrix(matrix).kind == "hadamard"]
    assert [each.tolist() for each in phsat.derive_matrices(both)] == [[[0, 1], [1, 1]]]


def test_a_damaged_matrix_of_generation_2_is_invalid(cli):
    damaged = listing(9, 2)[0].copy()
    damaged[0, 0] ^= 1
    phsat.write_matrices([*listing(9, 2), damaged], "a.txt")
    assert cli("derive", "a.txt", "--generation", 3).code == 1
    result = cli("verify", "a.txt")
    assert result.code == 1 and "5 matrices valid, 1 not." in result.err


@pytest.mark.parametrize(("size", "generation"), [(9, 2), (8, 3), (7, 4)])
@pytest.mark.parametrize("name", ["a.hex", "a.npy"])
def test_verify_accepts_them(cli, size, generation, name):
    given = listing(size, generation)[:40]
    phsat.write_matrices(given, name)
    result = cli("verify", name, "--json")
    assert (result.code, result.err) == (0, f"{len(given)} matrices valid, 0 not.\n")
    lines = [json.loads(line) for line in result.out.splitlines()]
    assert [(line["kind"], line["generation"]) for line in lines] == [("pseudo", generation)] * len(given)
    assert cli("verify", name, "--generation", generation).code == 0
    assert cli("verify", name, "--generation", 1).code == 1


@pytest.mark.parametrize(
    "command",
    [
        ["verify"],
        ["classify"],
        ["classify", "--generation", 2],
        ["derive", "--generation", 3],
        ["convert", "--to", "pseudo"],
    ],
)
def test_a_matrix_that_only_looks_like_generation_2(cli, command):
    result = cli(*command, Path(__file__).parents[1] / "inputs" / "not-generation-2.txt")
    assert result.code == 1 and "its only possible corner has no transversal of ones" in result.out + result.err


def test_a_stated_generation_must_be_the_true_one():
    pseudo = next(phsat.enumerate_matrices(10))
    assert [phsat.verify_matrix(pseudo, generation=g).generation for g in (None, 0, 1, 2, 5)] == [
        1,
        None,
        1,
        None,
        None,
    ]
    assert not phsat.verify_matrix(sylvester(4), generation=0)
    with pytest.raises(phsat.InvalidMatrixError, match="not of generation 5"):
        phsat.convert_matrix(pseudo, "hadamard", generation=5)


def test_an_undecided_matrix_is_neither_valid_nor_invalid(cli, monkeypatch):
    monkeypatch.setattr("phsat.search.ancestors.CONFLICTS", 0)
    phsat.write_matrices(listing(7, 4)[:1], "a.txt")
    result = cli("verify", "a.txt", "--json")
    assert (result.code, result.err) == (2, "0 matrices valid, 0 not; 1 undecided.\n")
    assert json.loads(result.out)["looks_like_generation"] == 4
    assert cli("classify", "a.txt").code == cli("derive", "a.txt", "--generation", 5).code == 2


@pytest.mark.parametrize("generation", [2, 3])
def test_the_parent_is_named_and_restored(generation):
    parents = [phsat.convert_matrix(each, "hadamard") for each in phsat.enumerate_matrices(14, up_to="hadamard")]
    names = [each.name for each in phsat.classify_matrices(parents, canonical=True) for _ in range(2)]
    given = [each for parent in parents for each in phsat.derive_matrices([parent], generation=generation, limit=2)]
    assert [each.parent_name for each in phsat.classify_matrices(given, canonical=True)] == names
    assert [each.name for each in phsat.classify_matrices(given, up_to="hadamard", canonical=True)] == names
    restored = phsat.convert_matrices(given, "pseudo")
    assert [each.parent_name for each in phsat.classify_matrices(restored, canonical=True)] == names


def test_from_generation_4_on_the_parent_is_one_of_several():
    matrix = listing(7, 4)[0]
    with pytest.warns(phsat.AssumptionWarning, match="several parents"):
        signs = phsat.convert_matrix(matrix, "hadamard")
    assert (signs @ signs.T == 12 * np.eye(12)).all() and (signs[5:, 5:] == 1 - 2 * matrix).all()
    assert phsat.classify_matrices([matrix], canonical=True)[0].parent_name is None
    with pytest.raises(phsat.InputError, match="several parents"):
        phsat.classify_matrices([matrix], up_to="hadamard")


def test_one_wrong_entry_is_still_named():
    for row, column in np.ndindex(4, 4):
        matrix = (sylvester(4) < 0).astype(int)
        matrix[row, column] ^= 1
        found = phsat.verify_matrix(matrix)
        assert found.kind != "hadamard" or not found
        assert f"row {row + 1}, column {column + 1} makes it valid" in found.reason
