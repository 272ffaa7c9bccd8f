"""Parsing single entries and rows, and the types that all readers share.

A reader yields each matrix as a `Parsed`, and raises `Damage` if the input is faulty, and keeps its state in `Notes`.
"""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache

from phsat.core.wording import Notice
from phsat.formats.many import Many
from phsat.matrices.arrays import UNKNOWN, Entries
from phsat.matrices.problem import MAX_FILE_ORDER
from phsat.matrices.verdict import is_usable

Line = tuple[int, str]
"""The number of a line of text, and its text."""
Lines = Iterator[Line]

IDLE_LINES = 250_000
IDLE_CHARACTERS = 16_000_000

# The entries of a row are a `bytes` of signed 8-bit values: 0, 1, UNKNOWN and these.
MINUS = 255
DOT = 4  # GAP's 0, or an open cell. The rest of the matrix tells which.

NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,4})?")
FRACTION = re.compile(r"([-+]?[0-9]{1,9})/([1-9][0-9]{0,8})")
# These are not read as numbers: 01 is two entries, 1,000 may be a thousand, and 1E0 may be a hexadecimal word.
NO_NUMBER = re.compile(r"[-+]?(0[0-9]+|1,000)|[0-9]+[eE][0-9]+")
# R writes an integer as 1L.
WORDS = {"+": 1, "-": MINUS, "?": UNKNOWN, ".": DOT, "true": 1, "false": 0, "1l": 1, "0l": 0, "-1l": MINUS}
UNSEPARATED = re.compile(r"[01?]+|[-+?]+|(?!-1$)[-1?]+")
CHARACTERS = bytes.maketrans(b"01+-?", bytes([0, 1, 1, MINUS, UNKNOWN]))
PADDING = " \t\"'"


class Damage(Exception):
    """A fault in the input, at a line. `read_batches` adds the file's name and raises it as an `InputError`.

    The line is 0 in a format that has no lines.
    """

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True, slots=True)
class Parsed:
    """A matrix and the line on which it starts."""

    line: int
    matrix: Entries
    in_hex: bool = False
    """Whether the entries are bits from the format `hex`, which may yet turn out to stand for +-1."""


Reading = Iterator[Parsed | Many]
"""What a reader yields: single matrices, and batches where it can read many at once."""


@dataclass(slots=True)
class Row:
    """A line, or an inner list, that can be read as a row of entries."""

    entries: bytes
    line: int = 0
    text: str = ""
    """The line as it was written. For an inner list, it is the text up to and including the opening bracket."""
    scale: float = 1.0
    """The magnitude of the numbers as they were written, such as 0.5 for a row of +-0.5."""
    label: str = ""
    """The first cell, if it cannot be an entry. A label 0 or 1 stays among the entries until the table is complete."""
    indent: int = 0
    """The number of empty cells before the row."""
    doubt: str = ""
    """If the line is a row only after scaling it or cutting something off: what is wrong with it as it stands."""
    noted: bool = False
    """Whether words were cut off the end of the line, as notes."""

    @property
    def width(self) -> int:
        """The number of cells, including the label."""
        return len(self.entries) + (self.label != "")


def _number(token: str) -> Decimal | None:
    """Return the exact value of a decimal number or a fraction, or None if the token is neither."""
    if fraction := FRACTION.fullmatch(token):
        return Decimal(fraction[1]) / Decimal(fraction[2])
    if not NUMBER.fullmatch(token) or NO_NUMBER.fullmatch(token):
        return None
    return Decimal(token.replace(",", "."))


@lru_cache(maxsize=4096)
def entry(token: str) -> int | None:
    """The entry that a token stands for, or None if it is no entry.

    >>> entry("-1.000e+00"), entry("+1"), entry("0,0"), entry("01"), entry("2")
    (255, 1, 0, None, None)
    """
    if token.lower() in WORDS:
        return WORDS[token.lower()]
    number = _number(token)
    if number is None or number not in (0, 1, -1):
        return None
    return MINUS if number < 0 else int(number)


@lru_cache(maxsize=4096)
def value_of(token: str) -> float | None:
    """Return the value of a number or an entry, NaN for an open cell, or None for any other token.

    A number that would become an entry only by being rounded to a float also gives None.
    """
    known = entry(token)
    if known is not None:
        return {MINUS: -1.0, UNKNOWN: math.nan, DOT: math.nan}.get(known, float(known))
    number = _number(token)
    if number is None or abs(float(number)) in (0, 1):  # Only rounding would make this one an entry.
        return None
    return float(number)


def row_of(tokens: list[str]) -> bytes | None:
    """Return the entries that the tokens stand for, or None if some token is not an entry."""
    try:
        return bytes(map(entry, tokens))  # type: ignore[arg-type]
    except TypeError:
        return None


def unseparated(text: str) -> bytes:
    """Return the entries of a text without separators, such as 0110 or +--+. For any other text, return b""."""
    return text.encode().translate(CHARACTERS) if UNSEPARATED.fullmatch(text) else b""


