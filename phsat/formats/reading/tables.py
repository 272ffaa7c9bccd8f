"""Turning a table of numbers into a square matrix, by rules that hold for every format.

A table may be scaled, have dots for zeros, lack its first column of ones, or lack its last rows if it is a partial
matrix. A matrix may also be given as one flat list, or as the blocks of a design. Each such reading is reported,
and a guess is refused unless it gives a valid matrix.
"""

import re
from collections.abc import Sequence
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phsat.formats.many import Many, batched
from phsat.formats.reading.entries import DOT, Damage, Notes, Parsed, Reading, Row, check_order, same_scale
from phsat.matrices.arrays import OTHER, UNKNOWN, Entries, as_entries, with_open_rows
from phsat.matrices.verdict import verdict

BY_COLUMNS = re.compile(r"\bc\(\s*$|\breshape\(\s*\[$|\border\s*=\s*.F")  # R, MATLAB and Julia; NumPy if it is asked.
BY_ROWS = re.compile(r"\bbyrow\s*=\s*T|\b(np|numpy)\.reshape")
POINT = re.compile(r"[0-9]{1,4}")


def lacks_a_column(height: int, width: int) -> bool:
    """Whether this is the shape of a Plackett-Burman table, or of a saturated orthogonal array."""
    return height % 4 == 0 and width == height - 1


def check_shape(line: int, height: int, width: int, notes: Notes, remark: str = "") -> None:
    """Raise `Damage` unless a table of this shape is square, or can be made so. `remark` is added to the message."""
    check_order(line, width)
    is_short = notes.partial and height < width
    if not width or not (height == width or is_short or lacks_a_column(height, width)):
        raise Damage(line, f"{height} row{'s' * (height != 1)} of {width} columns is not square.{remark}")


def _without_dots(line: int, table: Entries, notes: Notes) -> Entries:
    """Replace each dot by 0 or by an open cell.

    GAP prints a 0/1 matrix with a dot for 0, so that is assumed if the table has only dots and ones. In a partial
    matrix such a table is ambiguous, and is refused. In any other table, a dot is an open cell.
    """
    dots = table == DOT
    if dots.all() or not (dots | (table == 1)).all():
        return np.where(dots, UNKNOWN, table)
    table = np.where(dots, 0, table)
    if notes.partial or not notes.confirms(table):
        raise Damage(
            line,
            "this matrix has nothing but 1 and dots. A dot may be an open cell, or a 0 as GAP prints it. "
            "Write ? for the one, or 0 for the other.",
        )
    notes.assume("dots", line, "each dot was taken for 0, as GAP prints it.")
    return table


def _with_first_column(line: int, table: Entries, notes: Notes) -> Entries:
    """Add the first column of ones that a Plackett-Burman table leaves out, if that gives a Hadamard matrix.

    A partial matrix is refused, since the missing column could also be an open last one.
    """
    height, width = table.shape
    if notes.partial:
        raise Damage(
            line,
            f"the table is {height} x {width}. It may lack a first column of ones, as a Plackett-Burman table does, "
            "or its last column may be open. Write that column out, with ? for each open cell.",
        )
    matrix = np.pad(table, ((0, 0), (1, 0)), constant_values=1)
    if notes.later or not verdict(matrix).valid:
        raise Damage(line, f"{height} rows of {width} entries is not square.")
    notes.assume("column", line, f"the table is {height} x {width}, so a first column of ones was added.")
    return matrix


def _finished(line: int, table: Entries, scale: float, notes: Notes) -> Parsed:
    """Return the square matrix that a table stands for. The table must have passed `check_shape`."""
    if table.max() == DOT:
        table = _without_dots(line, table, notes)
    height, width = table.shape
    if height < width:
        notes.assume("short", line, f"the table is {height} x {width}, so the other rows were taken to be open.")
        table = with_open_rows(table)
    elif height > width:
        table = _with_first_column(line, table, notes)
    if scale != 1:
        if table.min() == table.max() or not (notes.partial or notes.confirms(table)):
            raise Damage(line, f"entry 1 is not 0, 1 or -1, and this is not {scale:g} times a Hadamard matrix.")
        notes.assume("scale", line, f"the entries are ±{scale:g}, so they were divided by that scale.")
    return Parsed(line, table)


def from_rows(rows: Sequence[Row], notes: Notes, remark: str = "") -> Parsed:
    """Return the matrix of some rows of equal length and scale. `remark` is added to an error about their shape."""
    first = rows[0]
    if first.scale != 1 and len(rows) < len(first.entries):
        raise Damage(first.line, first.doubt)
    check_shape(first.line, len(rows), len(first.entries), notes, remark)
    entries = b"".join([row.entries for row in rows])
    if DOT in entries and any("+" in row.text for row in rows):  # GAP prints no signs.
        entries = entries.replace(bytes([DOT]), bytes([UNKNOWN]))
    table = np.frombuffer(entries, np.int8).reshape(len(rows), -1)
    return _finished(first.line, table, first.scale, notes)


