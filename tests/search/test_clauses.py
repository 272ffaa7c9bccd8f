"""A user's own clauses, against a filter over all matrices."""

import gzip
import re
from functools import cache
from itertools import combinations, permutations, product
from pathlib import Path

import numpy as np
import pytest
from constructions import paley, pseudo, scrambled
from oracles import as_set, brute_force, parse_text, satisfying, valid
from ortools.sat.python import cp_model
from processes import need_program, run
from pysat.card import CardEnc
from pysat.formula import CNF, CNFPlus
from pysat.solvers import Solver

import phsat
from phsat.backends.registry import PYSAT_SOLVERS
from phsat.constraints.constraints import Constraints
from phsat.search.clauses import arrangements, race
from phsat.search.direct import cells

STORED = Path(__file__).parents[1] / "stored"
METHODS = ["direct", "cubes", "auto"]


def random_clauses(chance, matrix, units, others, own=()):
    """Clauses that `matrix` satisfies. The unit clauses come first."""
    true = (np.arange(1, matrix.size + 1) * (2 * matrix.ravel() - 1)).tolist()
    clauses = [[each] for each in chance.choice(true, units, replace=False).tolist()]
    true += list(own) * (matrix.size // 8)
    for _ in range(others):
        clauses.append((chance.choice(true, 3) * [1, *chance.choice([-1, 1], 2)]).tolist())
    return clauses


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("backend", [*PYSAT_SOLVERS, "cpsat", "exec:cadical"])
def test_size_6_against_a_filter(backend, method):
    chance = np.random.default_rng(len(backend))
    units = 7 if backend.startswith("exec") and need_program("cadical") else 1
    for own in ((), (37, -40, 999)):
        clauses = random_clauses(chance, chance.choice(brute_force(6)), units, 12, own)
        found = phsat.enumerate_matrices(6, clauses=clauses, backend=backend, method=method)
        assert as_set(found) == as_set(satisfying(brute_force(6), clauses)) != set() and found.complete


@cache
def size_10_case(own):
    """Every matrix is one of the paper's 1440 with its columns in another order."""
    chance = np.random.default_rng(len(own))
    sorted_columns = np.array(list(phsat.enumerate_matrices(10, backend="backtrack", method="direct")), np.int8)
    clauses = random_clauses(chance, sorted_columns[7][:, [3, 1, 4, 0, 2, 9, 6, 5, 8, 7]], 24, 30, own)
    rows, columns = np.divmod(np.abs(clauses[:24]).ravel() - 1, 10)
    values = np.array(clauses[:24]).ravel() > 0
    near = []
    for left in permutations(range(5)):
        orders = np.array([left + right for right in permutations(range(5, 10))])
        which, order = np.nonzero((sorted_columns[:, rows, orders[:, columns]] == values).all(axis=2))
        near += [sorted_columns[i][:, orders[j]] for i, j in zip(which, order, strict=True)]
    return clauses, as_set(satisfying(near, clauses))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "backend",
    ["sat", "cadical", "cpsat"]
    + [pytest.param(name, marks=pytest.mark.slow) for name in [*list(PYSAT_SOLVERS)[3:], "exec:cadical"]],
)
def test_size_10_against_a_filter(backend, method):
    for own in ((), (101, -102, 500)):
        clauses, wanted = size_10_case(own)
        assert as_set(phsat.enumerate_matrices(10, clauses=clauses, backend=backend, method=method)) == wanted != set()


def zero_corner(size, height, width):
    return [[-(row * size + column + 1)] for row in range(height) for column in range(width)]


