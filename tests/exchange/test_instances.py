"""Exports against real solvers, and decoding of what they print."""

import bz2
import json
import lzma
import re
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_set, brute_force, columns_descend, parse_text, valid
from processes import need_module, need_program, run
from processes import phsat as command
from pysat.formula import CNF
from pysat.solvers import Solver

import phsat
from phsat import checker
from phsat.core.choices import Cardinality

ENCODINGS = Path(__file__).parents[2] / "encodings"
INPUTS = Path(__file__).parents[1] / "inputs"
STORED = Path(__file__).parents[1] / "stored"
SIX = as_set(matrix for matrix in brute_force(6) if columns_descend(matrix))


def solve(program, *arguments):
    """Leaves the answer in the file `result`, and returns the log."""
    done = run([need_program(program), *arguments, *["result"] * (program == "minisat")])
    if program != "minisat":
        Path("result").write_text(done.stdout)
    return done.stdout + done.stderr


@pytest.mark.parametrize("projection", ["new", "old"])
@pytest.mark.parametrize("program", ["cadical", "minisat", "picosat", "cryptominisat5", "clasp"])
def test_solvers_read_the_export(cli, program, projection):
    cli("export", 10, "-o", "a.cnf", "--projection", projection)
    log = solve(program, "a.cnf").replace("WARNING: for repeatability, setting FPU", "")
    assert not re.search("warn|error", log, re.IGNORECASE)
    assert valid(parse_text(cli("decode", "a.cnf", "result").out))


@pytest.mark.parametrize("conditions", [(), ("--structure", "symmetric", "--clauses", INPUTS / "corner-one.cnf")])
def test_sat4j_reads_an_export_with_no_projection(cli, conditions):
    cli("export", 6, "-o", "a.cnf", "--projection", "none", *conditions)
    solve("java", "-jar", need_program("sat4j"), "a.cnf")  # Debian installs the Java archive itself under that name.
    result = cli("decode", "a.cnf", "result")
    assert result.code == 0 and as_set(parse_text(result.out)) < as_set(brute_force(6))


def test_no_projection_only_drops_the_comments_after_the_header(cli):
    comments, header, rest = cli("export", 6).out.partition("\np cnf")
    kept = [line for line in rest.splitlines(keepends=True) if not line.startswith("c")]
    assert cli("export", 6, "--projection", "none").out == comments + header + "".join(kept)


@pytest.mark.parametrize(("size", "generation", "name"), [(14, 1, "a.cnf"), (10, 1, "a.icnf"), (11, 0, "a.cnf.gz")])
def test_cadical_through_a_pipe(cli, size, generation, name):
    cli("export", size, "--generation", generation, "-o", name)
    answer = run([need_program("cadical"), name]).stdout
    matrices = parse_text(command("decode", name, "-", input=answer).stdout)
    assert valid(matrices) and matrices.shape == (1, size, size)


@pytest.mark.parametrize("name", [pytest.param("a.cnf", marks=pytest.mark.slow), "a.opb"])
def test_clasp_finds_one_model_for_each_matrix(cli, name):
    cli("export", 10, "-o", name)
    assert re.search(r"Models +: 1440\n", solve("clasp", "-n0", "--quiet=0", name))
    assert as_set(phsat.decode_answer(name, "result")) == as_set(phsat.enumerate_matrices(10))


@pytest.mark.parametrize("solver", [("picosat", "--all"), ("cryptominisat5", "--maxsol", 100), ("clasp", "-n0")])
def test_many_models(cli, solver):
    cli("export", 6, "-o", "a.cnf")
    solve(*solver, "a.cnf")
    result = cli("decode", "a.cnf", "result")
    assert as_set(parse_text(result.out)) == SIX and "confirms that there are no more" in result.err


def test_repeated_matrices_are_written_once(cli):
    cli("export", 6, "-o", "a.cnf", "--cardinality", "pysat-cardnetwrk")
    solve("clasp", "-n50", "a.cnf")
    result = cli("decode", "a.cnf", "result")
    assert as_set(parse_text(result.out)) <= SIX and "from 50 models. The solver does not say" in result.err


@pytest.mark.parametrize(("symmetry", "count"), [("columns", 6), pytest.param("none", 216, marks=pytest.mark.slow)])
@pytest.mark.parametrize("cardinality", Cardinality)
def test_projected_counts(cli, cardinality, symmetry, count):
    counter = need_module("pyganak").Counter()
    lines = cli("export", 6, "--symmetry", symmetry, "--cardinality", cardinality).out.splitlines()
    counter.add_clauses([list(map(int, line.split()[:-1])) for line in lines if line[0] not in "cp"])
    counter.set_sampling_set(next(list(map(int, line.split()[3:-1])) for line in lines if line.startswith("c p show")))
    assert counter.count() == count


