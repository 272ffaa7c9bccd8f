"""The name "-" means `sys.stdout`, whatever object that is."""

import gzip
import io
import os
from contextlib import redirect_stdout
from pathlib import Path

import pytest

import phsat
from phsat.streams.outlets import redirection


class Notebook(io.StringIO):
    """Like ipykernel's stream, it gives the descriptor of the server's terminal."""

    def fileno(self):
        return 1


class WriteOnly:
    def __init__(self):
        self.parts = []
        self.write = self.parts.append

    def getvalue(self):
        return "".join(self.parts)


WRITERS = {
    "batches": lambda output: phsat.write_matrices(phsat.enumerate_matrices(10, progress=True), output),
    "a list, with a head and a tail": lambda output: phsat.write_matrices([[[0, 1], [1, 1]]] * 2, output, format="gap"),
    "no matrix": lambda output: phsat.write_matrices([], output, format="maxima"),
    "an instance": lambda output: phsat.export_instance(6, output),
    "classes": lambda output: phsat.classify_matrices([[[0, 1], [1, 1]]], output=output),
}


@pytest.mark.parametrize("stream", [io.StringIO, Notebook, WriteOnly])
@pytest.mark.parametrize("name", WRITERS)
def test_text_reaches_the_object(here, capfd, stream, name):
    WRITERS[name]("file")
    with redirect_stdout(stream()) as out:
        WRITERS[name]("-")
    assert out.getvalue() == Path("file").read_text() and not capfd.readouterr().out


@pytest.mark.parametrize(("opener", "encoding"), [(open, "utf-8"), (open, "utf-16"), (gzip.open, "utf-8")])
def test_a_file_gets_its_encoding_and_its_compression(here, opener, encoding):
    with opener("file", "wt", encoding=encoding) as file, redirect_stdout(file):
        print("before")
        phsat.write_matrices([[[0, 1], [1, 1]]], "-")
        print("after")
    with opener("file", "rt", encoding=encoding) as file:
        assert file.read() == "before\n01\n11\nafter\n"


def test_a_plain_file_is_written_through_its_descriptor():
    with open(os.devnull, "w") as file, redirect_stdout(file):
        assert redirection(binary=False) is None


def test_binary_formats(here):
    with redirect_stdout(Notebook()) as out:
        with pytest.raises(phsat.InputError, match="takes only text"):
            phsat.export_instance(2, "-", format="cpsat")
        with pytest.raises(phsat.InputError, match="npy needs a named file"):
            phsat.write_matrices([[[1]]], "-", format="npy")
    assert not out.getvalue()
    phsat.export_instance(2, "a.pb")
    with redirect_stdout(io.TextIOWrapper(io.BytesIO())) as out:
        phsat.export_instance(2, "-", format="cpsat")
    assert out.buffer.getvalue() == Path("a.pb").read_bytes()


def test_a_closed_stream():
    stream = io.StringIO()
    stream.close()
    with redirect_stdout(stream), pytest.raises(phsat.InputError, match="it is closed"):
        phsat.write_matrices([[[1]]], "-")


def test_standard_input_may_be_an_object_too(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("01\n11\n"))
    assert [matrix.tolist() for matrix in phsat.read_matrices("-")] == [[[0, 1], [1, 1]]]
