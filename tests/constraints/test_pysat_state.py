"""What PySAT has done with a formula before must not change its meaning, and Ctrl-C must not break its encoders."""

import gzip
import signal
import sys
import warnings
from pathlib import Path

import pytest
from oracles import brute_force
from processes import PATIENCE, run, sends_signals
from processes import phsat as command
from pysat.formula import CNF, Atom, Formula

import phsat

INPUTS = Path(__file__).parents[1] / "inputs"
RULE = [[1, 2], [-1, -8], [3, 9]]
ENTRIES = brute_force(6).reshape(-1, 36) == 1


def holds(clauses):
    """For each matrix of size 6, whether it satisfies the clauses."""
    return [all(any(row[abs(each) - 1] == (each > 0) for each in clause) for clause in clauses) for row in ENTRIES]


def appended(clauses):
    """Unlike `from_clauses`, `append` does not reserve the variables, so PySAT gives their numbers out again."""
    cnf = CNF()
    for clause in clauses:
        cnf.append(clause)
    return cnf


def count(formula):
    return phsat.count_matrices(6, clauses=formula)


@pytest.fixture(autouse=True)
def a_new_pool_of_variables(request):
    Formula.set_context(request.node.name)
    yield
    Formula.set_context("default")
    Formula.cleanup(request.node.name)


@pytest.mark.parametrize("clauses", [RULE, [[1, 2]], [[1], [2, 3, 4]]])
def test_a_cnf_that_was_clausified_inside_another_formula(clauses):
    rule = appended(clauses)
    (~rule).clausify()
    assert rule.auxvars
    with warnings.catch_warnings(action="error", category=phsat.AssumptionWarning):
        assert count(rule) == count(rule.copy()) == sum(holds(clauses))
        assert count(~rule) == 216 - sum(holds(clauses))


def test_a_clausified_disjunction():
    either = CNF(from_clauses=RULE) | Atom(36)
    either.clausify()
    assert count(either) == (holds(RULE) | ENTRIES[:, 35]).sum() == 168


@pytest.mark.parametrize("top", [None, 36])
def test_a_negation_before_and_after_it_is_clausified(top):
    negation = appended([*RULE, [4]]).negate(top)
    negation.append([5, 6])
    wanted = sum(extra and not rule for rule, extra in zip(holds([*RULE, [4]]), holds([[5, 6]]), strict=True))
    assert count(negation) == wanted
    (negation | Atom(36)).clausify()
    if top:
        assert count(negation) == wanted
    else:
        with pytest.raises(phsat.InputError, match="result of negate"):
            count(negation)


def test_a_weighted_bound_is_named(cli):
    result = cli("count", 6, "--clauses", INPUTS / "weighted-bound.cnf")
    assert result.code == 2 and "line 2: this is a weighted bound" in result.err


@pytest.mark.parametrize("data", [b"", gzip.compress(b"", mtime=0), b"\xef\xbb\xbf\r\n", b"c nothing\n"])
def test_a_file_with_no_clause_needs_a_header(cli, data):
    Path("empty.cnf").write_bytes(data)
    result = cli("count", 6, "--clauses", "empty.cnf")
    assert (result.code, result.out) == (2, "") and "'p cnf 0 0'" in result.err


def test_empty_standard_input_is_refused():
    result = command("count", 2, "--clauses", "-", input="")
    assert result.returncode == 2 and "standard input holds no clause" in result.stderr


def test_a_formula_that_is_stated_to_be_empty_gets_a_notice(here):
    Path("empty.cnf").write_text("p cnf 0 0\n")
    for empty in ("empty.cnf", CNF()):
        with pytest.warns(phsat.AssumptionWarning, match="holds no clause"):
            assert count([empty, *RULE]) == 72


# The encoder gets a larger job first, and a timer in another process sends the signal while it works on that.
INTERRUPTED = f"""
import os, subprocess, sys, pycard
from phsat.cli.main import run

def slowly(literals, bound, top, encoding, is_main_thread):
    subprocess.Popen(["sh", "-c", f"sleep 0.05; kill -{signal.SIGINT:d} {{os.getpid()}}"])
    for _ in range({PATIENCE}):
        real(list(range(1, 3001)), 1500, 3000, 8, is_main_thread)
    return real(literals, bound, top, encoding, is_main_thread)

real = pycard.encode_atmost
pycard.encode_atmost = slowly
run()
"""


@sends_signals
@pytest.mark.parametrize(
    "job", [("count", 6, "--clauses", "bound.cnf"), ("export", 6, "--cardinality", "pysat-seqcounter", "-o", "a.cnf")]
)
def test_ctrl_c_inside_cardenc(here, job):
    Path("bound.cnf").write_text("1 2 3 4 <= 2\n")
    result = run([sys.executable, "-c", INTERRUPTED, *job])
    assert result.returncode == 130 and "unforeseen" not in result.stderr
    assert not Path("a.cnf").exists()
