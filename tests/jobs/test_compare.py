import json
import re
from dataclasses import replace

import numpy as np
import pytest
from constructions import paley, pseudo
from oracles import COUNTS

import phsat
from phsat.cubes.split import Family
from phsat.jobs import conjectures as conjecture
from phsat.jobs.comparing import compare
from phsat.matrices.packed import pack, signs_of, transposed
from phsat.search.direct import entries
from phsat.search.sources import all_matrices as tree
from phsat.search.tree import engines


@pytest.mark.slow
def test_size_14_agrees_six_ways(cli):
    result = cli("compare", 14, "--json")
    report = json.loads(result.out)
    assert (result.code, report["agree"]) == (0, True)
    assert [run["count"] for run in report["runs"]] == ["73483200"] * 6


@pytest.mark.slow
def test_size_18_agrees(cli):
    result = cli("compare", 18)
    assert result.code == 0 and result.out.count(str(COUNTS[18][2])) == 6
    assert "Minicard (cubes) and backtracking (direct) are independent" in result.out
    assert result.out.splitlines()[-1].startswith("But both use")
    assert "\nCP-SAT " in result.out


@pytest.mark.parametrize(
    ("size", "options", "independent"),
    [
        (18, {"methods": "cubes,direct", "backends": "sat"}, True),
        (19, {"generation": 0, "backends": "backtrack"}, True),
        (18, {"method": "cubes", "backends": "sat,backtrack"}, False),
        (18, {"methods": ["direct"], "backends": "sat,backtrack"}, False),
        (6, {"method": "direct", "backends": "sat,backtrack"}, True),
        (6, {"method": "direct", "backends": "sat,glucose"}, False),
    ],
)
def test_which_runs_are_independent(size, options, independent):
    found = phsat.compare_counts(size, **options)
    assert found.agree and found.independent == independent


@pytest.mark.parametrize(
    ("size", "options", "shared"),
    [
        (18, ("--up-to", "isomorphism"), ["symmetry groups"]),
        (5, ("--generation", 2), ["symmetry groups", "derives the isomorphism classes"]),
        (6, ("--up-to", "hadamard"), ["symmetry groups"]),
        (6, (), []),
    ],
)
def test_what_independent_runs_share(cli, size, options, shared):
    command = ("compare", size, "--backends", "backtrack", *options)
    report = json.loads(cli(*command, "--json").out)
    assert report["independent"]
    assert all(words in step for words, step in zip(shared, report["shared"], strict=True))
    summary = cli(*command).out
    assert ("But both use" in summary) == bool(shared) and all(step in summary for step in report["shared"])


def test_runs_that_differ_are_not_called_independent(cli, monkeypatch):
    plant(monkeypatch, Family, "child", lambda cube: cube and replace(cube, weight=2 * cube.weight))
    result = cli("compare", 14, "--backends", "sat", "--json")
    assert (result.code, json.loads(result.out)["independent"]) == (1, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--methods", "auto"), "cubes, direct, or both"),
        (("--methods", "cubes", "--method", "direct"), "not both"),
        (("--methods", "cubes,direct", "--sample", 2), "takes only one"),
    ],
)
def test_methods_that_are_refused(cli, arguments, cause):
    result = cli("compare", 6, *arguments)
    assert result.code == 2 and cause in result.err


