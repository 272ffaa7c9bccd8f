import gzip
import json
import os

import numpy as np
import pytest
from constructions import paley, pseudo, sylvester
from oracles import valid
from processes import capped, need_program, needs_devices, run
from processes import phsat as command

import phsat
from phsat.core.choices import MatrixFormat

SUFFIXES = [".txt", ".hex", ".jsonl", ".npy", ".csv", ".mac", ".g"]


@pytest.mark.parametrize(
    ("format", "wanted"),
    [
        ("text", "01\n11\n"),
        ("hex", "1 3\n"),
        ("jsonl", '{"matrix": [[0, 1], [1, 1]]}\n'),
        ("csv", "0,1\n1,1\n"),
        ("maxima", "matrices: [\nmatrix([0,1],[1,1])\n]$\n"),
        ("gap", "matrices := [\n[[0,1],[1,1]]\n];;\n"),
    ],
)
def test_the_layouts(cli, format, wanted):
    assert cli("enumerate", 2, "--format", format).out == wanted


def test_hex_is_padded_on_the_left(cli):
    lines = cli("enumerate", 14, "--limit", 3, "--format", "hex").out.splitlines()
    rows = [["".join(map(str, row)) for row in matrix] for matrix in phsat.enumerate_matrices(14, limit=3)]
    assert lines == [" ".join(f"{int(row, 2):04X}" for row in matrix) for matrix in rows]


@pytest.mark.parametrize("packed", ["", ".gz"])
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(("size", "generation", "limit"), [(2, 1, 1), (3, 0, 1), (14, 1, 100), (9, 2, 5), (8, 3, 39)])
def test_listings_read_back_equal(cli, here, size, generation, limit, suffix, packed, monkeypatch):
    monkeypatch.setattr("phsat.matrices.packed.BATCH_CELLS", 0)  # Several batches, however few the matrices.
    name = f"a{suffix}{packed}"
    assert cli("enumerate", size, "--generation", generation, "--limit", limit, "-o", name).code == 0
    wanted = list(phsat.enumerate_matrices(size, generation=generation, limit=limit))
    assert np.array_equal(list(phsat.read_matrices(name)), wanted)
    if generation != 2 and suffix != ".jsonl" and not packed:  # The kernel and the plain renderer agree.
        phsat.write_matrices(wanted, f"b{suffix}")
        assert (here / name).read_bytes() == (here / f"b{suffix}").read_bytes()


@pytest.mark.parametrize("format", [each for each in MatrixFormat if each != "graph6"])
@pytest.mark.parametrize("matrix", [sylvester(4), paley(12), -paley(68), sylvester(256), pseudo(paley(68))], ids=len)
def test_single_matrices_read_back_equal(here, matrix, format):
    assert phsat.write_matrices([matrix, matrix.T], "a", format=format) == 2
    assert np.array_equal(list(phsat.read_matrices("a")), [matrix, matrix.T])


def test_numpy_opens_npy_and_its_products_do_not_overflow(cli):
    cli("enumerate", 22, "--limit", 5000, "-o", "a.npy.gz")
    with gzip.open("a.npy.gz") as file:
        assert valid(np.load(file))
    phsat.write_matrices([sylvester(256)], "h.npy")
    (matrix,) = np.load("h.npy")
    assert np.array_equal(matrix @ matrix.T, 256 * np.eye(256))


def test_representatives_carry_their_groups(cli):
    assert json.loads(cli("enumerate", 6, "--up-to", "isomorphism", "--format", "jsonl").out)["automorphisms"] == "6"


def test_maxima_confirms_the_gram_matrices(cli):
    cli("enumerate", 14, "--up-to", "isomorphism", "-o", "a.mac")
    program = (
        'batchload("a.mac")$ G: genmatrix(lambda([i, j], 4 + 4 * kron_delta(i, j) - (if i <= 7 and j <= 7 then 1 '
        'else 0)), 14, 14)$ print("good", length(sublist(matrices, lambda([A], is(A . transpose(A) = G and '
        "transpose(A) . A = G)))))$"
    )
    assert "good 19" in run([need_program("maxima"), "--very-quiet"], input=program).stdout


@pytest.mark.slow
def test_gap_confirms_the_gram_matrices(cli):
    cli("enumerate", 14, "--up-to", "isomorphism", "-o", "a.g")
    program = (
        'Read("a.g"); u := List([1..14], i -> [1 - QuoInt(i - 1, 7)]);; G := 4 * IdentityMat(14) + 4 - u * '
        'TransposedMat(u);; Print("good ", Number(matrices, A -> A * TransposedMat(A) = G and TransposedMat(A) * A = '
        'G), "\\n"); QUIT;'
    )
    assert "good 19" in run([need_program("gap"), "-q", "--bare"], input=program).stdout


def test_an_existing_file_outlives_a_run_that_fails_before_its_first_result(cli, here):
    (here / "a.txt").write_text("mine")
    assert cli("enumerate", 6, "-o", "a.txt", "--force", "--backend", "exec:false").code == 2
    assert cli("enumerate", 6, "-o", "a.txt", "--force", "--timeout", 0).code == 3
    assert command("enumerate", 10, "-o", "a.txt", "--force", **capped("RLIMIT_FSIZE", 100)).returncode == 2
    assert (here / "a.txt").read_text() == "mine" and os.listdir() == ["a.txt"]


def test_converting_in_place_keeps_a_damaged_file(cli, here):
    (here / "a.txt").write_text("01\n11\n\n" * 5000 + "01\n")
    assert cli("convert", "a.txt", "--to", "hadamard", "-o", "a.txt", "--force").code == 2
    assert (here / "a.txt").read_text().count("01\n") == 5001 and os.listdir() == ["a.txt"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
@needs_devices
def test_a_full_device(cli):
    result = cli("enumerate", 6, "-o", "/dev/full", "--quiet")
    assert (result.code, result.err) == (2, "Error: cannot write /dev/full: No space left on device.\n")
