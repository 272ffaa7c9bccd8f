"""Files as MiniZinc, statistics programs, SciPy and design theorists write them."""

from pathlib import Path

import numpy as np
import pytest
from oracles import brute_force
from processes import PHSAT, need_module, needs_sh, run

import phsat

INPUTS = Path(__file__).parents[1] / "inputs"


@pytest.mark.parametrize(
    ("name", "verdict", "count", "notice"),
    [
        ("minizinc-rows.txt", "a pseudo-Hadamard matrix of size 10", 3, ""),
        ("minizinc-array.txt", "a Hadamard matrix of order 12", 2, ""),
        ("levels-1-2.csv", "a Hadamard matrix of order 12", 1, "the levels 1 and 2"),
        ("run-order.csv", "a Hadamard matrix of order 12", 1, "StdOrder, RunOrder"),
        ("stack.mat", "a pseudo-Hadamard matrix of size 6", 6, "the first axis"),
    ],
)
def test_valid_matrices(cli, name, verdict, count, notice):
    result = cli("verify", INPUTS / name)
    assert result.code == 0 and result.out.count(verdict) == count and notice in result.err


def test_a_worksheet_is_read_as_it_stands(here):
    table = np.loadtxt(INPUTS / "run-order.csv", int, delimiter=",", skiprows=1)
    assert np.array_equal(next(phsat.read_matrices(INPUTS / "run-order.csv"))[:, 1:], table[:, 2:])
    header = "Std;Run;PtType;Blocks;" + ";".join("ABCDEFGHJKL")
    rows = np.c_[table[:, :2], np.ones((12, 2), int), (table[:, 2:] + 3) // 2]
    np.savetxt("a.csv", rows, "%d", ";", header=header, comments="")
    assert np.array_equal(next(phsat.read_matrices("a.csv"))[:, 1:], table[:, 2:])


@pytest.mark.parametrize("name", ["levels-1-2.csv", "run-order.csv"])
def test_a_damaged_worksheet_gets_no_verdict(cli, here, name):
    lines = (INPUTS / name).read_text().splitlines(keepends=True)
    for damaged in (lines[:-1], [*lines, lines[-1]], [*lines[:-1], lines[-1][:-2] + "3\n"]):
        (here / "a.csv").write_text("".join(damaged))
        result = cli("verify", "a.csv")
        assert (result.code, result.out) == (2, "")


def test_ten_dashes_among_signs_are_a_row(here):
    matrix = np.ones((10, 10), int)
    matrix[[0, 9]] = -1
    phsat.write_matrices([matrix, matrix], "a.txt")
    assert np.array_equal(list(phsat.read_matrices("a.txt")), [matrix, matrix])


def test_matlabs_own_axis_holds_where_both_give_valid_matrices(here):
    cube = np.array([[[1, 1], [1, -1]], [[-1, 1], [1, 1]]])
    assert all(map(phsat.verify_matrix, [*cube, *np.moveaxis(cube, 2, 0)]))
    need_module("scipy.io").savemat("a.mat", {"a": cube})
    assert np.array_equal(list(phsat.read_matrices("a.mat")), np.moveaxis(cube, 2, 0))


@pytest.mark.parametrize("job", [("classify",), ("convert", "--to", "hadamard"), ("derive",)])
def test_an_incidence_matrix_is_taken_with_0_and_1_exchanged(cli, here, job):
    result = cli(job[0], INPUTS / "fano-plane.txt", *job[1:])
    assert result.code == 0 and result.out and result.err.count("0 and 1 were exchanged") == 1
    assert cli("verify", INPUTS / "fano-plane.txt").code == 1
    assert np.array_equal(phsat.convert_matrix(1 - brute_force(6)[0], "pseudo"), brute_force(6)[0])


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [("verify - <&-", 2, "it is closed"), ("count 6 >&-", 2, "Bad file descriptor"), ("count 6 2>&-", 0, "")],
)
@needs_sh
def test_closed_streams(line, code, cause):
    result = run(["sh", "-c", f'"$@" {line}', "sh", *PHSAT])
    assert result.returncode == code and cause in result.stderr and "unforeseen" not in result.stderr


@pytest.mark.parametrize(
    "job",
    [
        ("derive", INPUTS / "fano-plane.txt", "--limit"),
        ("enumerate", 6, "--limit"),
        ("count", 6, "--limit"),
        ("conjecture", 6, "--limit"),
        ("sample", 6, "--seed"),
        ("show", INPUTS / "fano-plane.txt", "--index"),
        ("enumerate", 6, "--jobs"),
        ("enumerate", 6, "--timeout"),
    ],
)
def test_huge_numbers(cli, job):
    result = cli(*job, 10**23)
    assert result.code == 0 or "holds only" in result.err
