"""Putting rows together into matrices, when nothing but their length says where a matrix ends."""

import re

from phsat.formats.reading.entries import Damage, Found, check_order, ragged, square
from phsat.formats.reading.lines import Prose, Row, cells, counts_up
from phsat.matrices.problem import MAX_FILE_ORDER

RULER = re.compile(r"\s*(-{3,}|(\+-{3,})+\+)\s*\n")


class Rows:
    """Each method returns the matrices that have become certain.

    Empty lines may fall inside a matrix, but only if the runs of rows between them add up to it exactly.
    Matrices may also follow one another with no gap, so a whole one is held back until what follows is known.
    """

    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._indexed = False
        self._gap: int | None = None  # The line after the last empty line inside this matrix.
        self._held: Found | None = None
        self._held_gap: int | None = None
        self._after_blank = False
        self._prose: Prose | None = None
        self._title: Prose | None = None
        self._count = 0
        self._size = 0

    @property
    def inside(self) -> bool:
        return len(self._rows) > 1 or (bool(self._rows) and self._rows[0].width > 2)

    def _release(self) -> list[Found]:
        held, self._held = self._held, None
        if held is None:
            return []
        self._count, self._size = self._count + 1, len(held.matrix)
        return [held]

    def _leads(self, first: Row, row: Row) -> bool:
        """Whether a lone line before a row of another length is a ruler, a size, a number or a header."""
        tokens = cells(first.text.strip())
        if tokens == ["0", "1"] and row.width == 3 and row.entries[0] == 0:
            self._indexed = True
            return True
        numbers = [[str(row.width)], [str(row.width)] * 2, [str(self._count)], [str(self._count + 1)]]
        return tokens in numbers or bool(RULER.fullmatch(first.text))

    def _assemble(self) -> Found:
        rows, self._rows = self._rows, []
        entries = [row.entries for row in rows]
        if self._indexed:
            labels = [str(row.entries[0]) if row.label is None else row.label for row in rows]
            if not counts_up(labels) and not all(row.label and not row.label.isdigit() for row in rows):
                odd = next((row for row in rows if row.label is not None), rows[0])
                raise Damage(odd.line, f"entry 1 is {odd.label!r}: neither 0, 1 or -1, nor part of an index column.")
            entries = [row.entries[1:] if row.label is None else row.entries for row in rows]
        self._indexed = False
        return square(rows[0].line, entries, self._remark())

    def _remark(self) -> str:
        title = self._title
        return f" If line {title.line} is a row: {title.fault}" if title and title.fault else ""

    def _end(self) -> list[Found]:
        """Nothing more can join the rows so far."""
        rows = self._rows
        if len(rows) == 1 and RULER.fullmatch(rows[0].text):
            rows.clear()
        elif rows and self._held and self._held_gap:
            raise Damage(self._held.line, f"the matrix is cut short at the empty line before line {self._held_gap}.")
        elif rows and self._held and len(self._held.matrix) == rows[0].width:
            square(self._held.line, [rows[0].entries] * (rows[0].width + len(rows)))
        elif rows:
            self._assemble()
        return self._release()

    def row(self, row: Row) -> list[Found]:
        rows, done = self._rows, []
        held = self._held
        if held and len(held.matrix) == 1 and row.width > 1 and held.matrix[0, 0] == self._count + 1:
            self._held = None  # It was the number of the matrix that starts here.
        elif held and not rows and (self._after_blank or row.width != len(held.matrix)):
            done = self._release()
        if rows and row.width != rows[0].width:
            if len(rows) == 1 and self._leads(rows[0], row):
                rows.clear()
            elif self._after_blank:
                self._end()
            else:
                raise ragged(row.line, row.width, rows[0].width)
        if not rows:
            check_order(row.line, row.width - (row.width == MAX_FILE_ORDER + 1))  # It may have an index.
            self._title, self._prose, self._gap = self._prose, None, None
        elif self._after_blank:
            if self._held:
                self._end()
            self._gap = row.line
        self._after_blank = False
        self._indexed |= row.label is not None
        if len(rows) == 2:
            check_order(row.line, row.width - self._indexed)
        rows.append(row)
        if row.width == 1 and not row.text.endswith("\n"):
            raise Damage(row.line, "the file ends after one entry of a row: it is cut short.")
        if len(rows) >= row.width - self._indexed:
            if self._held and self._held_gap:
                self._end()
            done += self._release()
            self._held, self._held_gap = self._assemble(), self._gap
        return done

    def blank(self) -> list[Found]:
        self._after_blank = True
        return self._release() if self._held and not self._rows and len(self._held.matrix) > 1 else []

    def boundary(self) -> list[Found]:
        """A matrix in another notation, or the end of the file."""
        if self._prose and self._prose.must_lead:
            raise Damage(self._prose.line, self._prose.fault or "")
        self._prose = None
        if self._held and len(self._held.matrix) == 1 and self._size > 1:
            raise Damage(self._held.line, "a lone entry follows larger matrices: the file is cut short.")
        return self._end()

    def prose(self, prose: Prose) -> list[Found]:
        earlier = self._prose
        if prose.fault and self.inside and not prose.must_lead:
            raise Damage(prose.line, prose.fault)
        if earlier and earlier.fault and prose.fault and not prose.must_lead:  # A table of something else.
            raise Damage(earlier.line, earlier.fault)
        done = self.boundary()
        self._prose = prose
        return done