def has_zero_block(matrix, height, width):
    corner = matrix[: len(matrix) // 2, : len(matrix) // 2]
    return any(
        (corner[list(rows)].sum(axis=0) == 0).sum() >= width for rows in combinations(range(len(corner)), height)
    )


@pytest.mark.parametrize(
    ("size", "height", "width", "method"),
    [
        (14, 2, 3, "auto"),
        (14, 2, 3, "cubes"),
        (14, 3, 2, "direct"),
        (14, 3, 3, "cubes"),
        pytest.param(18, 3, 3, "auto", marks=pytest.mark.slow),
    ],
)
def test_a_block_of_zeros_against_a_test_of_each_class(size, height, width, method):
    holding = [
        each for each in phsat.enumerate_matrices(size, up_to="isomorphism") if has_zero_block(each, height, width)
    ]
    options = {"clauses": zero_corner(size, height, width), "method": method}
    found = list(phsat.enumerate_matrices(size, up_to="isomorphism", **options))
    numbers = [each.number for each in phsat.classify_matrices(holding + found)]
    assert sorted(numbers[len(holding) :]) == numbers[: len(holding)]
    assert not any(each[:height, :width].any() for each in found)
    if size == 14:
        parents = {each.number for each in phsat.classify_matrices(holding, up_to="hadamard")}
        assert phsat.count_matrices(size, up_to="hadamard", **options) == len(parents)


@pytest.mark.parametrize("method", METHODS)
def test_generation_0_and_a_structure(method):
    clauses = [[1, 2], [-8, 15]]
    wanted = [each for each in satisfying(brute_force(6), clauses) if (each == each.T).all()]
    found = phsat.enumerate_matrices(6, clauses=clauses, structure="symmetric", method=method)
    assert as_set(found) == as_set(wanted) != set()
    assert phsat.count_matrices(3, generation=0, clauses=[[-1]], method=method) == 2


@pytest.mark.parametrize(
    ("size", "up_to"), [*product((4, 7), ("none", "rows", "isomorphism", "hadamard")), (8, "hadamard")]
)
def test_each_encoding_alone_completes_alike(monkeypatch, size, up_to):
    chance = np.random.default_rng(size)
    whole = scrambled(paley(size + size % 2), chance)
    partial = (whole if size != 7 else phsat.convert_matrix(whole, "hadamard01")).astype(float)
    partial[chance.random(partial.shape) < 0.3] = np.nan
    partial[-2:] = np.nan
    found = []
    for encoding in (cells, arrangements):
        monkeypatch.setattr(race, "matrices", encoding.matrices)
        found.append(list(phsat.complete_matrix(partial, up_to=up_to)))
    assert len(found[0]) == len(found[1]) > 0
    assert up_to in ("isomorphism", "hadamard") or as_set(found[0]) == as_set(found[1])


def test_a_tenth_of_size_22(cli, here):
    matrix = pseudo(scrambled(paley(24), np.random.default_rng(1)))
    partial = np.where(np.random.default_rng(2).random(matrix.shape) < 0.1, matrix, np.nan)
    np.save("p.npy", partial)
    CNF(from_clauses=[[1, 2, 3]]).to_file("c.cnf")
    result = cli("complete", "p.npy", "--clauses", "c.cnf", "--limit", 100)
    found = parse_text(result.out)
    assert len(as_set(found)) == 100 and valid(found) and ((found == partial) | np.isnan(partial)).all()
    assert found[:, 0, :3].any(axis=1).all() and "Stopped at the limit" in result.err


def test_running_out_of_time_is_not_the_end():
    with pytest.raises(phsat.IncompleteError, match="timeout"):
        phsat.count_matrices(26, clauses=[[1]], timeout=0.6)


def test_classes_of_one_kind_are_not_the_end(tune):
    tune(largest_unstructured=4)
    search = phsat.enumerate_matrices(6, clauses=[[1]], method="cubes")
    with pytest.raises(phsat.IncompleteError, match="narrowed"):
        list(search)
    assert (search.count, search.reason) == (72, "narrowed")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("clauses", [[[1]], [[1, 37], [1, -37]]])
def test_a_matrix_that_breaks_the_clauses_is_never_given(monkeypatch, clauses, method):
    monkeypatch.setattr(Constraints, "added_to", lambda self, formula, *_: formula)
    with pytest.raises(phsat.MismatchError, match="clauses"):
        list(phsat.enumerate_matrices(6, clauses=clauses, method=method))


def test_pysats_objects_and_bounds(here):
    diagonal = [1, 8, 15, 22, 29, 36]
    traces = np.trace(brute_force(6), axis1=1, axis2=2)
    native = CNFPlus()
    native.append([diagonal, 2], is_atmost=True)
    (here / "c.cnf").write_text("p cnf+ 36 1\n1 8 15 22 29 36 >= 4\n")
    assert phsat.count_matrices(6, clauses=CardEnc.atmost(diagonal, 2, top_id=36)) == (traces <= 2).sum()
    assert phsat.count_matrices(6, clauses=native) == (traces <= 2).sum()
    assert phsat.count_matrices(6, clauses="c.cnf") == (traces >= 4).sum()
    assert phsat.count_matrices(6, clauses=np.array([[1, 1], [2, -2]])) == 72


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (b"p cnf 0 0\n", 216),
        (b"p cnf 36 1\n0\n", 0),
        (b"c mine\r\np cnf 40 2\r\n1\r\nc more\r\n 2 0 -2 0\r\n%\r\n0\r\n", 72),
        (b"\xef\xbb\xbf+1\t0 c the corner", 72),
        (gzip.compress(b"1 0\n", mtime=0), 72),
    ],
)
def test_files_as_people_write_them(cli, here, content, count):
    (here / "c").write_bytes(content)
    assert cli("count", 6, "--clauses", "c").out == f"{count}\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1 0\n2 3", "line 2: the last clause does not end in 0"),
        ("1 0\n2.0 0\n", "line 2: '2.0' is not a literal"),
        ("1 0\n2 x 0\n", "line 2: 'x' is not a literal"),
        ("c\np cnf 36 2\n1 0\n", "line 2: the header says 2 clauses, but the file has 1"),
        ("p cnf 5 1\n6 0\n", "line 2: variable 6 is past the 5"),
        ("p wcnf 5 1\n", "line 1"),
        ("1 0\np cnf 5 1\n", "line 2: a header comes once"),
        ("1 0\n%\n2 0\n", "line 3"),
        ("9999999999 0\n", "past the limit"),
        ("s SATISFIABLE\nv 1 0\n", "line 1: this is a solver's answer"),
        ("SAT\n1 -2 0\n", "line 1: this is a solver's answer"),
    ],
)
def test_a_bad_file_is_named_with_its_line(cli, here, content, cause):
    (here / "c").write_text(content)
    result = cli("count", 6, "--clauses", "c")
    assert (result.code, result.out) == (2, "") and cause in result.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"clauses": [[1], [2, 0]]}, "clause 2 holds 0"),
        ({"clauses": [[1.0]]}, "clause 1 holds 1.0"),
        ({"clauses": [[True]]}, "clause 1 holds True"),
        ({"clauses": [1, 2]}, "clause 1 is 1, not a list"),
        ({"clauses": 5}, "takes a file"),
        ({"clauses": [[1]], "up_to": "columns"}, "permuting columns destroys clauses"),
        ({"clauses": [[1]], "backend": "backtrack"}, "use a solver"),
    ],
)
def test_bad_keywords(options, cause):
    with pytest.raises(phsat.InputError, match=cause):
        phsat.count_matrices(6, **options)


