"""A solver's claim that phsat refutes is no result. One that it cannot confirm is called unconfirmed."""

import gzip
import os
import random
import re
import tracemalloc
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from oracles import COUNTS, as_set, brute_force, columns_descend, parse_text
from processes import need_program, run

import phsat
from phsat.core.stop import Stop
from phsat.exchange.decoding import Decoding
from phsat.exchange.manifest import read_manifest
from phsat.matrices.packed import signs_of

UNSATISFIABLE = "s UNSATISFIABLE\n"


def all_there_are(matrices):
    """An answer that lists some matrices, and says that there are no more."""
    models = (" ".join(map(str, np.flatnonzero(matrix) + 1)) for matrix in matrices)
    return "".join(f"s SATISFIABLE\nv {model} 0\n" for model in models) + UNSATISFIABLE


@pytest.mark.parametrize(
    ("size", "name", "options"),
    [
        (18, "a.cnf", {}),
        pytest.param(26, "a.opb", {}, marks=pytest.mark.slow),
        (18, "a.opb", {"symmetry": "both"}),
        (18, "a.opb", {"structure": "symmetric"}),
        pytest.param(22, "a.cnf", {"structure": "symmetric"}, marks=pytest.mark.slow),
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
    [
        (6, 5, {}),
        (18, 1, {}),
        pytest.param(14, 20_001, {}, marks=pytest.mark.slow),
        (6, 215, {"symmetry": "none"}),
        (6, 2, {"clauses": [[1]]}),
    ],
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


def bare(models):
    """Models as bc_minisat_all writes them: a line of literals for each, and no other line."""
    return "".join(f"{' '.join(map(str, model))} 0\n" for model in models)


def with_a_claim(models):
    return "".join(f"s SATISFIABLE\nv {bare([model])}" for model in models) + UNSATISFIABLE


def clasps_models(path):
    output = run([need_program("clasp"), "-n0", "--verbose=0", path]).stdout
    literals = " ".join(line[2:] for line in output.splitlines() if line.startswith("v "))
    return [list(map(int, model.split())) for model in f" {literals} ".split(" 0 ")[:-1]]


def test_a_full_list_needs_no_closing_line(cli):
    phsat.export_instance(14, "a.cnf", symmetry="designs")
    Path("answer").write_text(run([need_program("clasp"), "-n0", "--verbose=0", "--parse-ext", "a.cnf"]).stdout)
    assert cli("decode", "a.cnf", "answer", "--count").out == f"{COUNTS[14][2]}\n"
    phsat.export_instance(6, "b.cnf")
    Path("answer").write_text(bare(clasps_models("b.cnf")))
    found = phsat.decode_answer("b.cnf", "answer")
    assert len(list(found)) == 6 and found.complete


@pytest.mark.parametrize("kept", [0, 2])
def test_an_unconfirmed_claim_is_only_the_solvers_word(cli, tune, kept):
    tune(claim_seconds=0)
    phsat.export_instance(6, "a.cnf", symmetry="none")
    Path("answer").write_text(all_there_are(brute_force(6)[:kept]))
    for options in ((), ("--quiet",)):
        result = cli("decode", "a.cnf", "answer", *options)
        assert result.code == (not kept) and "only the solver's word" in result.err
        assert "there is no matrix" not in result.err and "Complete" not in result.err and "confirms" not in result.err
    found = phsat.decode_answer("a.cnf", "answer")
    with pytest.warns(phsat.AssumptionWarning, match="solver's word"):
        list(found)
    assert found.reason == "unconfirmed" and not found.complete


def spoiled(models, groups, chance):
    """The models without one of them, or without all of one group."""
    lost = chance.randrange(len(models))
    if chance.random() < 0.5:
        return models[:lost] + models[lost + 1 :]
    return [model for model, own in zip(models, groups, strict=True) if own != groups[lost]]


def is_called_complete(*arguments, **options):
    try:
        found = phsat.decode_answer(*arguments, **options)
        list(found)
    except phsat.InputError:
        return False
    return found.complete


INSTANCES = [
    (6, {}),
    (7, {"generation": 0}),
    (7, {"generation": 0, "symmetry": "both"}),
    (6, {"constraints": "rows"}),
    (6, {"constraints": "columns", "symmetry": "both"}),
    (6, {"structure": "symmetric"}),
    (7, {"generation": 0, "structure": "circulant"}),
    (6, {"clauses": [[1], [2, 9], [-8], [-15]]}),
    (None, {"given": [[1, 1, -1, 1], *[[None] * 4] * 3]}),
    pytest.param(14, {"symmetry": "designs"}, marks=pytest.mark.slow),
    (10, {"symmetry": "designs"}),
]


@pytest.mark.parametrize("rounds", [2, pytest.param(25, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("size", "options"), INSTANCES)
def test_a_spoiled_answer_is_never_complete(here, size, options, rounds):
    chance = random.Random(f"{size} {options} {rounds}")
    phsat.export_instance(size, "a.cnf", **options)
    models = [model[: (size or 4) ** 2] for model in clasps_models("a.cnf")]
    Path("answer").write_text(with_a_claim(models))
    assert is_called_complete("a.cnf", "answer")
    classes = range(len(models))
    if "constraints" not in options:
        matrices = phsat.decode_answer("a.cnf", "answer")
        classes = [each.number for each in phsat.classify_matrices(matrices, up_to="hadamard")]
    for _ in range(rounds):
        Path("answer").write_text(chance.choice([bare, with_a_claim])(spoiled(models, classes, chance)))
        assert not is_called_complete("a.cnf", "answer")
        assert not is_called_complete("a.cnf", "answer", up_to="hadamard")


@pytest.mark.parametrize(("size", "rounds"), [(14, 4), pytest.param(18, 40, marks=pytest.mark.slow)])
def test_a_spoiled_folder_gives_no_count(cli, size, rounds):
    chance = random.Random(size)
    phsat.export_instance(size, "cubes", method="cubes")
    _, leaves = read_manifest(Path("cubes"))
    found = [(leaf, model) for leaf in leaves for model in clasps_models(f"cubes/{leaf.name}.cnf")]
    rows = ([each - 1 for each in model if 0 < each <= len(leaf.cube.candidates)] for leaf, model in found)
    parents = (signs_of(leaf.cube.completed(np.array([own]))[0]) for (leaf, _), own in zip(found, rows, strict=True))
    classes = [each.number for each in phsat.classify_matrices(parents, up_to="hadamard")]

    def decoded(kept, answer):
        for leaf in leaves:
            Path(f"cubes/{leaf.name}.out").write_text(answer([model for own, model in kept if own is leaf]))
        return cli("decode", "cubes", "--count")

    assert decoded(found, bare).out == f"{COUNTS[size][2]}\n"
    losses = [[each for each, own in zip(found, classes, strict=True) if own != lost] for lost in set(classes)]
    losses += [spoiled(found, [leaf.name for leaf, _ in found], chance) for _ in range(rounds)]
    for kept in losses:
        result = decoded(kept, chance.choice([bare, with_a_claim]))
        named = {leaf.name for leaf, model in found if (leaf, model) not in kept}
        assert (result.code, result.out) == (2, "") and set(result.err.split("on: ")[-1].split()) == named


SIX = [matrix for matrix in brute_force(6) if columns_descend(matrix)]


def edited(name, addition):
    """Export size 6, append some lines, and return the number of the first of them."""
    phsat.export_instance(6, name)
    text = Path(name).read_text()
    Path(name).write_text(text + addition)
    return text.count("\n") + 1


# The first line of each addition allows every matrix, and with the second it means the function.
ADDITIONS = [
    ("a.cnf", "1 -1 0\n-1 0\n", lambda a: not a[0, 0]),
    ("a.icnf", "c mine\n-10 0\n", lambda a: not a[1, 3]),
    ("a.cnf", "-9000 -10 0\n9000 0\n", lambda a: not a[1, 3]),
    ("a.cnf", "\n10 18 <= 1\n", lambda a: a[1, 3] + a[2, 5] <= 1),
    ("a.opb", "+1 x1 >= 0 ;\n+2 x10 -3 x17 +1 ~x11 >= 1;\n", lambda a: 2 * a[1, 3] - 3 * a[2, 4] - a[1, 4] >= 0),
    ("a.opb", "* mine\n1 x10 +1 x17 = 1 ;\n", lambda a: a[1, 3] + a[2, 4] == 1),
]


@pytest.mark.parametrize(("name", "addition", "allows"), ADDITIONS)
def test_models_are_held_to_added_constraints(cli, name, addition, allows):
    line = edited(name, addition) + 1
    allowed = [matrix for matrix in SIX if allows(matrix)]
    assert len(allowed) < len(SIX)
    Path("answer").write_text(all_there_are(SIX))
    result = cli("decode", name, "answer", "-o", "out.txt")
    assert result.code == 2 and f"line {line} of {name}" in result.err and not Path("out.txt").exists()
    Path("answer").write_text(all_there_are(allowed))
    result = cli("decode", name, "answer")
    assert result.code == (not allowed) and ("confirms" in result.err or len(allowed) == 1)
    if allowed:
        assert as_set(parse_text(result.out)) == as_set(allowed)
        Path("answer").write_text(UNSATISFIABLE)
        assert cli("decode", name, "answer").code == 2


@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_constraint_on_one_of_phsats_own_variables(cli, is_reversed):
    phsat.export_instance(6, "plain.cnf")
    models = clasps_models("plain.cnf")
    variable = next(v for v in range(len(models[0]), 0, -1) if 1 < sum(v in model for model in models) < 6)
    edited("a.cnf", f"{variable} 0\n")
    if is_reversed:
        lines = Path("a.cnf").read_text().splitlines(keepends=True)
        Path("a.cnf").write_text("".join(lines[:20] + lines[:19:-1]))
    Path("answer").write_text(bare(model[:36] for model in models))
    assert "breaks the constraint" in cli("decode", "a.cnf", "answer").err
    Path("answer").write_text(bare(model[:36] for model in models if variable in model))
    assert is_called_complete("a.cnf", "answer")


@pytest.mark.parametrize(("name", "addition"), [("a.cnf", "-10 0\n"), ("a.opb", "+1 ~x10 >= 1 ;\n")])
def test_a_removed_line_does_not_make_the_later_ones_count_as_added(here, monkeypatch, name, addition):
    monkeypatch.setattr("phsat.constraints.clauses.MOST_LITERALS", 10)
    edited(name, addition)
    lines = Path(name).read_text().splitlines(keepends=True)
    Path(name).write_text("".join(lines[:20] + lines[21:]))
    Path("answer").write_text(all_there_are(matrix for matrix in SIX if not matrix[1, 3]))
    assert is_called_complete(name, "answer")


@pytest.mark.parametrize("is_reordered", [False, True])
def test_the_second_line_of_an_added_clause_is_not_taken_for_one_of_phsats(here, is_reordered):
    """The first added clause is weaker than phsat's last, and the second rules out some of the matrices."""
    phsat.export_instance(6, "a.cnf")
    *lines, last = Path("a.cnf").read_text().splitlines(keepends=True)
    if is_reordered:
        lines[-2:] = lines[-1], lines[-2]
    Path("a.cnf").write_text("".join([*lines, "10\n", last, "-10 0\n"]))
    Path("answer").write_text(all_there_are(SIX))
    with pytest.raises(phsat.InputError, match=f"breaks the constraint on line {len(lines) + 3}"):
        list(phsat.decode_answer("a.cnf", "answer"))


@pytest.mark.parametrize(("name", "addition"), [("a.cnf", "37 0\n"), ("a.opb", "+1 x37 >= 1 ;\n")])
def test_a_removed_line_no_longer_binds_phsats_own_variables(here, name, addition):
    edited(name, addition)
    Path("answer").write_text(all_there_are(SIX))
    assert not is_called_complete(name, "answer")  # Variable 37 is the first of the products.
    *own, added = Path(name).read_text().splitlines(keepends=True)
    Path(name).write_text("".join(line for line in own if not re.match(r"(?![cp*]).*(?<!\d)37 ", line)) + added)
    assert is_called_complete(name, "answer")


@pytest.mark.parametrize(
    ("name", "addition", "cause"),
    [
        ("a.cnf", "1 2", "does not end in 0"),
        ("a.cnf", "x1 2 0\n", "XOR"),
        ("a.cnf", "2000000000 0\n", "Number yours from"),
        ("a.opb", "+1 x1 x2 >= 1 ;\n", "not a linear constraint"),
        ("a.opb", "+9999999999 x1 >= 1 ;\n", "the limit"),
    ],
)
def test_an_addition_that_cannot_be_read_is_refused(cli, name, addition, cause):
    edited(name, addition)
    Path("answer").write_text(all_there_are(SIX))
    result = cli("decode", name, "answer")
    assert (result.code, result.out) == (2, "") and cause in result.err


@pytest.mark.parametrize(
    "name", ["m6-v1.cnf.gz", "m6-v1.opb.gz", "m6-circulant-v2.opb", "m6-clauses-v3.opb.gz", "m14-designs-v4.opb.gz"]
)
def test_no_stored_instance_looks_edited(name):
    assert not Decoding(Path(__file__).parents[1] / "stored" / name, "answer", Stop()).edits


@pytest.mark.parametrize("line", [b"v 1 -2 3 -4\n", b"v" + b" -11" * 2_000_000 + b"\n"], ids=["lines", "one line"])
@pytest.mark.parametrize("declared", [None, pytest.param(9_999_999_999, marks=pytest.mark.slow)])
def test_an_endless_model_is_refused_in_little_memory(cli, declared, line):
    text = cli("export", 6).out
    Path("a.cnf").write_text(re.sub(r"p cnf \d+ \d+", f"p cnf {declared} 1", text) if declared else text)
    Path("answer.gz").write_bytes(gzip.compress(line * (1 + 10**6 // len(line))) * 600)
    tracemalloc.start()
    result = cli("decode", "a.cnf", "answer.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.code == 2 and "answer.gz, line" in result.err and "longer than" in result.err
    assert peak < 120e6
