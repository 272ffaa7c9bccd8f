import json
import os
import random
import shutil
import sys
from collections import Counter
from itertools import product, repeat
from pathlib import Path

import numpy as np
import pytest
from constructions import goethals_seidel, scrambled
from oracles import COUNTS, HADAMARD_MATRICES
from processes import need_program, run
from pysat.formula import CNF
from pysat.solvers import Solver

import phsat
from phsat import checker
from phsat.jobs.exchanging import certificates as certify

STORED = Path(__file__).parent / "stored" / "certificate-14-v1"
FALSE = Path(__file__).parent / "inputs" / "false-certificate"


@pytest.mark.parametrize("size", [2, 6, 10, 14, 18, pytest.param(22, marks=pytest.mark.slow)])
def test_a_certificate_proves_the_count_and_the_classes(cli, size):
    assert cli("certify", size, "-o", "c").out == f"{COUNTS[size][2]}\n"
    proved = json.loads(cli("check", "c", "--json").out)
    assert (proved["count"], proved["hadamard_matrices"]) == (str(COUNTS[size][2]), str(HADAMARD_MATRICES[size + 2]))
    assert proved["classes_at_least"] == proved["classes_at_most"] == COUNTS[size][0]


def test_the_checker_stands_alone(here):
    source = Path(checker.__file__).read_text()
    (here / "alone.py").write_text(source)
    for blocked in ("phsat", "igraph", "pysat", "numba", "ortools", "scipy", "click", "rich"):
        (here / f"{blocked}.py").write_text("raise ImportError")
    done = run([sys.executable, "alone.py", STORED])
    assert (done.returncode, done.stdout) == (0, f"{COUNTS[14][2]}\n")


def test_the_manual_gives_the_length_of_the_checker():
    lines = Path(checker.__file__).read_text().count("\n")
    assert f"about {round(lines, -2)} lines" in (Path(__file__).parents[1] / "docs" / "certificates.md").read_text()


def test_a_proof_that_deletes_its_reason_is_rejected(cli):
    result = cli("check", FALSE)
    assert (result.code, result.out) == (1, "") and "does not follow by unit propagation" in result.err
    alone = run([sys.executable, checker.__file__, FALSE])
    assert (alone.returncode, alone.stdout) == (1, "") and "Rejected" in alone.stderr


def accepted(formula, steps):
    lines = [" ".join(map(str, [*step, 0])).encode() + b"\n" for step in steps]
    try:
        checker.check_proof([list(clause) for clause in formula], lines)
    except checker.Rejected:
        return False
    return True


def follows_by_unit_propagation(clauses, lemma):
    """The definition, with no watches."""
    true = {-literal for literal in lemma}
    while not any(-literal in true for literal in true):
        rests = [{literal for literal in clause if -literal not in true} for clause in clauses]
        if not all(rests):
            return True
        units = set().union(*(rest for rest in rests if len(rest) == 1))
        if units <= true:
            return False
        true |= units
    return True


def test_proofs_against_brute_force():
    """A proof grows by random steps, and keeps each that the checker lets pass. Variables 7 to 9 are new."""
    chance, outcomes = random.Random(0), Counter()

    def clause(variables, lengths):
        return [chance.choice((-1, 1)) * chance.randint(1, variables) for _ in range(chance.choice(lengths))]

    for _ in range(300):
        formula = [clause(6, (2, 3, 3, 3, 3, 4)) for _ in range(chance.randint(15, 45))]
        models = [set(m) for m in product(*((v, -v) for v in range(1, 7))) if all(set(m) & set(c) for c in formula)]
        clauses, known, steps = checker.Clauses(), list(formula), []
        for each in formula:
            clauses.add(list(each))
        for _ in range(25):
            lemma = clause(9, (1, 1, 2, 3))
            passes = clauses.implies(lemma)
            assert passes == follows_by_unit_propagation(known, lemma)
            if passes:
                clauses.add(list(lemma))
                known.append(lemma)
                steps += [lemma, ["d", *chance.choice(known)]]
            else:
                assert not accepted(formula, [*steps, lemma, []])
        for ending in ([], [[7], [8, -7], ["d", 8, -7], [-8]]):
            verdict = accepted(formula, [*steps, *ending, []])
            assert not (verdict and models)
            outcomes[verdict, bool(models)] += 1
    assert outcomes[True, False] > 30 and outcomes[False, True] > 30


