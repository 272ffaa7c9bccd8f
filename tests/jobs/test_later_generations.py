"""`derive` and `verify` on phsat's own listings of generation 2 and beyond."""

import json
from functools import cache
from itertools import permutations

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
        with pytest.warns(phsat.AssumptionWarning, match=f"taken for generation {generation}"):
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
    both = [matrix for matrix in listing(4, 3) if phsat.verify_matrix(matrix)]
    assert [each.tolist() for each in phsat.derive_matrices(both)] == [[[0, 1], [1, 1]]]


def test_a_damaged_matrix_of_generation_2_is_invalid(cli):
    damaged = listing(9, 2)[0].copy()
    damaged[0, 0] ^= 1
    phsat.write_matrices([*listing(9, 2), damaged], "a.txt")
    assert cli("derive", "a.txt", "--generation", 3).code == 1
    result = cli("verify", "a.txt")
    assert result.code == 1 and "0 matrices valid, 1 not; 5 look like generation 2" in result.err


@pytest.mark.parametrize(("size", "generation"), [(9, 2), (8, 3), (7, 4)])
@pytest.mark.parametrize("name", ["a.hex", "a.npy"])
def test_verify_does_not_judge_them(cli, size, generation, name):
    given = listing(size, generation)
    phsat.write_matrices(given, name)
    result = cli("verify", name, "--json")
    assert result.code == 2
    assert result.err == (
        f"0 matrices valid, 0 not; {len(given)} look like generation {generation}, which verify cannot check.\n"
    )
    lines = [json.loads(line) for line in result.out.splitlines()]
    assert [(line["valid"], line["looks_like_generation"]) for line in lines] == [(False, generation)] * len(given)


def test_one_wrong_entry_is_still_named():
    for row, column in np.ndindex(4, 4):
        matrix = (sylvester(4) < 0).astype(int)
        matrix[row, column] ^= 1
        found = phsat.verify_matrix(matrix)
        assert not found and f"row {row + 1}, column {column + 1} makes it valid" in found.reason
