"""The names of a table's columns, as R, pandas, Octave, MATLAB and spreadsheets print them above it."""

import re
import string
from dataclasses import dataclass

NUMBERED = re.compile(r"([^\W\d]*[._]?)([0-9]{1,6})")  # Such as 7, V7 and col_7.
SPAN = re.compile(r"Columns? ([0-9]{1,4})(?: (?:through|and) ([0-9]{1,4}))?:?")  # Of MATLAB and Octave.


@dataclass(frozen=True, slots=True)
class Heading:
    """A line read as the names of columns. Any line that is not a row may be one, and the rows below it decide."""

    line: int
    names: list[str]
    systematic: bool = False
    """Whether the names are numbers or letters in order, which a title's words are not."""
    continued: bool = False
    """Whether it ends in a backslash, as pandas writes when more columns follow."""
    margin: str = ""
    """The spaces and separators before its first cell."""

    def leaves_out_first_cell(self, row: str) -> bool:
        """Whether the first cell of a row stands to the left of all the names."""
        if self.margin.strip(" "):
            return len(self.margin) > len(_margin(row))
        return len(self.margin) >= len(_margin(row)) + len(row.split()[0])

    @property
    def first_number(self) -> int | None:
        """The number of the first column, if the names are bare numbers."""
        return int(self.names[0]) if self.systematic and self.names[0].isdecimal() else None

    def follows(self, earlier: "Heading") -> bool:
        """Whether its numbers go on from those of an earlier heading."""
        return earlier.systematic and _count_up([earlier.names[-1], *self.names])


def _margin(text: str) -> str:
    return text[: len(text) - len(text.lstrip(" \t,;"))]


def _count_up(names: list[str]) -> bool:
    """Whether the names are consecutive numbers with a common prefix, such as V3, V4, V5."""
    first = NUMBERED.fullmatch(names[0])
    if not first:
        return False
    return names == [f"{first[1]}{int(first[2]) + index}" for index in range(len(names))]


def _are_systematic(names: list[str]) -> bool:
    """Whether the names are consecutive numbers, perhaps with a prefix, or single letters in alphabetical order."""
    if _count_up(names):
        return True
    are_letters = all(len(name) == 1 and name in string.ascii_letters for name in names)
    return are_letters and names == sorted(set(names))


def heading_of(line: int, text: str, cells: list[str]) -> Heading:
    """Read a line as a heading. A name for a first column of labels, or for a last column of notes, is dropped.

    >>> heading_of(1, "Run,A,B,C", ["Run", "A", "B", "C"]).names
    ['A', 'B', 'C']
    """
    span = SPAN.fullmatch(text.strip())
    if span and (columns := range(int(span[1]), int(span[2] or span[1]) + 1)):
        return Heading(line, list(map(str, columns)), systematic=True)
    continued = len(cells) > 1 and cells[-1] == "\\"
    names = cells[:-1] if continued else cells
    if len(names) > 1 and _are_systematic(names):
        return Heading(line, names, systematic=True, continued=continued, margin=_margin(text))
    for some in (names[1:], names[:-1], names[1:-1]):
        if len(some) > 2 and _are_systematic(some):
            return Heading(line, some, systematic=True, continued=continued)
    return Heading(line, names, continued=continued)
