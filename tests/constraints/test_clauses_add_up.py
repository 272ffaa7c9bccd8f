"""Every constraint is applied or refused, in whatever form it comes."""

import io
from itertools import count, product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from oracles import brute_force
from processes import needs_devices
from processes import phsat as command
from pysat.card import CardEnc, EncType
from pysat.formula import CNF, ITE, PYSAT_FALSE, PYSAT_TRUE, WCNF, And, Atom, CNFPlus, Equals, Or, XOr
from pysat.solvers import Solver

import phsat
from phsat.constraints.clauses import AtMost

INPUTS = Path(__file__).parents[1] / "inputs"
ENTRIES = brute_force(6).reshape(-1, 36) == 1


def clauses(*names):
    return [word for name in names for word in ("--clauses", INPUTS / f"{name}.cnf")]


@pytest.mark.parametrize(
    ("options", "total", "notice"),
    [
        (clauses("corner-one", "corner-zero"), 0, ""),
        (clauses("corner-one", "corner-one"), 72, ""),
        (clauses("huge-variable"), 150, ""),
        (clauses("no-entries", "corner-one"), 72, ""),
        (clauses("blank-nbsp"), 36, ""),
        (["--automorphism", "[ (1,2,3)(4,5,6), (1,2)(4,5) ]"], 1, ""),
        (["--automorphism", "Group([ (1,2,3)(4,5,6),\n (1, 2)(4, 5) ])"], 1, ""),
        (["--automorphism", "[2, 3, 1, 5, 6, 4]"], 27, ""),
        (["--automorphism", "[2 3 1 5 6 4]/[2 3 1 5 6 4]"], 27, ""),
        (["--automorphism", "[[2, 3, 1, 5, 6, 4], [2, 1, 3, 5, 4, 6]]"], 1, ""),
        (["--automorphism", "[1, 2, 0, 4, 5, 3]"], 27, "taken to count from 0"),
    ],
)
def test_counts_of_size_6(cli, options, total, notice):
    result = cli("count", 6, *options, "--quiet")
    assert (result.code, result.out) == (0, f"{total}\n")
    assert notice in result.err and bool(notice) == bool(result.err)


def test_each_file_has_its_own_variables(cli, here):
    (here / "a").write_text("37 0\n-37 1 0\n")
    (here / "b").write_text("-37 0\n\f\n37 8 0\n")
    assert cli("count", 6, "--clauses", "a", "--clauses", "b").out == "36\n"
    assert phsat.count_matrices(6, clauses=[here / "a", CNF(from_file="b"), [2, -2]]) == 36
    assert "your variables 37 to 37 of source 2 are" in cli("export", 6, "--clauses", "a", "--clauses", "b").out


