"""Single entries and rows. The entries of a row are a `bytes` of signed 8-bit values."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from phsat.matrices.arrays import UNKNOWN, Entries
from phsat.matrices.problem import MAX_FILE_ORDER, IntArray

MINUS = 255
NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,4})?")
FRACTION = re.compile(r"([-+]?[0-9]{1,9})/([1-9][0-9]{0,8})")
WORDS = {"+": 1, "-": MINUS, "?": UNKNOWN, "true": 1, "false": 0, "1l": 1, "0l": 0, "-1l": MINUS}  # R writes 1L.
UNSEPARATED = re.compile(r"[01?]+|[-+?]+|(?!-1$)[-1?]+")
SYMBOLS = bytes.maketrans(b"01+-?", bytes([0, 1, 1, MINUS, UNKNOWN]))
PADDING = " \t\"'"


class Damage(Exception):
    """What is wrong at which line, if there are lines; the reader adds the file's name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True, slots=True)
class Found:
    """A matrix and the line on which it starts. A `lone` one is a single entry with no brackets around it."""

    line: int
    matrix: Entries
    lone: bool = False


@dataclass(frozen=True, slots=True)
class Many:
    """0/1 matrices that were read in bulk, as a packed batch."""

    batch: IntArray


@dataclass(slots=True)
class Row:
    """The entries are multiples of `scale`.

    `label` is a first cell that cannot be an entry; one that can stays among the entries for now. `indent`
    counts the empty cells before the row. `doubt` says what is wrong with the line if it is read as it stands,
    without a scale and with nothing cut off. `noted` says that words were cut off its end.
    """

    line: int
    text: str
    entries: bytes
    scale: float = 1.0
    label: str | None = None
    indent: int = 0
    doubt: str | None = None
    noted: bool = False

    @property
    def width(self) -> int:
        return len(self.entries) + (self.label is not None)


@lru_cache(maxsize=4096)
def entry(token: str) -> int | None:
    """The value of a token, or None if it is no entry.

    >>> entry("-1.000e+00"), entry("+1"), entry("0,0"), entry("01"), entry("2")
    (255, 1, 0, None, None)
    """
    if token.lower() in WORDS:
        return WORDS[token.lower()]
    return {Decimal(0): 0, Decimal(1): 1, Decimal(-1): MINUS}.get(_number(token))  # type: ignore[arg-type]


def _number(token: str) -> Decimal | None:
    if fraction := FRACTION.fullmatch(token):
        return Decimal(fraction[1]) / Decimal(fraction[2])
    # Not 01, which is two entries, nor 1,000 or 1E0, which may be a thousand or a hexadecimal word.
    if not NUMBER.fullmatch(token) or re.fullmatch(r"[-+]?(0[0-9]+|1,000)|[0-9]+[eE][0-9]+", token):
        return None
    return Decimal(token.replace(",", "."))


@lru_cache(maxsize=4096)
def value_of(token: str) -> float | None:
    """The value of any number or entry, with NaN for an open cell."""
    if (known := entry(token)) is not None:
        return {MINUS: -1.0, UNKNOWN: math.nan}.get(known, float(known))
    number = _number(token)
    return None if number is None or abs(float(number)) in (0, 1) else float(number)


def row_of(tokens: list[str]) -> bytes | None:
    try:
        return bytes(map(entry, tokens))  # type: ignore[arg-type]
    except TypeError:
        return None


def same_scale(first: float, second: float) -> bool:
    """Equal but for the last digits of a double."""
    return math.isclose(first, second, rel_tol=1e-12)


def separated_row(line: int, text: str, tokens: list[str]) -> Row | None:
    """A row of entries, or of two or more numbers +-c for one c."""
    if (entries := row_of(tokens)) is not None:
        return Row(line, text, entries)
    if len(tokens) < 2 or not 0 < (scale := abs(float(_number(tokens[0]) or 0))) < math.inf or same_scale(scale, 1):
        return None
    if not all(same_scale(abs(float(_number(token) or 0)), scale) for token in set(tokens)):
        return None
    signs = bytes(MINUS if token[0] == "-" else 1 for token in tokens)
    return Row(line, text, signs, scale, doubt=first_fault(tokens))


def unseparated(text: str) -> bytes | None:
    return text.encode().translate(SYMBOLS) if UNSEPARATED.fullmatch(text) else None


def first_fault(tokens: list[str]) -> str:
    """Why these tokens are no row."""
    place, token = next((place, token) for place, token in enumerate(tokens, 1) if entry(token) is None)
    if token in ("...", "..", "⋮", "⋱"):
        return "'...' stands for entries that were left out. Print the whole matrix, or save it to a file."
    return f"entry {place} is {repr(token[:20]) if token else 'empty'}, not 0, 1 or -1."


def check_order(line: int, order: int) -> None:
    if order > MAX_FILE_ORDER:
        raise Damage(line, f"order {order} is past the limit of {MAX_FILE_ORDER}.")


def misfit(first: Row, row: Row) -> Damage | None:
    """Why `row` cannot be in the matrix that starts with `first`, if it cannot."""
    if row.indent != first.indent and row.label is None and first.label is None:
        inner = max(first, row, key=lambda each: each.indent)
        return Damage(inner.line, f"entry {min(row.indent, first.indent) + 1} is empty, not 0, 1 or -1.")
    if row.width == first.width and (row.scale == first.scale or same_scale(row.scale, first.scale)):
        return None
    if odd := next((each for each in (row, first) if each.doubt and not (row.doubt and first.doubt)), None):
        return Damage(odd.line, odd.doubt or "")
    if row.width == first.width:
        return Damage(row.line, f"this row has entries ±{row.scale:g}, but the rows before it have ±{first.scale:g}.")
    return Damage(row.line, f"this row has {row.width} entries, but the rows before it have {first.width}.")
