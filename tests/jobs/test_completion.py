import re

import numpy as np
import pytest
from constructions import goethals_seidel, paley, pseudo, scrambled, sylvester
from oracles import COUNTS, HADAMARD_MATRICES, as_set, brute_force, parse_text, valid
from processes import need_program, run

import phsat
from phsat.matrices.partial import Partial


def agreeing(partial):
    return [matrix for matrix in brute_force(6) if ((matrix == partial) | np.isnan(partial)).all()]


def write(path, partial):
    path.write_text("\n".join("".join("?" if np.isnan(x) else str(int(x)) for x in row) for row in partial))


@pytest.mark.parametrize("backend", ["sat", "cadical", "cpsat"])
def test_completions_agree_with_brute_force(backend):
    rng, impossible = np.random.default_rng(6), 0
    for _ in range(30):
        partial = np.where(rng.random((6, 6)) < rng.random(), np.nan, rng.choice(brute_force(6)))
        if rng.random() < 0.5:
            partial[tuple(rng.integers(6, size=2))] = rng.integers(2)
        assert as_set(phsat.complete_matrix(partial, backend=backend)) == as_set(agreeing(partial))
        cells = phsat.conflicting_cells(partial)
        assert bool(cells) == (not agreeing(partial))
        if cells:
            impossible += 1
            core = np.full((6, 6), np.nan)
            core[tuple(zip(*cells, strict=True))] = [partial[cell] for cell in cells]
            assert not agreeing(core) and len(cells) <= 6
    assert impossible


@pytest.mark.parametrize("backend", ["sat", "cpsat"])
def test_size_22_with_two_fifths_erased(cli, here, backend):
    partial = pseudo(paley(24)).astype(float)
    partial.flat[np.random.default_rng(0).permutation(484)[:194]] = np.nan
    write(here / "p.txt", partial)
    result = cli("complete", "p.txt", "--backend", backend)
    matrices = parse_text(result.out)
    assert result.code == 0 and valid(matrices) and ((matrices == partial) | np.isnan(partial)).all()


def test_counting_and_limits(cli, here):
    write(here / "p.txt", np.full((6, 6), np.nan))
    assert cli("complete", "p.txt", "--count").out == "216\n"
    assert cli("complete", "p.txt", "--count", "--limit", 5).out == "at least 5\n"
    assert len(parse_text(cli("complete", "p.txt", "--limit", 5).out)) == 5


def test_a_conflict_is_named_and_the_output_is_left_alone(cli, here):
    partial = np.full((6, 6), np.nan)
    partial[0, :3] = partial[5, 5] = 0
    write(here / "p.txt", partial)
    (here / "out.txt").write_text("mine")
    result = cli("complete", "p.txt", "-o", "out.txt", "--force")
    named = re.findall(r"\((\d), (\d)\) = 0", result.err)
    assert result.code == 1 and len(named) == 3 and {row for row, _ in named} == {"1"}
    assert (here / "out.txt").read_text() == "mine"


def random_matrix(size, rng):
    n = size + -size % 4
    parent = scrambled(sylvester(16) if n == 16 else paley(n), rng)
    return phsat.convert_matrix(parent, {0: "hadamard", 2: "pseudo", 3: "hadamard01"}[size % 4])


