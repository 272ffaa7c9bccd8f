"""Samples and estimates under constraints, against full listings and exact counts."""

from collections import Counter

import formulas
import numpy as np
import pytest
from oracles import all_of_size_7, as_set, brute_force, satisfying
from scipy.stats import chisquare

import phsat

IDENTITY = np.eye(3, dtype=int)


def is_uniform(size, every, **options):
    keys = as_set(every)
    drawn = phsat.sample_matrices(size, 25 * len(keys), seed=3, **options)
    times = Counter(matrix.astype(np.int8).tobytes() for matrix in drawn)
    return set(times) == keys and chisquare(list(times.values())).pvalue > 0.001


@pytest.mark.parametrize("clauses", [[[1, -8], [15, 22]], [[1, 37], [-37, 8], [-37, -15]]])
def test_samples_with_clauses(clauses):
    assert is_uniform(6, satisfying(brute_force(6), clauses), clauses=clauses)


def test_samples_with_a_structure_and_clauses():
    every = all_of_size_7()
    symmetric = every[(every == every.transpose(0, 2, 1)).all(axis=(1, 2))]
    assert is_uniform(7, symmetric, generation=0, structure="symmetric")
    assert is_uniform(7, symmetric[symmetric[:, 0, 1] == 0], generation=0, structure="symmetric", clauses=[[-2]])


@pytest.mark.parametrize(
    ("size", "options"),
    [
        (14, {"structure": "circulant"}),
        (14, {"structure": "symmetric", "up_to": "isomorphism"}),
        (14, {"automorphism_order": 3}),
        (14, {"automorphism_order": 7, "up_to": "hadamard"}),
        (22, {"automorphism_order": 11}),
    ],
)
def test_samples_against_a_listing(size, options):
    assert is_uniform(size, phsat.enumerate_matrices(size, **options), **options)


def test_samples_of_the_classes_that_hold_a_matrix():
    options = {"clauses": formulas.corner(14, np.zeros((2, 3), int)), "up_to": "isomorphism"}
    listed = list(phsat.enumerate_matrices(14, **options))
    assert 1 < len(listed) < 19
    drawn = list(phsat.sample_matrices(14, 20 * len(listed), seed=1, **options))
    times = Counter(each.number for each in phsat.classify_matrices(listed + drawn)[len(listed) :])
    assert set(times) == set(range(1, len(listed) + 1)) and chisquare(list(times.values())).pvalue > 0.001
    assert not np.array(drawn)[:, :2, :3].any()


def test_no_matrix_has_the_structure(cli):
    result = cli("sample", 6, "--automorphism", "(1 2)")
    assert result.out == "" and "no matrix" in result.err


@pytest.mark.slow
def test_rare_clauses_are_named_early(cli, here, monkeypatch):
    monkeypatch.setattr("phsat.jobs.sampling.MOST_ROUNDS_IN_VAIN", 25)
    (here / "c.cnf").write_text(formulas.dimacs(formulas.symmetric(14)))
    result = cli("sample", 14, "--clauses", "c.cnf", "--seed", 1)
    assert (result.code, result.out) == (2, "")
    assert result.err.index("too rare for draws") < result.err.index("too rare to sample")


@pytest.mark.parametrize("size", [14, pytest.param(18, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_the_interval_covers_the_count(size):
    clauses = formulas.corner(size, IDENTITY)
    classes = list(phsat.enumerate_matrices(size, up_to="hadamard"))
    exact = phsat.count_matrices(size, clauses=clauses)
    options = {"clauses": clauses, "classes": classes, "probes": 5000} if size == 14 else {"clauses": clauses}
    intervals = [phsat.estimate_count(size, seed=seed, **options).count for seed in range(20)]
    assert sum(low <= exact <= high for _, low, high in intervals) >= 17


def test_with_no_hit_the_upper_end_is_a_bound():
    mean, low, high = phsat.estimate_count(14, clauses=formulas.symmetric(14), probes=5000).count
    assert mean == low == 0 and high > 67737600


def test_an_estimate_with_a_structure_is_exact():
    assert phsat.estimate_count(14, structure="symmetric").count == (67737600,) * 3
