import gzip
import io
import json
import pprint

import numpy as np
import pandas as pd
import pytest
from constructions import paley, pseudo, sylvester
from hypothesis import given, settings
from hypothesis import strategies as st

import phsat
from phsat.streams import source

H, A = paley(12), pseudo(paley(12))


def table(matrix, gap=" ", start="", end="\n", form="{}"):
    return "".join(start + gap.join(map(form.format, row)) + end for row in matrix.tolist())


def saved(save, *arguments, **options):
    buffer = io.BytesIO()
    save(buffer, *arguments, **options)
    return buffer.getvalue()


def wrapped(matrix, heading, label=lambda i: ""):
    runs = [range(start, min(start + 5, len(matrix))) for start in range(0, len(matrix), 5)]
    rows = (heading(run) + "".join(label(i) + table(matrix[[i]][:, run]) for i in range(len(matrix))) for run in runs)
    return "".join(rows)


def names(matrix, letter):
    return [f"{letter}{index + 1}" for index in range(len(matrix))]


WRITINGS = {
    "spaces": table,
    "tabs and CRLF": lambda m: table(m, "\t", end="\r\n"),
    "old Mac line ends": lambda m: table(m, ",", end="\r"),
    "explicit plus": lambda m: table(m, form="{:+d}"),
    "floats": lambda m: table(m * 1.0, ", "),
    "decimal commas": lambda m: table(m * 1.0, ";").replace(".", ","),
    "Unicode minus": lambda m: table(m).replace("-", "\u2212"),
    "quoted": lambda m: table(m, ",", form='"{}"'),
    "unseparated": lambda m: table(m, "").replace("-1", "-"),
    "double spaced": lambda m: table(m, end="\n\n"),
    "titles and comments": lambda m: (
        "In {0,1} or (1,-1) form [1, p. 2]\n-----\n# note\n" + table(m, end=" % row\n") + "Hall (1961\n"
    ),
    "size first": lambda m: f"{len(m)} {len(m)}\n{table(m)}",
    "numbered": lambda m: f"1\n{table(m)}",
    "spreadsheet": lambda m: ("\ufeffMy matrix;;;\n;;;\n" + table(m, ";", ";", ";;\r\n") + ";;;\n").encode(),
    "UTF-16": lambda m: table(m, "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda m: table(m, "\t").encode("utf-16-be"),
    "code page after much ASCII": lambda m: ("# note\n" * 1000 + table(m).replace("-", "\u2013")).encode("cp1252"),
    "UTF-8 across the first block": lambda m: ("# " + "\u2212" * 2000 + "\n" + table(m)).encode(),
    "code page": lambda m: ("Größe\n" + table(m).replace("-", "\u2013")).encode("cp1252"),
    "gzip": lambda m: gzip.compress(table(m).encode()),
    "savetxt": lambda m: saved(np.savetxt, m),
    "save": lambda m: saved(np.save, np.asfortranarray(m.astype(">f4"))),
    "savez": lambda m: saved(np.savez_compressed, m),
    "print(array)": str,
    "print(floats)": lambda m: str(m * 1.0),
    "repr(array)": lambda m: repr(m.astype(np.int8)),
    "list of arrays": lambda m: repr(list(m)),
    "list of scalars": lambda m: repr([list(row) for row in m]),
    "tuples": lambda m: repr(tuple(map(tuple, m.tolist()))),
    "pprint": lambda m: pprint.pformat(m.tolist(), width=20),
    "JSON": lambda m: json.dumps({"name": "#1 [x]", "shape": list(m.shape), "data": m.tolist()}, indent=2),
    "to_csv": lambda m: pd.DataFrame(m).to_csv(),
    "to_csv, no index": lambda m: pd.DataFrame(m).to_csv(index=False),
    "to_csv, no header": lambda m: pd.DataFrame(m).to_csv(header=False),
    "to_csv, names": lambda m: pd.DataFrame(m, names(m, "r"), names(m, "C")).to_csv(),
    "to_string": lambda m: pd.DataFrame(m).to_string(),
    "to_excel": lambda m: saved(pd.DataFrame(m).to_excel),
    "R write.csv": lambda m: pd.DataFrame(m, names(m, ""), names(m, "V")).to_csv(quoting=2),
    "R print": lambda m: wrapped(m, lambda run: " ".join(f"[,{j + 1}]" for j in run) + "\n", lambda i: f"[{i + 1},] "),
    "MATLAB literal": lambda m: f"H = [{table(m, end='; ')[:-2]}];\n",
    "MATLAB lines": lambda m: f"H = [\n{table(m)}];\n",
    "MATLAB display": lambda m: "H =\n" + wrapped(m, lambda run: f"\n  Columns {run[0] + 1} through {run[-1] + 1}\n\n"),
    "Octave save": lambda m: f"# name: H\n# type: matrix\n# rows: {len(m)}\n{table(m, start=' ')}\n\n",
    "Julia": lambda m: f"{len(m)}\u00d7{len(m)} Matrix{{Int64}}:\n{table(m, start=' ')}",
    "Sage": lambda m: table(m, start="[", end="]\n", form="{:2d}"),
    "PARI": lambda m: "%1 = \n" + table(m, start="[", end="]\n\n"),
    "Maxima": lambda m: f"(%o1) matrix({table(m, ',', '[', '],')[:-1]})",
    "Maxima display": lambda m: table(m, "  ", " [ ", " ]\n [    ]\n").replace("-1", "- 1").replace(" [", "(%o2) [", 1),
    "GAP": lambda m: "[ " + table(m, ", ", "[ ", " ], \n")[:-3] + " ]",
    "Mathematica": lambda m: "Out[1]= " + str(m.tolist()).replace("[", "{").replace("]", "}"),
    "Maple": lambda m: f"Matrix({len(m)}, {len(m)}, {m.tolist()})",
    "SymPy": lambda m: "Matrix([\n" + table(m, ", ", "[", "],\n")[:-2] + "])",
    "LaTeX": lambda m: "$H = \\begin{array}{rr}" + table(m, " & ", end=" \\\\\n") + "\\end{array}$\n",
    "Markdown": lambda m: f"| {' | '.join(names(m, 'c'))} |\n{'|---' * len(m)}|\n" + table(m, " | ", "| ", " |\n"),
    "Matrix Market": lambda m: f"%%MatrixMarket matrix array integer general\n{len(m)} {len(m)}\n" + table(m.T, "\n"),
}


def read(folder, content):
    (folder / "m").write_bytes(content if isinstance(content, bytes) else content.encode())
    return [matrix.tolist() for matrix in phsat.read_matrices(folder / "m")]


@pytest.mark.parametrize("matrix", [H, A, sylvester(4), -paley(20)], ids=len)
@pytest.mark.parametrize("writing", WRITINGS)
def test_each_writing_gives_the_clean_result(tmp_path, writing, matrix):
    assert read(tmp_path, WRITINGS[writing](matrix)) == [matrix.tolist()]


@pytest.mark.parametrize("writing", ["to_csv", "print(array)", "savetxt", "spreadsheet", "UTF-16"])
def test_the_smallest_matrix(tmp_path, writing):
    assert read(tmp_path, WRITINGS[writing](np.array([[0, 1], [1, 1]]))) == [[[0, 1], [1, 1]]]


def test_many_matrices_in_mixed_notations(tmp_path):
    text = table(A) * 2 + "\n" + table(H) + f"next\n{np.array([A, A])}\n1 3\n" + json.dumps(["++", "+-"])
    assert read(tmp_path, text) == [*(m.tolist() for m in (A, A, H, A, A)), [[0, 1], [1, 1]], [[1, 1], [1, -1]]]


def test_one_long_line_streams_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "LONGEST_PIECE", 100)
    assert read(tmp_path, json.dumps([H.tolist()] * 20)) == [H.tolist()] * 20


