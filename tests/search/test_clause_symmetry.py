"""Counts and listings that use the group of the clauses."""

import json
from itertools import count, permutations
from math import factorial
from pathlib import Path
from shutil import copy

import formulas
import numpy as np
import pytest
from formulas import corner, dimacs, zero_diagonal
from oracles import COUNTS, as_set, brute_force, satisfying
from pysat.card import CardEnc
from pysat.formula import CNFPlus

import phsat
from phsat.constraints.group import SymmetryChecker
from phsat.core.stop import Reason, Stop
from phsat.planning.request import make_request
from phsat.search.clauses.arrangements import Orbits
from phsat.search.clauses.arranger import Arranger
from phsat.streams.source import Inputs
from phsat.symmetry.groups.graphs import ColouredGraph

STORED = Path(__file__).parents[1] / "stored"
slow = pytest.mark.slow


def outcome_of(size, **options):
    outcomes = []
    phsat.count_matrices(size, method="cubes", report=outcomes.append, **options)
    return outcomes[0]


@pytest.mark.parametrize("backend", ["sat", pytest.param("cpsat", marks=slow)])
@pytest.mark.parametrize(
    ("size", "clauses", "matrices", "classes", "group"),
    [
        (10, [[1]], 8294400, 1, (24 * 120) ** 2),
        (14, formulas.symmetric(14), 67737600, 5, factorial(7) ** 2),
        (14, formulas.circulant_blocks(14), 2058, 3, 2 * 7**4),
        pytest.param(18, [[1]], 679689940346339328000000, 122, (factorial(8) * factorial(9)) ** 2, marks=slow),
        pytest.param(18, formulas.symmetric(18), 3950456832000, 34, factorial(9) ** 2, marks=slow),
        pytest.param(
            18, corner(18, np.eye(3, dtype=int)), 9796551436114329600000, 122, 6 * (720 * 362880) ** 2, marks=slow
        ),
    ],
)
def test_counts_from_a_separate_program(backend, size, clauses, matrices, classes, group):
    outcome = outcome_of(size, clauses=clauses, backend=backend)
    assert (outcome.result, outcome.progress.symmetry) == (matrices, group)
    assert phsat.count_matrices(size, clauses=clauses, backend=backend, up_to="isomorphism") == classes


def test_the_summary_gives_the_group_and_the_models(cli, here):
    (here / "c.cnf").write_text("1 0\n")
    result = cli("count", 10, "--clauses", "c.cnf", "--method", "cubes")
    assert "10 models up to the constraints' group of order 8,294,400" in result.err


@slow
def test_a_corner_of_zeros_at_size_22():
    assert phsat.count_matrices(22, clauses=corner(22, np.zeros((3, 3), int)), up_to="isomorphism") == 273120


@pytest.mark.parametrize("size", [10, pytest.param(14, marks=slow)])
def test_a_zero_diagonal_is_a_sum_of_permanents(size):
    half = size // 2
    orders = np.array([*permutations(range(half))])
    total = 0
    search = phsat.enumerate_matrices(size, up_to="isomorphism")
    for matrix in search:
        blocks = (1 - matrix[:half, :half], 1 - matrix[half:, half:])
        first, second = (int(block[range(half), orders].prod(axis=1).sum()) for block in blocks)
        total += factorial(half) ** 2 * first * second // search.automorphisms
    assert phsat.count_matrices(size, clauses=zero_diagonal(size)) == total > 0


def test_given_cells_are_counted_by_symmetry():
    partial = np.full((14, 14), np.nan)
    partial[3, 9] = 1
    assert phsat.count_completions(partial) == COUNTS[14][3] * 4 // 7  # Each row has 4 ones in the second half.


def test_a_native_bound_keeps_symmetry_and_a_counter_hides_it():
    diagonal = formulas.entries(6).diagonal().tolist()
    native = CNFPlus()
    native.append([diagonal, 2], is_atmost=True)
    bound, counter = (outcome_of(6, clauses=each) for each in (native, CardEnc.atmost(diagonal, 2, top_id=36)))
    assert bound.result == counter.result == (np.trace(brute_force(6), axis1=1, axis2=2) <= 2).sum()
    assert bound.progress.symmetry == 36 > counter.progress.symmetry


