"""The cells of an xlsx workbook, as lines of text.

The XML is streamed. openpyxl trusts the sheet's stated size, stops at a faulty style, shows a formula with no
value as an empty cell, and builds a row whole; calamine builds the whole range.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from phsat.formats.reading.entries import Damage, Found
from phsat.formats.reading.notes import Lines, Notes
from phsat.formats.reading.text import matrices_in_lines

MOST_COLUMNS = 16_384  # As in Excel.
REFERENCE = re.compile(r"([A-Z]{1,3})[0-9]+")

Element = tuple[str, dict[str, str], str]
"""A tag without its prefix, its attributes, and its own text."""


def _elements(archive: zipfile.ZipFile, member: str, notes: Notes) -> Iterator[Element]:
    """Each element as it ends, and each row as it starts too, under the name "start"."""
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
    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse
    parser.CharacterDataHandler = lambda text: opened[-1][1].append(text)
    with archive.open(member) as file:
        while data := file.read(1 << 16):
            notes.spend(0, len(data))
            parser.Parse(data)
            yield from ended
            ended.clear()
    parser.Parse(b"", True)


def _strings(archive: zipfile.ZipFile, notes: Notes) -> list[str]:
    strings, text = [], ""
    for member in (name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"):
        for tag, _, content in _elements(archive, member, notes):
            text += content * (tag == "t")
            if tag == "si":
                strings.append(text)
                text = ""
    return strings


def _column(attributes: dict[str, str], following: int) -> int:
    if not (found := REFERENCE.fullmatch(attributes.get("r", ""))):
        return following
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(found[1])))


def _rows(elements: Iterator[Element], strings: list[str]) -> Lines:
    number = column = last = 0
    cells: dict[int, str] = {}
    value, formula = "", False
    for tag, attributes, text in elements:
        if tag == "start":
            number, column, cells = int(attributes.get("r", number + 1)), 0, {}
        elif tag in ("v", "t"):
            value += text
        elif tag == "f":
            formula = True
        elif tag == "c":
            column, kind = _column(attributes, column + 1), attributes.get("t")
            if column > MOST_COLUMNS or len(cells) >= MOST_COLUMNS:
                raise Damage(number, f"this row has more than {MOST_COLUMNS:,} cells, which is the limit.")
            if formula and not value and kind != "str":
                cell = attributes.get("r", f"number {column}")
                raise Damage(
                    0, f"cell {cell} has a formula with no saved value. Open and save the file in a spreadsheet."
                )
            if value := " ".join((strings[int(value)] if kind == "s" and value else value).split()):
                cells[column] = value.replace(";", ",")
            value, formula = "", False
        elif tag == "row" and cells:
            if number > last + 1:
                yield number - 1, ";\n"
            yield number, ";".join(cells.get(index, "") for index in range(1, max(cells) + 1)) + ";\n"
            last = number


def matrices_in_workbook(archive: zipfile.ZipFile, notes: Notes) -> Iterator[Found]:
    name, strings = notes.place, _strings(archive, notes)
    relations = _elements(archive, "xl/_rels/workbook.xml.rels", notes)
    targets = {fields["Id"]: fields["Target"] for tag, fields, _ in relations if tag == "Relationship"}
    sheets = [fields for tag, fields, _ in _elements(archive, "xl/workbook.xml", notes) if tag == "sheet"]
    for fields in sheets:
        target = targets[next(value for key, value in fields.items() if key.endswith(":id"))]
        member = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
        notes.place = f"{name}, sheet {fields['name']!r}"
        yield from matrices_in_lines(notes.limited(_rows(_elements(archive, member, notes), strings)), notes)
