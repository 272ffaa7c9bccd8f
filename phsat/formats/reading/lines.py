"""What one line outside brackets is: a row, a whole matrix in `hex`, or something else."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from phsat.formats.reading.entries import (
    NUMBER,
    PADDING,
    Found,
    check_order,
    first_fault,
    row_of,
    unseparated,
)

HEX_WORD = re.compile(r"[0-9A-F]+|[0-9a-f]+")
HEX_LINE = re.compile(r"[0-9A-Fa-f]++(?: ++[0-9A-Fa-f]++)++")
LOOSE_ROWS = re.compile(r"[01]\s*,\s*-?[01]\s*[\]}]+,? ?[\[\]{}]")
INTEGER = re.compile(r"[0-9]{1,9}")


@dataclass(slots=True)
class Row:
    """`label` is a first cell that cannot be an entry. One that can stays among the entries for now."""

    line: int
    text: str
    entries: bytes
    label: str | None = None

    @property
    def width(self) -> int:
        return len(self.entries) + (self.label is not None)


@dataclass(frozen=True, slots=True)
class Prose:
    """A title or trailer. `fault` says what is wrong with it if it was meant as a row.

    A line that `must_lead` is harmless as the header of a table, and damage anywhere else.
    """

    line: int
    fault: str | None = None
    must_lead: bool = False


def cells(text: str) -> list[str]:
    """Split at the strongest separator, and drop the empty cells at both ends.

    >>> cells(";1,0;-1,0;;"), cells("| 1 | 0 |"), cells("1 0 | 0 1;")
    (['1,0', '-1,0'], ['1', '0'], ['1', '0', '0', '1'])
    """
    text = text.strip(" \t;,|\"'")
    for separator in ";\t,":
        if separator in text:
            parts = [part.strip(PADDING) for part in text.split(separator)]
            if separator != "\t":
                return parts
            return [word for part in parts if part for word in (part.split() if row_of(part.split()) else [part])]
    return [part.strip(PADDING) for part in text.replace("|", " ").split()]


def counts_up(tokens: list[str]) -> bool:
    return any(tokens == [str(start + index) for index in range(len(tokens))] for start in (0, 1))


def _hex_matrix(number: int, text: str) -> Found | None:
    words = text.split()
    size, digits = len(words), (len(words) + 3) // 4
    if set(map(len, words)) != {digits} or (size == 2 and words[0] == words[1]):
        return None
    check_order(number, size)
    padding = "0" * (digits % 2)
    octets = np.frombuffer(bytes.fromhex(padding + padding.join(words)), np.uint8)
    bits = np.unpackbits(octets).reshape(size, -1).view(np.int8)
    if bits[:, :-size].any():
        return None
    bits = bits[:, -size:]
    if size % 4 == 0:  # McKay's format for +-1, unless it is a 0/1 matrix of a later generation.
        signs = 2 * bits.astype(np.float32) - 1
        if np.count_nonzero(signs @ signs.T) == size:
            return Found(number, 2 * bits - 1)
    return Found(number, bits)


def _resembles_hex(words: list[str], after_hex: bool) -> bool:
    hexadecimal = [word for word in words if HEX_WORD.fullmatch(word)]
    digits, alike = max(Counter(map(len, hexadecimal)).items(), key=lambda item: item[1], default=(0, 0))
    if after_hex and hexadecimal[:1] == words[:1] and len(hexadecimal) >= len(words) - 1:
        return True
    return digits > 1 and alike >= max(3, 0.6 * len(words)) and len(words) > digits


def _prose(number: int, text: str, tokens: list[str], after_hex: bool) -> Prose:
    if _resembles_hex(words := text.split(), after_hex):
        return Prose(number, f"these {len(words)} words are not the rows of a square matrix in hex.", True)
    if len(tokens) == 1 and max(sum(map(text.count, pair)) for pair in ("0123456789", "+-")) > 0.6 * len(text):
        signs = text.count("+") + text.count("-") > len(text) / 2
        odd = next((symbol for symbol in text if symbol not in ("+-" if signs else "01")), text)
        return Prose(number, f"{odd!r} is not {'+ or -' if signs else '0 or 1'}.")
    numeric = sum(bool(NUMBER.fullmatch(token.strip("()-"))) or token in "+-?" for token in tokens)
    if len(tokens) > 1 and (numeric >= 0.6 * len(tokens) or "..." in tokens[1:-1]):
        return Prose(number, first_fault(tokens))
    if LOOSE_ROWS.search(text):
        return Prose(number, "the brackets on this line do not match.", True)
    return Prose(number)


def interpret(number: int, line: str, inside: bool, after_hex: bool) -> Row | Found | Prose | None:
    """None is an empty row. `inside` says that a matrix has begun and is not yet whole."""
    text = line.strip()
    if (entries := unseparated(text)) is not None:
        return Row(number, line, entries)
    tokens = cells(text)
    if not any(tokens):
        return None
    if (entries := row_of(tokens)) is not None:
        return Row(number, line, entries)
    if len(tokens) > 2 and (counts_up(tokens) or (len(tokens) > 3 and counts_up(tokens[1:]))):
        return Prose(number, "this header has no rows below it.", True)
    if not inside and HEX_LINE.fullmatch(text) and (found := _hex_matrix(number, text)):
        return found
    label = tokens[0].rstrip(":.)")
    labelled = len(tokens) > 2 and label and (inside or label in ("0", "1") or not NUMBER.fullmatch(label))
    if labelled and (entries := row_of(tokens[1:])) is not None:
        return Row(number, line, entries, label)
    numbered = len(tokens) == 2 and INTEGER.fullmatch(label) and len(tokens[1]) > max(2, len(label))
    if numbered and (entries := unseparated(tokens[1])) is not None:
        return Row(number, line, entries, label)
    if (entries := unseparated("".join(text.replace("|", " ").strip(PADDING + ",;").split()))) is not None:
        return Row(number, line, entries)
    return _prose(number, text, tokens, after_hex)
