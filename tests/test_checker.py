import ast
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from constructions import goethals_seidel, scrambled
from oracles import COUNTS, HADAMARD_MATRICES
from processes import run

import phsat
from phsat import checker
from phsat.jobs import certify

STORED = Path(__file__).parent / "stored" / "certificate-14-v1"


@pytest.mark.parametrize("size", [2, 6, 10, 14, 18, pytest.param(22, marks=pytest.mark.slow)])
def test_a_certificate_proves_the_count_and_the_classes(cli, size):
    assert cli("certify", size, "-o", "c").out == f"{COUNTS[size][2]}\n"
    proved = json.loads(cli("check", "c", "--json").out)
    assert (proved["count"], proved["hadamard_matrices"]) == (str(COUNTS[size][2]), str(HADAMARD_MATRICES[size + 2]))
    assert proved["classes_at_least"] == proved["classes_at_most"] == COUNTS[size][0]


def test_the_checker_stands_alone(here):
    source = Path(checker.__file__).read_text()
    imports = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {(getattr(node, "module", None) or node.names[0].name).split(".")[0] for node in imports}
    assert modules - sys.stdlib_module_names == {"numpy"} and source.count("\n") <= 400
    (here / "alone.py").write_text(source)
    for blocked in ("phsat", "igraph", "pysat", "cdclkit"):
        (here / f"{blocked}.py").write_text("raise ImportError")
    done = run([sys.executable, "alone.py", STORED])
    assert (done.returncode, done.stdout) == (0, f"{COUNTS[14][2]}\n")


def test_a_missing_package_is_no_verdict(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "dratify", None)
    result = cli("check", STORED)
    assert (result.code, result.out) == (2, "") and "pip install dratify" in result.err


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
    "invented solution": (lambda f: f.solution["candidates"].pop(), "no Hadamard matrix"),
    "false generator": (swap_two_columns, "no symmetry"),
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
    "another size": (lambda f: f.whole.update(size=14), "no Hadamard matrix"),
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


def test_the_invariant_is_one():
    matrix, rng = goethals_seidel(24, 1), np.random.default_rng(0)
    assert len({checker.invariant((scrambled(matrix, rng) < 0) @ (1 << np.arange(24)), 24) for _ in range(2)}) == 1


def test_an_unfinished_certificate_never_looks_whole(cli, monkeypatch):
    cli("certify", 14, "-o", "c")
    with monkeypatch.context() as patch:
        patch.setattr(certify, "proved_models", lambda *_: 1 // 0)
        assert cli("certify", 14, "-o", "c", "--force").code == 2
    assert "unfinished" in cli("check", "c").err
    assert cli("certify", 10, "-o", "c", "--force").code == 0 and len(list(Path("c").iterdir())) == 2
