"""Formats with a structure of their own: npy, npz, xlsx and Matrix Market."""

import io
import shutil
import tempfile
import tokenize
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from math import prod
from typing import IO

import numpy as np
from numpy.lib import format as npy

from phsat.errors import InputError, PhsatError
from phsat.formats.reading.entries import Damage, Found, check_order, entry, first_fault
from phsat.formats.reading.text import matrices_in_text
from phsat.matrices.arrays import OTHER, as_entries
from phsat.matrices.problem import MAX_FILE_ORDER

MOST_INTERLEAVED = 1 << 28  # Bytes. A stack in Fortran order cannot be streamed.


def matrices_in_npy(stream: IO[bytes], name: str) -> Iterator[Found]:
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = read_header(stream)
    except (ValueError, SyntaxError, TypeError, RecursionError, tokenize.TokenError):
        raise InputError(f"{name}: the npy header is damaged or cut short.") from None
    if dtype.kind not in "biufc":
        raise InputError(f"{name} holds {dtype} values, not numbers. Pickled objects are never loaded.")
    if len(shape) not in (2, 3) or shape[-1] != shape[-2] or shape[-1] < 1 or shape[0] < 0:
        raise InputError(f"{name}: the shape {shape} is neither (size, size) nor (count, size, size).")
    if (size := shape[-1]) > MAX_FILE_ORDER:
        raise InputError(f"{name}: order {size} is past the limit of {MAX_FILE_ORDER}.")
    count, length = prod(shape[:-2]), size * size * dtype.itemsize
    if fortran and count > 1 and count * length > MOST_INTERLEAVED:
        raise InputError(f"{name} is too large for Fortran order. Save numpy.ascontiguousarray(array).")
    step = max(1, count if fortran else (1 << 20) // length)
    for start in range(0, count, step):
        wanted = min(step, count - start)
        if len(data := stream.read(wanted * length)) < wanted * length:
            raise InputError(f"{name} is cut short in matrix {start + len(data) // length + 1} of {count}.")
        stack = as_entries(np.frombuffer(data, dtype).reshape((wanted, size, size), order="F" if fortran else "C"))
        if stack.max() == OTHER:
            index, row, column = np.argwhere(stack == OTHER)[0] + 1
            raise InputError(f"{name}, matrix {start + index}: entry ({row}, {column}) is not 0, 1 or -1.")
        yield from (Found(0, matrix) for matrix in stack)
    if rest := stream.read(1):
        hint = " Save one array to a file, or use numpy.savez." if rest == b"\x93" else " Was the writer killed?"
        raise InputError(f"{name} holds more data than the {count} matrices in its header.{hint}")


def _sheets(file: IO[bytes], name: str) -> Iterator[Found]:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(file, read_only=True, data_only=True)
    for sheet in book.worksheets:
        rows = (
            ["" if v is None else " ".join(str(v).split()) for v in row] for row in sheet.iter_rows(values_only=True)
        )
        try:
            yield from matrices_in_text((number, ";".join(row) + "\n") for number, row in enumerate(rows, 1))
        except Damage as damage:
            raise InputError(f"{name}, sheet {sheet.title!r}, {damage}") from None


def matrices_in_zip(stream: IO[bytes], name: str) -> Iterator[Found]:
    with tempfile.TemporaryFile() as file:
        shutil.copyfileobj(stream, file)
        try:
            with zipfile.ZipFile(file) as archive:
                members = archive.namelist()
                if "xl/workbook.xml" in members:
                    yield from _sheets(file, name)
                    return
                if not all(member.endswith(".npy") for member in members):
                    raise InputError(f"{name} is a zip file, but neither npz nor xlsx. Unpack it, or save as CSV.")
                for member in members:
                    with archive.open(member) as array:
                        yield from matrices_in_npy(io.BufferedReader(array), f"{name}, {member}")  # type: ignore[type-var]
        except PhsatError:
            raise
        except Exception as error:  # zipfile and openpyxl raise many types for a damaged file.
            raise InputError(f"{name}: the npz or xlsx file is damaged or cut short ({error}).") from None


def matrix_market(lines: Iterable[tuple[int, str]]) -> Iterator[Found]:
    content = ((number, line.split()) for number, line in lines if line.strip())
    number, banner = next(content)
    content = ((number, words) for number, words in content if not words[0].startswith("%"))
    layout, _, symmetry = (word.lower() for word in [*banner[2:5], "", "", ""][:3])
    if layout not in ("array", "coordinate") or symmetry not in ("general", "symmetric"):
        raise Damage(number, "only general and symmetric Matrix Market files are read.")
    start, sizes = next(content, (number, []))
    if len(sizes) != 2 + (layout == "coordinate") or not all(w.isdecimal() and len(w) < 10 for w in sizes):
        raise Damage(start, "the sizes are missing or damaged.")
    if sizes[0] != sizes[1] or not (size := int(sizes[0])):
        raise Damage(start, f"{sizes[0]} rows of {sizes[1]} columns is not square.")
    check_order(start, size)
    matrix, mirrored = np.zeros((size, size), np.uint8), symmetry == "symmetric"
    places = ((row, column) for column in range(size) for row in range(column * mirrored, size))
    expected = int(sizes[2]) if layout == "coordinate" else size * (size + 1) // 2 if mirrored else size * size
    number = start
    for number, words in content:
        if (expected := expected - 1) < 0:
            raise Damage(number, "there are more entries than the sizes say.")
        if layout == "array":
            row, column = next(places)
        elif len(words) > 1 and all(w.isdecimal() and len(w) < 10 and 0 < int(w) <= size for w in words[:2]):
            row, column, words = int(words[0]) - 1, int(words[1]) - 1, words[2:] or ["1"]
        else:
            raise Damage(number, "this is not a position in the matrix.")
        if (value := entry(" ".join(words))) is None:
            raise Damage(number, first_fault([" ".join(words)]))
        matrix[row, column] = value
        if mirrored:
            matrix[column, row] = value
    if expected:
        raise Damage(number, f"the file is cut short: {expected} entries are missing.")
    yield Found(start, matrix.view(np.int8))
