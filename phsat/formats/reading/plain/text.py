"""The main loop of the text reader.

After the lines have been tidied, each goes to `Brackets` if it is in a nested list, and otherwise to `Rows`. What those
two find passes through `accounted_for`, which decides when a matrix is certain.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from phsat.core.errors import InputError
from phsat.formats.reading.entries import Line, Notes, Parsed, entry
from phsat.formats.reading.plain.accounting import Event, NextBegins, accounted_for, refusal
from phsat.formats.reading.plain.brackets import Brackets, list_start
from phsat.formats.reading.plain.declared import ARRAY_FILE, matrix_market, orthogonal_arrays, with_octave_arrays
from phsat.formats.reading.plain.groups import with_groups_read, without_running_numbers
from phsat.formats.reading.plain.lines import LOOSE_ROWS, resembles_part_of_a_matrix
from phsat.formats.reading.plain.rows import Rows
from phsat.formats.reading.plain.tidy import undecorated, with_open_cells, without_html, without_minizinc
from phsat.formats.reading.plain.worksheets import EmptyCells, with_worksheets_read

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


def _events(items: Iterable[Line | Parsed], notes: Notes) -> Iterator[Event]:
    """Yield an event for each matrix of a text, and for each line that belongs to no matrix.

    The items are tidied lines, or matrices that `groups.py` has read already.
    """
    brackets = Brackets(notes)
    rows = Rows(notes)
    for item in items:
        if isinstance(item, Parsed):
            yield from rows.other(item)
            continue
        number, line = item
        if not brackets.active and (label := LIST_LABEL.fullmatch(line)):
            line = label[1] + "\n"
        has_bracket = "[" in line or "(" in line or "{" in line
        if brackets.active or (has_bracket and list_start(line) is not None):
            yield from _in_brackets(number, line, brackets, rows)
        else:
            for part in _bare_rows(line) if has_bracket else [line]:
                yield from rows.feed(number, part)
    yield from brackets.finish()
    yield from rows.boundary()


def _in_brackets(number: int, line: str, brackets: Brackets, rows: Rows) -> Iterator[Event]:
    """Feed a line to the parser of brackets, once for each list on it, and check the text around the lists."""
    while True:
        if not brackets.active:
            yield from rows.boundary()
            start = list_start(line)
            before = line[:start]
            if LOOSE_ROWS.search(before):
                raise refusal(number, "rows stand outside the brackets of their list.")
            if resembles_part_of_a_matrix(before):
                raise refusal(number, "entries stand outside the brackets.")
            if start is None:
                return
            brackets.before = before
            line = line[start:]
        if rows.after_brackets:
            yield NextBegins()
        for found in brackets.feed(number, line):
            rows.after_brackets = True
            brackets.notes.got_row()
            yield found
        if brackets.active:
            return
        line = brackets.rest


def matrices_in_lines(lines: Iterable[Line], notes: Notes) -> Iterator[Parsed]:
    """Yield the matrices in a text of any layout, except the formats that declare their shape at the start."""
    tidy = undecorated(without_minizinc(without_html(with_octave_arrays(lines, notes))), notes)
    empty_cells = EmptyCells()
    marked = empty_cells.watch(with_open_cells(tidy)) if notes.partial else with_worksheets_read(tidy, notes)
    items = without_running_numbers(with_groups_read(marked, notes))
    for found in accounted_for(_events(items, notes), notes):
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
    if ARRAY_FILE.fullmatch("".join(text[:100] for _, text in head[:2])):
        return orthogonal_arrays(marked, notes)
    return matrices_in_lines(all_lines, notes)