@pytest.mark.parametrize(
    ("size", "options"),
    [
        (14, {"up_to": "isomorphism", "structure": "symmetric"}),
        (18, {"up_to": "isomorphism"}),
        (19, {"up_to": "hadamard", "generation": 0}),
        (9, {"generation": 2}),
        pytest.param(22, {"up_to": "isomorphism"}, marks=pytest.mark.slow),
        pytest.param(23, {"up_to": "isomorphism", "generation": 0}, marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_classes_are_compared_one_by_one(size, options):
    found = phsat.compare_counts(size, backends="sat,backtrack", **options)
    assert found.agree and found.sets_compared == len(found.runs)


@pytest.mark.parametrize("up_to", ["isomorphism", "hadamard"])
def test_a_wrong_class_with_the_right_count(cli, monkeypatch, up_to):
    """Backtracking gives one class of order 16 in place of its transpose, which has as many descendants."""
    honest = tree.classes

    def classes(search):
        for batch in honest(search):
            for single in batch.in_parts(1):
                name = phsat.classify_matrices([signs_of(single.parents[:, 0])], canonical=True)[0]
                is_spoiled = search.plan.request.backend.name == "backtrack" and name.name < name.transpose_name
                yield replace(single, parents=transposed(single.parents)) if is_spoiled else single

    monkeypatch.setattr(tree, "classes", classes)
    result = cli("compare", 14, "--up-to", up_to, "--method", "cubes", "--backends", "sat,backtrack")
    assert result.code == 1 and "different counts" not in result.out
    assert re.search(r"list different classes.* Only Minicard \(cubes\) found (m14|H16)-[0-9a-f]{20}", result.out)


@pytest.mark.parametrize("options", [{"size": 6}, {"size": 7, "generation": 0}, {"size": 6, "up_to": "none"}])
def test_small_sets_are_compared_matrix_by_matrix(options):
    found = phsat.compare_counts(**options)
    assert found.agree and found.sets_compared == 6


def plant(monkeypatch, module, name, change):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: change(original(*given)))


@pytest.mark.parametrize("arguments", [(18,), (18, "--sample", 12)])
def test_a_wrong_clause_in_the_candidate_encoding(cli, monkeypatch, arguments):
    plant(monkeypatch, engines, "encode_candidates", lambda model: model.assuming([-1]))
    result = cli("compare", *arguments)
    assert result.code == 1 and "DIFFER" in result.out


def test_a_stopped_sample_keeps_the_differences_that_it_found(cli, monkeypatch):
    def then_a_timeout(parts):
        yield from parts
        raise phsat.IncompleteError("timeout")

    plant(monkeypatch, compare, "sample_cubes", then_a_timeout)
    assert cli("compare", 18, "--sample", 12).code == 3
    plant(monkeypatch, engines, "encode_candidates", lambda model: model.assuming([-1]))
    result = cli("compare", 18, "--sample", 12)
    assert result.code == 1 and "DIFFER" in result.out


def test_a_wrong_clause_in_the_cell_encoding(cli, monkeypatch):
    """This one leaves the count right, since the sorted matrix survives. The sets differ."""
    plant(monkeypatch, entries, "encode_cells", lambda model: model.assuming([35]))
    result = cli("compare", 6)
    assert result.code == 1 and "DIFFER" in result.out


def test_a_dropped_cube(cli, monkeypatch):
    plant(monkeypatch, Family, "child", lambda cube: None if cube and cube.group <= 2 and cube.prefix[-1] % 2 else cube)
    assert cli("compare", 18).code == 1


def test_a_spoiled_weight(cli, monkeypatch):
    plant(monkeypatch, Family, "child", lambda cube: cube and replace(cube, weight=2 * cube.weight))
    assert cli("compare", 14, "--method", "cubes").code == 1


@pytest.mark.parametrize("arguments", [(22,), (14, "--method", "direct"), (22, "--method", "direct"), (6,)])
def test_a_sample_says_that_it_is_one(cli, arguments):
    result = cli("compare", *arguments, "--sample", 3, "--seed", 1)
    assert result.code == 0 and "A sample is not a count" in result.out


def test_the_seed_picks_the_sample():
    def models(seed):
        found = phsat.compare_counts(18, sample=4, seed=seed, backends=["sat", "backtrack"])
        assert found.sample == 4 and not any(run.complete for run in found.runs)
        return found.runs[0].models

    assert models(1) == models(1) and len({models(seed) for seed in range(5)}) > 1


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize("backend", ["backtrack", "sat", "cpsat"])
def test_the_conjectures_at_size_10(backend, dual):
    found = phsat.check_conjecture(10, backend=backend, dual=dual)
    assert (found.tested, found.counterexamples, found.complete) == (1440, 0, True)


@pytest.mark.parametrize("dual", [(), ("--dual",)])
@pytest.mark.parametrize("size", [18, 22])
def test_the_conjectures_up_to_a_limit(cli, size, dual):
    report = json.loads(cli("conjecture", size, "--limit", 100_000, "--json", *dual).out)
    assert (report["tested"], report["counterexamples"], report["complete"]) == ("100000", "0", False)


@pytest.mark.slow
def test_the_conjecture_on_all_of_size_14():
    found = phsat.check_conjecture(14)
    assert (found.tested, found.counterexamples, found.complete) == (73483200, 0, True)


def test_the_check_rejects_every_flipped_entry():
    matrix = pseudo(paley(12))[:, np.random.default_rng(0).permutation(10)]
    faults = conjecture.conjecture_faults(pack([matrix, *matrix ^ np.eye(100, dtype=int).reshape(100, 10, 10)]))
    assert faults.astype(bool).tolist() == [False] + [True] * 100


def test_a_counterexample_would_be_printed(cli, monkeypatch):
    plant(monkeypatch, conjecture, "conjecture_faults", lambda faults: faults + 1)
    result = cli("conjecture", 2)
    assert result.code == 1 and result.out.startswith("10\n11\n")
