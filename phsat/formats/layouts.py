"""The output formats: how each writes one matrix, and what it puts between matrices and at the ends of a file.

In most formats, all matrices of one size are written with the same bytes, except for their digits. So the zero matrix
is rendered once as a *template*, which is copied for each matrix, and a kernel then *stamps* the digits into the
copies. The bytes of one matrix, with the separator before it, are its *record*.
"""

from functools import cache
from math import ceil, comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.kernels import Byte1D, Byte2D, Int2D, kernel_with_twin
from phsat.core.choices import MatrixFormat, choose
from phsat.core.errors import InputError
from phsat.formats.many import Many, stack_of
from phsat.matrices.arrays import Entries
from phsat.matrices.packed import Packed, steps_for_entries
from phsat.matrices.problem import IntArray
from phsat.streams.compression import Bytes
from phsat.streams.sink import FileName, suffix_of

Octets = NDArray[np.uint8]


def graph6(stack: IntArray | Entries) -> Octets:
    """Return the graph of each matrix of a stack, as a row with the bytes of one line of graph6.

    >>> graph6(np.array([[[0, 1], [1, 1]]])).tobytes()
    b'CM\\n'
    """
    joined = np.block([[stack > 0, stack < 0], [stack < 0, stack > 0]]) if stack.min() < 0 else stack > 0
    count, side, _ = joined.shape
    # The format lists, for each vertex, whether it is joined to each earlier one.
    # The rows come first and are not joined to each other, so only the columns have such edges.
    bits = np.zeros((count, ceil(comb(2 * side, 2) / 6) * 6), np.uint8)
    for column in range(side):
        start = comb(side + column, 2)
        bits[:, start : start + side] = joined[:, :, column]
    sextets = sum(bits[:, place::6] * (32 >> place) for place in range(6))
    order = [2 * side] if 2 * side < 63 else [63, *(((2 * side) >> shift) & 63 for shift in (12, 6, 0))]
    printable = np.hstack([np.tile(np.array(order, np.uint8), (count, 1)), sextets]) + 63
    return np.pad(printable, ((0, 0), (0, 1)), constant_values=ord("\n"))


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
        return graph6(matrix[None]).tobytes()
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
    """Add a field to a line of `jsonl`. Numbers can be huge, so all but a parent's become strings. None is null."""
    if value is None:
        value = "null"
    elif name != "parent":
        value = f'"{value}"'
    return line[:-2] + f', "{name}": {value}}}\n'.encode()


ALPHABETS = dict.fromkeys(MatrixFormat, b"01") | {MatrixFormat.NPY: b"\0\1", MatrixFormat.HEX: b"0123456789ABCDEF"}
LEFT_OUT = b"\0"  # Stamped in place of the sign of an entry +1, and then deleted.
SIGN_ALPHABETS = dict.fromkeys(MatrixFormat, LEFT_OUT + b"-") | {MatrixFormat.TEXT: b"+-", MatrixFormat.NPY: b"\1\xff"}
STAMPED = 64  # Records are stamped in groups of this many, which fit in the first-level cache together.


def _numpy_stamp(batch: Packed, out: Octets, slots: IntArray, bits: int, alphabet: Octets) -> None:
    """The NumPy version of `_stamp`, for jobs that are too short to load numba."""
    for place, digit_slots in enumerate(slots.T[::-1]):
        out[:, digit_slots] = alphabet[(batch.T >> (bits * place)) & ((1 << bits) - 1)]


@kernel_with_twin(_numpy_stamp, steps_for_entries)
def _stamp(batch: Packed, out: Byte2D, slots: Int2D, bits: int, alphabet: Byte1D) -> None:
    """Write the digits of a batch into its records: digit d of row i goes to byte `slots[i, d]` of each record.

    A digit stands for `bits` entries, and `alphabet` gives its byte. The indices are unsigned so that numba does not
    test whether they are negative.
    """
    size, digits = slots.shape
    flat = out.reshape(-1)
    length = out.shape[1]
    mask = (1 << bits) - 1
    for start in range(0, batch.shape[1], STAMPED):
        for i in range(size):
            rows = batch[i, start : start + STAMPED]
            for digit in range(digits):
                shift = (bits * (digits - 1 - digit)) & 63
                first = start * length + slots[i, digit]
                for k in range(len(rows)):
                    flat[np.uint64(first + k * length)] = alphabet[np.uint64((rows[k] >> shift) & mask)]


@cache
def template(size: int, format: MatrixFormat, signed: bool = False) -> tuple[Octets, IntArray]:
    """Return a record of this size, and for each row the positions of its digits, or its signs, in that record."""
    zeros, ones = (
        np.frombuffer(LAYOUTS[format].between + render(np.full((size, size), entry), format), np.uint8)
        for entry in (0, -1 if signed else 1)
    )
    is_slot = ones == SIGN_ALPHABETS[format][1] if signed else zeros != ones
    return ones, np.flatnonzero(is_slot).reshape(size, -1)


def records(many: Many, format: MatrixFormat) -> tuple[Bytes, int | None]:
    """Return the records of a batch, and the length of each, or None if they differ in length."""
    batch, signed = many.batch, many.signed
    if format == MatrixFormat.GRAPH6:
        lines = graph6(stack_of(many))
        return lines.tobytes(), lines.shape[1]
    if signed and format == MatrixFormat.HEX:  # There a bit 1 stands for +1.
        batch, signed = batch ^ ~(np.int64(-1) << len(batch)), False
    record, slots = template(len(batch), format, signed)
    out = np.empty((batch.shape[1], len(record)), np.uint8)
    out[:] = record
    alphabet = (SIGN_ALPHABETS if signed else ALPHABETS)[format]
    _stamp(batch, out, slots, 4 if format == MatrixFormat.HEX else 1, np.array(list(alphabet), np.uint8))
    if signed and LEFT_OUT in alphabet:
        return out.tobytes().translate(None, LEFT_OUT), None
    return out.reshape(-1).data, len(record)