def test_clauses_that_keep_all_of_a_structure_need_no_arranging(cli, here):
    (here / "c.cnf").write_text(dimacs(zero_diagonal(15)))
    job = ("count", 15, "--generation", 0, "--clauses", "c.cnf", "--method", "cubes")
    tested = cli(*job, "--structure", "symmetric")
    (here / "c.cnf").write_text(dimacs(zero_diagonal(15) + formulas.symmetric(15)))
    assert tested.out == cli(*job).out != "0\n" and "no solver is needed" in tested.err


def test_a_listing_has_each_matrix_once():
    found = phsat.enumerate_matrices(14, clauses=formulas.circulant_blocks(14), method="cubes")
    assert as_set(found) == as_set(phsat.enumerate_matrices(14, structure="circulant", method="direct"))


def test_the_check_refuses_false_generators():
    keeper = SymmetryChecker(
        make_request(Inputs(print, Stop()), size=6, clauses=[[1, 37], [8, 38], [-37, -38]]).constraints
    )
    both = np.array([1, 0, 2, 3, 4, 5, 7, 6, 8, 9, 10, 11])
    assert keeper.keeps(both, np.array([38, 37]))
    assert not keeper.keeps(both, np.array([37, 38]))
    assert not keeper.keeps(both, np.array([-38, 37]))
    assert not keeper.keeps(np.r_[both[:6], 6:12], np.array([38, 37]))
    assert not keeper.keeps(np.r_[0, 1, 3, 2, 4:12])  # It leaves a block.


def test_a_false_generator_from_bliss_stops_the_count(monkeypatch):
    honest = ColouredGraph.generators

    def generators(graph):
        false = np.r_[1, 0, 2 : len(graph.colours)]
        return np.vstack([honest(graph), false])

    monkeypatch.setattr(ColouredGraph, "generators", generators)
    with pytest.raises(phsat.MismatchError, match="does not preserve the clauses"):
        phsat.count_matrices(6, clauses=[[1]], method="cubes")


def test_a_lost_model_is_noticed_in_a_listing(monkeypatch, tune):
    tune(first_models_of_a_listing=100)
    honest = Arranger.models
    monkeypatch.setattr(Arranger, "models", lambda *arguments: (honest(*arguments)[0][1:], True))
    with pytest.raises(phsat.MismatchError, match="stand for"):
        list(phsat.enumerate_matrices(6, clauses=[[1]], method="cubes"))


@pytest.mark.parametrize("budget", [{"largest_graph": 0}, {"largest_graph_in_process": 0, "group_seconds": 0}])
def test_past_the_budget_the_count_goes_on_with_less_symmetry(cli, here, tune, budget):
    (here / "c.cnf").write_text("1 0\n12 0\n")
    job = ("count", 10, "--clauses", "c.cnf", "--method", "cubes", "--json")
    whole = json.loads(cli(*job).out)
    tune(**budget)
    result = cli(*job)
    less = json.loads(result.out)
    assert (
        less["count"] == whole["count"]
        and 2 * int(less["symmetry"]) == int(whole["symmetry"])
        and "Using a part of it" in result.err
    )


def test_a_class_with_many_models_is_solved_in_parts(tune):
    tune(models_of_a_count=3, first_models_of_a_listing=1)
    clauses = [[1, 9, -16], [23, -30, 31]]
    wanted = satisfying(brute_force(6), clauses)
    assert phsat.count_matrices(6, clauses=clauses, method="cubes") == len(wanted)
    assert as_set(phsat.enumerate_matrices(6, clauses=clauses, method="cubes")) == as_set(wanted)


@pytest.mark.parametrize("up_to", ["none", pytest.param("isomorphism", marks=slow)])
@pytest.mark.slow
def test_the_same_bytes_on_any_number_of_cores(cli, here, tune, up_to):
    tune(head_start=0)
    (here / "c.cnf").write_text(dimacs(formulas.circulant_blocks(14)))
    job = ("enumerate", 14, "--clauses", "c.cnf", "--method", "cubes", "--up-to", up_to, "--format", "hex")
    assert cli(*job, "--jobs", 1).out == cli(*job, "--jobs", 2).out != ""


