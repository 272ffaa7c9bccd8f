"""From a table of numbers to a matrix. These rules hold for every format."""

import re
from collections.abc import Sequence
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phsat.formats.reading.entries import Damage, Found, Row, check_order, same_scale
from phsat.formats.reading.notes import Notes
from phsat.matrices.arrays import OTHER, Entries, as_entries, with_open_rows

BY_COLUMNS = re.compile(r"\bc\(\s*$|\breshape\(\s*\[$|\border\s*=\s*.F")  # R, MATLAB and Julia; NumPy if it is asked.
BY_ROWS = re.compile(r"\bbyrow\s*=\s*T|\b(np|numpy)\.reshape")


def lacks_a_column(height: int, width: int) -> bool:
    """Whether this is the shape of a Plackett-Burman table, or of a saturated orthogonal array."""
    return height % 4 == 0 and width == height - 1


def check_shape(line: int, height: int, width: int, remark: str = "", partial: bool = False) -> None:
    check_order(line, width)
    if not width or (height != width and not (partial and height < width) and not lacks_a_column(height, width)):
        raise Damage(line, f"{height} row{'s' * (height != 1)} of {width} columns is not square.{remark}")


def _finished(line: int, table: Entries, scale: float, notes: Notes) -> Found:
    if scale != 1:
        if table.min() == table.max():
            raise Damage(line, f"entry 1 is {scale * table[0, 0]:g}, not 0, 1 or -1.")
        notes.assume("scale", line, f"the entries are ±{scale:g}, so they were divided by that scale.")
    height, width = table.shape
    if height < width:
        notes.assume("short", line, f"the table is {height} x {width}, so the other rows were taken to be open.")
        table = with_open_rows(table)
    elif height > width:
        notes.assume("column", line, f"the table is {height} x {width}, so a first column of ones was added.")
        table = np.pad(table, ((0, 0), (1, 0)), constant_values=1)
    return Found(line, table)


def from_rows(rows: Sequence[Row], notes: Notes, remark: str = "") -> Found:
    """Rows of one length and scale."""
    first = rows[0]
    if first.scale != 1 and len(rows) < len(first.entries):
        raise Damage(first.line, first.doubt or "")
    check_shape(first.line, len(rows), len(first.entries), remark, notes.partial)
    table = np.frombuffer(b"".join([row.entries for row in rows]), np.int8).reshape(len(rows), -1)
    return _finished(first.line, table, first.scale, notes)


def from_array(array: NDArray[Any], notes: Notes, index: int = 1) -> Found:
    """An array of numbers whose shape has been checked; it is matrix `index` of its stack."""
    table, scale = as_entries(array), 1.0
    if table.max() == OTHER:
        sizes = np.abs(array.real.astype(np.float64))
        scale = float(sizes.max())
        if array.imag.any() or scale == np.inf or same_scale(scale, 1) or not same_scale(sizes.min(), scale):
            row, column = np.argwhere(table == OTHER)[0] + 1
            raise Damage(0, f"in matrix {index}, entry ({row}, {column}) is not 0, 1 or -1.")
        table = np.sign(array.real).astype(np.int8)
    return _finished(0, table, scale, notes)


def from_flat_list(row: Row, before: str, after: str, notes: Notes) -> Found | None:
    """n^2 entries, if the text around them says n."""
    size, around = isqrt(len(row.entries)), f"{before} {after}"
    if size < 2 or size * size != len(row.entries) or not re.search(rf"(?<![\w.]){size}L?(?![\w.])", around):
        return None
    table = np.frombuffer(row.entries, np.int8).reshape(size, size)
    by_columns = bool(BY_COLUMNS.search(before) or BY_COLUMNS.search(after)) and not BY_ROWS.search(around)
    how = f"a list of {size * size} entries was read as {size} x {size}, {'column' if by_columns else 'row'} by"
    notes.assume("flat", row.line, f"{how} {'column' if by_columns else 'row'}.")
    return _finished(row.line, table.T if by_columns else table, row.scale, notes)


def as_block(tokens: list[str]) -> list[int] | None:
    """The points, if these are different whole numbers."""
    if not all(token.isascii() and token.isdecimal() and len(token) < 5 for token in tokens):
        return None
    points = list(map(int, tokens))
    return points if points and len(set(points)) == len(points) else None


def from_blocks(line: int, blocks: Sequence[Sequence[int]], notes: Notes) -> Found | None:
    """v blocks on the points 0 to v - 1, or 1 to v: their incidence matrix, or its complement if that is heavier."""
    points, size = len(blocks), len(blocks[0])
    first = min(map(min, blocks))
    if points < 3 or first > 1 or max(map(max, blocks)) != first + points - 1 or max(map(len, blocks)) == points:
        return None
    table = np.zeros((points, points), np.int8)
    for row, block in zip(table, blocks, strict=True):
        row[np.array(block) - first] = 1
    meetings = table.T.astype(np.float32) @ table.astype(np.float32)
    pairs = np.unique(meetings[~np.eye(points, dtype=bool)])
    text = f"this is a list of {points} blocks on points numbered from {first}"
    if len(pairs) == 1 and set(map(len, blocks)) == {size}:
        text += f", a 2-({points},{size},{pairs[0]:.0f}) design"
    if 2 * int(table.sum()) < points * points:
        text += ". It was read as the complement of its incidence matrix, as {0,1} Hadamard matrices are."
        table = 1 - table
    else:
        text += ". It was read as its incidence matrix."
    notes.assume("blocks", line, text)
    return Found(line, table)
