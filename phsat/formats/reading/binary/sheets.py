"""Reading an xlsx workbook, by turning its cells into lines for the text reader.

The XML is parsed here as a stream, because the usual libraries do not suit. openpyxl trusts the sheet's stated size,
stops at a faulty style, shows a formula with no value as an empty cell, and builds each row entirely in memory.
calamine shows both such a formula and an error like #N/A as empty cells, which can change a verdict.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from phsat.formats.reading.entries import Damage, Parsed
from phsat.formats.reading.notes import Lines, Notes
from phsat.formats.reading.plain.text import matrices_in_lines

MOST_COLUMNS = 16_384  # As in Excel.
REFERENCE = re.compile(r"([A-Z]{1,3})[0-9]+")

Element = tuple[str, dict[str, str], str]
"""A tag without its prefix, its attributes, and its own text."""


def _elements(archive: zipfile.ZipFile, member: str, notes: Notes) -> Iterator[Element]:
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


def _strings(archive: zipfile.ZipFile, notes: Notes) -> list[str]:
    """Return the workbook's table of shared strings, to which cells refer by number."""
    strings = []
    text = ""
    for member in (name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"):
        for tag, _, content in _elements(archive, member, notes):
            if tag == "t":
                text += content
            elif tag == "si":
                strings.append(text)
                text = ""
    return strings


def _column(attributes: dict[str, str], following: int) -> int:
    """Return the column of a cell, counted from 1, or `following` if the cell does not state its position."""
    found = REFERENCE.fullmatch(attributes.get("r", ""))
    if not found:
        return following
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(found[1])))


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
            column = _column(attributes, column + 1)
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


def matrices_in_workbook(archive: zipfile.ZipFile, notes: Notes) -> Iterator[Parsed]:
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
