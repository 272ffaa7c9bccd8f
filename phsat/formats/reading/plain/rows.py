"""Putting rows together into matrices, when nothing but their length says where a matrix ends.

A *table* is a run of rows that fit together. Nothing about it is decided until the line after it is known: not its
labels, not whether it is a stack of squares, and not whether more columns follow under another heading.

    1  + +      The first cells could be entries, until the 2 below shows that they are labels.
    2  + -      Two rows of two entries would be a square, but the table may go on.
    3  + +
    4  + -      At the empty line it ends, with four rows: a stack of two matrices.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from phsat.formats.layouts import AMBIGUOUS_HEX
from phsat.formats.reading.entries import MINUS, Damage, Notes, Parsed, Row, check_order, misfit
from phsat.formats.reading.plain.accounting import Event, LeftOut, NextBegins, refusal
from phsat.formats.reading.plain.lines import (
    NO_HEADING,
    Heading,
    cells,
    count_up,
    heading_of,
    interpret,
    resembles_hex,
    resembles_part_of_a_matrix,
    table_row,
)
from phsat.formats.reading.tables import from_rows, lacks_a_column
from phsat.matrices.problem import MAX_FILE_ORDER
from phsat.matrices.verdict import is_usable

RULER = re.compile(r"\s*(-{3,}|(\+-{3,})+\+|\.( \.){2,})\s*\n")
SHAPE = re.compile(r"(?<![\w.])([0-9]{1,4})(?:\s*(?:x|\u00d7|by|,|\s)\s*([0-9]{1,4})| rows| runs)(?![\w.])")
SIZE_LINE = re.compile(r"[\s,;]*(?:[0-9]{1,4}(?:[\s,;]+[0-9]+)?|([0-9]{1,4})[\s,;]+\1[\s,;]+[0-9]+)[\s,;]*")
NO_ROW = Row(b"")
END_OF_SOLUTION = "-" * 10  # In the output of MiniZinc.
MOST_HELD = 2 * MAX_FILE_ORDER  # Once a stack has more rows, matrices are taken off it before its end is known.


def _label(row: Row) -> str:
    """Return the first cell of a row as a label, without any punctuation after it."""
    return row.label or cells(row.text)[0].rstrip(":.)")


def _are_indices(labels: list[str]) -> bool:
    """Whether the labels are consecutive numbers that start at 0 or 1."""
    return labels[0] in ("0", "1") and count_up(labels)


@dataclass
class _Table:
    """A run of rows that fit together, and that have not been turned into matrices yet."""

    rows: list[Row]
    heading: Heading
    """The line above the table, or `NO_HEADING` if that was a row."""
    has_label: bool = False
    """Whether some first cell cannot be an entry."""
    gap: int = 0
    """The number of the line after the last empty line between the rows, if there was one."""
    stacked: bool = False
    """Whether square matrices have already been taken off the top of the table."""
    next_heading: Heading | None = None
    """A heading below the table, under which its rows may continue with more columns."""
    more_columns: list[list[str]] = field(default_factory=list)
    """All the cells of each row that has been continued under `next_heading`."""

    @property
    def labelled(self) -> bool:
        """Whether the first column holds labels. If its cells are only 0 and 1, the heading decides."""
        if self.has_label:
            return True
        heading = self.heading
        if not (heading.systematic and self._may_have_labels):
            return False
        first = self.rows[0]
        return len(heading.names) == first.width - 1 or heading.leaves_out_first_cell(first.text)

    @property
    def _may_have_labels(self) -> bool:
        """Whether the first cells count up, although each could be an entry."""
        return len(self.rows) <= 2 and _are_indices([_label(row) for row in self.rows])

    @property
    def ends_a_square_of_bits(self) -> bool:
        """Whether the last row completes a square and has a 0, so that the table is not one of +-1 entries."""
        return 0 in self.rows[-1].entries[self.labelled :] and len(self.rows) % self.side == 0

    @property
    def side(self) -> int:
        """The number of entries in a row, not counting a label."""
        return self.rows[0].width - self.labelled

    @property
    def could_end(self) -> bool:
        """Whether the rows so far make complete matrices, so that the table could end here."""
        return len(self.rows) % self.side == 0 or lacks_a_column(len(self.rows), self.side)

    def goes_on_with(self, number: int, line: str, notes: Notes) -> bool:
        """Take the line if it adds columns, as when a wide table is printed in parts. Return whether it was taken.

        It may be the heading of the further columns, or the continuation of a row under that heading.
        """
        own = self.heading
        if own is NO_HEADING:
            return False
        tokens = cells(line)
        if not any(tokens):
            return False
        if self.next_heading:
            notes.got_row()
            return self._take_more_columns(self.next_heading, tokens)
        heading = heading_of(number, line, tokens)
        names = heading.names
        if not heading.follows(own):
            if not all(name[:1].isalpha() for name in names) or table_row(tokens) or len(set(names)) < len(names):
                return False
            if own.first_number is not None or len(own.names) != self.side or set(own.names) & set(names):
                return False
            if not notes.partial and self.side + len(names) > len(self.rows):
                return False
        self.next_heading = heading
        return True

    def _take_more_columns(self, later: Heading, tokens: list[str]) -> bool:
        """Take the cells of a line under a later heading if they continue the next row, and return whether they do.

        After the last row, the new cells are appended to their rows, and the two headings are merged.
        """
        row = self.rows[len(self.more_columns)]
        if self.labelled:
            if tokens[0].rstrip(":.)") != _label(row):
                return False
            tokens = tokens[1:]
        if len(tokens) != len(later.names):
            return False
        self.more_columns.append(cells(row.text) + tokens)
        if len(self.more_columns) < len(self.rows):
            return True
        self.has_label = self.labelled
        for index, whole in enumerate(self.more_columns):
            joined = table_row(whole)
            if joined is None:
                raise Damage(later.line, f"row {index + 1} of these columns is not made of entries.")
            self.rows[index] = replace(joined, line=self.rows[index].line, text=" ".join(whole))
        check_order(later.line, self.side)
        self.heading = replace(
            self.heading, names=self.heading.names + later.names, continued=later.continued, margin=""
        )
        self.next_heading = None
        self.more_columns = []
        return True

    def check_heading(self, partial: bool) -> None:
        """Raise `Damage` if the table lacks columns that its headings name, or if its heading is ambiguous."""
        own = self.heading
        later = self.next_heading
        if later and (self.more_columns or later.follows(own)):
            height = len(self.more_columns)
            raise Damage(later.line, f"these columns have {height} rows that fit, but the first have {len(self.rows)}.")
        if own.continued:
            raise Damage(own.line, "this heading says that more columns follow, but they do not.")
        if (own.first_number or 0) > 1:
            raise Damage(own.line, f"the columns before column {own.first_number} are missing.")
        binding = own.first_number is not None or (partial and own.systematic)
        if binding and len(own.names) != self.side:
            raise Damage(own.line, f"this heading names {len(own.names)} columns, but the rows have {self.side}.")
        could_name_columns = len(set(own.names)) == len(own.names) == self.side - 1 > 2
        if partial and could_name_columns and self._may_have_labels and not self.labelled:
            raise Damage(own.line, "this may be a title, or name the columns after a column of labels. Take it out.")


@dataclass
class Rows:
    """Collects the rows that stand outside brackets into matrices.

    Each method yields the events that it has settled, such as a matrix that has now ended.
    """

    notes: Notes
    after_brackets = False
    """Whether a matrix in brackets has been found since the last row. The caller sets this."""
    _table: _Table | None = None
    _after_blank = False
    _heading = NO_HEADING  # The last line, if it was not a row.
    _title: LeftOut | None = None  # That line as an event, held back until the table below it ends.
    _declared = 0  # A number of rows that a title has stated.
    _strays = 0  # How many lines in succession have held a single entry.
    _count = 0
    _last_row = NO_ROW  # The last row of the previous matrix.
    _last_hex: Parsed | None = None  # The last line that was not empty, if it was a matrix in `hex`.

    def feed(self, number: int, line: str) -> Iterator[Event]:
        """Handle a line outside brackets, which may be a row, a matrix in `hex`, an empty line or other text."""
        if self._table and self._table.goes_on_with(number, line, self.notes):
            return
        above = self._last_hex
        if above and resembles_hex(line, after_hex=True):
            yield NextBegins()
        item = interpret(number, line, self.notes, self._awaited_width, after_hex=above is not None)
        if item is None:
            self._blank()
            return
        self._last_hex = None
        if isinstance(item, Row):
            if above and above.line == number - 1 and len(above.matrix) <= min(AMBIGUOUS_HEX, item.width):
                raise refusal(above.line, "this may be a heading, or a matrix in hex.")
            self.after_brackets = False
            yield from self._row(item)
        elif isinstance(item, LeftOut):
            yield from self._left_out(item, line)
        else:
            self._last_hex = item
            yield from self.other(item)
            if len(item.matrix) <= AMBIGUOUS_HEX and not self.notes.named_hex and not is_usable(item.matrix):
                cause = f"{line.strip()!r} is not a row of entries. If it is a matrix in hex, name the file *.hex."
                raise Damage(number, cause)

    @property
    def _awaited_width(self) -> int:
        """The width of the current table if the next line is likely to be a row of it, and otherwise 0."""
        table = self._table
        if table is None or (self._after_blank and table.could_end):
            return 0
        if len(table.rows) == 1 and table.rows[0].doubt:  # Its only row may turn out to be a title.
            return 0
        return table.rows[0].width

    def _blank(self) -> None:
        """Take an empty line."""
        self._after_blank = True
        self._strays = 0

    def _row(self, row: Row) -> Iterator[Event]:
        """Take a row. It joins the current table if it fits, and otherwise ends that table and starts another."""
        if row.text.strip() == END_OF_SOLUTION and self._table and self._table.ends_a_square_of_bits:
            self._blank()  # After a 0/1 matrix, these dashes are a separator and not entries -1.
            return
        if row.width == 1:
            yield from self._stray(row)
            return
        if self._table and not self._joins(self._table, row):
            yield from self._end(following=row)
        if self._table is None:
            check_order(row.line, row.width - (row.width == MAX_FILE_ORDER + 1))  # One cell may be a label.
            self._table = _Table([], self._heading)
            self._heading = NO_HEADING
        elif self._after_blank:
            self._table.gap = row.line
        table = self._table
        table.rows.append(row)
        table.has_label |= row.label != ""
        self._after_blank = False
        self._strays = 0
        height = len(table.rows)
        if height > 1:
            self.notes.got_row()
        if height == 2 and self._last_row.width == row.width:
            yield NextBegins()
        if height == 3:
            check_order(row.line, table.side)
        if height > max(MOST_HELD, self._declared):
            yield from self._squares(table, MAX_FILE_ORDER // table.side)

    def _left_out(self, left_out: LeftOut, text: str) -> Iterator[Event]:
        """Take a line that is not a row, which ends the current table.

        It is kept as a possible title or heading of the next. If it looks like a faulty row in the middle of a matrix,
        `Damage` is raised instead.
        """
        table = self._table
        is_size = bool(SIZE_LINE.fullmatch(text))
        interrupts = table and not table.could_end and (len(table.rows) > 1 or not table.rows[0].doubt)
        may_interrupt = self.notes.partial or (is_size and self._after_blank)
        if left_out.fault and interrupts and not may_interrupt:
            raise Damage(left_out.line, left_out.fault)
        yield from self._end()
        if is_size and not (self.notes.partial and left_out.has_entries):
            left_out = LeftOut(left_out.line)
        yield from self._set_title(left_out, text)

    def boundary(self) -> Iterator[Event]:
        """End the current table, because the file ends or a matrix in another notation follows."""
        yield from self._end()
        if self._heading.first_number is not None and len(self._heading.names) > 2:
            raise Damage(self._heading.line, "this header has no rows below it. If it is hex, name the file *.hex.")
        self._heading = NO_HEADING
        yield from self._pass_title()

    def other(self, found: Parsed) -> Iterator[Event]:
        """Take a matrix that was read in one piece. It is counted, since running numbers above matrices include it."""
        yield from self.boundary()
        self._count += 1
        self._last_row = NO_ROW
        self.notes.got_row()
        yield found

    def _joins(self, table: _Table, row: Row) -> bool:
        """Whether a row belongs to the table. Raises `Damage` if it does not, and the table cannot end before it."""
        height = len(table.rows)
        if table.next_heading:
            return False
        if self._after_blank and not table.gap and height >= table.side:
            return False
        damage = misfit(table.rows[0], row)
        if damage is None:
            past_a_square = height % table.side == 0 and not lacks_a_column(height + 1, table.side)
            if table.gap and past_a_square and not self._after_blank and (table.has_label or not row.label):
                cause = f"the matrix is cut short at the empty line before line {table.gap}."
                raise Damage(table.rows[0].line, cause)
            return True
        if self._after_blank or table.could_end:
            return False
        if height == 1 and self._is_title(table.rows[0], row):
            return False
        raise damage

    def _stray(self, row: Row) -> Iterator[Event]:
        """Take a line with a single entry. It is skipped with a notice, unless it may be part of a damaged matrix."""
        table = self._table
        if table and not table.could_end and not self._after_blank and len(table.rows) > 1:
            raise misfit(table.rows[0], row) or AssertionError
        yield from self._end()
        self._strays += 1
        # Where the next matrix would start, a 0 or 1 with no line end probably means that the file was cut short.
        last = self._last_row.entries
        could_start_a_row = last and not (MINUS in last and "1" in row.text)
        if self._after_blank and could_start_a_row and not row.text.endswith("\n"):
            raise Damage(row.line, "the file ends after one entry of a row: it is cut short.")
        self._after_blank = False
        if self._strays > 2 or self.notes.partial:
            raise refusal(row.line, "a single entry is not a row.")
        self.notes.assume("lone", row.line, "a lone entry is not a matrix, and was skipped.")

    def _set_title(self, left_out: LeftOut, text: str) -> Iterator[Event]:
        """Remember a line as the title and heading of the next table, with the number of rows if it states one."""
        yield from self._pass_title()
        self._title = left_out
        self._strays = 0
        heading = heading_of(left_out.line, text, cells(text))
        names_the_labels = self._heading.systematic and len(heading.names) == 1
        if not names_the_labels:  # pandas gives that name a line of its own.
            self._heading = heading
        if shape := SHAPE.search(text):
            self._declared = 0 if heading.systematic else max(int(shape[1]), int(shape[2] or 0))

    def _pass_title(self) -> Iterator[Event]:
        """Yield the event for the title that has been held back, if there is one."""
        if self._title:
            yield self._title
        self._title = None

    def _is_numbering(self, first: Row, following: Row | None) -> bool:
        """Whether a row that stands alone is really a horizontal rule, or the size or number of the next matrix."""
        count = self._count + self.notes.matrices_in_bulk
        numbers = [[str(count)], [str(count + 1)]]
        if following:
            numbers += [[str(following.width)], [str(following.width)] * 2]
        elif self._last_row.entries or not self._count:
            numbers = []
        return cells(first.text) in numbers or bool(RULER.fullmatch(first.text))

    def _is_title(self, first: Row, following: Row | None) -> bool:
        """Whether a row that stands alone is really a title or a heading. `following` is the row after it, if any."""
        if following and following.width == 3 and cells(first.text) == ["0", "1"]:  # The heading of two columns.
            return True
        if self._is_numbering(first, following):
            return True
        like_others = self._last_row.width == first.width or (following and following.noted and first.noted)
        return bool(first.doubt) and not (like_others and first.width > 2)

    def _end(self, following: Row | None = None) -> Iterator[Event]:
        """End the current table and yield what it was: a title, one matrix, or a stack of square matrices."""
        table = self._table
        if table is None:
            return
        self._table = None
        first = table.rows[0]
        height = len(table.rows)
        if height == 1 and not table.stacked and not table.next_heading and self._is_title(first, following):
            harmless = first.width <= 2 or self._is_numbering(first, following) or SIZE_LINE.fullmatch(first.text)
            has_entries = resembles_part_of_a_matrix(first.text)
            left_out = LeftOut(first.line) if harmless else LeftOut(first.line, first.doubt, first.width, has_entries)
            self._heading = table.heading
            yield from self._set_title(left_out, first.text)
            return
        table.check_heading(self.notes.partial)
        is_stack = height % table.side == 0 and height != self._declared and (height > table.side or table.stacked)
        if is_stack:
            yield from self._squares(table, height // table.side)
        else:
            found = self._matrix(table, table.rows)
            yield from self._pass_title()
            yield found
        self._heading = table.next_heading or NO_HEADING  # It brought no columns, so it may head the next table.

    def _squares(self, table: _Table, count: int) -> Iterator[Event]:
        """Take `count` square matrices off the top of a table. None is yielded unless all of them can be read."""
        side = table.side
        table.has_label = table.labelled
        found = [self._matrix(table, table.rows[start : start + side]) for start in range(0, count * side, side)]
        is_guess = not table.stacked and not table.gap
        if is_guess and 2 * sum(self.notes.confirms(each.matrix) for each in found) <= count:
            cause = f"{len(table.rows)} rows of {side} columns is not square. Put an empty line between two matrices."
            raise Damage(found[0].line, cause)
        del table.rows[: count * side]
        table.stacked = True
        if not table.gap:
            text = f"rows with no gap between them were split into squares of {side}."
            self.notes.assume("stack", found[0].line, text)
        yield from self._pass_title()
        yield from found

    def _matrix(self, table: _Table, rows: list[Row]) -> Parsed:
        """Turn some rows of a table into a matrix, and report any labels or notes that were dropped."""
        first = rows[0]
        self._last_row = rows[-1]
        self._count += 1
        labelled = table.labelled
        if labelled:
            rows = _without_labels(rows)
        title = self._title
        remark = f" If line {title.line} is a row: {title.fault}" if title and title.fault else ""
        found = from_rows(rows, self.notes, remark)
        if labelled:
            self.notes.assume("index", first.line, "the first column was taken for labels of the rows, and ignored.")
        if noted := next((row for row in rows if row.noted), None):
            self.notes.assume("notes", noted.line, "the words after the entries were taken for notes, and ignored.")
        return found


def _without_labels(rows: list[Row]) -> list[Row]:
    """Return the rows without their labels, which must be consecutive numbers or distinct names."""
    labels = [_label(row) for row in rows]
    are_names = len(set(labels)) == len(labels) and all(row.label and not row.label.isdigit() for row in rows)
    if not (_are_indices(labels) or are_names):
        odd = next((row for row in rows if row.label), rows[0])
        raise Damage(odd.line, f"entry 1 is {_label(odd)!r}: neither 0, 1 or -1, nor part of an index column.")
    return [row if row.label else replace(row, entries=row.entries[1:]) for row in rows]