@pytest.mark.parametrize("up_to", ["none", "rows", "isomorphism", "hadamard"])
@pytest.mark.parametrize("size", [6, 7, 8, 10, 11, 12, 14])
def test_both_paths_agree(size, up_to, monkeypatch):
    rng, outcomes = np.random.default_rng(size), set()
    for turn in range(6):
        partial = random_matrix(size, rng).astype(float)
        few = size % 4 == 0 or up_to == "none" or turn % 2
        lines = rng.permutation(size)
        partial[lines[: rng.integers(1, 4 if few else 6 + size // 7)]] = np.nan
        if turn == 4:
            partial[lines[-1], :2] = partial[lines[-1], 1::-1] if size % 4 else -partial[lines[-1], :2]
            partial[lines[-2]] = partial[lines[-1]]
        partial = partial.T if turn % 2 else partial
        backend = ("sat", "backtrack", "cpsat")[turn % 3]
        by_cube = list(phsat.complete_matrix(partial, up_to=up_to, backend=backend))
        assert phsat.count_completions(partial, up_to=up_to, backend=backend) == len(by_cube)
        assert all(((each == partial) | np.isnan(partial)).all() and phsat.verify_matrix(each) for each in by_cube)
        with monkeypatch.context() as patch:
            patch.setattr(Partial, "complete_rows_or_columns", None)
            by_cells = list(phsat.complete_matrix(partial, up_to=up_to))
        if up_to in ("none", "rows"):
            assert as_set(by_cube) == as_set(by_cells)
        else:
            numbers = [each.number for each in phsat.classify_matrices(by_cube + by_cells, up_to=up_to)]
            assert numbers[: len(by_cube)] == sorted(numbers[len(by_cube) :]) == list(range(1, len(by_cube) + 1))
        outcomes.add(bool(by_cube))
    assert outcomes == {True, False}


@pytest.mark.parametrize("backend", ["sat", "backtrack"])
def test_few_rows_are_counted_by_symmetry(backend):
    """Each first row starts equally many Hadamard matrices."""
    assert phsat.count_completions([[1] * 16], backend=backend) * 2**16 == HADAMARD_MATRICES[16]
    assert phsat.count_completions(np.full((14, 14), np.nan), backend=backend) == COUNTS[14][3]


def test_half_of_a_matrix_is_a_block_with_nothing_below(cli, here):
    write(here / "p.txt", next(phsat.enumerate_matrices(14, up_to="hadamard"))[:7])
    sets = int(cli("complete", "p.txt", "--count", "--up-to", "rows").out)
    result = cli("complete", "p.txt", "--count")
    assert int(result.out) == 5040 * sets > 0 and "taken to be open" in result.err
    assert cli("verify", "p.txt").code == 2


@pytest.mark.parametrize("name", ["out.txt", "out.npy", "out.g", "out.hex"])
def test_rows_of_order_28_in_signs(cli, here, name):
    rows = scrambled(goethals_seidel(28, 2), np.random.default_rng(0))[:11]
    np.savetxt("p.csv", rows, "%d", ",")
    assert cli("complete", "p.csv", "--limit", 3, "-o", name).code == 0
    found = list(phsat.read_matrices(name))
    assert len(as_set(found)) == 3 and all((h @ h.T == 28 * np.eye(28)).all() and (h[:11] == rows).all() for h in found)


def test_the_last_rows_of_size_62():
    matrix = next(phsat.enumerate_matrices(62))
    assert as_set(phsat.complete_matrix(matrix[:-3], backend="backtrack")) >= as_set([matrix])


def test_rows_that_fit_together_but_do_not_extend(cli, here):
    """Four rows of order 12 with a constant product."""
    rows = np.kron(sylvester(4), [[1, 1, 1]])
    np.savetxt("p.txt", rows, "%d")
    result = cli("complete", "p.txt", "--count")
    assert (result.code, result.out) == (1, "0\n") and "The 4 given rows have the right scalar products" in result.err
    assert len(phsat.conflicting_cells(rows)) == 48 and not phsat.conflicting_cells(rows[:3])


def test_a_large_conflict_is_drawn(cli, here):
    write(here / "p.txt", pseudo(paley(24))[[0, 0]])
    lines = cli("complete", "p.txt").err.splitlines()
    assert sum(line.startswith("  row  ") for line in lines) == 2 and max(map(len, lines)) < 120


def test_a_first_row_with_an_empty_cell_is_named(cli, here):
    (here / "rows.csv").write_text(",0,0,1,1,0\n0,1,0,1,0,1\n")
    result = cli("complete", "rows.csv")
    assert result.code == 2 and "line 1: entry 1 is empty" in result.err


def test_scattered_cells_need_a_solver():
    with pytest.raises(phsat.InputError, match="use a solver"):
        list(phsat.complete_matrix([[None, 1], [None, None]], backend="backtrack"))


@pytest.mark.parametrize("size", [6, 8])
def test_an_export_with_given_cells(cli, here, size):
    partial = random_matrix(size, np.random.default_rng(1)).astype(float)
    partial[-2:], partial[0, 0] = np.nan, np.nan
    np.save("p.npy", partial)
    assert (
        cli("export", "--given", "p.npy", "-o", "p.cnf").code == 0 and cli("export", 10, "--given", "p.npy").code == 2
    )
    (here / "p.out").write_text(run([need_program("clasp"), "-n0", "p.cnf"]).stdout)
    assert as_set(phsat.decode_answer("p.cnf", "p.out")) == as_set(phsat.complete_matrix(partial)) != set()
