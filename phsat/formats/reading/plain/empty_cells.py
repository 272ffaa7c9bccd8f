"""Refusing a partial matrix whose empty cells are ambiguous.

The empty cells around a table may be a margin, or open cells of a larger matrix. The two readings have different
completions, so phsat does not guess.
"""

from collections.abc import Iterable

import numpy as np

from phsat.formats.reading.entries import Damage, Parsed, entry
from phsat.formats.reading.notes import Line, Lines
from phsat.formats.reading.plain.lines import cells
from phsat.matrices.arrays import UNKNOWN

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
        self._blank_rows: list[int] = []  # Lines with separators, and with no cell but perhaps the first.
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
            self._blank_rows.append(number)
        elif all(entry(token) is not None for token in cells(line)[1:]) and line.strip():
            self._last_row = number
            if "" in parts:
                self._in_rows.setdefault(parts.count(""), number)

    def check(self, found: Parsed) -> None:
        """Raise `Damage` if the empty cells could be open cells of the matrix.

        They cannot if the given rows mark some open cell explicitly.
        """
        is_open = found.matrix == UNKNOWN
        given_rows = int(np.flatnonzero(~is_open.all(axis=1)).max(initial=-1)) + 1
        if is_open[:given_rows].any():
            return
        size = len(found.matrix)
        for count, line in self._in_rows.items():
            for wider in range(size + 1, size + count + 1):
                if wider % 4 == 0 or (wider % 4 > 1 and found.matrix.min() >= 0):
                    raise Damage(line, TWO_READINGS)
        above = [line for line in self._blank_rows if line < self._last_row]
        if above and given_rows < size:
            raise Damage(above[0], TWO_READINGS)
