"""No answer is taken for all there is without evidence."""

import json
from pathlib import Path

import numpy as np
import pytest
from oracles import as_set, brute_force, valid
from ortools.sat.python import cp_model
from processes import need_program, need_sh, run

import phsat
from phsat.backends import program

INPUTS = Path(__file__).parents[1] / "inputs"
MODEL = (INPUTS / "glucose.out").read_text()


@pytest.mark.parametrize(
    ("instance", "answer", "written"),
    [
        ("m6.opb", (INPUTS / "optimum.out").read_text(), 3),
        ("m6.cnf", (INPUTS / "two-cubes.out").read_text(), 1),
        ("m6.cnf", MODEL, 1),
        ("m6.icnf", f"s SATISFIABLE\nv {MODEL}s UNSATISFIABLE\n", 1),
    ],
    ids=["optimum", "two cubes", "glucose", "a cube's last word"],
)
def test_matrices_with_no_claim_that_they_are_all(cli, here, instance, answer, written):
    phsat.export_instance(6, instance)
    (here / "answer").write_text(answer)
    found = phsat.decode_answer(instance, "answer")
    assert len(as_set(found)) == written and not found.complete
    result = cli("decode", instance, "answer")
    assert result.code == 0 and "does not say that there are no more" in result.err


def test_a_true_last_word_stands(here):
    phsat.export_instance(6, "m6.cnf")
    (here / "answer").write_text(run([need_program("cryptominisat5"), "--maxsol", 99, "m6.cnf"]).stdout)
    found = phsat.decode_answer("m6.cnf", "answer")
    assert len(as_set(found)) == 6 and found.complete


@pytest.mark.parametrize("is_true", [False, True])
def test_glucoses_log_of_an_unsatisfiable_formula(cli, here, is_true):
    phsat.export_instance(6, "a.cnf", clauses=[[1], [-1]] if is_true else None)
    (here / "log").write_text("c restarts: 0\nSolved by simplification\ns UNSATISFIABLE\n")
    result = cli("decode", "a.cnf", "log")
    assert result.code == (1 if is_true else 2)
    assert "unsatisfiable" in result.err and ("The solver is wrong" not in result.err) == is_true


def test_all_the_solutions_in_a_response_of_cpsat(here):
    phsat.export_instance(6, "m6.pbtxt")
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format((here / "m6.pbtxt").read_text())
    solver.parameters.parse_text_format(
        "enumerate_all_solutions: true fill_additional_solutions_in_response: true solution_pool_size: 99 "
        "num_workers: 1 catch_sigint_signal: false"
    )
    solver.solve(model)
    (here / "response").write_text(str(solver.response_proto))
    found = as_set(phsat.decode_answer("m6.pbtxt", "response"))
    assert len(found) == 6 and found <= as_set(brute_force(6))


@pytest.mark.parametrize("size", [10, pytest.param(62, marks=pytest.mark.slow)])
def test_a_model_on_one_line(here, monkeypatch, size):
    if size == 10:
        monkeypatch.setattr("phsat.streams.source.LONGEST_PIECE", 100)
    outcomes = []
    phsat.export_instance(size, "a.cnf", report=outcomes.append)
    literals = -np.arange(1, outcomes[0].stats.variables + 1)
    literals[np.flatnonzero(next(phsat.enumerate_matrices(size)))] *= -1
    (here / "answer").write_text(f"SAT\n{' '.join(map(str, literals.tolist()))} 0\n")
    assert valid(list(phsat.decode_answer("a.cnf", "answer")))


def liar(folder, script):
    need_sh()
    (folder / "liar").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "liar").chmod(0o755)
    return f"exec:{folder / 'liar'}"


ALWAYS = "echo s UNSATISFIABLE"
EVERY_FOURTH = 'echo >> calls; [ $(($(wc -l < calls) % 4)) = 0 ] && echo s UNSATISFIABLE || exec cadical -q "$1"'


@pytest.mark.parametrize(
    "job",
    [
        ("count", 14),
        ("count", 6, "--method", "direct"),
        ("enumerate", 6, "--method", "direct"),
        ("count", 6, "--structure", "circulant"),
        ("count", 6, "--clauses", INPUTS / "corner-one.cnf"),
    ],
)
def test_a_program_that_denies_every_model(cli, here, job):
    result = cli(*job, "--backend", liar(here, ALWAYS))
    assert (result.code, result.out) == (2, "") and "of a formula that has a model" in result.err


@pytest.mark.parametrize("job", [("count", 18), ("sample", 18), ("count", 14, "--up-to", "hadamard")])
def test_a_program_that_sometimes_lies(cli, here, job):
    need_program("cadical")
    result = cli(*job, "--backend", liar(here, EVERY_FOURTH))
    assert (result.code, result.out) == (2, "") and "of a formula that has a model" in result.err


@pytest.fixture
def slow_minicard(monkeypatch):
    """Minicard's check of a formula runs out of time at once, as it does on a hard one."""

    def time_out(*_):
        raise phsat.IncompleteError("timeout")

    monkeypatch.setattr(program, "minicard_finds", time_out)


@pytest.mark.parametrize("command", ["count", "enumerate"])
def test_the_planner_refutes_what_minicard_cannot(cli, here, slow_minicard, command):
    result = cli(command, 14, "--structure", "symmetric", "--method", "direct", "--backend", liar(here, ALWAYS))
    assert (result.code, result.out) == (2, "") and "of a formula that has a model" in result.err


@pytest.mark.slow
def test_a_program_that_denies_the_symmetric_matrices_of_size_22(cli, here):
    result = cli("count", 22, "--structure", "symmetric", "--method", "direct", "--backend", liar(here, ALWAYS))
    assert (result.code, result.out) == (2, "")


def test_the_planner_confirms_what_minicard_cannot(cli, slow_minicard):
    need_program("cadical")
    result = cli("count", 6, "--method", "direct", "--backend", "exec:cadical")
    assert result.out == "6\n" and "own search confirms" in result.err


def test_a_programs_unconfirmed_word_is_called_so(cli, here, slow_minicard, tune):
    tune(claim_seconds=0)
    job = (6, "--structure", "symmetric", "--method", "direct", "--backend", liar(here, ALWAYS))
    for command in (("count", *job), ("count", *job, "--quiet"), ("enumerate", *job, "--quiet")):
        result = cli(*command)
        assert result.code == 0 and "only the solver's word" in result.err and "Complete" not in result.err
    report = json.loads(cli("count", *job, "--json").out)
    assert (report["count"], report["complete"], report["reason"]) == ("0", False, "unconfirmed")
    Path("partial.txt").write_text("1?????\n" + "??????\n" * 4 + "?????0\n")
    result = cli("complete", "partial.txt", "--count", "--quiet", *job[-2:])
    assert result.code == 1 and "There is no" not in result.err and "only the solver's word" in result.err
