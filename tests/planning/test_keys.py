"""No saved answer serves another question or another engine."""

import gzip
import json
from collections import Counter
from dataclasses import dataclass, make_dataclass, replace
from math import inf
from pathlib import Path

import numpy as np
import pytest
from oracles import COUNTS
from scipy.stats import chisquare

import phsat
from phsat.backends.cpsat import CpsatSolver
from phsat.backends.registry import find_backend
from phsat.jobs.watching import Watch
from phsat.planning.keys import answer_key, digest_of
from phsat.planning.plan import Result
from phsat.planning.planner import plan_for
from phsat.planning.request import make_request
from phsat.search.clauses.arranger import Arranger, Goal, WhichHold

STORED = Path(__file__).parents[1] / "stored"
FIRST_ENTRY = [[1]]


@pytest.fixture(autouse=True)
def no_workers(tune):
    """A worker takes longer to start than these jobs do, and would not see a fault that a test plants."""
    tune(head_start=inf)


def plan_of(**options):
    return plan_for(make_request(Watch().inputs, size=6, **options), Result.COUNT)


def unpack_stored(name):
    Path("c.db").write_bytes(gzip.decompress((STORED / f"{name}.sqlite.gz").read_bytes()))


def test_a_field_that_is_added_to_a_task_enters_its_key():
    plan = plan_of(clauses=FIRST_ENTRY)
    longer = make_dataclass("WhichHold", [("depth", int)], bases=(WhichHold,), frozen=True, eq=False, kw_only=True)
    arranger = Arranger(None, plan.request.backend, Goal.ANY)
    fields = {"arranger": arranger, "classes": np.eye(6, dtype=int), "automorphisms": [6], "parent": 1}
    task = WhichHold(**fields, one_is_enough=False)
    tasks = [
        task,
        longer(**fields, one_is_enough=False, depth=1),
        longer(**fields, one_is_enough=False, depth=2),
        replace(task, one_is_enough=True),
        replace(task, arranger=replace(arranger, goal=Goal.NUMBER)),
    ]
    assert len({answer_key(plan, each) for each in tasks}) == len(tasks)
    assert answer_key(plan, task) == answer_key(plan_of(clauses=FIRST_ENTRY), replace(task))


def test_the_conditions_and_the_engine_enter_every_key():
    variants = [{}, {"backend": "cadical"}, {"cardinality": "counter"}, {"clauses": [[1]]}, {"clauses": [[2]]}]
    variants += [{"structure": "symmetric"}, {"automorphism_order": 3}]
    assert len({answer_key(plan_of(**options), "a task") for options in variants}) == len(variants)


def test_values_that_look_alike_have_different_digests():
    values = [1, True, "1", b"1", [1], [[1]], np.array([1]), np.array([[1]]), None, "None", {"a": 1}, [], ""]
    assert len(set(map(digest_of, values))) == len(values)


def test_a_value_that_cannot_be_digested_is_never_left_out():
    @dataclass(frozen=True)
    class Task:
        choose: object

    with pytest.raises(TypeError, match="function"):
        digest_of(Task(lambda: 1))


def test_a_digest_is_the_same_in_every_release():
    """If this changes, resumed jobs lose their saved answers, and compute them again."""
    assert digest_of((find_backend("sat"), np.arange(3), Goal.ANY)).hex()[:16] == "ef8c4ddf44d4fe04"


def comparison(cli, size):
    Path("c.cnf").write_text("1 0\n")
    result = cli("compare", size, "--clauses", "c.cnf", "--checkpoint", "c.db", "--json")
    return result.code, json.loads(result.out)["runs"]


def test_each_engine_of_a_comparison_solves_its_own_formulas(cli):
    code, runs = comparison(cli, 14)
    assert code == 0
    assert [(run["count"], run["resumed"]) for run in runs] == [(str(COUNTS[14][3] * 3 // 7), False)] * 2


@pytest.mark.parametrize(("size", "stored"), [(14, None), (6, "compare-6-v3")])
def test_a_solver_that_wrongly_finds_nothing_is_caught(cli, monkeypatch, size, stored):
    """In the stored checkpoint, CP-SAT's finished run rests on Minicard's answers."""
    if stored:
        unpack_stored(stored)
    honest = CpsatSolver.enumerate

    def nothing_for_an_arrangement(self, formula, emit, stop):
        return True if formula.repeats else honest(self, formula, emit, stop)

    monkeypatch.setattr(CpsatSolver, "enumerate", nothing_for_an_arrangement)
    code, runs = comparison(cli, size)
    assert (code, runs[1]["count"]) == (1, "0")


def test_a_stored_comparison_without_clauses_keeps_its_runs(here, monkeypatch):
    unpack_stored("compare-6-plain-v3")
    monkeypatch.delattr(CpsatSolver, "enumerate")
    assert phsat.compare_counts(6, backends="sat,cpsat", checkpoint="c.db").agree


def times_drawn(size, n, **options):
    drawn = phsat.sample_matrices(size, n, seed=1, clauses=FIRST_ENTRY, checkpoint="c.db", **options)
    return list(Counter(matrix.tobytes() for matrix in drawn).values())


def test_a_sample_of_isomorphism_classes_after_one_of_hadamard_classes(here):
    times_drawn(18, 1, structure="symmetric", up_to="hadamard")
    assert len(times_drawn(18, 2000, structure="symmetric", up_to="isomorphism")) == 32


@pytest.mark.parametrize("first", ["run", "stored"])
def test_a_sample_of_hadamard_classes_after_one_of_isomorphism_classes(here, first):
    if first == "stored":
        unpack_stored("sample-14-v3")
    else:
        times_drawn(14, 1, structure="symmetric", up_to="isomorphism")
    times = times_drawn(14, 3000, structure="symmetric", up_to="hadamard")
    assert len(times) == 3 and chisquare(times).pvalue > 0.001


@pytest.mark.parametrize(
    "options", [{"classes": STORED / "classes-14-whole.hex"}, {"automorphism": "(1 2)(3 4)(8 9)(10 11)"}]
)
@pytest.mark.parametrize("order", [("isomorphism", "hadamard"), ("hadamard", "isomorphism")])
@pytest.mark.slow
def test_the_same_with_other_conditions(here, options, order):
    options = {"structure": "symmetric"} | options if "classes" in options else options
    first, second = order
    times_drawn(14, 1, up_to=first, **options)
    times = times_drawn(14, 2000, up_to=second, **options)
    assert len(times) == phsat.count_matrices(14, up_to=second, clauses=FIRST_ENTRY, **options) > 1
    assert chisquare(times).pvalue > 0.001


@pytest.mark.parametrize(
    ("size", "prime", "stored"),
    [(14, 3, None), (22, 11, "sample-22-v3"), pytest.param(22, 3, None, marks=pytest.mark.slow)],
)
def test_one_checkpoint_serves_samples_with_an_automorphism_up_to_either_equivalence(here, tune, size, prime, stored):
    tune(largest_quick=0)
    if stored:
        unpack_stored(stored)
    for up_to in ("isomorphism", "hadamard", "isomorphism"):
        options = {"automorphism_order": prime, "up_to": up_to, "seed": 1}
        shared = list(phsat.sample_matrices(size, 50, checkpoint="c.db", **options))
        assert np.array_equal(shared, list(phsat.sample_matrices(size, 50, **options)))
