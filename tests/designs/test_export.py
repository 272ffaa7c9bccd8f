"""One file with the designs' cubes, solved by outside solvers and decoded."""

import json
from pathlib import Path

import numpy as np
import pytest
from oracles import COUNTS, GENERATION_0, as_set, valid
from processes import need_program, run
from pysat.solvers import Solver

import phsat

STORED = Path(__file__).parents[1] / "stored"


def solved(name, *options):
    output = run([need_program("clasp"), "-n0", "--quiet=0", *options, name]).stdout
    Path("answer").write_text(output)
    return output


@pytest.mark.parametrize(
    ("size", "name", "options"),
    [
        (18, "m.cnf", ()),
        pytest.param(18, "m.opb", (), marks=pytest.mark.slow),
        (14, "m.cnf", ("--parse-ext",)),
        (6, "m.cnf", ()),
    ],
)
def test_clasp_finishes_the_file(cli, size, name, options):
    assert cli("export", size, "--symmetry", "designs", "-o", name).code == 0
    solved(name, *options)
    report = json.loads(cli("decode", name, "answer", "--count", "--json").out)
    assert (report["count"], report["complete"]) == (str(COUNTS[size][2]), True)
    assert cli("decode", name, "answer", "--count", "--up-to", "hadamard").out == f"{COUNTS[size][0]}\n"
    classes = list(phsat.decode_answer(name, "answer", up_to="isomorphism"))
    assert valid(classes) and max(each.number for each in phsat.classify_matrices(classes)) == COUNTS[size][1]
    plain = phsat.decode_answer(name, "answer")
    assert len(as_set(plain)) == int(report["models"]) and plain.complete  # Each matrix is one model.


@pytest.mark.parametrize("size", [7, 15])
def test_generation_0(here, size):
    phsat.export_instance(size, "m.opb", generation=0, symmetry="designs")
    solved("m.opb")
    assert phsat.count_answers("m.opb", "answer") == GENERATION_0[size][1]


def answer_of(models, last_word="s UNSATISFIABLE\n"):
    lines = (f"s SATISFIABLE\nv {' '.join(map(str, model))} 0\n" for model in models)
    Path("answer").write_text("".join(lines) + last_word)


def models_of(encoding):
    found = []
    with Solver(bootstrap_with=encoding.to_cnf()) as solver:
        while solver.solve():
            found.append(encoding.cells[encoding.decode(solver.get_model()) == 1].tolist())
            solver.add_clause([-each for each in found[-1]])
    return found


@pytest.mark.parametrize("size", [10, *(pytest.param(size, marks=pytest.mark.slow) for size in (14, 18))])
def test_an_answer_that_lacks_any_one_model_gives_no_result(cli, here, size):
    cli("export", size, "--symmetry", "designs", "-o", "m.cnf")
    models = models_of(phsat.encode_problem(size, symmetry="designs"))
    answer_of(models)
    assert cli("decode", "m.cnf", "answer", "--count").out == f"{COUNTS[size][2]}\n"
    for index in range(len(models)):
        answer_of(models[:index] + models[index + 1 :])
        result = cli("decode", "m.cnf", "answer", "--count")
        assert (result.code, result.out) == (2, "") and "no result" in result.err
    assert cli("decode", "m.cnf", "answer", "--up-to", "hadamard", "-o", "a.txt").code == 2
    assert not (here / "a.txt").exists()


def test_an_answer_that_lacks_a_whole_class_gives_no_result(cli):
    cli("export", 14, "--symmetry", "designs", "-o", "m.cnf")
    encoding = phsat.encode_problem(14, symmetry="designs")
    models = models_of(encoding)
    classes = phsat.classify_matrices(map(encoding.decode, models), up_to="hadamard")
    answer_of(model for model, own in zip(models, classes, strict=True) if own.number != 1)
    result = cli("decode", "m.cnf", "answer", "--count")
    assert (result.code, result.out) == (2, "") and "finds models that it lacks" in result.err


def test_other_answers_that_give_no_count(cli):
    cli("export", 10, "--symmetry", "designs", "-o", "m.cnf")
    encoding = phsat.encode_problem(10, symmetry="designs")
    (model,) = models_of(encoding)
    matrix = encoding.decode(model)
    for rows, cause in (([1, 0, *range(2, 10)], "not in the instance's order"), ([*range(8), 9, 8], "none of the")):
        answer_of([model, encoding.cells[matrix[rows] == 1]])
        result = cli("decode", "m.cnf", "answer", "--count")
        assert (result.code, result.out) == (2, "") and cause in result.err
    answer_of([])
    assert cli("decode", "m.cnf", "answer").code == cli("decode", "m.cnf", "answer", "--count").code == 2
    cli("export", 10, "-o", "plain.cnf")
    assert "without --symmetry designs" in cli("decode", "plain.cnf", "answer", "--count").err


def test_a_changed_weight_is_damage(cli, here):
    cli("export", 10, "--symmetry", "designs", "-o", "m.cnf")
    solved("m.cnf")
    (here / "m.cnf").write_text((here / "m.cnf").read_text().replace("phsat-design ", "phsat-design 1"))
    assert "is damaged" in cli("decode", "m.cnf", "answer", "--count").err


def test_icnf_has_a_line_for_each_cube(cli, here):
    assert "4 cubes from 4 designs" in cli("export", 14, "--symmetry", "designs", "-o", "m.icnf").err
    lines = [line.split() for line in (here / "m.icnf").read_text().splitlines() if line[0] not in "cp"]
    models = []
    with Solver(bootstrap_with=[list(map(int, line[:-1])) for line in lines if line[0] != "a"]) as solver:
        for cube in (list(map(int, line[1:-1])) for line in lines if line[0] == "a"):
            while solver.solve(cube):
                models.append([each for each in solver.get_model()[:196] if each > 0])
                solver.add_clause([-each for each in models[-1]])
    answer_of(models)
    assert phsat.count_answers("m.icnf", "answer") == COUNTS[14][2]


def test_cpsat_finds_each_matrix_once(here):
    from ortools.sat.python import cp_model

    model, entries = phsat.encode_problem(14, symmetry="designs").to_cpsat()
    found = []

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append((np.flatnonzero(list(map(self.value, entries.flat))) + 1).tolist())

    solver = cp_model.CpSolver()
    solver.parameters.enumerate_all_solutions = True
    solver.parameters.num_workers = 1
    solver.solve(model, Collector())
    phsat.export_instance(14, "m.pb", symmetry="designs")
    answer_of(found)
    assert phsat.count_answers("m.pb", "answer") == COUNTS[14][2] and len(set(map(tuple, found))) == len(found)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((26,), "sizes up to 23"),
        ((2,), "sizes from 6"),
        ((6, "--constraints", "rows"), "both Gram matrices"),
        ((6, "--structure", "symmetric"), "must be none"),
        ((6, "--method", "cubes", "-o", "folder"), "take none of"),
    ],
)
def test_refusals(cli, options, cause):
    result = cli("export", *options, "--symmetry", "designs")
    assert result.code == 2 and cause in result.err


def test_a_stored_instance():
    assert phsat.count_answers(STORED / "m14-designs-v4.opb.gz", STORED / "m14-designs-v4.clasp.gz") == COUNTS[14][2]
