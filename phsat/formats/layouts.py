"""The output formats: how each writes one matrix, and what it puts between matrices and at the ends of a file."""

from typing import NamedTuple

import numpy as np

from phsat.choices import MatrixFormat, choose
from phsat.errors import InputError
from phsat.formats.graph6 import graph6
from phsat.matrices.arrays import Entries
from phsat.matrices.problem import IntArray
from phsat.streams.sink import FileName, suffix_of
from phsat.wording import digits

SUFFIXES = {
    ".txt": MatrixFormat.TEXT,
    ".text": MatrixFormat.TEXT,
    ".hex": MatrixFormat.HEX,
    ".jsonl": MatrixFormat.JSONL,
    ".ndjson": MatrixFormat.JSONL,
    ".npy": MatrixFormat.NPY,
    ".csv": MatrixFormat.CSV,
    ".mac": MatrixFormat.MAXIMA,
    ".maxima": MatrixFormat.MAXIMA,
    ".g": MatrixFormat.GAP,
    ".gap": MatrixFormat.GAP,
    ".g6": MatrixFormat.GRAPH6,
}
AMBIGUOUS_HEX = 4  # Up to this size a word of `hex` is one digit, so that a line can look like a row or a heading.
MISLEADING_SUFFIXES = (".json", ".npz", ".xlsx", ".mat", ".png", ".svg")


def pick_format(path: FileName | None, name: str | None) -> MatrixFormat:
    """Return the format called `name`, or if that is None, the one that the file's suffix implies.

    An unknown suffix means plain text. The suffix of a well-known format that phsat cannot write is refused.
    """
    if name is not None:
        return choose(MatrixFormat, name, "format")
    suffix = suffix_of(path)
    if suffix in MISLEADING_SUFFIXES:
        raise InputError(f"matrices cannot be written as {suffix}. The formats are {', '.join(MatrixFormat)}.")
    return SUFFIXES.get(suffix, MatrixFormat.TEXT)


class Layout(NamedTuple):
    """The punctuation of a format.

    `entry_gap` and `row_gap` separate the entries and rows of a matrix, and `opening` and `closing` enclose it.
    `between` separates two matrices, and `head` and `tail` start and end the file.
    """

    entry_gap: str = ""
    row_gap: str = "\n"
    opening: str = ""
    closing: str = "\n"
    between: bytes = b""
    head: bytes = b""
    tail: bytes = b""


LAYOUTS = {
    MatrixFormat.TEXT: Layout(between=b"\n"),
    MatrixFormat.HEX: Layout(row_gap=" "),
    MatrixFormat.JSONL: Layout(entry_gap=", ", row_gap="], [", opening='{"matrix": [[', closing="]]}\n"),
    MatrixFormat.NPY: Layout(),
    MatrixFormat.GRAPH6: Layout(),
    MatrixFormat.CSV: Layout(entry_gap=",", between=b"\n"),
    MatrixFormat.MAXIMA: Layout(
        entry_gap=",",
        row_gap="],[",
        opening="matrix([",
        closing="])",
        between=b",\n",
        head=b"matrices: [\n",
        tail=b"\n]$\n",
    ),
    MatrixFormat.GAP: Layout(
        entry_gap=",",
        row_gap="],[",
        opening="[[",
        closing="]]",
        between=b",\n",
        head=b"matrices := [\n",
        tail=b"\n];;\n",
    ),
}


def npy_type(size: int) -> str:
    """Return the smallest integer type in which `a @ a.T` cannot overflow for a matrix `a` of this size."""
    return "|i1" if size < 128 else "<i2"


def npy_head(count: int, size: int) -> bytes:
    """Return the header of an npy file. Its length is fixed, so that the final count can be filled in afterwards."""
    fields = {"descr": npy_type(size), "fortran_order": False, "shape": (count, size, size)}
    return b"\x93NUMPY\x01\x00\x76\x00" + repr(fields).ljust(0x75).encode() + b"\n"


def render(matrix: IntArray | Entries, format: MatrixFormat) -> bytes:
    """Return the bytes of one 0/1 or +-1 matrix in a format, without the separator between matrices.

    >>> render(np.array([[1, 1], [1, -1]]), MatrixFormat.TEXT)
    b'++\\n+-\\n'
    """
    size = len(matrix)
    layout = LAYOUTS[format]
    if format == MatrixFormat.NPY:
        return matrix.astype(npy_type(size)).tobytes()
    if format == MatrixFormat.GRAPH6:
        return graph6(matrix)
    if format == MatrixFormat.HEX:
        octets = np.packbits(np.pad(matrix == 1, ((0, 0), (-size % 8, 0))), axis=1)
        rows = [row.tobytes().hex().upper()[-((size + 3) // 4) :] for row in octets]
    elif format == MatrixFormat.TEXT:
        symbols = np.frombuffer(b"0+-" if matrix.min() < 0 else b"01", np.uint8)
        rows = [row.tobytes().decode() for row in symbols[matrix]]
    else:
        rows = [layout.entry_gap.join(map(str, row.tolist())) for row in matrix]
    return (layout.opening + layout.row_gap.join(rows) + layout.closing).encode()


def with_field(line: bytes, name: str, value: object) -> bytes:
    """Add a field to a line of `jsonl`. Its value is written as a string, even if it is a number, and None as null."""
    if value is None:
        return line[:-2] + f', "{name}": null}}\n'.encode()
    text = digits(value) if isinstance(value, int) else value
    return line[:-2] + f', "{name}": "{text}"}}\n'.encode()


def with_number(line: bytes, name: str, value: int) -> bytes:
    """Add a field to a line of `jsonl`, with a small integer that is written as a JSON number."""
    return line[:-2] + f', "{name}": {value}}}\n'.encode()
