"""The main loop of the text reader.

After the lines have been tidied, each goes to `Brackets` if it is in a nested list, and otherwise to `Rows`. What those
two find passes through `accounted_for`, which decides when a matrix is certain.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from phsat.core.errors import InputError
from phsat.formats.layouts import AMBIGUOUS_HEX
from phsat.formats.reading.entries import Damage, Line, Notes, Parsed, Row, entry
from phsat.formats.reading.plain.accounting import Event, LeftOut, NextBegins, accounted_for, refusal
from phsat.formats.reading.plain.brackets import Brackets, list_start
from phsat.formats.reading.plain.declared import is_array_file, matrix_market, orthogonal_arrays, with_octave_arrays
from phsat.formats.reading.plain.groups import with_groups_read, without_running_numbers
from phsat.formats.reading.plain.lines import LOOSE_ROWS, interpret, resembles_hex, resembles_part_of_a_matrix
from phsat.formats.reading.plain.rows import Rows
from phsat.formats.reading.plain.tidy import undecorated, with_open_cells, without_html, without_minizinc
from phsat.formats.reading.plain.worksheets import EmptyCells, with_worksheets_read
from phsat.matrices.verdict import is_usable

_LIST = r"[\[({]([^\[\](){};\"']*+)[\])}]"
BRACKETED_ROWS = re.compile(rf"\s*(?:[\w\s]++:?=)?(?:\s*+{_LIST}[,;]?)++\s*")
LIST_LABEL = re.compile(r"\s*\[\[([0-9]+)\]\]\s*")  # R prints this above each item of a list.
SIZE_ONE = re.compile(r"(0|-?1|-)?\n|\s*\[\[([01])\]\]\s*")  # The lines of a file of matrices of size 1.


def _bare_rows(line: str) -> list[str]:
    """Split a line of rows in brackets, such as [1 0] [0 1], into those rows. Any other line is returned by itself.

    Sage, Magma, PARI and Maxima print each row in brackets, with no brackets around the matrix.
    """
    if not BRACKETED_ROWS.fullmatch(line):
        return [line]
    return [re.sub(r"(?<!\S)- (?=1)", "-", row) + "\n" for row in re.findall(_LIST, line)]


class _Text:
    """Turns tidied lines into events: one for each matrix, and one for each line that belongs to no matrix."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._brackets = Brackets(notes)
        self._rows = Rows(notes)
        self._last_hex: Parsed | None = None  # The last line that was not empty, if it was a matrix in `hex`.
        self._after_brackets = False

    def events(self, items: Iterable[Line | Parsed]) -> Iterator[Event]:
        """Yield the events of a text, whose items are lines, or matrices that `groups.py` has read already."""
        for item in items:
            if isinstance(item, Parsed):
                yield from self._rows.other(item)
            else:
                yield from self._line(*item)
        yield from self._brackets.finish()
        yield from self._rows.boundary()

    def _line(self, number: int, line: str) -> Iterator[Event]:
        """Send a line to the parser of brackets if a list is open or opens there, and otherwise to the rows."""
        if not self._brackets.active and (label := LIST_LABEL.fullmatch(line)):
            line = label[1] + "\n"
        has_bracket = "[" in line or "(" in line or "{" in line
        if self._brackets.active or (has_bracket and list_start(line) is not None):
            yield from self._in_brackets(number, line)
            return
        for part in _bare_rows(line) if has_bracket else [line]:
            yield from self._outside_brackets(number, part)

    def _in_brackets(self, number: int, line: str) -> Iterator[Event]:
        """Feed a line to the parser of brackets, once for each list on it, and check the text around the lists."""
        brackets = self._brackets
        while True:
            if not brackets.active:
                yield from self._rows.boundary()
                start = list_start(line)
                brackets.before = line[:start]
                _check_beside_brackets(number, brackets.before)
                if start is None:
                    return
                line = line[start:]
            if self._after_brackets:
                yield NextBegins()
            for found in brackets.feed(number, line):
                self._after_brackets = True
                self._notes.got_row()
                yield found
            if brackets.active:
                return
            line = brackets.rest

    def _outside_brackets(self, number: int, line: str) -> Iterator[Event]:
        """Classify a line that is in no list, and tell `Rows` what it is."""
        rows = self._rows
        if rows.continues_table(number, line):
            return
        after_hex = self._last_hex is not None
        if after_hex and resembles_hex(line, after_hex):
            yield NextBegins()
        item = interpret(number, line, self._notes, awaited_width=rows.awaited_width, after_hex=after_hex)
        if item is None:
            rows.blank()
            return
        above = self._last_hex
        self._last_hex = item if isinstance(item, Parsed) else None
        if isinstance(item, Row):
            if above and above.line == number - 1 and len(above.matrix) <= min(AMBIGUOUS_HEX, item.width):
                raise refusal(above.line, "this may be a heading, or a matrix in hex.")
            self._after_brackets = False
            yield from rows.row(item)
        elif isinstance(item, LeftOut):
            yield from rows.left_out(item, line)
        else:
            yield from rows.other(item)
            if len(item.matrix) <= AMBIGUOUS_HEX and not self._notes.named_hex and not is_usable(item.matrix):
                cause = f"{line.strip()!r} is not a row of entries. If it is a matrix in hex, name the file *.hex."
                raise Damage(number, cause)


def _check_beside_brackets(number: int, text: str) -> None:
    """Raise `Damage` if the text before or after a list looks like part of a matrix."""
    if LOOSE_ROWS.search(text):
        raise refusal(number, "rows stand outside the brackets of their list.")
    if resembles_part_of_a_matrix(text):
        raise refusal(number, "entries stand outside the brackets.")


def matrices_in_lines(lines: Iterable[Line], notes: Notes) -> Iterator[Parsed]:
    """Yield the matrices in a text of any layout, except the formats that declare their shape at the start."""
    tidy = undecorated(without_minizinc(without_html(with_octave_arrays(lines, notes))), notes)
    empty_cells = EmptyCells()
    marked = empty_cells.watch(with_open_cells(tidy)) if notes.partial else with_worksheets_read(tidy, notes)
    items = without_running_numbers(with_groups_read(marked, notes))
    for found in accounted_for(_Text(notes).events(items), notes):
        if notes.partial:
            empty_cells.check(found)
        yield found


def _of_size_one(lines: list[Line], notes: Notes) -> Iterator[Parsed]:
    """Yield a matrix of size 1 for each line that is not empty, if the caller allows that."""
    for number, line in lines:
        if text := line.strip().strip("[]"):
            if not notes.later:
                if not notes.lone:
                    raise InputError(f"{notes.place} holds no matrix, only lone entries.")
                notes.assume("size 1", number, "each lone entry was taken for a matrix of size 1.")
            yield Parsed(number, np.array([[entry(text)]], np.uint8).view(np.int8))


def matrices_in_text(lines: Iterable[Line], notes: Notes) -> Iterator[Parsed]:
    """Return the matrices of a text file, from the reader that its first lines call for."""
    rest = notes.limited(lines)
    head = []
    for line in rest:
        head.append(line)
        if not SIZE_ONE.fullmatch(line[1]):
            break
    else:
        return _of_size_one(head, notes)
    head += islice(rest, 1)
    all_lines = chain(head, rest)
    marked = with_open_cells(all_lines) if notes.partial else all_lines
    if head[0][1].lstrip().startswith("%%MatrixMarket"):
        return matrix_market(marked, notes)
    if is_array_file(head):
        return orthogonal_arrays(marked, notes)
    return matrices_in_lines(all_lines, notes)
