"""The budget for finding the group of the clauses holds for a graph of any size."""

import json
from itertools import product

import numpy as np
import pytest
from pysat.card import CardEnc, EncType
from pysat.formula import CNFPlus

import phsat
from phsat.search.clauses import find_group as group

ALL_OF_SIZE_6 = 216


def interchangeable(size, count):
    """Clauses that every matrix satisfies, with so many variables of the user's own that can be exchanged."""
    return [[1, size * size + 1 + index] for index in range(count)]


def repeated_bounds():
    formula = CNFPlus()
    for _ in range(1000):
        formula.append([[1, 2], 1], is_atmost=True)
    return formula


def parities():
    """Random equations over GF(2). Colour refinement cannot tell a variable from its negative."""
    chance = np.random.default_rng(0)
    triples = (37 + chance.choice(150, 3, replace=False) for _ in range(200))
    odd = [signs for signs in product((1, -1), repeat=3) if np.prod(signs) < 0]
    return [(triple * signs).tolist() for triple in triples for signs in odd]


class WorkerStarted(Exception):
    pass


@pytest.fixture
def no_worker(monkeypatch):
    def refuse(*_):
        raise WorkerStarted

    monkeypatch.setattr(group, "LocalExecutor", refuse)


@pytest.mark.parametrize(
    "clauses", [interchangeable(6, 1500), [list(range(36, 2000))], repeated_bounds(), [[1], *parities()]]
)
def test_a_small_graph_with_a_long_search_goes_to_a_worker(no_worker, clauses):
    with pytest.raises(WorkerStarted):
        phsat.count_matrices(6, clauses=clauses, method="cubes")


def test_ordinary_clauses_start_no_worker(no_worker):
    """Every matrix of size 6 has 21 entries 1."""
    counter = CardEnc.atmost(list(range(1, 37)), 21, top_id=36, encoding=EncType.seqcounter)
    assert counter.nv > 300
    for clauses in (counter.clauses, interchangeable(6, 20)):
        assert phsat.count_matrices(6, clauses=clauses, method="cubes", up_to="isomorphism") == 1


@pytest.mark.slow
def test_a_group_whose_order_has_more_digits_than_python_reads(tune):
    """The 1,700 interchangeable variables can be permuted in a number of ways that has over 4,700 digits."""
    tune(group_seconds=300.0)
    outcomes = []
    clauses = [[1, *range(37, 1737)]]
    assert phsat.count_matrices(6, clauses=clauses, method="cubes", report=outcomes.append) == 216
    assert outcomes[0].progress.symmetry == (2 * 6) ** 2


def test_the_budget_holds_in_this_process_too(no_worker, cli, here, tune):
    (here / "c.cnf").write_text("1 37 0\n")
    tune(group_seconds=0)
    result = cli("count", 6, "--clauses", "c.cnf", "--method", "cubes")
    assert result.out == f"{ALL_OF_SIZE_6}\n" and "Using a part of it" in result.err


@pytest.mark.parametrize(("first", "second"), [(0, 10), (10, 0)])
def test_a_checkpoint_keeps_its_group_whatever_the_budget(cli, here, tune, first, second):
    (here / "c.cnf").write_text("1 0\n8 0\n")
    job = ("count", 6, "--clauses", "c.cnf", "--method", "cubes", "--json")
    reports = []
    for seconds, options in ((first, ["--checkpoint", "c.db"]), (second, ["--checkpoint", "c.db"]), (second, [])):
        tune(group_seconds=seconds)
        reports.append(json.loads(cli(*job, *options).out))
    began, resumed, alone = reports
    assert began["count"] == resumed["count"] == alone["count"]
    assert began["symmetry"] == resumed["symmetry"] != alone["symmetry"]


def test_a_job_that_stops_during_the_search_does_not_settle_for_less(cli, here, monkeypatch):
    (here / "c.cnf").write_text("1 0\n8 0\n")
    job = ("count", 6, "--clauses", "c.cnf", "--method", "cubes", "--checkpoint", "c.db")

    def interrupted(_, budget):
        budget._parent.request("interrupt")
        budget.poll()

    with monkeypatch.context() as patch:
        patch.setattr(group, "full_group", interrupted)
        assert cli(*job).code == 130
    result = cli(*job)
    assert result.code == 0 and "Using a part of it" not in result.err


@pytest.mark.parametrize("seconds", [0.1, pytest.param(10, marks=pytest.mark.slow)])
def test_1500_interchangeable_variables_do_not_hold_up_a_count(tune, seconds):
    tune(group_seconds=seconds)
    count = phsat.count_matrices(14, clauses=interchangeable(14, 1500), method="cubes")
    assert count == phsat.count_matrices(14, up_to="none")