def test_the_limit_on_literals(monkeypatch):
    monkeypatch.setattr("phsat.constraints.clauses.MOST_LITERALS", 10)
    with pytest.raises(phsat.InputError, match="which is the limit"):
        phsat.count_matrices(6, clauses=[[1, 2]] * 9)


EITHER = [[1, 50], [2, -50], [-8, 77, 78]]


@pytest.mark.parametrize(
    ("name", "solver"),
    [("a.cnf", "clasp -n0"), ("a.opb", "clasp -n0 --quiet=0"), ("a.cnf", "cadical"), ("a.icnf", "cadical")],
)
def test_an_export_round_trips(cli, here, name, solver):
    CNF(from_clauses=EITHER).to_file("c.cnf")
    assert cli("export", 6, "--clauses", "c.cnf", "-o", name).code == 0
    program, *options = solver.split()
    (here / "answer").write_text(run([need_program(program), *options, name]).stdout)
    found, wanted = as_set(phsat.decode_answer(name, "answer")), as_set(satisfying(brute_force(6), EITHER))
    assert found == wanted if program == "clasp" else len(found & wanted) == 1
    assert re.search(r"your variables 77 to 78 are \d+ to \d+", (here / name).read_text())


@pytest.mark.parametrize("name", ["a.cnf", "a.opb", "a.pb", "a.pbtxt"])
def test_decode_holds_a_model_to_the_clauses(cli, here, name):
    chance = np.random.default_rng(0)
    many = np.c_[np.full(20_000, 37), chance.integers(38, 999, (20_000, 2))].tolist()  # Longer than a header is.
    phsat.export_instance(6, name, clauses=[*many, [1]])
    for corner, code in ((1, 0), (0, 2)):
        matrix = next(each for each in brute_force(6) if each[0, 0] == corner)
        (here / "answer").write_text(f"s SATISFIABLE\nv {' '.join(map(str, np.flatnonzero(matrix) + 1))} 0\n")
        result = cli("decode", name, "answer")
        assert result.code == code and (corner or "breaks one of the clauses" in result.err)


def test_an_instance_of_format_3_decodes():
    found = phsat.decode_answer(STORED / "m6-clauses-v3.opb.gz", STORED / "m6-clauses-v3.clasp.gz")
    assert as_set(found) == as_set(satisfying(brute_force(6), EITHER))


def test_a_blocking_loop_of_ones_own():
    encoding, found = phsat.encode_problem(6, clauses=EITHER), []
    with Solver(bootstrap_with=encoding.to_cnf()) as solver:
        while solver.solve():
            found.append(matrix := encoding.decode(solver.get_model()))
            solver.add_clause((-encoding.cells[matrix == 1]).tolist())
    assert as_set(found) == as_set(satisfying(brute_force(6), EITHER))
    for wrong in (None, [], range(1, 37), [1.5]):
        with pytest.raises(phsat.InputError):
            encoding.decode(wrong)


def test_an_objective_of_ones_own():
    model, entries = phsat.encode_problem(6, symmetry="none").to_cpsat()
    model.maximize(entries.trace() - entries[0, 0] * 5)
    solver = cp_model.CpSolver()
    solver.parameters.catch_sigint_signal = False
    assert solver.solve(model) == cp_model.OPTIMAL
    assert solver.objective_value == max(each.trace() - 5 * each[0, 0] for each in brute_force(6))


def test_the_formula_in_memory_is_the_export(cli):
    exported = CNF(from_string=cli("export", 6, "--structure", "circulant").out)
    in_memory = phsat.encode_problem(6, structure="circulant").to_cnf()
    assert (in_memory.clauses, in_memory.nv) == (exported.clauses, exported.nv)