def test_a_checkpoint_keeps_the_answers_and_refuses_other_clauses(cli, here, monkeypatch):
    (here / "c.cnf").write_text("1 2 0\n-16 0\n")
    job = ("count", 14, "--clauses", "c.cnf", "--checkpoint", "c.db")
    first = cli(*job)
    monkeypatch.delattr(Arranger, "models")
    assert cli(*job).out == first.out != ""
    (here / "c.cnf").write_text("1 2 0\n16 0\n")
    for other in (job, ("count", 14, "--up-to", "none", "--checkpoint", "c.db")):
        result = cli(*other)
        assert result.code == 2 and "clauses" in result.err


def test_a_listing_resumes(cli, here, monkeypatch):
    (here / "c.cnf").write_text(dimacs(formulas.circulant_blocks(14)))
    job = ("enumerate", 14, "--clauses", "c.cnf", "--method", "cubes", "--format", "hex")
    honest = Orbits.of
    calls = count()

    def of(orbits, matrix):
        if next(calls) == 20:
            raise phsat.IncompleteError(Reason.TIMEOUT)
        return honest(orbits, matrix)

    monkeypatch.setattr(Orbits, "of", of)
    assert cli(*job, "--checkpoint", "c.db", "-o", "a.hex").code == 3
    assert cli(*job, "--checkpoint", "c.db", "-o", "a.hex").code == 0
    assert (here / "a.hex").read_text() == cli(*job).out


def test_a_stored_checkpoint_with_clauses(here):
    copy(STORED / "clauses-14-v2.sqlite", "c.db")
    outcome = outcome_of(14, clauses=[[1]], checkpoint="c.db")
    assert outcome.result == COUNTS[14][3] * 3 // 7 and outcome.progress.tasks_resumed


@pytest.mark.slow
def test_compare_takes_clauses(cli, here):
    (here / "c.cnf").write_text("1 0\n")
    report = json.loads(cli("compare", 6, "--clauses", "c.cnf", "--backends", "sat,gluecard", "--json").out)
    assert {(run["method"], run["count"]) for run in report["runs"]} == {("cubes", "72"), ("direct", "72")}


@pytest.mark.parametrize("options", [{"structure": "circulant"}, {"automorphism_order": 11}])
@pytest.mark.slow
def test_clauses_on_the_classes_of_the_tree_over_orbits(options):
    clauses = [[1, 2], [-3, 25]]
    assert phsat.plan_job("count", 22, clauses=clauses, method="cubes", **options).route == "orbits-arrangements"
    every = np.array(list(phsat.enumerate_matrices(22, **options)))
    wanted = len(satisfying(every, clauses)) if "structure" in options else len(every)
    assert phsat.count_matrices(22, clauses=clauses, method="cubes", **options) == wanted > 0


@pytest.mark.parametrize("structure", [None, "symmetric", "circulant"])
def test_signed_matrices_of_order_4_against_brute_force(structure):
    bits = (np.arange(1 << 16)[:, None] >> np.arange(16) & 1).reshape(-1, 4, 4)
    signs = 1 - 2 * bits
    kept = (signs @ signs.transpose(0, 2, 1) == 4 * np.eye(4)).all(axis=(1, 2)) & (signs[:, 1, 2] == -1)
    if structure:
        image = bits.transpose(0, 2, 1) if structure == "symmetric" else np.roll(bits, (1, 1), (1, 2))
        kept &= (bits == image).all(axis=(1, 2))
    clauses = [[1, 6, -16]]
    wanted = 1 - 2 * satisfying(bits[kept], clauses)
    partial = np.full((4, 4), np.nan)
    partial[1, 2] = -1
    options = {"structure": structure, "clauses": clauses, "classes": [wanted[0]]}  # With classes there is no race.
    assert as_set(phsat.complete_matrix(partial, **options)) == as_set(wanted)
    assert phsat.count_completions(partial, **options) == len(wanted)