ROWS = table(A, "").splitlines(keepends=True)
HEX = "31C 0DA 287 133 06D 1AE 276 34B 1D5 2B9\n"
REFUSALS = {
    "empty": ("", "is empty"),
    "binary": (bytes(range(256)), "binary"),
    "prose": ("nothing here\n", "holds no matrix"),
    "deep": ("[" * 10_000 + "1" + "]" * 10_000, "line 1: brackets are nested"),
    "wide": ("1" * 4100 + "\n", "line 1: order 4100 is past the limit of 4096"),
    "just too wide": (("1" * 4097 + "\n") * 3, "order 4097 is past the limit"),
    "ragged": ("".join([*ROWS[:3], ROWS[3][1:], *ROWS[4:]]), "line 4: this row has 9 entries"),
    "stray digit": ("".join([*ROWS[:3], "0120110011\n", *ROWS[4:]]), "line 4: '2'"),
    "damaged first row": ("".join(["01x0110011\n", *ROWS[1:]]), "line 1 is a row: 'x'"),
    "cut short": ("".join([*ROWS, "\n", *ROWS[:4]]), "line 12: 4 rows of 10 columns"),
    "cut in the first row": ("".join([*ROWS, "\n"]) + "1", "line 12"),
    "a row missing": ("".join([*ROWS[1:], "\n", *ROWS]), "line 1: the matrix is cut short"),
    "a row too many": ("".join(ROWS + ROWS[:1]), "line 1: 11 rows of 10 columns"),
    "all entries wrong": (table(A) + "\n" + table(A + 5), "line 12: entry 1"),
    "spreadsheet error": ("#DIV/0!,1,1\n1,0,1\n0,1,1\n", "line 1: entry 1 is '#DIV/0!'"),
    "list closed early": ("[\n][0,1],[1,1]],\n[[0,1],[1,1]]\n]", "line 2"),
    "empty cell": ("1,1,1\n1,,1\n1,1,1\n", "line 2: entry 2 is empty"),
    "wrong first entry": ("1 1 0\n1 0 1\n7 1 1\n", "line 3: entry 1 is '7'"),
    "damaged hex": (HEX + HEX.replace("D", "G", 1) + HEX, "line 2"),
    "cut hex": (HEX + HEX[:5], "line 2"),
    "cut JSON": ('{"matrix": [[0, 1], [1, 1]]}\n{"matr', "line 2"),
    "damaged JSON": ('{"matrix": [[0, 1], [1, 1]]}\n{"matrix": [[0, 1], [1, x]]}\n', "line 2: entry 2"),
    "summarised array": (str(sylvester(64)), "left out"),
    "open cells": ("0?\n11\n", "phsat complete"),
    "code": ("[[__import__('os').getpid(), 1], [1, 1]]", "line 1"),
    "pickle": (saved(np.save, np.array([[None]])), "never loaded"),
    "cut npy": (saved(np.save, np.array([A, A]))[:-1], "cut short in matrix 2"),
    "cut gzip": (gzip.compress(table(A).encode())[:-9], "gzip"),
    "cut xlsx": (saved(pd.DataFrame(A).to_excel)[:500], "damaged"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals_name_the_cause(tmp_path, case):
    content, cause = REFUSALS[case]
    with pytest.raises(phsat.InputError) as refusal:
        read(tmp_path, content)
    assert cause in str(refusal.value)


def test_the_public_samples(reference):
    for file in (reference / "formats").iterdir():
        if "twin" in file.name:
            with pytest.raises(phsat.InputError, match="5 rows of 16 columns is not square"):
                list(phsat.read_matrices(file))
        else:
            verdicts = [phsat.verify_matrix(matrix) for matrix in phsat.read_matrices(file)]
            assert [(v.kind, v.valid) for v in verdicts] == [("hadamard", True)] * (5 if "mckay" in file.name else 1)


squares = st.integers(3, 9).flatmap(lambda n: st.lists(st.integers(0, 1), min_size=n * n, max_size=n * n))


@given(squares, st.booleans(), st.sampled_from([name for name in WRITINGS if name not in ("to_excel", "unseparated")]))
def test_any_square_reads_back(tmp_path, cells, signed, writing):
    matrix = np.array(cells).reshape(int(len(cells) ** 0.5), -1)
    matrix = 2 * matrix - 1 if signed else matrix
    assert read(tmp_path, WRITINGS[writing](matrix)) == [matrix.tolist()]


@settings(max_examples=300)
@given(st.sampled_from(["text", "hex", "jsonl", "npy", "csv", "maxima", "gap"]), st.data())
def test_a_damaged_file_never_loses_a_matrix_silently(tmp_path, format, data):
    matrices = [A.tolist(), A.T.tolist(), A[::-1].tolist()]
    phsat.write_matrices(matrices, tmp_path / "whole", format=format, force=True)
    whole = (tmp_path / "whole").read_bytes()
    at = data.draw(st.integers(0, len(whole) - 1))
    garble = data.draw(st.sampled_from([None, *(bytes([byte]) for byte in b"x7 ,-\n[]\xff"), b""]))
    try:
        found = read(tmp_path, whole[:at] if garble is None else whole[:at] + garble + whole[at + 1 :])
    except phsat.InputError:
        return
    if garble is None:  # A cut between two matrices cannot be seen, but a cut inside one must be.
        phsat.write_matrices(found, tmp_path / "again", format=format, force=True)
        assert found == matrices[: len(found)] and (tmp_path / "again").read_bytes().strip() == whole[:at].strip()
    else:
        assert len(found) == 3 and sum(a != b for a, b in zip(found, matrices, strict=True)) <= 1


@settings(max_examples=400)
@given(st.text('01-+?2. ,;\t\n[](){}"#\\&AF:=', max_size=60) | st.binary(max_size=60))
def test_noise_gives_matrices_or_a_clear_error(tmp_path, noise):
    try:
        found = read(tmp_path, noise)
    except phsat.InputError:
        return
    assert found and all(np.isin(matrix, (-1, 0, 1)).all() and len(matrix) == len(matrix[0]) for matrix in found)
