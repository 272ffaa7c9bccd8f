"""The fast reader against the careful one."""

import gzip
import io
import json
from functools import cache
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from constructions import paley, scrambled
from hypothesis import given, settings
from hypothesis import strategies as st

import phsat
from phsat.compiled.kernels import Kernel
from phsat.formats.many import count_of, each_matrix
from phsat.formats.reading import bulk, templates
from phsat.formats.reading.files import read_batches
from phsat.formats.reading.plain import rows
from phsat.matrices.packed import pack
from phsat.streams import source
from tests.oracles import normalise

SUFFIXES = ["txt", "hex", "npy", "csv", "jsonl", "g", "mac"]
LAYOUTS = ["signs", "hex", "small hex", "rows", "rows apart", "numbered rows", "int8", "int64", "float32"]


def saved(matrix, **options):
    np.savetxt(file := io.StringIO(), matrix, **options)
    return file.getvalue()


def with_fields(number, matrix):
    name = f"H-{7**number % 1001}" if number % 3 else None
    return json.dumps({"id": number, "matrix": matrix.tolist(), "name": name})


WRITERS = {
    "savetxt": lambda stack: "\n".join(map(saved, stack)),
    "savetxt, no gaps": lambda stack: saved(np.vstack(stack), fmt="%d"),
    "no gaps or separators": lambda stack: saved(np.vstack(stack), fmt="%d", delimiter=""),
    "padded": lambda stack: "\n".join(saved(each, fmt="%2d") for each in stack),
    "signs before ones": lambda stack: "\n".join(saved(each, fmt="%+d") for each in stack),
    "windows": lambda stack: "\r\n".join(saved(each, fmt="%d", delimiter=";", newline="\r\n") for each in stack),
    "titles": lambda stack: "".join(f"Matrix {n}\n{saved(each, fmt='%d')}" for n, each in enumerate(stack, 1)),
    "one line": lambda stack: json.dumps(stack.tolist()),
    "indented": lambda stack: json.dumps(stack.tolist(), indent=1),
    "json lines": lambda stack: "".join(json.dumps(each) + "\n" for each in stack.tolist()),
    "fields": lambda stack: "".join(with_fields(*each) + "\n" for each in enumerate(stack)),
    "numpy": lambda stack: "".join(f"{each!r}\n" for each in stack),
}
INSERTS = [
    b"+",
    b"",
    b"\n",
    b"\n\n",
    b"0",
    b"1",
    b"2",
    b"-",
    b"?",
    b" ",
    b",",
    b"\r\n",
    b"# note\n",
    b"10\n",
    b"11\n",
    b"F",
    b"[",
    b"]",
    b'"',
    b"\1",
    b"\xff",
    b"Title\n",
]


@cache
def matrices(size):
    return list(phsat.enumerate_matrices(size, generation=(3 - size) % 4, limit=24))


def signs(order, count=24):
    """Hadamard matrices: some normalised, some with a first row of -1, and one with a wrong entry."""
    chance = np.random.default_rng(order)
    stack = np.array([scrambled(paley(order), chance) for _ in range(count)])
    stack[1:4] *= stack[1:4, :1] * stack[1:4, :, :1] * stack[1:4, :1, :1]
    stack[3] *= -1
    stack[7, 2, 3] *= -1
    return stack


def in_layout(stack, layout):
    order = stack.shape[1]
    if layout in WRITERS:
        return WRITERS[layout](stack).encode()
    if layout in ("int8", "int64", "float32"):
        np.save(file := io.BytesIO(), stack.astype(layout))
        return file.getvalue()
    if layout == "signs":
        return "\n".join(
            "".join("".join(row) + "\n" for row in each) for each in np.where(stack > 0, "+", "-")
        ).encode()
    digits = f"0{order // 4}{'x' if layout == 'small hex' else 'X'}"
    words = [[format(word, digits) for word in each] for each in ((stack > 0) @ (1 << np.arange(order)[::-1])).tolist()]
    if layout in ("hex", "small hex"):
        return "".join(" ".join(each) + "\n" for each in words).encode()
    blocks = ["\n".join(each) + "\n" for each in words]
    if layout == "numbered rows":
        blocks = [f"{number}\n\n{block}" for number, block in enumerate(blocks, 1 if order < 12 else 95)]
    return ("" if layout == "rows" else "\n").join(blocks).encode()


def outcome(path, in_bulk):
    events = []
    try:
        with patch.object(bulk, "MOST_RECORDED", bulk.MOST_RECORDED if in_bulk else 0):
            for found in read_batches(path, events.append):
                events += [matrix.tolist() for matrix in each_matrix(found)]
    except phsat.InputError as error:
        events.append(str(error))
    return events


