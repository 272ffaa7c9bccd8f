"""A formula from PySAT gives the count that its author meant, or is refused with a spelling that does."""

import random
from contextlib import suppress
from itertools import combinations, product

import numpy as np
import pytest
from formulas import circulant_blocks, entries, equal, symmetric
from oracles import brute_force
from pysat.card import CardEnc, EncType, ITotalizer, UnsupportedBound
from pysat.formula import CNF, ITE, PYSAT_TRUE, Atom, CNFPlus, Equals, Formula, Implies, Neg, XOr

import phsat
from phsat.constraints.objects import counter_variables, negation_in

pytestmark = pytest.mark.filterwarnings("ignore:.*holds no clause")

ENTRIES = brute_force(6).reshape(-1, 36) == 1
DIAGONAL = [1, 8, 15, 22, 29, 36]
OTHER_DIAGONAL = [6, 11, 16, 21, 26, 31]
NATIVE = "CardEnc.atmost(literals, k, encoding=EncType.native)"


@pytest.fixture(autouse=True)
def a_new_pool_of_variables(request):
    Formula.set_context(request.node.name)
    yield
    Formula.set_context("default")
    Formula.cleanup(request.node.name)


def count(formula):
    return phsat.count_matrices(6, clauses=formula)


def true(*literals):
    """For each matrix of size 6, how many of the literals are true."""
    return sum((ENTRIES[:, abs(each) - 1] == (each > 0)).astype(int) for each in literals)


def built(text, **more):
    """Evaluate an expression, which may use the names that the messages use."""
    t = ITotalizer(DIAGONAL, ubound=3, top_id=36)
    names = {
        "literals": DIAGONAL,
        "k": 3,
        "a": CardEnc.atmost(DIAGONAL, 3, top_id=36),
        "b": CardEnc.atmost(OTHER_DIAGONAL, 3, top_id=36),
        "bound": CardEnc.atmost(DIAGONAL, 3, encoding=EncType.native),
        "pairs": CNF(from_clauses=[[1, 2], [3, 4]]),
        "cnf": t.cnf,
        "v": t.rhs[3],
    }
    return eval(text, globals() | names | more)


def extended(cnf, *clauses):
    cnf.extend(clauses)
    return cnf


SMALL = true(*DIAGONAL) <= 3
SECOND = true(2) == 1
PAIRS = (true(1, 2) > 0) & (true(3, 4) > 0)