def test_the_cubes_of_icnf_cover_the_space(cli):
    lines = cli("export", 10, "--format", "icnf", "--cube-depth", 3).out.splitlines()
    cubes = [tuple(map(int, line.split()[1:-1])) for line in lines if line.startswith("a ")]
    assert len(set(cubes)) == len(cubes) == 8 and {tuple(map(abs, cube)) for cube in cubes} == {(78, 89, 100)}


ORTOOLS_ALONE = """
import sys
from google.protobuf import text_format
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model
data, model, solver = open(sys.argv[1], "rb").read(), cp_model.CpModel(), cp_model.CpSolver()
if sys.argv[1].endswith(".pb"):
    data = text_format.MessageToBytes(cp_model_pb2.CpModelProto.FromString(data))
assert model.proto.parse_text_format(data.decode())
solver.solve(model)
assert "phsat" not in sys.modules
print(solver.response_proto)
"""


@pytest.mark.parametrize("name", ["a.pb", "a.pbtxt"])
def test_ortools_alone_solves_the_export(cli, here, name):
    cli("export", 10, "-o", name)
    (here / "result").write_text(run([sys.executable, "-c", ORTOOLS_ALONE, name]).stdout)
    assert valid(parse_text(cli("decode", name, "result").out))


def test_one_sided_matrices_are_labelled(cli):
    cli("export", 6, "-o", "a.cnf", "--constraints", "rows")
    solve("cadical", "a.cnf")
    result = cli("decode", "a.cnf", "result", "--format", "jsonl", "--quiet")
    assert json.loads(result.out)["constraints"] == "rows" and "row constraints alone" in result.err


@pytest.mark.parametrize(
    ("answer", "code", "cause"),
    [
        ("s UNSATISFIABLE\n", 2, "is unsatisfiable, but it has a model"),
        ("UNSAT\n", 2, "is unsatisfiable, but it has a model"),
        ("s SOLUTIONS 0\n", 2, "is unsatisfiable, but it has a model"),
        ("c UNKNOWN\n", 2, "gave up"),
        ("s INDETERMINATE\n", 2, "gave up"),
        ("INDET\n", 2, "gave up"),
        ("", 2, "empty or cut off"),
        ("s SATISFIABLE\nv -1 2 3", 2, "cut off"),
        ("s SATISFIABLE\nv 1 2 3 4 0\n", 2, "another instance"),
        ("s SATISFIABLE\nv -1 2 3 4 9999 0\n", 2, "another one"),
        ("c found 'p cnf 7 9' header\ns UNSATISFIABLE\n", 2, "another instance"),
        ("v -1 2 3 4 0\ns SATISFIABLE\nc Models : 2\n", 2, "--quiet=0"),
        ("v 4 2\nv 3 0\ns SATISFIABLE\n", 0, "1 matrix"),
        ("v -1 +2 +3 +4 0\n", 0, "1 matrix"),
        ("v -1 +2 +3 +4 0\nc nof models: 2\n", 2, "reports 2 models"),
        ("c nof models: 0\n", 2, "is unsatisfiable, but it has a model"),
        ("SAT\n-1 2 3 4 0\nSAT\n", 2, "cut off"),
        ("SAT\n-1 2 3\nUNSAT\n", 2, "does not end in 0"),
        ("SAT\n-1 2 3 4 0\nINDET\n", 2, "gave up"),
    ],
)
def test_exit_codes(cli, here, answer, code, cause):
    cli("export", 2, "-o", "a.cnf")
    (here / "result").write_text(answer)
    result = cli("decode", "a.cnf", "result")
    assert result.code == code and cause in result.err


def test_a_newer_instance_is_refused(cli, here):
    (here / "a.cnf").write_text(cli("export", 2).out.replace("version=1", "version=5"))
    assert "format version 5, and this phsat reads up to 4" in cli("decode", "a.cnf", STORED / "m6-v1.clasp").err


def test_an_instance_of_format_1_decodes():
    assert as_set(phsat.decode_answer(STORED / "m6-v1.cnf.gz", STORED / "m6-v1.clasp")) == SIX


def damaged(data, whole, within):
    at = data.draw(st.integers(0, min(len(whole), within) - 1))
    return data.draw(st.just(whole[:at]) | st.binary(max_size=3).map(lambda b: whole[:at] + b + whole[at + 1 :]))


@settings(max_examples=200)
@given(st.booleans(), st.data())
def test_damage_gives_the_right_result_or_a_clear_error(tmp_path, in_instance, data):
    instance, answer = (ENCODINGS / "m6.cnf").read_bytes(), (STORED / "m6-v1.clasp").read_bytes()
    (tmp_path / "i").write_bytes(damaged(data, instance, 600) if in_instance else instance)
    (tmp_path / "r").write_bytes(answer if in_instance else damaged(data, answer, len(answer)))
    try:
        found = as_set(phsat.decode_answer(tmp_path / "i", tmp_path / "r"))
    except phsat.InputError:
        return
    assert found == SIX


