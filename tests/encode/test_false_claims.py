"""A solver's claim that phsat refutes is no result. One that it cannot refute stands."""

import os
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from processes import need_program, run

import phsat

UNSATISFIABLE = "s UNSATISFIABLE\n"


def all_there_are(matrices):
    """An answer that lists some matrices, and says that there are no more."""
    models = (" ".join(map(str, np.flatnonzero(matrix) + 1)) for matrix in matrices)
    return "".join(f"s SATISFIABLE\nv {model} 0\n" for model in models) + UNSATISFIABLE


@pytest.mark.parametrize(
    ("size", "name", "options"),
    [
        (18, "a.cnf", {}),
        (26, "a.opb", {}),
        (6, "a.icnf", {}),
        (6, "a.pbtxt", {}),
        (7, "a.cnf.gz", {"generation": 0, "symmetry": "both", "constraints": "rows", "projection": "none"}),
        (6, "a.cnf", {"structure": "symmetric", "clauses": [[1, 40], [2, -40]]}),
        pytest.param(62, "a.opb", {}, marks=pytest.mark.slow),
    ],
)
def test_a_false_unsatisfiable(cli, size, name, options):
    phsat.export_instance(size, name, **options)
    Path("answer").write_text(UNSATISFIABLE)
    result = cli("decode", name, "answer", "-o", "out.hex")
    assert (result.code, result.out) == (2, "")
    assert "The solver is wrong" in result.err and "no matrix" not in result.err
    assert sorted(os.listdir()) == [name, "answer"]


@pytest.mark.parametrize(
    ("size", "kept", "options"),
    [(6, 5, {}), (18, 1, {}), (6, 215, {"symmetry": "none"}), (6, 2, {"clauses": [[1]]})],
)
def test_a_false_no_more_models(cli, size, kept, options):
    phsat.export_instance(size, "a.cnf", **options)
    with phsat.enumerate_matrices(size, up_to="none" if options else None, clauses=options.get("clauses")) as matrices:
        Path("answer").write_text(all_there_are(islice(matrices, kept)))
    Path("out.hex").write_text("earlier")
    result = cli("decode", "a.cnf", "answer", "-o", "out.hex", "--force")
    assert result.code == 2 and "has another" in result.err
    assert Path("out.hex").read_text() == "earlier"

    found = phsat.decode_answer("a.cnf", "answer")
    with pytest.raises(phsat.InputError, match="has another"):
        list(found)
    assert found.reason == "failed"


@pytest.mark.parametrize("generation", [0, 1])
@pytest.mark.parametrize("symmetry", ["columns", "both"])
def test_a_true_no_more_models(here, generation, symmetry):
    phsat.export_instance(7 - generation, "a.cnf", generation=generation, symmetry=symmetry)
    Path("answer").write_text(run([need_program("picosat"), "--all", "a.cnf"]).stdout)
    found = phsat.decode_answer("a.cnf", "answer")
    assert list(found) and found.complete


@pytest.mark.parametrize("answer", [UNSATISFIABLE, "UNSAT\n", "s SOLUTIONS 0\n", "c nof models: 0\n"])
def test_a_true_unsatisfiable(cli, answer):
    phsat.export_instance(6, "a.cnf", clauses=[[1], [2], [3], [4]])  # The first row has three ones.
    Path("answer").write_text(answer)
    assert cli("decode", "a.cnf", "answer").code == 1


@pytest.mark.parametrize(("name", "mends_header"), [("a.cnf", True), ("a.cnf", False), ("a.icnf", False)])
def test_the_users_own_edit_may_leave_no_model(cli, name, mends_header):
    outcomes = []
    phsat.export_instance(6, name, report=outcomes.append)
    text = Path(name).read_text() + "1 0\n-1 0\n"
    if mends_header:
        clauses = outcomes[0].stats.clauses
        text = text.replace(f" {clauses}\n", f" {clauses + 2}\n", 1)
    Path(name).write_text(text)
    Path("answer").write_text(UNSATISFIABLE)
    assert cli("decode", name, "answer").code == 1