def test_the_formulas_go_with_the_proofs(cli, here):
    assert cli("check", STORED, "--formulas", "a").code == 0
    assert run([sys.executable, checker.__file__, STORED, "--formulas", "b"]).returncode == 0
    assert sorted(os.listdir("a")) == [f"{proof.stem}.cnf" for proof in sorted(STORED.glob("*.drat"))]
    for path in (here / "a").iterdir():
        assert path.read_bytes() == (here / "b" / path.name).read_bytes()
        assert run([need_program("cadical"), "--strict", path]).returncode == 20
        clauses = CNF(from_file=str(path)).clauses
        with Solver(bootstrap_with=clauses[:-1]) as solver:  # Without its last blocking clause, if it has one.
            assert solver.solve() or len(clauses[-1]) == 1
        checker.check_proof(clauses, (STORED / f"{path.stem}.drat").read_bytes().splitlines())
    (here / "a" / "cube-0002.cnf").write_text("mine")
    assert cli("check", STORED, "--formulas", "a").code == 2 and (here / "a" / "cube-0002.cnf").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "old", "new", "code", "cause"),
    [
        ("certificate.json", b'"count":', b'"count":"1","count":', 1, "the key 'count' twice"),
        ("certificate.json", b'"weight":', b'"weight":"1","weight":', 1, "the key 'weight' twice"),
        ("certificate.json", b'"count"', b'"c\xffunt"', 1, "certificate.json is malformed: byte"),
        ("certificate.json", b'"count"', b'count"', 1, "certificate.json is malformed at line 1, column"),
        (
            "cube-0001.drat",
            b"-40 0",
            b"-4\xff 0",
            1,
            "cube-0001.drat does not prove that there is no other solution: l",
        ),
        ("certificate.json", b'"size":14', b'"size":30', 2, "no verdict on size 30"),
        ("certificate.json", b'"size":14', b'"size":15', 2, "no verdict on size 15"),
        ("cube-0001.drat", b"\n", b"\n" * checker.LONGEST_PROOF, 2, "the limit for a proof"),
    ],
    ids=lambda value: str(value)[:20] if len(value if isinstance(value, bytes) else "") < 99 else "long",
)
def test_damage_is_named_in_one_short_line(cli, here, name, old, new, code, cause):
    path = shutil.copytree(STORED, here / "c") / name
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    result = cli("check", "c")
    assert (result.code, result.out) == (code, "") and cause in result.err and len(result.err) < 200


def test_a_stop_reaches_into_a_root_and_into_a_proof():
    def stop():
        raise phsat.IncompleteError("timeout")

    for work in (lambda: checker.root(28, 12, stop), lambda: checker.check_proof([], repeat(b"c\n"), stop)):
        with pytest.raises(phsat.IncompleteError, match="timeout"):
            work()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    phsat.certify_count(18, folder := tmp_path_factory.mktemp("certificate"))
    return folder


def nodes(holder):
    if node := holder["cube"]:
        yield node
        for branch in node.get("branches", ()):
            yield from nodes(branch)


class Forgery:
    def __init__(self, folder):
        self.folder, self.whole = folder, json.loads((folder / "certificate.json").read_text())
        every = [node for root in self.whole["roots"] for node in nodes(root)]
        self.leaves = sorted(
            (node for node in every if "proof" in node), key=lambda node: -self.proof(node).stat().st_size
        )
        self.leaf = next(node for node in self.leaves if node["weight"] != "0")
        self.split = next(node for node in every if any(each["cube"] is self.leaf for each in node.get("branches", ())))
        self.branch = next(each for each in self.split["branches"] if each["cube"] is self.leaf)
        self.solution = next(each for each in self.leaf["solutions"] if "class" in each)

    def proof(self, node):
        return self.folder / node["proof"]


def swap_two_columns(forged):
    generator = forged.whole["roots"][1]["cube"]["generators"][0]
    generator[0], generator[-1] = generator[-1], generator[0]


def drop_a_class(forged):
    forged.whole["classes"].pop()
    for solution in (each for leaf in forged.leaves for each in leaf["solutions"] if each.get("class") == 3):
        solution["class"] = 1


