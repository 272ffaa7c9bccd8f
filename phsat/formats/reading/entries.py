"""Single entries and rows. A row is a `bytes` of signed 8-bit values."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np

from phsat.matrices.arrays import UNKNOWN, Entries
from phsat.matrices.problem import MAX_FILE_ORDER

MINUS = 255
NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,4})?")
WORDS = {"+": 1, "-": MINUS, "?": UNKNOWN, "true": 1, "false": 0}
UNSEPARATED = re.compile(r"[01?]+|[-+?]+|(?!-1$)[-1?]+")
SYMBOLS = bytes.maketrans(b"01+-?", bytes([0, 1, 1, MINUS, UNKNOWN]))
PADDING = " \t\"'"


class Damage(Exception):
    """What is wrong at which line; the reader adds the file's name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


@dataclass(frozen=True, slots=True)
class Found:
    """A matrix and the line on which it starts."""

    line: int
    matrix: Entries


@lru_cache(maxsize=4096)
def entry(token: str) -> int | None:
    """The value of a token, or None if it is no entry.

    >>> entry("-1.000e+00"), entry("+1"), entry("0,0"), entry("01"), entry("2")
    (255, 1, 0, None, None)
    """
    if token.lower() in WORDS:
        return WORDS[token.lower()]
    # Not 01, which is two entries, nor 1,000 or 1E0, which may be a thousand or a hexadecimal word.
    if not NUMBER.fullmatch(token) or re.fullmatch(r"[-+]?(0[0-9]+|1,000)|[0-9]+[eE][0-9]+", token):
        return None
    return {Decimal(0): 0, Decimal(1): 1, Decimal(-1): MINUS}.get(Decimal(token.replace(",", ".")))


def row_of(tokens: list[str]) -> bytes | None:
    try:
        return bytes(map(entry, tokens))  # type: ignore[arg-type]
    except TypeError:
        return None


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


def ragged(line: int, length: int, width: int) -> Damage:
    return Damage(line, f"this row has {length} entries, but the rows before it have {width}.")


def square(line: int, rows: list[bytes], remark: str = "") -> Found:
    """Rows of one length as a matrix."""
    height, width = len(rows), len(rows[0])
    check_order(line, width)
    if height != width:
        raise Damage(line, f"{height} row{'s' * (height > 1)} of {width} columns is not square.{remark}")
    return Found(line, np.frombuffer(b"".join(rows), np.int8).reshape(height, width))