def test_orders_add_up(cli):
    assert cli("count", 14, "--automorphism-order", 7, "--automorphism-order", 3).out == "3\n"
    found = phsat.enumerate_matrices(14, up_to="isomorphism")
    assert sum(found.automorphisms % 6 == 0 for _ in found) == phsat.count_matrices(14, automorphism_order=iter([2, 3]))


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ((INPUTS / "xor.cnf").read_text(), "c", "XOR"),
        ((INPUTS / "stray-zero.cnf").read_text(), "c", "line 2: this 0 ends an empty clause"),
        ((INPUTS / "no-entries.cnf").read_text(), "c", "no clause names an entry. The entry in row i and column j is"),
        ("p cnf 36 1\nk 2 1 2 3 0\n", "c", "KNF"),
        ("p knf 36 1\n", "c", "KNF"),
        ("p wcnf 36 1 9\n9 1 0\n", "c", "weighted CNF"),
        ("h 1 2 0\n", "c", "weighted CNF"),
        ("3 1 2 0\n", "c.wcnf", "weighted CNF"),
        ("* #variable= 1\n+1 x1 >= 1 ;\n", "c", "OPB"),
        ((INPUTS / "last-zero-missing.cnf").read_text(), "c", "cut short. If it is complete, add the 0"),
        (" ".join(map(str, range(1, 100_001))) + " <= 50000\n", "c", "which is the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_files_that_are_refused(cli, here, text, name, cause):
    (here / name).write_text(text)
    result = cli("count", 6, "--clauses", name)
    assert (result.code, result.out) == (2, "") and cause in result.err


@pytest.mark.parametrize(("length", "bound"), [(2, 1), (6, 3), (22, 3), (484, 242), (484, 480), (3000, 2), (3000, 5)])
def test_the_size_of_a_counter_is_known_beforehand(length, bound):
    made = CardEnc.atmost(list(range(1, length + 1)), bound, encoding=EncType.kmtotalizer).clauses
    assert sum(map(len, made)) <= AtMost(np.arange(1, length + 1), bound).counter_literals


@pytest.mark.parametrize(
    "arguments",
    [
        ("complete", "-", "--clauses", "-"),
        ("count", 6, "--clauses", "-", "--clauses", "/dev/stdin"),
        ("export", "--given", "-", "--clauses", "-"),
    ],
)
@needs_devices
def test_standard_input_cannot_be_read_twice(arguments):
    result = command(*arguments, input="1 0\n" if arguments[0] == "count" else "1?\n??\n")
    assert (result.returncode, result.stdout) == (2, "") and "named twice" in result.stderr


def test_a_second_given_matrix_is_refused(cli):
    result = cli("export", "--given", "a", "--given", "b")
    assert result.code == 2 and "only once" in result.err


def entry(number):
    return ENTRIES[:, number - 1]


def at_most_one():
    formula = CNFPlus()
    formula.append([[1, 8, 15], 1], is_atmost=True)
    return formula


FORMULAS = {
    "and": (lambda: Atom(1) & Atom(8), entry(1) & entry(8)),
    "two CNFs": (lambda: CNF(from_clauses=[[1]]) & CNF(from_clauses=[[8]]), entry(1) & entry(8)),
    "a negation": (
        lambda: CNF(from_clauses=[[1, 8], [2, 9]]).negate(),
        ~((entry(1) | entry(8)) & (entry(2) | entry(9))),
    ),
    "a negation and its number": (
        lambda: CNF(from_clauses=[[1, 2]]).negate() & ~Atom(3),
        ~(entry(1) | entry(2) | entry(3)),
    ),
    "nested": (lambda: (Atom(1) & Atom(2)) | (Atom(3) & ~Atom(4)), entry(1) & entry(2) | entry(3) & ~entry(4)),
    "implies": (lambda: Atom(1) >> Atom(8), ~entry(1) | entry(8)),
    "xor": (lambda: XOr(Atom(1), Atom(8), Atom(15)), entry(1) ^ entry(8) ^ entry(15)),
    "equals": (lambda: Equals(Atom(1), Atom(8), Atom(15)), (entry(1) == entry(8)) & (entry(8) == entry(15))),
    "if": (lambda: ITE(Atom(1), Atom(8), Atom(4)), np.where(entry(1), entry(8), entry(4))),
    "named": (lambda: And(Atom("x") | Atom(1), ~Atom("x") | Atom(8)), entry(1) | entry(8)),
    "a CNF inside": (lambda: Or(CNF(from_clauses=[[1], [8]]), Atom(4)), entry(1) & entry(8) | entry(4)),
    "true": (lambda: PYSAT_TRUE, entry(1) | True),
    "false": (lambda: PYSAT_FALSE, entry(1) & False),
    "a bound": (lambda: at_most_one() & Atom(4), (ENTRIES[:, [0, 7, 14]].sum(axis=1) <= 1) & entry(4)),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_formulas_of_pysat(name):
    make, wanted = FORMULAS[name]
    assert phsat.count_matrices(6, clauses=make()) == wanted.sum()
    encoding = phsat.encode_problem(6, clauses=make())
    with Solver(bootstrap_with=encoding.to_cnf()) as solver:
        assert [solver.solve(((2 * row - 1) * np.arange(1, 37)).tolist()) for row in ENTRIES] == wanted.tolist()


@pytest.mark.parametrize(
    "given",
    [
        SimpleNamespace(clauses=[]),
        WCNF(),
        {},
        b"1 0",
        io.StringIO("1 0"),
        np.ones((2, 2, 2), int),
        np.array(1),
        [np.ones((2, 2), int)],
        [count(1)],
        [{1: False}],
    ],
    ids=lambda given: type(given).__name__,
)
def test_other_types_are_refused(given, monkeypatch):
    monkeypatch.setattr("phsat.constraints.clauses.MOST_LITERALS", 10_000)
    with pytest.raises(phsat.InputError, match="clauses"):
        phsat.count_matrices(6, clauses=given)


@pytest.mark.parametrize(
    "options", [{"structure": {"symmetric": False}}, {"automorphism": [[2, 1]]}, {"automorphism_order": [3.0]}]
)
def test_other_types_of_structure_are_refused(options):
    with pytest.raises(phsat.InputError):
        phsat.count_matrices(6, **options)


def test_an_iterator_is_read_once():
    found = phsat.compare_counts(6, structure=iter(["symmetric"]), backends=iter(["sat", "backtrack"]))
    assert {run.count for run in found.runs} == {24}
    used = iter([[1]])
    assert phsat.count_matrices(6, clauses=used) == 72
    for given in (used, [used]):
        with pytest.raises(phsat.InputError, match="used up"):
            phsat.count_matrices(6, clauses=given)


@pytest.mark.parametrize("text", ["(12)", "(1 2)/(13)", "[(12), (1,3)]"])
def test_positions_that_run_together_are_refused(text):
    with pytest.raises(phsat.InputError, match="Separate the positions"):
        phsat.count_matrices(14, automorphism=text)


def test_later_changes_to_a_list_do_not_reach_a_job():
    for job, is_array in product((phsat.derive_matrices, phsat.verify_matrices, phsat.classify_lazily), (False, True)):
        matrices = brute_force(6)[:1].copy() if is_array else brute_force(6)[:1].tolist()
        found = job(matrices)
        matrices[0][0][0] ^= 1
        (only,) = found
        assert job is not phsat.verify_matrices or only.verdict.valid
