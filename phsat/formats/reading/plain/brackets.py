"""Reading matrices in nested brackets, as programming languages and computer algebra systems print them.

The parser knows no particular language. It keeps a stack of the open brackets, and decides what a list is when it
closes. A *leaf*, which has no brackets inside it, is usually a row, and a list of such rows is a matrix. A leaf can
also be an entire matrix, as in MATLAB's [1 0; 0 1] or R's matrix(c(...), 4, 4), or a block of a design.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from phsat.formats.reading.entries import (
    NUMBER,
    PADDING,
    Damage,
    Notes,
    Parsed,
    Row,
    check_order,
    entry,
    first_fault,
    misfit,
    separated_row,
    unseparated,
)
from phsat.formats.reading.plain.lines import resembles_open_row
from phsat.formats.reading.tables import as_block, from_blocks, from_flat_list, from_rows, skip_list
from phsat.matrices.problem import MAX_FILE_ORDER

DEEPEST = 32
LONGEST_LIST = 1 << 27  # The most characters in a leaf. In MATLAB's notation, it holds an entire matrix.
REMEMBERED = 500  # Characters of the text around a flat list, in which its shape may stand.
CLOSERS = {"[": "]", "(": ")", "{": "}"}
TOKEN = re.compile(r'"(?:[^"\\\n]|\\.)*+"|[\[\](){}]')
_ENTRY = r"""["']?(?:[-+?]|\.(?![\w.])|[01](?![0-9])|[0-9]++(?=[ ,;]++-)|[01]{2,}["']|[Tt]rue|[Ff]alse)"""
START = re.compile(
    rf"""
      \{{\s*" | ^\s*\{{\s*$                                  # a JSON object
    | (?:[\[({{]\s*+){{2}} (?=[\[({{]|[-+?0-9]|{_ENTRY}|$)   # a list of lists
    | \[\s*\{{\s*" | \[\s*$ | (?<=\w)\(\s*$ | \[(?=\w+\(\[)  # a list whose content comes later
    | \[\s*{_ENTRY} (?=[^\[\]]*+$ | [^\[\];"']*+[;"'])       # rows that are not in brackets of their own
    | (?<=\b[rc]bind)\(                                     # R's rows or columns
    """,
    re.VERBOSE,
)
SHAPING = re.compile(r"(?i:matrix|array|reshape|structure)\w*\(|[0-9]\]\[[0-9]+\]\s*=")
FLAT_LIST = re.compile(r"[\[({](?=(?:\s*+[-+]?[0-9.]++L?\s*+[,\s]\s*+){2}[-+]?[0-9.]++L?[,\s]\s*+(?:[-+0-9]|$))")


SUBSCRIPT = re.compile(r"(?<!\w)[a-z_]\w*\[$")  # As in rows[-1]. Not a type before a list, as in Int8[1, 1].
AROUND_SIZE_ONE = re.compile(r"(?:[\[{]|\bmatrix\()$")


def list_start(line: str) -> int | None:
    """Return the position in the line at which a list that may hold a matrix opens, or None."""
    starts = [START.search(line)]
    if SHAPING.search(line):
        starts.append(FLAT_LIST.search(line))
    return min((found.start() for found in starts if found), default=None)


@dataclass
class _Frame:
    """A bracket that is open, and what has been seen inside it."""

    opener: str
    line: int
    before: str
    """The text before the bracket, followed by the bracket itself."""
    text: list[str] = field(default_factory=list)
    length: int = 0
    leaf: bool = True
    """Whether it has no inner bracket."""
    rows: list[Row] = field(default_factory=list)
    said: str = ""
    """The text inside the bracket that is not a row. It may state the shape of a flat list."""
    flat: list[tuple[Row, str]] = field(default_factory=list)
    """Named lists of entries, each with the text before it."""
    blocks: list[list[int]] | None = field(default_factory=list)
    """The inner lists, as long as they might be the blocks of a design."""
    damage: Damage | None = None
    """Why the inner lists are not the rows of a matrix. It is raised unless they are the blocks of a design."""
    left_out: Damage | None = None
    """The error for an inner list that was skipped. It is raised if other inner lists are rows."""


def _tokens(text: str) -> list[str]:
    """Split the text of a leaf at its commas, or at spaces if it has none. A spaced "- 1" is joined to "-1"."""
    text = re.sub(r"(?<![^\s,])- (?=1)", "-", text)
    if "," in text:
        return [token.strip(PADDING + "\n") for token in text.strip().removesuffix(",").split(",")]
    return [token.strip(PADDING) for token in text.split()]


def _row(line: int, text: str) -> Row:
    tokens = _tokens(text)
    row = separated_row(tokens, line)
    if row is None:
        raise Damage(line, first_fault(tokens))
    return row


def _append(rows: list[Row], row: Row) -> None:
    """Add a row to a matrix's rows, or raise `Damage` if it does not fit them."""
    if rows and (damage := misfit(rows[0], row)):
        raise damage
    rows.append(row)
    check_order(row.line, len(rows))


def _own_rows(frame: _Frame, text: str, outermost: bool) -> list[Row]:
    """Return the rows of a leaf that is a matrix by itself, or an empty list if the leaf is not.

    The rows may be strings, or be separated by semicolons as in [1 0; 0 1], or stand on separate lines.
    """
    rows: list[Row] = []
    if '"' in text or "'" in text:
        strings = list(map(unseparated, _tokens(text)))
        if len(strings) > 1 and all(len(entries) > 1 for entries in strings):
            for entries in strings:
                _append(rows, Row(entries, frame.line))
            return rows
    if outermost or ";" in text:
        for line, part in enumerate(text.split("\n"), frame.line):
            for piece in filter(str.strip, part.rstrip().removesuffix("...").split(";")):
                _append(rows, _row(line, piece))
    return rows


def _is_size_one(frame: _Frame) -> bool:
    """Whether a list in a list is [[1]] or matrix([1]), and not a piece of code such as f(g(1))."""
    return bool(AROUND_SIZE_ONE.search(frame.before)) and frame.rows[0].text.strip() in ("[", "{")


@dataclass
class Brackets:
    """A parser that is fed line by line, from an opening bracket until that bracket closes."""

    notes: Notes
    before = ""
    """What preceded the opening bracket on its line."""
    rest = ""
    """What followed the last bracket that was read, on its line."""
    _stack: list[_Frame] = field(default_factory=list)
    _outermost: _Frame | None = None  # A closed list whose shape may follow it.

    @property
    def active(self) -> bool:
        """Whether the next line belongs to this parser: a bracket is open, or a closed list's shape may follow."""
        return bool(self._stack or self._outermost)

    def _add_text(self, number: int, text: str) -> None:
        """Add the text between two brackets to the innermost open list."""
        frame = self._stack[-1]
        if frame.leaf:
            frame.length += len(text)
            if text.strip():
                self.notes.got_entries()
        else:
            del frame.text[:-2]  # Between inner lists, only what comes just before the next one matters.
            frame.said = (frame.said + text)[-REMEMBERED:]
        frame.text.append(text)
        if frame.length > LONGEST_LIST:
            raise Damage(number, f"the {frame.opener} on line {frame.line} is not closed in any likely length.")

    def _open(self, number: int, opener: str) -> None:
        """Start a new list at an opening bracket on line `number`."""
        before = self.before
        if self._stack:
            parent = self._stack[-1]
            before = "".join(parent.text[-3:]).rstrip()
            if parent.leaf:
                parent.said += before[-REMEMBERED:]
            parent.leaf = False
            parent.text = []
        if len(self._stack) == DEEPEST:
            raise Damage(number, f"brackets are nested more than {DEEPEST} deep, or earlier ones were not closed.")
        self._stack.append(_Frame(opener, number, before[-REMEMBERED:] + opener))

    def _close_leaf(self, frame: _Frame, parent: _Frame | None) -> Iterator[Parsed]:
        """Handle the end of a list that has no inner brackets.

        If it is a matrix by itself inside another list, yield that. Otherwise record it for later, or skip it.
        """
        text = "".join(frame.text)
        if '"matrix"' in text:
            raise Damage(frame.line, 'the value of "matrix" is not a list of rows.')
        if ":" in text and frame.opener == "{":
            return
        key = frame.before[:-1]  # The list may be the value of a key or keyword, as in shape=(4, 4).
        is_named = key.removesuffix("c").rstrip().endswith(("=", ":")) and '"matrix"' not in key[-12:]
        words = re.findall(r"[^\s,;\"']+", text[:1000])
        if not any(entry(w) is not None or unseparated(w) or NUMBER.fullmatch(w) for w in words):
            if parent and not is_named:
                if parent.rows:
                    raise Damage(frame.line, "this row has no entries.")
                if resembles_open_row(words):
                    parent.left_out = Damage(frame.line, first_fault(words))
        elif parent is None:
            self._outermost = frame  # Its rows are read once the text after it is known.
        elif rows := _own_rows(frame, text, outermost=False):
            yield from_rows(rows, self.notes)
        elif is_named and (row := separated_row(_tokens(text), frame.line)) and row.width > 3:
            parent.flat.append((row, frame.before))
            check_order(frame.line, len(parent.flat))
        elif is_named:  # It may be a shape.
            parent.said += f" {text[:REMEMBERED]} "
        elif SUBSCRIPT.search(frame.before):
            parent.left_out = Damage(frame.line, "a subscript stands among the rows.")
        else:
            self._inner_list(frame, text, parent)

    def _inner_list(self, frame: _Frame, text: str, parent: _Frame) -> None:
        """Record a leaf in its parent, both as a row and as a block of a design, while each reading is possible."""
        if parent.blocks is not None:
            block = as_block(_tokens(text))
            if block and len(parent.blocks) < MAX_FILE_ORDER:
                parent.blocks.append(block)
            else:
                parent.blocks = None
        try:
            if not parent.damage:
                _append(parent.rows, _row(frame.line, text))
                parent.rows[-1].text = frame.before
        except Damage as damage:
            parent.damage = damage
        if parent.damage and parent.blocks is None:
            raise parent.damage
        if len(parent.rows) > 1:
            self.notes.got_row()

    def _close_list_of_lists(self, frame: _Frame, parent: _Frame | None) -> Iterator[Parsed]:
        """Handle the end of a list that has inner lists, and yield the matrices that those form."""
        for row, before in frame.flat:
            if found := from_flat_list(row, before, frame.said, self.notes):
                yield found
            else:
                skip_list(row.line, np.frombuffer(row.entries, np.int8), self.notes)
        rows = frame.rows
        only = rows[0] if len(rows) == 1 else None
        if rows and frame.left_out:
            raise frame.left_out
        if frame.damage:
            found = from_blocks(frame.line, frame.blocks or [], self.notes)
            if not found:
                raise frame.damage
            yield found
        elif only and only.width == 1 and not _is_size_one(frame):
            return
        elif only and parent is None:
            self._outermost = frame
        elif only and (found := from_flat_list(only, only.text, frame.said, self.notes)):
            yield found
        elif only and parent and frame.opener == "(" and only.width > 1:
            _append(parent.rows, only)  # A wrapped row, as in array([1, 0]).
        elif rows:
            rows[0].line = frame.line
            found = from_rows(rows, self.notes)
            yield Parsed(found.line, found.matrix.T) if frame.before.endswith("cbind(") else found

    def _close_outermost(self, frame: _Frame) -> Parsed:
        """Return the matrix of an outermost list that is a leaf or has one row, now that the text after it is known."""
        self._outermost = None
        if rows := frame.rows:
            flat = from_flat_list(rows[0], frame.before + rows[0].text, frame.said, self.notes)
            return flat or from_rows(rows, self.notes)
        text = "".join(frame.text)
        if ";" not in text and SHAPING.search(frame.before + frame.said):
            row = separated_row(text.replace(",", " ").split(), frame.line)
            has_empty_cell = ",," in "".join(text.split())
            if row and not has_empty_cell and (found := from_flat_list(row, frame.before, frame.said, self.notes)):
                return found
        return from_rows(_own_rows(frame, text, outermost=True), self.notes)

    def _close(self, number: int, closer: str) -> Iterator[Parsed]:
        """End the innermost list at a closing bracket, and return any matrices that this completes."""
        frame = self._stack.pop()
        parent = self._stack[-1] if self._stack else None
        if closer != CLOSERS[frame.opener]:
            raise Damage(number, f"this {closer} does not match the {frame.opener} on line {frame.line}.")
        close = self._close_leaf if frame.leaf else self._close_list_of_lists
        return close(frame, parent)

    def feed(self, number: int, line: str) -> Iterator[Parsed]:
        """Read one line, or what is left of it, and yield the matrices that end on it."""
        position = 0
        for token in () if self._outermost else TOKEN.finditer(line):
            if token[0][0] == '"':
                continue
            if self._stack:
                self._add_text(number, line[position : token.start()])
            position = token.end()
            if token[0] in CLOSERS:
                self._open(number, token[0])
                continue
            yield from self._close(number, token[0])
            if not self._stack:
                break
        self.rest = line[position:]
        if self._stack:
            self._add_text(number, self.rest.removesuffix("\\\n"))
        elif frame := self._outermost:
            # A call such as matrix(c(...), 4, 4) states the shape after the list, and may continue for some lines.
            frame.said += self.rest[:REMEMBERED] + " "
            around = frame.before[:-1] + frame.said
            closed = around.count("(") <= around.count(")")
            if closed or not SHAPING.search(frame.before) or len(frame.said) > REMEMBERED:
                yield self._close_outermost(frame)

    def finish(self) -> Iterator[Parsed]:
        """Handle the end of the text: yield the matrix that still waits, or raise `Damage` if a bracket is open."""
        if self._stack:
            frame = self._stack[-1]
            raise Damage(frame.line, f"this {frame.opener} is never closed: the file is cut short.")
        if self._outermost:
            yield self._close_outermost(self._outermost)
