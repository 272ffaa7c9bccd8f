"""Two-level designs as statistics programs save them: with the levels 1 and 2, or after columns that order the runs.

    StdOrder,RunOrder,A,B,C         A,B,C
    3,1,2,1,1                       1,-1,-1
    1,2,1,1,2               ->      -1,-1,1
    4,3,2,2,2                       1,1,1
    2,4,1,2,1                       -1,1,-1

Only a complete table of 4q runs and 4q - 1 factors is rewritten, under a heading that names every column.

A worksheet with a partial matrix is refused if it has empty cells around the table. They may be a margin, or open cells
of a larger matrix, and the two readings have different completions.
"""

import re
from collections.abc import Iterable

import numpy as np

from phsat.formats.reading.entries import Damage, Line, Lines, Notes, Parsed, entry
from phsat.formats.reading.plain.lines import cells
from phsat.matrices.arrays import UNKNOWN

NAME = re.compile(r"[^\W\d].*")
INTEGER = re.compile(r"[-+]?[0-9]{1,4}")
HAS_LETTER = re.compile(r"[A-Za-z]")
BOOKKEEPING = {"pttype", "centerpt", "blocks", "block"}  # Columns that are constant in a plain two-level design.


def _names(text: str) -> list[str]:
    """Return the names of the columns if the line can be a heading, and otherwise an empty list."""
    names = cells(text) if HAS_LETTER.search(text) else []
    return names if len(names) > 2 and all(map(NAME.fullmatch, names)) else []


def _is_bookkeeping(name: str, column: list[int]) -> bool:
    """Whether a column is not a factor: it numbers the runs in some order, or is a constant one such as Blocks."""
    if name.lower() in BOOKKEEPING:
        return len(set(column)) == 1
    return sorted(column) == list(range(1, len(column) + 1))


def _rewritten(table: list[Line], notes: Notes) -> list[Line]:
    """Rewrite a heading and its rows as a plain table of entries if they are such a design, or else return them."""
    (start, heading), *rows = table
    names = _names(heading)
    extra = len(names) - (len(rows) - 1)
    if extra < 0 or len(rows) % 4 or not rows:
        return table
    values = np.array([list(map(int, cells(text))) for _, text in rows])
    labels = values[:, :extra].T.tolist()
    factors = values[:, extra:]
    levels = set(factors.flat)
    is_plain = levels != {1, 2} and labels in ([], [list(range(1, len(rows) + 1))])
    if is_plain or levels not in ({1, 2}, {-1, 1}, {0, 1}) or not all(map(_is_bookkeeping, names, labels)):
        return table
    if extra:
        notes.assume("runs", start, f"{', '.join(names[:extra])}: taken for labels of the runs, and ignored.")
    if levels == {1, 2}:
        notes.assume("levels", start, "the levels 1 and 2 were taken for -1 and +1.")
        factors = 2 * factors - 3
    lines = [",".join(map(str, row)) + "\n" for row in (names[extra:], *factors.tolist())]
    return [(number, line) for (number, _), line in zip(table, lines, strict=True)]


def with_worksheets_read(lines: Iterable[Line], notes: Notes) -> Lines:
    """Yield the lines, with each two-level design from a statistics program rewritten as a plain table."""
    table: list[Line] = []
    width = 0
    try:
        for line in lines:
            if table:
                tokens = cells(line[1])
                if len(table) <= width + 1 and len(tokens) == width and all(map(INTEGER.fullmatch, tokens)):
                    table.append(line)
                    notes.got_row()
                    continue
                ended = table
                table = []
                yield from _rewritten(ended, notes)
            if width := len(_names(line[1])):
                table = [line]
            else:
                yield line
    except Exception:  # The lines before a failure may still show that an earlier matrix is complete.
        yield from table
        raise
    if table:
        yield from _rewritten(table, notes)


TWO_READINGS = (
    "the empty cells on this line may be open cells of the matrix, or a margin around a smaller one. "
    "Write ? in each open cell, or take the margin away."
)


def _split(line: str) -> list[str]:
    """Split a line into all its cells, including the empty ones. Spaces do not separate cells here."""
    text = line.strip(" \n")
    has_several = len(cells(text)) > 1
    for separator in ";\t,|":
        if separator in (text.strip("\t;,|") if has_several else text):
            parts = text.split(separator)
            return parts[1:-1] if separator == "|" and text.startswith("|") else parts
    return [text]


class EmptyCells:
    """Records the empty cells in the lines of a file, and then checks the matrix that was read from those lines."""

    def __init__(self) -> None:
        self._in_rows: dict[int, int] = {}  # For each number of empty cells, the first line that has so many.
        self._blank_row = 0  # The first line that has separators, and whose cells after the first are all empty.
        self._last_row = 0

    def watch(self, lines: Iterable[Line]) -> Lines:
        """Yield the lines unchanged, and record their empty cells.

        Lines in brackets are not examined, since a comma at the end of such a line is not an empty cell.
        """
        depth = 0
        for number, line in lines:
            if depth <= 0 and not any(bracket in line for bracket in "[({"):
                self._note(number, line)
            depth += sum(map(line.count, "[{")) - sum(map(line.count, "]}"))
            yield number, line

    def _note(self, number: int, line: str) -> None:
        """Record a line if it is a row of empty cells, or a row of entries that may have empty cells too."""
        parts = [part.strip(" \"'") for part in _split(line)]
        if line.startswith("sep="):  # Excel's hint.
            return
        if len(parts) > 1 and not any(parts[1:]):
            self._blank_row = self._blank_row or number
        elif all(entry(token) is not None for token in cells(line)[1:]) and line.strip():
            self._last_row = number
            if "" in parts:
                self._in_rows.setdefault(parts.count(""), number)

    def check(self, found: Parsed) -> None:
        """Raise `Damage` if the empty cells could be open cells of the matrix.

        They cannot if the given rows mark some open cell explicitly.
        """
        is_open = found.matrix == UNKNOWN
        given_rows = len(np.trim_zeros(~is_open.all(axis=1), "b"))
        if is_open[:given_rows].any():
            return
        size = len(found.matrix)
        for count, line in self._in_rows.items():
            for wider in range(size + 1, size + count + 1):
                if wider % 4 == 0 or (wider % 4 > 1 and found.matrix.min() >= 0):
                    raise Damage(line, TWO_READINGS)
        if 0 < self._blank_row < self._last_row and given_rows < size:
            raise Damage(self._blank_row, TWO_READINGS)