def same_scale(first: float, second: float) -> bool:
    """Whether two scales are equal but for the last digits of a double."""
    return math.isclose(first, second, rel_tol=1e-12)


def _magnitude(token: str) -> float:
    return abs(float(_number(token) or 0))


def separated_row(tokens: list[str], line: int = 0) -> Row | None:
    """Return the row that the tokens form, or None if they form none.

    They must all be entries, or else be two or more numbers +-c with the same c, which becomes the row's scale.
    """
    entries = row_of(tokens)
    if entries is not None:
        return Row(entries, line)
    scale = _magnitude(tokens[0])
    if len(tokens) < 2 or not 0 < scale < math.inf or same_scale(scale, 1):
        return None
    if not all(same_scale(_magnitude(token), scale) for token in set(tokens)):
        return None
    signs = bytes(MINUS if token[0] == "-" else 1 for token in tokens)
    return Row(signs, line, scale=scale, doubt=first_fault(tokens))


def first_fault(tokens: list[str]) -> str:
    """Return a message about the first token that is not an entry. There must be such a token."""
    place, token = next((place, token) for place, token in enumerate(tokens, 1) if entry(token) is None)
    if token in ("...", "..", "⋮", "⋱") or "..." in tokens:
        return "'...' stands for entries that were left out. Print the whole matrix, or save it to a file."
    shown = repr(token[:20]) if token else "empty"
    return f"entry {place} is {shown}, not 0, 1 or -1."


def check_order(line: int, order: int) -> None:
    """Raise `Damage` if a matrix of this order is larger than phsat reads."""
    if order > MAX_FILE_ORDER:
        raise Damage(line, f"order {order} is past the limit of {MAX_FILE_ORDER}.")


def misfit(first: Row, row: Row) -> Damage | None:
    """Return the reason why `row` cannot be in the matrix that starts with `first`, or None if it can."""
    if row.indent != first.indent and not row.label and not first.label:
        inner = row if row.indent > first.indent else first
        return Damage(inner.line, f"entry {min(row.indent, first.indent) + 1} is empty, not 0, 1 or -1.")
    if row.width == first.width and same_scale(row.scale, first.scale):
        return None
    if row.doubt and not first.doubt:
        return Damage(row.line, row.doubt)
    if first.doubt and not row.doubt:
        return Damage(first.line, first.doubt)
    if row.width == first.width:
        return Damage(row.line, f"this row has entries ±{row.scale:g}, but the rows before it have ±{first.scale:g}.")
    return Damage(row.line, f"this row has {row.width} entries, but the rows before it have {first.width}.")


@dataclass
class Notes:
    """The state of one file's reading that does not depend on its format.

    It has the assumptions reported so far, and ends the reading of a huge or endless input that holds no rows.
    """

    place: str
    """The name of the file, or of the part of it that is being read."""
    notice: Notice
    partial: bool
    """Whether the file holds one matrix with open cells, which may lack its last rows."""
    later: bool
    """Whether the user has said that the matrices are of generation 2 or later, and so have entries 0 and 1."""
    lone: bool
    """Whether a file that has only a single entry on each line holds matrices of size 1."""
    named_hex: bool
    """Whether the file's suffix says that it is in the format `hex`."""
    matrices_in_bulk: int = 0
    """How many matrices were read in bulk, and cut out of the text."""
    assumed: set[str] = field(default_factory=set)
    """The kinds of assumption that have been reported."""
    _idle_lines = 0
    _idle_characters = 0

    def where(self, line: int) -> str:
        """Return the file and line as a message names them. Line 0 stands for a format that has no lines."""
        return f"{self.place}, line {line}" if line else self.place

    def assume(self, kind: str, line: int, text: str) -> None:
        """Report an assumption, unless one of the same `kind` has been reported for this file already."""
        if kind not in self.assumed:
            self.assumed.add(kind)
            self.notice(f"{self.where(line)}: {text}")

    def confirms(self, matrix: Entries) -> bool:
        """Whether a guess that has given this matrix may stand: it is valid, or is what the user has said it is."""
        return bool(matrix.min() >= 0) if self.later else is_usable(matrix)

    def got_entries(self) -> None:
        """Record that some entries were found, which resets the count of characters towards the limit."""
        self._idle_characters = 0

    def got_row(self) -> None:
        """Record that a row was found, which resets the counts of both lines and characters towards the limit."""
        self._idle_characters = 0
        self._idle_lines = 0

    def spend(self, line: int, characters: int) -> None:
        """Count some characters towards the limit, and raise `Damage` if too much has been read since the last row."""
        self._idle_characters += characters
        if self._idle_lines > IDLE_LINES:
            limit = f"{IDLE_LINES:,} lines"
        elif self._idle_characters > IDLE_CHARACTERS:
            limit = f"{IDLE_CHARACTERS:,} characters"
        else:
            return
        raise Damage(line, f"the input has gone on for {limit} without a row of a matrix, which is the limit.")

    def limited(self, lines: Iterable[Line]) -> Lines:
        """Yield the lines unchanged, and count each towards the limit."""
        for number, line in lines:
            yield number, line
            self._idle_lines += 1
            self.spend(number, len(line))