def from_array(array: NDArray[Any], notes: Notes, index: int = 1) -> Parsed:
    """Return the matrix of an array that has passed `check_shape`. `index` is its number, for messages."""
    table = as_entries(array)
    if table.max() < OTHER:
        return _finished(0, table, 1, notes)
    sizes = np.abs(array.real.astype(np.float64))
    scale = float(sizes.max())
    if array.imag.any() or scale == np.inf or same_scale(scale, 1) or not same_scale(sizes.min(), scale):
        row, column = np.argwhere(table == OTHER)[0] + 1
        raise Damage(0, f"in matrix {index}, entry ({row}, {column}) is not 0, 1 or -1.")
    return _finished(0, np.sign(array.real).astype(np.int8), scale, notes)


def from_arrays(arrays: NDArray[Any], notes: Notes, before: int = 0) -> Reading:
    """Return the matrices of a stack that has passed `check_shape`. `before` is how many matrices came before it."""
    entries = as_entries(arrays)
    if entries.max() < UNKNOWN and entries.shape[1] == entries.shape[2]:
        return (found if isinstance(found, Many) else Parsed(0, found) for found in batched(entries))
    return (from_array(array, notes, index) for index, array in enumerate(arrays, before + 1))


def from_flat_list(row: Row, before: str, after: str, notes: Notes) -> Parsed | None:
    """Return the n x n matrix of a flat list of n^2 entries, or None unless the text around the list mentions n.

    `before` and `after` are that text. It also decides whether the list is read row by row or column by column.
    """
    size = isqrt(len(row.entries))
    around = f"{before} {after}"
    if size < 2 or size * size != len(row.entries) or not re.search(rf"(?<![\w.]){size}L?(?![\w.])", around):
        return None
    table = np.frombuffer(row.entries, np.int8).reshape(size, size)
    by_columns = bool(BY_COLUMNS.search(before) or BY_COLUMNS.search(after)) and not BY_ROWS.search(around)
    unit = "column" if by_columns else "row"
    notes.assume("flat", row.line, f"a list of {size * size} entries was read as {size} x {size}, {unit} by {unit}.")
    return _finished(row.line, table.T if by_columns else table, row.scale, notes)


def skip_list(line: int, values: NDArray[Any], notes: Notes) -> None:
    """Report that a list with no shape is skipped. Raises `Damage` if it holds the entries of a valid matrix."""
    size = isqrt(values.size)
    if size > 2 and size * size == values.size and notes.confirms(as_entries(values).reshape(size, size)):
        raise Damage(line, f"this list may be a matrix of size {size}. Save it as rows, or take it out.")
    notes.assume("list", line, f"a list of {values.size} numbers is not a matrix, and was skipped.")


def as_block(tokens: list[str]) -> list[int]:
    """Return the tokens as the points of a block of a design, or no points unless they are distinct small integers."""
    points = list(map(int, tokens)) if all(map(POINT.fullmatch, set(tokens))) else []
    return points if len(set(points)) == len(points) else []


def from_blocks(line: int, blocks: Sequence[Sequence[int]], notes: Notes) -> Parsed | None:
    """Return the incidence matrix of a design, or its complement if that has more ones.

    There must be v blocks, on the points 0 to v - 1 or 1 to v, or the result is None. Raises `Damage` if they are not
    those of a Hadamard design.
    """
    points = len(blocks)
    first = min(map(min, blocks))
    last = max(map(max, blocks))
    if points < 3 or first > 1 or last != first + points - 1 or max(map(len, blocks)) == points:
        return None
    table = np.zeros((points, points), np.int8)
    for row, block in zip(table, blocks, strict=True):
        row[np.array(block) - first] = 1

    text = f"this is a list of {points} blocks on points numbered from {first}"
    is_sparse = 2 * int(table.sum()) < points * points
    matrix = 1 - table if is_sparse else table
    if points % 4 != 3 or not verdict(matrix).valid:
        raise Damage(line, f"{text}, but not a Hadamard design. Its numbers are not 0, 1 or -1.")
    text += f", a 2-({points},{len(blocks[0])},{np.count_nonzero(table[0] & table[1])}) design. It was read as "
    text += "the complement of its incidence matrix." if is_sparse else "its incidence matrix."
    notes.assume("blocks", line, text)
    return Parsed(line, matrix)
