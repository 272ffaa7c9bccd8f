"""Rewriting HTML tables as plain lines of cells, for the text reader."""

import re
from collections.abc import Iterable
from html.parser import HTMLParser

from phsat.formats.reading.entries import Damage
from phsat.formats.reading.notes import Line, Lines

OPENING = re.compile(r"<(table|tr)\b", re.IGNORECASE)


class _Tables(HTMLParser):
    """Collects the rows of tables. End tags of cells and rows are optional in HTML, so a start tag ends them too."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self.open = False
        self.cells: list[str] = []
        """The cells of the row that has not ended yet."""
        self._in_cell = False

    def _end_row(self) -> None:
        if self.cells:
            self.lines.append(";".join(" ".join(cell.replace(";", ",").split()) for cell in self.cells) + "\n")
        self.cells = []
        self._in_cell = False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in ("table", "tr"):
            self._end_row()
            self.open = True
        elif tag in ("td", "th"):
            self.cells.append("")
            self._in_cell = True

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._in_cell = False
        if tag in ("tr", "table"):
            self._end_row()
        if tag == "table":
            self.lines.append("end of table\n")
            self.open = False

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.cells[-1] += data
        elif data.strip():
            self.lines.append(data.strip() + "\n")


def without_html(lines: Iterable[Line]) -> Lines:
    """Yield the lines, with each row of an HTML table rewritten as cells separated by semicolons."""
    parser = _Tables()
    number = 0
    for number, line in lines:
        if not parser.open and not ("<" in line and OPENING.search(line)):
            yield number, line
            continue
        try:
            parser.feed(line)
        except AssertionError:  # The parser's way to refuse a declaration.
            raise Damage(number, "the HTML is damaged.") from None
        yield from ((number, row) for row in parser.lines)
        parser.lines.clear()
    if parser.cells:
        raise Damage(number, "the file ends inside a row of an HTML table: it is cut short.")
