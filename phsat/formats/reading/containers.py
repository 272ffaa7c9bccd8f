"""NumPy's binary formats npy and npz, and xlsx workbooks.

The cells of a workbook are turned into lines for the text reader. The XML is parsed here as a stream, because the usual
libraries do not suit. openpyxl trusts the sheet's stated size, stops at a faulty style, shows a formula with no value
as an empty cell, and builds each row entirely in memory. calamine shows both such a formula and an error like #N/A as
empty cells, which can change a verdict.
"""

import io
import posixpath
import re
import shutil
import tempfile
import tokenize
import warnings
from collections.abc import Iterator
from math import prod
from string import ascii_uppercase
from typing import IO
from xml.parsers import expat
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from phsat.core.errors import InputError, PhsatError
from phsat.core.wording import matrices
from phsat.formats.reading.entries import Damage, Lines, Notes, Reading
from phsat.formats.reading.plain.text import matrices_in_lines
from phsat.formats.reading.tables import check_shape, from_arrays

MOST_COLUMNS = 16_384  # As in Excel.
REFERENCE = re.compile(r"([A-Z]{1,3})[0-9]+")

Element = tuple[str, dict[str, str], str]
"""A tag without its prefix, its attributes, and its own text."""


def _elements(archive: ZipFile, member: str, notes: Notes) -> Iterator[Element]:
    """Yield each XML element of a member of the archive when it ends.

    The start of each `row` element is yielded too, with the tag "start".
    """
    ended: list[Element] = []
    opened: list[tuple[dict[str, str], list[str]]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        opened.append((attributes, []))
        if tag.rpartition(":")[2] == "row":
            ended.append(("start", attributes, ""))

    def end(tag: str) -> None:
        attributes, text = opened.pop()
        ended.append((tag.rpartition(":")[2], attributes, "".join(text)))

    def refuse(*_: object) -> None:
        raise Damage(0, f"{member} declares entities, which no spreadsheet does.")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.EntityDeclHandler = refuse
    parser.CharacterDataHandler = lambda text: opened[-1][1].append(text)
    with archive.open(member) as file:
        while data := file.read(1 << 16):
            notes.spend(0, len(data))
            parser.Parse(data)
            yield from ended
            ended.clear()
    parser.Parse(b"", True)


def _strings(archive: ZipFile, notes: Notes) -> list[str]:
    """Return the workbook's table of shared strings, to which cells refer by number."""
    strings = []
    text = ""
    for member in archive.namelist():
        if member.lower() != "xl/sharedstrings.xml":
            continue
        for tag, _, content in _elements(archive, member, notes):
            if tag == "t":
                text += content
            elif tag == "si":
                strings.append(text)
                text = ""
    return strings


def _column(attributes: dict[str, str]) -> int:
    """Return the column of a cell, counted from 1, or 0 if the cell does not state its position."""
    column = 0
    if found := REFERENCE.fullmatch(attributes.get("r", "")):
        for letter in found[1]:
            column = 26 * column + ascii_uppercase.index(letter) + 1
    return column


def _rows(elements: Iterator[Element], strings: list[str]) -> Lines:
    """Yield each row of a sheet as a line with semicolons between its cells. A run of empty rows gives one line."""
    number = 0
    last_number = 0
    column = 0
    cells: dict[int, str] = {}
    value = ""
    has_formula = False
    for tag, attributes, text in elements:
        if tag == "start":
            number = int(attributes.get("r", number + 1))
            column = 0
            cells = {}
        elif tag in ("v", "t"):
            value += text
        elif tag == "f":
            has_formula = True
        elif tag == "c":
            column = _column(attributes) or column + 1
            kind = attributes.get("t")
            if column > MOST_COLUMNS or len(cells) >= MOST_COLUMNS:
                raise Damage(number, f"this row has more than {MOST_COLUMNS:,} cells, which is the limit.")
            if has_formula and not value and kind != "str":
                cell = attributes.get("r", f"number {column}")
                advice = "Open and save the file in a spreadsheet."
                raise Damage(0, f"cell {cell} has a formula with no saved value. {advice}")
            if kind == "s" and value:
                value = strings[int(value)]
            if value.strip():
                cells[column] = " ".join(value.split()).replace(";", ",")
            value = ""
            has_formula = False
        elif tag == "row" and cells:
            if number > last_number + 1:
                yield number - 1, ";\n"
            line = ";".join(cells.get(index, "") for index in range(1, max(cells) + 1))
            yield number, line + ("\n" if ";" in line else ";\n")
            last_number = number


def _in_workbook(archive: ZipFile, notes: Notes) -> Reading:
    """The matrices on each sheet in turn."""
    name = notes.place
    strings = _strings(archive, notes)
    relations = _elements(archive, "xl/_rels/workbook.xml.rels", notes)
    targets = {fields["Id"]: fields["Target"] for tag, fields, _ in relations if tag == "Relationship"}
    sheets = [fields for tag, fields, _ in _elements(archive, "xl/workbook.xml", notes) if tag == "sheet"]
    for fields in sheets:
        target = targets[next(value for key, value in fields.items() if key.endswith(":id"))]
        member = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
        notes.place = f"{name}, sheet {fields['name']!r}"
        yield from matrices_in_lines(notes.limited(_rows(_elements(archive, member, notes), strings)), notes)


MOST_AT_ONCE = 1 << 28  # The most bytes in a stack in Fortran order, which has to be read all at once.


def matrices_in_npy(stream: IO[bytes], notes: Notes) -> Reading:
    """Yield the matrix, or the stack of matrices, in an npy file."""
    name = notes.place
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = read_header(stream)
    except (ValueError, SyntaxError, TypeError, RecursionError, tokenize.TokenError):
        raise InputError(f"{name}: the npy header is damaged or cut short.") from None
    if dtype.kind not in "biufc":
        raise InputError(f"{name} holds {dtype} values, not numbers. Pickled objects are never loaded.")
    if len(shape) not in (2, 3) or min(shape[-2:]) < 1 or shape[0] < 0:
        raise InputError(f"{name}: the shape {shape} is neither (size, size) nor (count, size, size).")
    height, width = shape[-2:]
    check_shape(0, height, width, notes)
    count = prod(shape[:-2])
    length = height * width * dtype.itemsize
    if fortran and count > 1 and count * length > MOST_AT_ONCE:
        raise InputError(f"{name} is too large for Fortran order. Save numpy.ascontiguousarray(array).")

    step = max(1, count if fortran else (1 << 20) // length)
    for start in range(0, count, step):
        wanted = min(step, count - start)
        data = stream.read(wanted * length)
        if len(data) < wanted * length:
            raise InputError(f"{name} is cut short in matrix {start + len(data) // length + 1} of {count}.")
        arrays = np.frombuffer(data, dtype).reshape((wanted, height, width), order="F" if fortran else "C")
        yield from from_arrays(arrays, notes, before=start)
    if rest := stream.read(1):
        hint = " Save one array to a file, or use numpy.savez." if rest == b"\x93" else " Was the writer killed?"
        raise InputError(f"{name} holds more data than the {matrices(count)} in its header.{hint}")


def matrices_in_zip(stream: IO[bytes], notes: Notes) -> Reading:
    """Yield the matrices in a zip archive, which must be an xlsx workbook or hold only npy files."""
    name = notes.place
    with tempfile.TemporaryFile() as copy:  # zipfile must seek.
        shutil.copyfileobj(stream, copy)
        try:
            archive = ZipFile(copy)
            members = archive.namelist()
            if "xl/workbook.xml" in members:
                yield from _in_workbook(archive, notes)
                return
            if not all(member.endswith(".npy") for member in members):
                raise InputError(f"{name} is a zip file, but neither npz nor xlsx. Unpack it, or save as CSV.")
            for member in members:
                with archive.open(member) as array:
                    notes.place = f"{name}, {member}"
                    yield from matrices_in_npy(io.BufferedReader(array), notes)  # type: ignore[type-var]
        except (PhsatError, Damage, Warning, MemoryError):
            raise
        except Exception as error:  # A damaged file raises many types.
            raise InputError(f"{name}: the npz or xlsx file is damaged or cut short ({error}).") from None
