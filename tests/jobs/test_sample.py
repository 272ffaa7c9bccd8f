import json
import re
from collections import Counter

import numpy as np
import pytest
from oracles import as_set, brute_force, columns_descend, valid
from scipy.stats import chisquare

import phsat


def drawn(cli, size, count, *options):
    assert cli("sample", size, "-n", count, "--seed", 7, "-o", "s.npy", "--force", *options).code == 0
    return np.load("s.npy")


def uniform(matrices, every):
    times = Counter(map(bytes, matrices.astype(np.int8)))
    return set(times) == as_set(every) and chisquare(list(times.values())).pvalue > 0.01


def test_all_of_size_10_equally_often(cli):
    assert uniform(drawn(cli, 10, 100_000), phsat.enumerate_matrices(10))


def test_with_no_equivalence_and_in_generation_0(cli):
    assert uniform(drawn(cli, 6, 20_000, "--up-to", "none"), brute_force(6))
    assert uniform(drawn(cli, 7, 5000, "--generation", 0), phsat.enumerate_matrices(7, generation=0))


@pytest.mark.parametrize(("size", "up_to"), [(14, "isomorphism"), (14, "hadamard"), (19, "isomorphism")])
def test_each_class_equally_often(cli, size, up_to):
    generation = 3 - size % 4
    every = phsat.enumerate_matrices(size, up_to=up_to, generation=generation)
    assert uniform(drawn(cli, size, 20_000, "--up-to", up_to, "--generation", generation), every)


@pytest.mark.parametrize("up_to", ["hadamard", "isomorphism"])
def test_classes_of_size_14_come_by_mass(cli, up_to):
    matrices, leaders = drawn(cli, 14, 1500), list(phsat.enumerate_matrices(14, up_to=up_to))
    found = phsat.classify_matrices([*leaders, *matrices], up_to=up_to)
    shares = np.array([1 / each.automorphisms for each in found[: len(leaders)]])
    times = np.bincount([each.number - 1 for each in found[len(leaders) :]], minlength=len(leaders))
    assert valid(matrices) and columns_descend(matrices)
    assert chisquare(times, shares / shares.sum() * len(matrices)).pvalue > 0.01


def test_the_seed_decides(cli):
    first = cli("sample", 14, "-n", 20_000, "--format", "hex", "--jobs", 1)
    seed = re.search(r"seed (\d+)", first.err)[1]
    assert cli("sample", 14, "-n", 40_000, "--format", "hex", "--jobs", 2, "--seed", seed).out.startswith(first.out)
    assert cli("sample", 14, "-n", 5, "--format", "hex").out not in first.out
    search = phsat.sample_matrices(14, 3)
    assert np.array_equal(list(search), list(phsat.sample_matrices(14, 3, seed=search.seed)))


def test_a_checkpoint_serves_every_sample_of_its_size(cli):
    first = cli("sample", 18, "--seed", 1, "--checkpoint", "c.db")
    again = cli("sample", 18, "--seed", 1, "--checkpoint", "c.db")
    assert first.out == again.out and "from the checkpoint" in again.err
    assert cli("sample", 18, "-n", 5, "--up-to", "hadamard", "--checkpoint", "c.db").code == 0


@pytest.mark.parametrize("backend", ["backtrack", "sat"])
def test_the_conjecture_on_a_sample(cli, backend):
    report = json.loads(cli("conjecture", 14, "--sample", 2, "--backend", backend, "--json").out)
    assert int(report["tested"]) >= 2 and (report["counterexamples"], report["complete"]) == ("0", False)