@pytest.mark.parametrize("name", ["m2.cnf", "m2.icnf", "m2.opb", "m2.pbtxt", "m6.cnf", "m6.opb"])
def test_the_reference_instances_are_current(here, name):
    phsat.export_instance(int(name[1]), name)
    assert (here / name).read_bytes() == (ENCODINGS / name).read_bytes()


def test_the_specified_sizes_are_current(cli):
    rows = re.findall(r"^\| (\d+) \|(.*)\|$", (ENCODINGS / "cells.md").read_text("utf-8"), re.MULTILINE)
    assert len(rows) >= 6
    for size, figures in rows[:6]:
        exports = [("--format", "opb"), ("--cardinality", "totalizer"), ("--cardinality", "counter")]
        headers = (re.search(r"(?:p cnf|#variable=) (\d+)\D+(\d+)", cli("export", size, *e).out) for e in exports)
        assert re.findall(r"\d+", figures.replace(",", "")) == [n for header in headers for n in header.groups()]


@pytest.mark.parametrize("size", [6, pytest.param(10, marks=pytest.mark.slow)])
def test_the_checker_accepts_the_proof_and_needs_every_blocking_clause(cli, here, size):
    matrices = parse_text(cli("enumerate", size, "--proof", "p").out)
    formula, proof = (here / "p.cnf").read_text(), (here / "p.drat").read_text()
    lines = formula.splitlines()
    blocking = [" ".join(str(-1 - cell) for cell in matrix.ravel().nonzero()[0]) + " 0" for matrix in matrices]
    assert lines[-len(matrices) :] == blocking
    assert lines[size + 3 : -len(matrices)] == cli("export", size).out.splitlines()[size + 3 :]
    clauses = CNF(from_string=formula).clauses
    checker.check_proof(clauses, proof.encode().splitlines())
    with pytest.raises(checker.Rejected):
        checker.check_proof(clauses[:-1], proof.encode().splitlines())


def test_the_opb_header_is_complete(cli):
    header, *lines = cli("export", 10, "--format", "opb").out.splitlines()
    rules = [line for line in lines if line[0] != "*"]
    largest = max(
        sum(abs(int(word)) for word in rule.split() if word[-1].isdigit() and word[0] != "x") for rule in rules
    )
    assert header.endswith(f"#equal= {sum(' = ' in rule for rule in rules)} intsize= {largest.bit_length()}")


def test_an_opb_export_with_the_short_header_decodes():
    stored = Path(__file__).parents[1] / "stored"
    matrices = list(phsat.decode_answer(stored / "m6-v1.opb.gz", stored / "m6-v1.opb.clasp"))
    assert len(as_set(matrices)) == 6 and valid(matrices)


@pytest.mark.parametrize(
    ("instance", "answer", "count", "word"),
    [
        ("instance.cnf", "dumpresult.out", 6, "confirms"),
        ("instance.cnf", "plus-literals.out", 2, "does not say"),
        ("instance.cnf.xz", "cadical.out", 1, "does not say"),
    ],
)
def test_the_sample_answers(cli, instance, answer, count, word):
    inputs = Path(__file__).parents[1] / "inputs"
    result = cli("decode", inputs / instance, inputs / answer)
    matrices = parse_text(result.out)
    assert valid(matrices) and len(as_set(matrices)) == count and f"{word} that there are no more" in result.err


def test_a_compressed_instance_and_answer(cli, here):
    cli("export", 6, "-o", "a.opb.bz2")
    (here / "a.opb").write_bytes(bz2.decompress((here / "a.opb.bz2").read_bytes()))
    (here / "answer").write_bytes(lzma.compress(solve("clasp", "-n0", "--quiet=0", "a.opb").encode()))
    assert as_set(phsat.decode_answer("a.opb.bz2", "answer")) == SIX


@pytest.mark.parametrize("name", ["a.lp", "a.smt2", "a.MPS.gz"])
def test_a_suffix_of_another_format_needs_the_format(cli, here, name):
    result = cli("export", 2, "-o", name)
    assert result.code == 2 and "--format" in result.err and not (here / name).exists()
    assert cli("export", 2, "-o", name, "--format", "dimacs").code == 0


@pytest.mark.parametrize(
    "options", [{"symmetry": "none"}, {"structure": "symmetric"}, {"structure": "circulant"}, {"clauses": [[1]]}]
)
def test_minicard_takes_the_native_formula(options):
    encoding = phsat.encode_problem(6, cardinality="native", **options)
    formula = encoding.to_cnf()
    assert formula.atmosts and formula.nv < phsat.encode_problem(6, **options).to_cnf().nv
    found = []
    with Solver(name="minicard", bootstrap_with=formula) as solver:
        while solver.solve():
            found.append(encoding.decode(solver.get_model()))
            solver.add_clause((-encoding.cells[found[-1] == 1]).tolist())
    options.pop("symmetry", None)
    assert as_set(found) == as_set(phsat.enumerate_matrices(6, up_to="none", **options))