def sizes_of_batches(path):
    return [count_of(found) for found in read_batches(path, print)]


@pytest.mark.parametrize("examples", [80, pytest.param(800, marks=pytest.mark.slow)])
def test_both_readers_agree_also_on_damaged_files(here, monkeypatch, examples):
    # Small limits let a short file take the paths of a long one.
    monkeypatch.setattr(source, "HEAD", 64)
    monkeypatch.setattr(bulk, "SHORT_PIECE", 300)
    monkeypatch.setattr(rows, "MOST_HELD", 100)
    monkeypatch.setattr(rows, "MAX_FILE_ORDER", 50)
    monkeypatch.setattr(bulk, "MAX_FILE_ORDER", 50)
    monkeypatch.setattr(bulk, "MOST_HELD_ROWS", 100)
    read1 = bulk.Bulk.read1
    monkeypatch.setattr(bulk.Bulk, "read1", lambda self, _: read1(self, 37))
    settings(max_examples=examples, derandomize=True)(given(data=st.data())(compare_readers))(here, monkeypatch)


def compare_readers(here, monkeypatch, data):
    is_signed = data.draw(st.booleans())
    size = data.draw(st.sampled_from([8, 12] if is_signed else [6, 7, 8, 9, 14]))
    stack = signs(size) if is_signed else np.array(matrices(size))
    stack = np.resize(stack, (data.draw(st.sampled_from([50, 5])), size, size))
    layout = data.draw(st.sampled_from([*WRITERS, *SUFFIXES, *LAYOUTS * is_signed]))
    path = here / f"a.{layout if layout in SUFFIXES else 'dat'}"
    if layout in SUFFIXES and not (is_signed and layout == "hex"):
        phsat.write_matrices(stack, path, force=True)
        content = path.read_bytes()
    else:
        content = in_layout(stack, layout)
    for _ in range(data.draw(st.integers(0, 3))):
        at = len(content) * data.draw(st.integers(0, 1000)) // 1000
        at = content.rfind(b"\n", 0, at) + 1 if data.draw(st.booleans()) else at
        removed = data.draw(st.sampled_from([0, 0, 1, 1, 7, 15, 10**6]))
        content = content[:at] + data.draw(st.sampled_from(INSERTS)) + content[at + removed :]
    if data.draw(st.integers(0, 5)) == 5 and layout != "one line":  # There the last piece is lost, wherever it began.
        content = gzip.compress(content * 3)[: -data.draw(st.integers(1, 20))]
    path.write_bytes(content)
    monkeypatch.setattr(bulk, "BLOCK", data.draw(st.sampled_from([50, 700, 1 << 20])))
    assert outcome(path, True) == outcome(path, False)


@pytest.mark.parametrize("suffix", [*SUFFIXES, "hex.gz"])
def test_own_formats_are_read_in_bulk_and_each_fault_is_found(cli, suffix):
    stack = np.array(list(phsat.enumerate_matrices(14, limit=3000)))
    stack[[0, 1500, 1501, 2999], 3, 4] ^= 1
    phsat.write_matrices(stack, name := f"a.{suffix}")
    assert len(sizes_of_batches(name)) < 12
    summary, every = cli("verify", name, "--summary"), cli("verify", name).out.splitlines()
    assert summary.code == 1 and "2,996 matrices valid, 4 not" in summary.err
    assert (
        summary.out.splitlines() == [every[index] for index in (0, 1500, 1501, 2999)] and "row 4, column 5" in every[0]
    )
    assert every[7] == f"{name}, matrix 8: a pseudo-Hadamard matrix of size 14."
    assert cli("convert", name, "-o", "b.g").code == 0 and np.array_equal(list(phsat.read_matrices("b.g")), stack)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("order", [8, 32, 60])
def test_signs_are_read_in_bulk_with_the_verdicts_of_the_careful_reader(here, order, layout):
    stack = signs(order, 110)
    (here / "a").write_bytes(in_layout(stack, layout))
    assert len(sizes_of_batches("a")) < 12
    found = np.array(list(phsat.read_matrices("a")))
    assert np.array_equal(np.delete(found, 7, axis=0), np.delete(stack, 7, axis=0))
    assert outcome("a", True) == outcome("a", False)
    runs = phsat.verify_matrices(phsat.read_matrices("a"))
    assert [run.verdict for run in runs for _ in range(run.count)] == list(map(phsat.verify_matrix, found))
    phsat.write_matrices(phsat.read_matrices("a"), "b.npy")
    assert np.array_equal(np.load("b.npy"), found)


