"""Putting rows together into matrices, when nothing but their length says where a matrix ends."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from phsat.formats.reading.entries import Damage, Found, Row, check_order, misfit
from phsat.formats.reading.lines import Prose, cells, counts_up
from phsat.formats.reading.notes import Notes
from phsat.formats.reading.tables import from_rows, lacks_a_column
from phsat.matrices.problem import MAX_FILE_ORDER

RULER = re.compile(r"\s*(-{3,}|(\+-{3,})+\+)\s*\n")
SHAPE = re.compile(r"(?<![\w.])([0-9]{1,4})(?:\s*(?:x|\u00d7|by|,|\s)\s*([0-9]{1,4})| rows| runs)(?![\w.])")
NUMBERING = re.compile(r"[\s,;]*[0-9]+([\s,;]+[0-9]+){0,2}[\s,;]*")


class Rows:
    """Gathers a *run* of rows that fit together. Each method yields the matrices that have become certain.

    Empty lines may fall inside a matrix, but only if the rows between them add up to it exactly. Squares may
    also follow one another with no gap, so a whole one is held back until what follows is known.
    """

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._run: list[Row] = []
        self._indexed = self._stacked = self._after_blank = False
        self._gap: int | None = None  # The line after the last empty line inside this run.
        self._title: Prose | None = None  # The line before this run, or the last line if there is no run.
        self._declared = 0  # A number of rows that a title has stated.
        self._count, self._width = notes.before, 0
        self._signed = False

    @property
    def inside(self) -> bool:
        run = self._run
        return (len(run) > 1 or (bool(run) and run[0].width > 2 and not run[0].doubt)) and len(run) != self._side

    @property
    def _side(self) -> int:
        return self._run[0].width - self._indexed

    def _matrix(self, rows: list[Row]) -> Found:
        title, first = self._title, rows[0]
        if self._indexed:
            labels = [str(row.entries[0]) if row.label is None else row.label for row in rows]
            if not counts_up(labels) and not all(row.label and not row.label.isdigit() for row in rows):
                odd = next((row for row in rows if row.label is not None), first)
                raise Damage(odd.line, f"entry 1 is {odd.label!r}: neither 0, 1 or -1, nor part of an index column.")
            rows = [replace(row, entries=row.entries[1:]) if row.label is None else row for row in rows]
        found = from_rows(
            rows, self._notes, f" If line {title.line} is a row: {title.fault}" if title and title.fault else ""
        )
        if self._indexed:
            self._notes.assume("index", first.line, "the first column was taken for labels of the rows, and ignored.")
        if noted := next((row for row in rows if row.noted), None):
            self._notes.assume("notes", noted.line, "the words after the entries were taken for notes, and ignored.")
        self._skip_title()
        self._count, self._width, self._signed = self._count + 1, first.width, b"\xff" in rows[-1].entries
        return found

    def _skip_title(self) -> None:
        title, self._title = self._title, None
        if title and title.fault and not title.must_lead:
            self._notes.assume(
                "title", title.line, f"this line was skipped, although it looks like a row: {title.fault}"
            )

    def _declare(self, text: str) -> None:
        if shape := SHAPE.search(text):
            self._declared = max(int(shape[1]), int(shape[2] or 0))

    def _no_row(self, first: Row, following: Row | None) -> bool:
        """Whether a line that stands alone is a ruler, a size, a number, a header or a title."""
        tokens = cells(first.text.strip())
        if following and tokens == ["0", "1"] and following.width == 3 and following.entries[0] == 0:
            self._indexed = True
            return True
        width = following.width if following else 0
        numbers = [[str(width)], [str(width)] * 2, [str(self._count)], [str(self._count + 1)]] if following else []
        if tokens in numbers or RULER.fullmatch(first.text):
            return True
        alike = first.width == self._width or (following and following.noted and first.noted)
        if not first.doubt or (alike and first.width > 2):
            return False
        self._skip_title()
        self._declare(first.text)
        self._title = Prose(first.line, first.doubt if first.width > 2 else None)
        return True

    def _end(self, following: Row | None = None) -> Iterator[Found]:
        """Nothing more can join the run."""
        run, side = self._run, self._side if self._run else 0
        if len(run) == 1 and not self._stacked:
            indexed, self._indexed = self._indexed, False
            if self._no_row(run[0], following):
                run.clear()
                return
            self._indexed = indexed
        if len(run) > side and len(run) % side == 0 and len(run) != self._declared:
            while len(run) > side:
                yield self._off_the_stack()
        if run:
            yield self._matrix(run)
        self._run, self._indexed, self._stacked, self._gap = [], False, False, None

    def _off_the_stack(self) -> Found:
        side, self._stacked = self._side, True
        found = self._matrix(self._run[:side])
        self._notes.assume("stack", found.line, f"rows with no gap between them were split into squares of {side}.")
        del self._run[:side]
        return found

    def _lone(self, row: Row) -> Iterator[Found]:
        # Where the next matrix would start, a 0 or 1 with no line end is more likely a cut than a stray.
        if self._after_blank and self._count and not row.text.endswith("\n") and not (self._signed and "1" in row.text):
            raise Damage(row.line, "the file ends after one entry of a row: it is cut short.")
        if self.inside and len(self._run) < self._side and not self._after_blank:
            raise misfit(self._run[0], row) or AssertionError
        yield from self._end()
        self._after_blank = False
        yield Found(row.line, np.frombuffer(row.entries, np.int8).reshape(1, 1), lone=True)

    def row(self, row: Row) -> Iterator[Found]:
        if row.width == 1:
            yield from self._lone(row)
            return
        if self._run and (damage := misfit(self._run[0], row)):
            run, side = self._run, self._side
            may_end = self._after_blank or len(run) % side == 0 or lacks_a_column(len(run), side)
            try:
                if not (may_end or len(run) == 1):
                    raise damage
                for found in self._end(row):
                    if not may_end:  # A partial matrix may have one row, but this one goes on.
                        raise damage
                    yield found
            except Damage as other:
                raise (other if may_end else damage) from None
        run = self._run
        if not run:
            check_order(row.line, row.width - (row.width == MAX_FILE_ORDER + 1))  # It may have an index.
        elif self._after_blank:
            self._gap = row.line
        self._after_blank = False
        self._indexed |= row.label is not None
        run.append(row)
        if len(run) > 1:
            self._notes.progress()
        side = self._side
        if len(run) == 3:
            check_order(row.line, side)
        if self._gap and len(run) > side + lacks_a_column(side + 1, side):
            raise Damage(run[0].line, f"the matrix is cut short at the empty line before line {self._gap}.")
        while len(run) > max(2 * side, 0 if self._stacked else self._declared):
            yield self._off_the_stack()

    def blank(self) -> Iterator[Found]:
        self._after_blank = True
        if self._run and len(self._run) >= self._side:
            yield from self._end()

    def boundary(self) -> Iterator[Found]:
        """A matrix in another notation, or the end of the file."""
        yield from self._end()
        if self._title and self._title.must_lead:
            raise Damage(self._title.line, self._title.fault or "")
        self._skip_title()

    def prose(self, prose: Prose, text: str) -> Iterator[Found]:
        if prose.fault and not prose.must_lead:
            if self.inside and len(self._run) % self._side and not lacks_a_column(len(self._run), self._side):
                raise Damage(prose.line, prose.fault)
            yield from self._end()
            if (earlier := self._title) and earlier.fault:  # A table of something else.
                raise Damage(earlier.line, earlier.fault)
        yield from self.boundary()
        self._declare(text)
        self._title = replace(prose, fault=None) if NUMBERING.fullmatch(text) and self._is_size(text) else prose

    def _is_size(self, text: str) -> bool:
        """Whether a line of up to three numbers is the number of the next matrix, or its size."""
        numbers = cells(text.strip())
        return len(numbers[0]) < 5 and (len(numbers) < 3 or numbers[0] == numbers[1]) and not self._title
