"""The fast reader against the careful one."""

import gzip
import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from constructions import paley, scrambled
from hypothesis import given, settings
from hypothesis import strategies as st

import phsat
from phsat.compiled.kernels import Kernel
from phsat.core.choices import MatrixFormat
from phsat.formats.layouts import records
from phsat.formats.many import Many, each_matrix
from phsat.formats.reading import bulk
from phsat.formats.reading.files import read_batches
from phsat.formats.styles import SIGNS, Style, npy_style
from phsat.matrices.packed import pack

SUFFIXES = ["txt", "hex", "npy", "csv", "jsonl"]
LAYOUTS = ["signs", "hex", "small hex", "rows", "rows apart", "numbered rows", "int8", "int64", "float32"]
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
    b"\xff",
    b"Title\n",
]


@cache
def matrices(size):
    return list(phsat.enumerate_matrices(size, generation=(3 - size) % 4, limit=12))


def signs(order, count=12):
    """Hadamard matrices: some normalised, some with a first row of -1, and one with a wrong entry."""
    chance = np.random.default_rng(order)
    stack = np.array([scrambled(paley(order), chance) for _ in range(count)])
    stack[1:4] *= stack[1:4, :1] * stack[1:4, :, :1] * stack[1:4, :1, :1]
    stack[3] *= -1
    stack[7, 2, 3] *= -1
    return stack


def in_layout(stack, layout):
    order = stack.shape[1]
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
        for found in read_batches(path, events.append, bulk=in_bulk):
            events += [matrix.tolist() for matrix in each_matrix(found)]
    except phsat.InputError as error:
        events.append(str(error))
    return events


@pytest.mark.parametrize("examples", [200, pytest.param(1500, marks=pytest.mark.slow)])
def test_both_readers_agree_also_on_damaged_files(here, monkeypatch, examples):
    settings(max_examples=examples)(given(data=st.data())(compare_readers))(here, monkeypatch)


def compare_readers(here, monkeypatch, data):
    path = here / f"a.{data.draw(st.sampled_from(SUFFIXES))}"
    if data.draw(st.booleans()):
        phsat.write_matrices(matrices(data.draw(st.sampled_from([6, 7, 8, 9, 14]))), path, force=True)
        content = path.read_bytes()
    else:
        content = in_layout(signs(data.draw(st.sampled_from([8, 12, 20]))), data.draw(st.sampled_from(LAYOUTS)))
    for _ in range(data.draw(st.integers(0, 3))):
        at = len(content) * data.draw(st.integers(0, 1000)) // 1000
        at = content.rfind(b"\n", 0, at) + 1 if data.draw(st.booleans()) else at
        removed = data.draw(st.sampled_from([0, 0, 1, 1, 7, 15, 10**6]))
        content = content[:at] + data.draw(st.sampled_from(INSERTS)) + content[at + removed :]
    if data.draw(st.integers(0, 5)) == 5:
        content = gzip.compress(content * 3)[: -data.draw(st.integers(1, 20))]
    path.write_bytes(content)
    monkeypatch.setattr(bulk, "BLOCK", data.draw(st.sampled_from([50, 700, 1 << 20])))
    assert outcome(path, True) == outcome(path, False)


@pytest.mark.parametrize("suffix", [*SUFFIXES, "hex.gz"])
def test_own_formats_are_read_in_bulk_and_each_fault_is_found(cli, suffix):
    stack = np.array(list(phsat.enumerate_matrices(14, limit=3000)))
    stack[[0, 1500, 1501, 2999], 3, 4] ^= 1
    phsat.write_matrices(stack, name := f"a.{suffix}")
    assert sum(not isinstance(found, Many) for found in read_batches(name, print)) <= 1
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
    assert sum(not isinstance(found, Many) for found in read_batches("a", print)) <= 1
    found = np.array(list(phsat.read_matrices("a")))
    assert np.array_equal(np.delete(found, 7, axis=0), np.delete(stack, 7, axis=0))
    assert outcome("a", True) == outcome("a", False)
    runs = phsat.verify_matrices(phsat.read_matrices("a"))
    assert [run.verdict for run in runs for _ in range(run.count)] == list(map(phsat.verify_matrix, found))
    phsat.write_matrices(phsat.read_matrices("a"), "b.npy")
    assert np.array_equal(np.load("b.npy"), found)


def test_signs_of_a_size_that_no_hadamard_matrix_has(cli, here):
    (here / "a").write_bytes(in_layout(1 - 2 * np.array(matrices(14)), "signs"))
    assert "0 matrices valid, 12 not" in cli("verify", "a").err


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("format", [MatrixFormat.TEXT, MatrixFormat.NPY])
@pytest.mark.parametrize("size", [9, 17, 63])
def test_the_kernel_that_takes_eight_digits_at_once_sees_every_byte(monkeypatch, size, format, signed):
    monkeypatch.setattr(Kernel, "uses_twins", False)
    bits = np.random.default_rng(size).integers(2, size=(3, size, size))
    style = Style.own(size, format)
    if signed:
        style = npy_style(size, True) if format == MatrixFormat.NPY else replace(style, alphabet=SIGNS)
    whole = np.array(records(Many(pack(bits)), format)[0]).reshape(3, -1)
    whole[:, style.slots] = np.frombuffer(style.alphabet, np.uint8)[bits]
    assert np.array_equal(bulk.unstamped(whole.tobytes(), style), pack(bits))
    for place in range(0, whole.shape[1], 1 if size < 63 else 5):
        damaged = whole.copy()
        damaged[1, place] ^= 2 << place % 7
        assert np.array_equal(bulk.unstamped(damaged.tobytes(), style), pack(bits[:1]))