FORGERIES = {
    "dropped solution": (lambda f: f.leaf["solutions"].remove(f.solution), "does not prove"),
    "dropped cube": (lambda f: f.branch.update(cube=None), "may have a completion"),
    "dropped orbit": (lambda f: f.whole["roots"][1]["cube"]["branches"].pop(0), "cube 2"),
    "every orbit dropped": (lambda f: f.split["branches"].clear(), "leave out an orbit"),
    "repeated orbit": (lambda f: f.split["branches"].append(f.branch), "used twice"),
    "dropped root": (lambda f: f.whole["roots"].pop(), "the roots are not"),
    "emptied root": (lambda f: f.whole["roots"][1].update(cube=None), "may have a completion"),
    "repeated solution": (lambda f: f.leaf["solutions"].append(f.solution), "repeated"),
    "invented solution": (lambda f: f.solution["candidates"].pop(), "not a Hadamard matrix"),
    "false generator": (swap_two_columns, "not a symmetry"),
    "changed weight": (lambda f: f.leaf.update(weight="1"), "stated weight"),
    "changed count": (lambda f: f.whole.update(count=f.whole["count"] + "0"), "stated count"),
    "cut proof": (
        lambda f: f.proof(f.leaf).write_text(f.proof(f.leaf).read_text().split("\n")[0] + "\n"),
        "does not prove",
    ),
    "bare empty clause": (lambda f: f.proof(f.leaf).write_text("0\n"), "does not prove"),
    "proof of another formula": (lambda f: shutil.copy(f.proof(f.leaves[-1]), f.proof(f.leaves[0])), "cube "),
    "missing proof": (lambda f: f.proof(f.leaf).unlink(), "missing"),
    "proof outside the folder": (lambda f: f.leaf.update(proof=str(f.proof(f.leaf))), "missing"),
    "dropped class": (lambda f: f.whole["classes"].pop(), "not listed"),
    "dropped class, renumbered": (drop_a_class, "does not lead"),
    "another size": (lambda f: f.whole.update(size=14), "not a Hadamard matrix"),
    "another size, no classes": (lambda f: f.whole.update(size=14, classes=[]), "the roots are not"),
    "unfinished": (lambda f: f.whole.update(complete=False), "unfinished"),
    "malformed": (lambda f: f.split.update(branches=3), "malformed"),
}


@pytest.mark.parametrize(("forge", "cause"), FORGERIES.values(), ids=FORGERIES)
def test_a_forgery_is_rejected(cli, here, original, forge, cause):
    forged = Forgery(shutil.copytree(original, here / "c"))
    forge(forged)
    (here / "c" / "certificate.json").write_text(json.dumps(forged.whole))
    result = cli("check", "c")
    assert (result.code, result.out, result.err.count("\n")) == (1, "", 1) and cause in result.err


def test_a_class_listed_twice_is_left_open(cli, here):
    whole = json.loads((path := shutil.copytree(STORED, here / "c") / "certificate.json").read_text())
    path.write_text(json.dumps(whole | {"classes": [*whole["classes"], whole["classes"][0][::-1]]}))
    result = cli("check", "c")
    assert (
        result.out == f"{COUNTS[14][2]}\n"
        and "at least 5 classes" in result.err
        and "inequivalent: 1, 6." in result.err
    )


@pytest.mark.parametrize("invariant", [checker.pair_invariant, checker.quadruple_invariant])
def test_the_invariant_is_one(invariant):
    matrix, rng = goethals_seidel(24, 1), np.random.default_rng(0)
    assert len({invariant((scrambled(matrix, rng) < 0) @ (1 << np.arange(24)), 24) for _ in range(2)}) == 1


def test_an_unfinished_certificate_never_looks_whole(cli, monkeypatch):
    cli("certify", 14, "-o", "c")
    with monkeypatch.context() as patch:
        patch.setattr(certify, "proved_models", lambda *_: 1 // 0)
        assert cli("certify", 14, "-o", "c", "--force").code == 2
    assert "unfinished" in cli("check", "c").err
    assert cli("certify", 10, "-o", "c", "--force").code == 0 and len(list(Path("c").iterdir())) == 2
