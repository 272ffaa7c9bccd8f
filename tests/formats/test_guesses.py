"""What the user states overrides every guess, a guess must give a valid matrix, and written matrices read back."""

import io
import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from constructions import paley, pseudo, sylvester

import phsat

INPUTS = Path(__file__).parents[1] / "inputs"
FORMATS = ["text", "hex", "jsonl", "npy", "csv", "maxima", "gap"]
H = paley(12)
A = pseudo(H)


def table(matrix, gap=" ", end="\n"):
    return "".join(gap.join(map(str, row)) + end for row in np.asarray(matrix).tolist())


def in_hex(*matrices):
    """The lines of `hex`, with no check of what they would be read as."""
    words = ([f"{int(row, 2):0{-(-len(m) // 4)}X}" for row in table((m == 1) * 1, "").split()] for m in matrices)
    return "".join(" ".join(line) + "\n" for line in words)


def flipped(matrix):
    changed = matrix.copy()
    changed[2, 3] = (0 if matrix.min() < 0 else 1) - changed[2, 3]
    return changed


def read(path, **options):
    return [matrix.tolist() for matrix in phsat.read_matrices(path, **options)]


@pytest.mark.parametrize("name", ["g.hex", "g.txt"])
def test_matrices_that_need_two_readings_need_their_generation(cli, name):
    cli("enumerate", 4, "--generation", 3, "-o", name)
    assert "12 matrices in 12 classes" in cli("classify", name, "--generation", 3).err
    unstated = cli("classify", name)
    assert unstated.code == 2 and "--generation" in unstated.err
    assert cli("convert", name, "--generation", 3).out == cli("enumerate", 4, "--generation", 3).out
    assert cli("convert", name, "--generation", 3, "--to", "hadamard", "-o", "h.npy").code == 0
    assert np.load("h.npy").shape == (12, 8, 8)
    assert cli("convert", name, "--to", "hadamard").code == 2


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_two_readings_are_also_refused_in_bulk(here, order):
    core = (sylvester(16) < 0) * 1
    matrices = [core[8:, 8:], core[8:, 8:], core[1:9, 1:9], core[1:9, 1:9]][order]  # Of generation 7.
    (here / "m").write_text(in_hex(*matrices))
    assert read("m", generation=7) == [matrix.tolist() for matrix in matrices]
    with pytest.raises(phsat.InputError, match="matrix 3 differs"):
        read("m")


def test_stored_hex_with_both_kinds_opens_where_it_has_one_reading(here):
    later = list(phsat.enumerate_matrices(8, generation=3, limit=3))
    for matrices in ([*later, *[paley(8)] * 3, *later], [paley(8), *later, flipped(paley(8)), paley(8), A]):
        (here / "m").write_text(in_hex(*matrices))
        assert read("m") == [matrix.tolist() for matrix in matrices]


@pytest.mark.parametrize("name", ["one.npy", "one.txt"])
def test_size_1_is_classified_only_with_its_generation(cli, name):
    cli("enumerate", 1, "--generation", 2, "-o", name)
    assert cli("classify", name, "--canonical").code == 2
    lines = cli("classify", name, "--canonical", "--generation", 2, "--json").out.splitlines()
    assert len({json.loads(line)["name"] for line in lines}) == 2


def test_a_stated_first_generation_is_not_dropped(cli):
    cli("enumerate", 9, "--generation", 2, "-o", "nine.txt")
    cli("enumerate", 7, "--generation", 0, "--limit", 5, "-o", "seven.txt")
    assert [cli("classify", name, "--generation", 1).code for name in ("nine.txt", "seven.txt")] == [1, 1]
    assert cli("classify", "seven.txt", "--generation", 0).code == 0


def mat_file(**variables):
    scipy.io.savemat(buffer := io.BytesIO(), variables)
    return buffer.getvalue()