def test_signs_of_a_size_that_no_hadamard_matrix_has(cli, here):
    (here / "a").write_bytes(in_layout(1 - 2 * np.array(matrices(14)), "signs"))
    assert "0 matrices valid, 24 not" in cli("verify", "a").err


@pytest.mark.parametrize(
    ("layout", "signed"),
    sorted(set(product(WRITERS, [False, True])) - {("no gaps or separators", True), ("signs before ones", False)}),
)
def test_the_files_of_other_programs_are_read_in_bulk(here, layout, signed):
    some = signs(20) if signed else np.array(matrices(14))
    stack = np.resize(some, (1000 if "no gaps" in layout else 30, *some.shape[1:]))
    (here / "a").write_bytes(in_layout(stack, layout))
    batches = list(read_batches("a", print))
    assert sum(count_of(found) for found in batches if count_of(found) > 1) >= 20
    assert np.array_equal([matrix for found in batches for matrix in each_matrix(found)], stack)


def test_a_template_that_fits_only_the_first_matrices_is_not_used(here):
    """R's cbind takes columns. In the first matrices, which are symmetric, these look like rows."""
    stack = np.random.default_rng(1).integers(2, size=(20, 7, 7))
    stack[:6] |= stack[:6].mT
    calls = ["cbind(" + ", ".join(f"c{tuple(column)}" for column in each.T.tolist()) + ")\n" for each in stack]
    (here / "a").write_text("".join(calls))
    assert np.array_equal(list(phsat.read_matrices("a")), stack)


@pytest.mark.parametrize("uses_twins", [False, True])
@pytest.mark.parametrize("layout", ["no gaps or separators", "json lines", "savetxt"])
@pytest.mark.parametrize("signed", [False, True])
def test_a_template_sees_every_byte(monkeypatch, layout, signed, uses_twins):
    monkeypatch.setattr(Kernel, "uses_twins", uses_twins)
    if uses_twins:
        monkeypatch.setattr(templates, "_unstamp", templates._numpy_unstamp)
    bits = np.random.default_rng(9).integers(2, size=(3, 9, 9))
    stack = 1 - 2 * bits if signed else bits
    template = next(templates.candidates(in_layout(stack, layout), stack, in_hex=False))
    first, second, third = map(template.stamped, pack(bits).T)
    assert np.array_equal(template.read(first + second + third), pack(bits))
    for place in range(len(second)):
        damaged = bytearray(second)
        damaged[place] ^= 2 << place % 7
        assert np.array_equal(template.read(first + damaged + third), pack(bits[:1]))


def stepped_down(core, column):
    rows = np.argsort(1 - core[:, column], kind="stable")
    columns = np.argsort(1 - core[0], kind="stable")
    return core[np.ix_(rows[rows != 0], columns[columns != column])]


@pytest.mark.parametrize("to", ["hadamard", "hadamard01", "pseudo"])
def test_a_batch_is_converted_like_its_matrices(to):
    stack = np.delete(signs(12), 7, axis=0)
    cores = [normalise(each) for each in stack]
    expected = {
        "hadamard": stack,
        "hadamard01": cores,
        "pseudo": [stepped_down(core, core[0].argmax()) for core in cores],
    }
    assert np.array_equal(list(phsat.convert_matrices(stack, to)), expected[to])
    with pytest.raises(phsat.InvalidMatrixError, match="row 3, column 4"):
        list(phsat.convert_matrices(signs(12), to))


def test_every_matrix_of_an_array_gets_its_own_verdict_and_layout(here):
    stack = signs(8)
    stack[9], stack[10], stack[11, 0, 0], stack[12, 1, 1] = 1, stack[10] < 0, 0, 257
    runs = list(phsat.verify_matrices(stack))
    assert len(runs) < len(stack)
    assert [run.verdict for run in runs for _ in range(run.count)] == list(map(phsat.verify_matrix, stack))
    for name in ("a.txt", "a.csv", "a.g", "a.jsonl", "a.g6", "a.npy"):
        phsat.write_matrices(stack[:11], name)
        phsat.write_matrices(iter(stack[:11]), f"singly-{name}")
        assert (here / name).read_bytes() == (here / f"singly-{name}").read_bytes()
    with pytest.raises(phsat.InputError, match="would be read back"):
        phsat.write_matrices(stack[:9], "a.hex")


@pytest.mark.parametrize("size", [14, 18])
def test_hadamard_classes_of_a_large_batch_are_those_of_single_matrices(size):
    stack = np.array(list(phsat.sample_matrices(size, 110, seed=1)))
    together, singly = (phsat.classify_matrices(given, up_to="hadamard") for given in (stack, iter(stack)))
    assert together == singly and [each.first for each in together] == [each.first for each in singly]
