import json
from math import factorial

import numpy as np
import pytest
from oracles import COUNTS, as_set, columns_descend, parse_text, valid

import phsat
from phsat.search import expansion


@pytest.mark.parametrize("backend", ["sat", "cpsat"])
@pytest.mark.parametrize("size", [14, 18, 22])
def test_ten_thousand(size, backend):
    search = phsat.enumerate_matrices(size, limit=10_000, backend=backend)
    matrices = list(search)
    assert len(as_set(matrices)) == 10_000 and valid(matrices) and columns_descend(matrices)
    assert (search.reason, search.complete, search.count) == ("limit", False, 10_000) and 0 < search.models < 10_000


@pytest.mark.parametrize(("size", "generation"), [(26, 1), pytest.param(30, 1, marks=pytest.mark.slow), (15, 0)])
def test_other_sizes(size, generation):
    matrices = list(phsat.enumerate_matrices(size, generation=generation, limit=1000, backend="backtrack"))
    assert len(as_set(matrices)) == 1000 and valid(matrices) and columns_descend(matrices)


@pytest.mark.parametrize(("size", "method"), [(14, "cubes"), (14, "direct"), (18, "cubes")])
def test_class_representatives_have_the_whole_mass(cli, size, method):
    result = cli("enumerate", size, "--up-to", "isomorphism", "--format", "jsonl", "--method", method)
    records = list(map(json.loads, result.out.splitlines()))
    matrices, groups = ([record[key] for record in records] for key in ("matrix", "automorphisms"))
    assert len(records) == COUNTS[size][1] and valid(matrices) and result.err.splitlines()[-1].startswith("Complete")
    assert sum(factorial(size // 2) ** 2 // int(group) for group in groups) == COUNTS[size][2]
    classes = [(each.number, str(each.automorphisms)) for each in phsat.classify_matrices(matrices)]
    assert classes == list(enumerate(groups, 1))


def test_classes_of_size_22_come_before_the_count(cli):
    result = cli("enumerate", 22, "--up-to", "isomorphism", "--limit", 10_000, "-o", "a.npy", "--json")
    matrices = np.load("a.npy")
    assert len(as_set(matrices)) == 10_000 and valid(matrices)
    assert int(json.loads(result.out)["models"]) < 4000


@pytest.mark.slow
def test_all_of_size_14_are_distinct(cli):
    assert cli("enumerate", 14, "-o", "all.hex").code == 0
    lines = np.memmap("all.hex", np.uint8).reshape(-1, 70)
    mixer = np.random.default_rng(0).integers(2**63, size=70, dtype=np.uint64)
    hashes = np.concatenate([lines[start : start + 10**6] @ mixer for start in range(0, len(lines), 10**6)])
    hashes.sort()
    assert len(hashes) == COUNTS[14][2] and (hashes[1:] != hashes[:-1]).all()


@pytest.mark.slow
def test_the_order_does_not_depend_on_the_jobs(cli, tune):
    arguments = ("enumerate", 18, "--up-to", "isomorphism", "--jobs")
    in_process = cli(*arguments, 1).out
    tune(largest_in_process=0, head_start=0)
    assert cli(*arguments, 3).out == in_process
    assert len({cli("enumerate", 14, "--limit", 50_000, "--jobs", jobs).out for jobs in (1, 2, 5)}) == 1


def test_a_wrong_matrix_is_never_written(cli, monkeypatch):
    monkeypatch.setattr(expansion, "with_sorted_columns", lambda batch, problem: batch ^ 1)
    result = cli("enumerate", 10, "--up-to", "isomorphism")
    assert (result.code, result.out) == (2, "")


def test_the_iterator_says_why_it_stopped():
    whole, late = phsat.enumerate_matrices(6), phsat.enumerate_matrices(14, timeout=0)
    assert whole.reason is None and len(list(whole)) == 6 and whole.complete
    assert list(late) == [] and late.reason == "timeout"
    with phsat.enumerate_matrices(10, method="direct") as abandoned:
        next(abandoned)
    assert (abandoned.reason, list(abandoned)) == ("closed", [])


def test_limit_zero(cli):
    result = cli("enumerate", 22, "--limit", 0, "-o", "none.npy")
    assert result.code == 0 and np.load("none.npy").shape == (0, 22, 22)


def test_the_summary_keeps_models_and_matrices_apart(cli):
    result = cli("enumerate", 10)
    assert len(parse_text(result.out)) == 1440
    assert "1,440 matrices written; minicard found 8 models" in result.err
    assert cli("enumerate", 6, "--quiet").err == ""