# What is refused; the words of the message that show a spelling; that spelling; and the count that was meant.
REFUSALS = [
    ("~a", f"~{NATIVE}", f"~{NATIVE}", 66),
    ("Neg(a | Atom(2))", NATIVE, f"Neg({NATIVE} | Atom(2))", sum(~SMALL & ~SECOND)),
    ("~CNF(from_clauses=[[1, 37]])", "~(Atom(1) | Atom(37))", "~(Atom(1) | Atom(37))", 144),
    ("a.negate(topv=36)", f"~{NATIVE}", f"~{NATIVE}", 66),
    ("a.negate().copy()", f"~{NATIVE}", f"~{NATIVE}", 66),
    ("Implies(a, Atom(2))", NATIVE, f"Implies({NATIVE}, Atom(2))", 126),
    ("Equals(Atom(2), a)", NATIVE, f"Equals(Atom(2), {NATIVE})", 114),
    ("XOr(Atom(2), a)", NATIVE, f"XOr(Atom(2), {NATIVE})", 102),
    ("ITE(a, Atom(2), ~Atom(2))", NATIVE, f"ITE({NATIVE}, Atom(2), ~Atom(2))", 114),
    ("a & b", "[a, b]", "[a, b]", 44),
    ("a & b", "top_id=a.nv", "a & CardEnc.atmost(OTHER_DIAGONAL, 3, top_id=a.nv)", 44),
    ("a & b", *["CNF(from_clauses=a.clauses + b.clauses)"] * 2, 24),
    (
        "a | b",
        "top_id=a.nv",
        "a | CardEnc.atmost(OTHER_DIAGONAL, 3, top_id=a.nv)",
        sum(SMALL | (true(*OTHER_DIAGONAL) <= 3)),
    ),
    ("[cnf, ~Atom(v)]", *["cnf & ~Atom(v)"] * 2, 150),
    ("[cnf, [-v]]", *["[*cnf.clauses, [-v]]"] * 2, 150),
    ("[cnf, Atom(2) | ~Atom(v)]", "one formula", "cnf & (Atom(2) | ~Atom(v))", sum(SMALL | SECOND)),
    ("[cnf, CNF(from_clauses=[[2, -v]])]", "one list", "[*cnf.clauses, [2, -v]]", sum(SMALL | SECOND)),
    ("[cnf, [2, -v]]", "different numbers", "[cnf, [2, -999]]", 216),
    ("[Atom('x') | Atom(1), ~Atom('x')]", "one formula", "(Atom('x') | Atom(1)) & ~Atom('x')", 72),
    ("CardEnc.atmost([1, 8, 15], 1)", "top_id=36", "CardEnc.atmost([1, 8, 15], 1, top_id=36)", 180),
    ("CardEnc.atmost([1, 8, 15], 1)", "cnf.clauses", "CardEnc.atmost([1, 8, 15], 1).clauses", 72),
    ("CardEnc.atmost([1, 8, 35], 1)", NATIVE, NATIVE.replace("literals, k", "[1, 8, 35], 1"), sum(true(1, 8, 35) <= 1)),
    ("CardEnc.atmost([1, 8, 15], 1).negate()", NATIVE, "~" + NATIVE.replace("literals, k", "[1, 8, 15], 1"), 36),
    ("ITotalizer([1, 8, 15]).cnf & ~Atom(17)", "top_id=36", "ITotalizer([1, 8, 15], top_id=36).cnf & ~Atom(40)", 180),
    ("extended(CNFPlus(), [1, 2], [3, 4])", "cnf.clauses", "pairs.clauses", 96),
    ("pairs.negate().copy()", "~cnf", "~pairs", 120),
    ("pairs.negate().copy()", "cnf.clauses", "pairs.negate().copy().clauses", 24),
    ("pairs.negate().negate()", "~cnf", "~~pairs", 96),
    ("extended(pairs.negate(), [5])", "by &", "~pairs & Atom(5)", sum(~PAIRS & (true(5) == 1))),
    ("bound.negate()", "~cnf", "~bound", 66),
    ("bound.negate().negate()", "~cnf", "~~bound", 150),
]


