"""Nested brackets, as programming languages and computer algebra systems print them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from phsat.formats.reading.entries import (
    NUMBER,
    PADDING,
    Damage,
    Found,
    check_order,
    entry,
    first_fault,
    ragged,
    row_of,
    square,
    unseparated,
)

DEEPEST = 32
LONGEST_LIST = 1 << 27  # Characters between two brackets: a whole matrix, in MATLAB's notation.
CLOSERS = {"[": "]", "(": ")", "{": "}"}
TOKEN = re.compile(r'"(?:[^"\\\n]|\\.)*+"|[\[\](){}]')
_ENTRY = r"""["']?(?:[-+?]|[01](?![0-9])|[01]{2,}["']|[Tt]rue|[Ff]alse)"""
START = re.compile(
    rf"""
      \{{\s*" | ^\s*\{{\s*$                                  # a JSON object
    | (?:[\[({{]\s*+){{2}} (?=[\[({{]|[-+?0-9]|{_ENTRY}|$)   # a list of lists
    | \[\s*\{{\s*" | \[\s*$ | (?<=\w)\(\s*$ | \[(?=\w+\(\[)  # a list whose content comes later
    | \[\s*{_ENTRY} (?=[^\[\]]*+$ | [^\[\];"']*+[;"'])       # rows that are not in brackets of their own
    """,
    re.VERBOSE,
)


@dataclass
class _Frame:
    opener: str
    line: int
    named: bool
    """Whether it is the value of a key or keyword, such as shape=(4, 4)."""
    text: list[str] = field(default_factory=list)
    length: int = 0
    leaf: bool = True
    rows: list[bytes] = field(default_factory=list)


def _tokens(text: str) -> list[str]:
    text = re.sub(r"(?<![^\s,])- (?=1)", "-", text)
    if "," in text:
        return [token.strip(PADDING + "\n") for token in text.strip().removesuffix(",").split(",")]
    return [token.strip(PADDING) for token in text.split()]


def _row(line: int, text: str) -> bytes:
    tokens = _tokens(text)
    check_order(line, len(tokens))
    if (row := row_of(tokens)) is None:
        raise Damage(line, first_fault(tokens))
    return row


def _append(rows: list[bytes], line: int, row: bytes) -> None:
    if rows and len(row) != len(rows[0]):
        raise ragged(line, len(row), len(rows[0]))
    rows.append(row)
    check_order(line, len(rows))


def _flat_matrix(frame: _Frame, text: str, outermost: bool) -> Found | None:
    """A list with no inner brackets that is a matrix by itself: [1 0; 0 1], a row a line, or strings."""
    rows: list[bytes] = []
    if '"' in text or "'" in text:
        strings = [unseparated(token) or b"" for token in _tokens(text)]
        if len(strings) > 1 and all(len(row) > 1 for row in strings):
            for row in strings:
                _append(rows, frame.line, row)
            return square(frame.line, rows)
    if not outermost and ";" not in text:
        return None
    for line, part in enumerate(text.split("\n"), frame.line):
        for piece in filter(str.strip, part.rstrip().removesuffix("...").split(";")):
            _append(rows, line, _row(line, piece))
    return square(frame.line, rows)


class Brackets:
    """Fed line by line from an opening bracket on, until that bracket closes."""

    def __init__(self) -> None:
        self._stack: list[_Frame] = []
        self.rest = ""
        """What followed the closing bracket on its line."""

    @property
    def active(self) -> bool:
        return bool(self._stack)

    def _add_text(self, number: int, text: str) -> None:
        frame = self._stack[-1]
        if not frame.leaf:
            del frame.text[:-2]  # Between inner lists, only what comes just before the next one matters.
        frame.text.append(text)
        frame.length += len(text) * frame.leaf
        if frame.length > LONGEST_LIST:
            raise Damage(number, f"the {frame.opener} on line {frame.line} is not closed in any likely length.")

    def _open(self, number: int, opener: str) -> None:
        named = False
        if self._stack:
            parent = self._stack[-1]
            before = "".join(parent.text[-3:]).rstrip()
            named = before.endswith(("=", ":")) and '"matrix"' not in before[-12:]
            parent.leaf, parent.text = False, []
        if len(self._stack) == DEEPEST:
            raise Damage(number, f"brackets are nested more than {DEEPEST} deep, or earlier ones were not closed.")
        self._stack.append(_Frame(opener, number, named))

    def _close_leaf(self, frame: _Frame, parent: _Frame | None) -> Found | None:
        text = "".join(frame.text)
        if '"matrix"' in text:
            raise Damage(frame.line, 'the value of "matrix" is not a list of rows.')
        if ":" in text and frame.opener == "{":
            return None
        words = re.findall(r"[^\s,;\"']+", text[:1000])
        if not any(entry(w) is not None or unseparated(w) or NUMBER.fullmatch(w) for w in words):
            if parent and parent.rows and not frame.named:
                raise Damage(frame.line, "this row has no entries.")
            return None
        if found := _flat_matrix(frame, text, outermost=parent is None):
            return found
        if parent and not frame.named:
            _append(parent.rows, frame.line, _row(frame.line, text))
        return None

    def _close(self, number: int, closer: str) -> Found | None:
        frame = self._stack.pop()
        parent = self._stack[-1] if self._stack else None
        if closer != CLOSERS[frame.opener]:
            raise Damage(number, f"this {closer} does not match the {frame.opener} on line {frame.line}.")
        if frame.leaf:
            return self._close_leaf(frame, parent)
        if parent and frame.opener == "(" and len(frame.rows) == 1 and len(frame.rows[0]) > 1:
            _append(parent.rows, frame.line, frame.rows[0])  # A wrapped row, as in array([1, 0]).
            return None
        return square(frame.line, frame.rows) if frame.rows else None

    def feed(self, number: int, line: str) -> Iterator[Found]:
        self.rest, position = "", 0
        for token in TOKEN.finditer(line):
            if token[0][0] == '"':
                continue
            if self._stack:
                self._add_text(number, line[position : token.start()])
            position = token.end()
            if token[0] in CLOSERS:
                self._open(number, token[0])
                continue
            if found := self._close(number, token[0]):
                yield found
            if not self._stack:
                self.rest = line[position:]
                return
        self._add_text(number, line[position:].removesuffix("\\\n"))

    def finish(self) -> None:
        if self._stack:
            frame = self._stack[-1]
            raise Damage(frame.line, f"this {frame.opener} is never closed: the file is cut short.")