WRONG_GUESSES = {
    "a lost last column": ((INPUTS / "lost-last-column.csv").read_text(), "12 rows of 11 entries is not square"),
    "the same in bits": (str((sylvester(8)[:, :-1] < 0) * 1), "8 rows of 7 entries is not square"),
    "the same after a design": (table(H[:, 1:]) + "\n" + table(H[:, :-1]), "line 14: 12 rows"),
    "levels": (table([list("ABCDEFGHJKL"), *(flipped(H)[:, 1:] + 3) // 2], ","), "not square"),
    "a scale": (table(2 * flipped(H)), "not 2 times a Hadamard matrix"),
    "dots": (table(np.triu(A)).replace("0", "."), "may be an open cell"),
    "blocks": ("[[1, 2], [2, 3], [3, 4], [4, 5], [5, 1]]", "not a Hadamard design"),
    "a tall table": (table(H[:, :4]), "12 rows of 4 columns is not square"),
    "rows in groups": (table(np.ones((9, 9), int), "", " "), "1 row of 81 columns"),
    "small numbers": ("2 1 1\n1 2 1\n1 1 2\n", "line 1"),
    "a flat matrix in JSON": (json.dumps({"H": H.ravel().tolist(), "A": A.tolist()}), "may be a matrix of size 12"),
    "a flat matrix in MAT": (mat_file(H=H.ravel(), A=A), "may be a matrix of size 12"),
}


@pytest.mark.parametrize("case", WRONG_GUESSES)
def test_a_guess_that_gives_no_valid_matrix_is_refused(cli, here, case):
    content, cause = WRONG_GUESSES[case]
    (here / "m").write_bytes(content if isinstance(content, bytes) else content.encode())
    result = cli("convert", "m", "-o", "out.txt")
    assert result.code == 2 and cause in result.err and not (here / "out.txt").exists()


def test_no_column_is_added_to_a_partial_matrix(cli, here):
    (here / "m").write_text("1 1 1\n1 -1 ?\n? ? ?\n? ? ?\n")
    result = cli("complete", "m", "--count")
    assert (result.code, result.out) == (2, "") and "Write that column out" in result.err


def test_a_hadamard_matrix_in_bits_is_not_negated_by_hex(cli, here):
    (here / "part.txt").write_text("0000\n0101\n")
    for job in (("convert", INPUTS / "hadamard-in-bits.txt"), ("complete", "part.txt")):
        result = cli(*job, "-o", "h.hex")
        assert result.code == 2 and "0/1 or ±1" in result.err and not (here / "h.hex").exists()


def check_reading_back(matrices, name, format, generation=None):
    """The matrices read back. Only `hex` may refuse them, and with their generation it does so only when writing."""
    wanted = [np.asarray(matrix).tolist() for matrix in matrices]
    try:
        phsat.write_matrices(matrices, name, format=format, force=True)
    except phsat.InputError as refusal:
        assert format == "hex" and "hex" in str(refusal)
        return
    try:
        assert read(name) == wanted
    except phsat.InputError as refusal:
        assert format == "hex" and "hex" in str(refusal) and generation
    if generation and name == "m.hex":
        assert read(name, generation=generation) == wanted


def names_for(format):
    return ["m", "m.hex"] if format == "hex" else ["m"]


@pytest.mark.parametrize("order", [4, 8, pytest.param(12, marks=pytest.mark.slow)])
def test_every_generation_reads_back(here, order):
    for size in range(1, min(order, 9)):
        generation = order - 1 - size
        matrices = list(phsat.enumerate_matrices(size, generation=generation, limit=12))
        for format in FORMATS:
            for name in names_for(format):
                check_reading_back(matrices, name, format, generation if generation > 1 else None)


@pytest.mark.parametrize("format", FORMATS)
def test_signs_read_back_in_both_spellings(here, format):
    hadamard = [sylvester(order) for order in (1, 2, 4, 8)]
    for signs, name in product([*hadamard, flipped(sylvester(8)), H[:6, :6]], names_for(format)):
        check_reading_back([signs, -signs], name, format)
        check_reading_back([(1 - signs) // 2, (1 + signs) // 2], name, format)


@pytest.mark.parametrize("size", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_every_small_matrix_reads_back(here, size):
    matrices = np.reshape(list(product([0, 1], repeat=size * size)), (-1, size, size))
    (here / "stored.hex").write_text(in_hex(*matrices))
    assert read("stored.hex") == matrices.tolist()
    for matrix, format in product([*matrices, *(2 * matrices - 1)], ["text", "csv", "hex"]):
        check_reading_back([matrix, matrix], "m", format, generation=format == "hex")


@pytest.mark.parametrize("format", ["text", "csv", "hex"])
def test_size_1_is_not_lost_among_larger_matrices(here, format):
    with pytest.raises(phsat.InputError, match="size 1"):
        phsat.write_matrices([A, [[1]]], "m", format=format)