@pytest.mark.parametrize(("refused", "shown", "spelling", "meant"), REFUSALS, ids=[row[0] for row in REFUSALS])
def test_a_refusal_shows_a_spelling_that_works(refused, shown, spelling, meant):
    with pytest.raises(phsat.InputError) as refusal:
        count(built(refused))
    assert shown in str(refusal.value)
    assert count(built(spelling)) == meant


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("pairs.negate()", ~PAIRS),
        ("pairs.negate(topv=2)", ~PAIRS),
        ("pairs.negate(topv=36).copy()", ~PAIRS),
        ("~pairs.negate() | Atom(5)", PAIRS | (true(5) == 1)),
        ("pairs.negate(topv=36) & CNF(from_clauses=[[2, 9]]).negate(topv=36)", ~PAIRS & (true(2, 9) == 0)),
        ("Implies(Atom(2), a)", ~SECOND | SMALL),
        ("ITE(Atom(2), a, a)", SMALL),
        ("[cnf & ~Atom(v), b, PYSAT_TRUE]", SMALL & (true(*OTHER_DIAGONAL) <= 3)),
        ("CardEnc.equals([1, 8, 15], 0, top_id=36)", true(1, 8, 15) == 0),
        ("CardEnc.equals(range(34, 37), 1, top_id=36)", true(34, 35, 36) == 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_reading_is_accepted(text, meant):
    assert count(built(text)) == meant.sum()


@pytest.mark.parametrize("encoding", range(EncType.native))
def test_the_auxiliary_variables_of_each_encoding_are_recognised(encoding):
    chance = random.Random(encoding)
    for length, encode in product(range(2, 9), (CardEnc.atmost, CardEnc.atleast, CardEnc.equals)):
        for bound, top in product(range(1, length), (0, 36)):
            literals = [each * chance.choice([1, -1]) for each in chance.sample(range(26, 37), length)]
            with suppress(UnsupportedBound):
                clauses = encode(literals, bound, top_id=top, encoding=encoding).clauses
                auxiliaries = set(np.abs(np.concatenate(clauses)).tolist()) - set(map(abs, literals))
                assert counter_variables(clauses) == sorted(auxiliaries)


def test_usual_clauses_on_entries_have_no_such_shape():
    rows = entries(6).tolist()
    conjunctions = [each for a, b, c in zip(*rows[:3], strict=True) for each in ([-a, -b, c], [a, -c], [b, -c])]
    at_most_one = [[-a, -b] for a, b in combinations(rows[0], 2)]
    for clauses in (symmetric(6), circulant_blocks(6), equal(rows[0], rows[1]), conjunctions, at_most_one, rows):
        assert not counter_variables(clauses) and not negation_in(clauses)


def test_a_constant_can_be_exported_and_decoded(cli, here):
    phsat.export_instance(6, "a.cnf", clauses=~PYSAT_TRUE)
    (here / "answer").write_text("s UNSATISFIABLE\n")
    assert "no matrix" in cli("decode", "a.cnf", "answer").err


def some_literals(chance, length):
    pool = chance.choice([range(1, 37), range(1, 20), range(29, 37)])
    return [each * chance.choice([1, 1, -1]) for each in chance.sample(pool, length)]


def some_bound(chance):
    """A bound in one of PySAT's spellings, and which matrices satisfy it."""
    literals = some_literals(chance, chance.randint(3, 6))
    bound = chance.randrange(len(literals))
    top = chance.choice([None, 36, 36, 36, chance.randrange(100, 10_000, 100)])
    kind = chance.choice(["native", "CNFPlus", "CardEnc", "CardEnc", "ITotalizer"])
    if kind == "CNFPlus":
        return extended(CNFPlus(), [literals, bound]), true(*literals) <= bound
    if kind == "ITotalizer":
        with ITotalizer(literals, ubound=bound, top_id=top) as totalizer:
            return totalizer.cnf & ~Atom(totalizer.rhs[bound]), true(*literals) <= bound
    encode, compare = chance.choice(
        [(CardEnc.atmost, np.less_equal), (CardEnc.atleast, np.greater_equal), (CardEnc.equals, np.equal)]
    )
    encoding = EncType.native if kind == "native" else chance.randrange(EncType.native)
    try:
        return encode(literals, bound, top_id=top, encoding=encoding), compare(true(*literals), bound)
    except UnsupportedBound:
        return some_bound(chance)


def some_leaf(chance):
    if chance.random() < 0.6:
        return some_bound(chance)
    if chance.random() < 0.4:
        entry = chance.randint(1, 36)
        return Atom(entry), true(entry) == 1
    clauses = [some_literals(chance, chance.randint(1, 3)) for _ in range(chance.randint(1, 3))]
    return CNF(from_clauses=clauses), np.all([true(*clause) > 0 for clause in clauses], axis=0)


OPERATORS = [
    (1, lambda a: ~a, np.logical_not),
    (1, Neg, np.logical_not),
    (2, lambda a, b: a & b, np.logical_and),
    (2, lambda a, b: a | b, np.logical_or),
    (2, Implies, lambda a, b: ~a | b),
    (2, Equals, np.equal),
    (2, XOr, np.logical_xor),
    (3, ITE, np.where),
]


def some_formula(chance, depth):
    """A formula, and which matrices its author means."""
    if depth == 0:
        formula, meant = some_leaf(chance)
        while isinstance(formula, CNF) and chance.random() < 0.25:
            formula, meant = formula.negate(chance.choice([None, 36])), ~meant
            formula = formula.copy() if chance.random() < 0.3 else formula
        return formula, meant
    arity, operator, meaning = chance.choice(OPERATORS)
    formulas, meanings = zip(*(some_formula(chance, chance.randrange(depth)) for _ in range(arity)), strict=True)
    return operator(*formulas), meaning(*meanings)


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 1000), marks=pytest.mark.slow)])
def test_each_count_is_the_meant_one_or_is_refused(seeds):
    counted = 0
    for seed in seeds:
        chance = random.Random(seed)
        items = [some_formula(chance, chance.randrange(3)) for _ in range(chance.choice([1, 1, 2]))]
        formulas, meanings = zip(*items, strict=True)
        with suppress(phsat.InputError):
            assert count(list(formulas)) == np.all(meanings, axis=0).sum(), seed
            counted += 1
    assert counted > 0.4 * len(seeds)
