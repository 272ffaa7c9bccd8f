"""What one line outside brackets is: a row, a whole matrix in `hex`, or something else."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from phsat.formats.reading.entries import (
    NUMBER,
    PADDING,
    Found,
    Row,
    check_order,
    entry,
    first_fault,
    row_of,
    separated_row,
    unseparated,
    value_of,
)

HEX_WORD = re.compile(r"[0-9A-F]+|[0-9a-f]+")
HEX_LINE = re.compile(r"[0-9A-Fa-f]++(?: ++[0-9A-Fa-f]++)++")
LOOSE_ROWS = re.compile(r"[01]\s*,\s*-?[01]\s*[\]}]+,? ?[\[\]{}]")
INTEGER = re.compile(r"[0-9]{1,9}")
WORD = re.compile(r"(?![-+]?[0-9.,]).*[^\W\d]")
STRING_MARK = re.compile(r"""["'`]+|\\n?|=""")
ENTRIES_IN_TEXT = re.compile(
    r"(?<![\w.])(?:[-+]?[01](?:\.0*)?[\s,;&]++){3}[-+]?[01]\b|\+-[-+]{2}|-\+[-+]{2}|[-+]{2}(?:\+-|-\+)"
)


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
        if separator in text and not (separator == "\t" and text.count(",") > text.count("\t") + 1):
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
    if set(map(len, words)) != {digits} or (size <= 4 and len(set(words)) == 1):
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
    return Prose(number, first_fault(tokens) if ENTRIES_IN_TEXT.search(text) else None)


def _indent(text: str) -> int:
    """The empty cells at the start. Tabs are left out, since they also serve as a margin."""
    return len(text) - len(text.lstrip(",;"))


def _labelled(number: int, line: str, tokens: list[str], inside: bool) -> Row | None:
    label = tokens[0].rstrip(":.)")
    row = None
    if (
        len(tokens) > 2
        and label
        and (inside or label in ("0", "1") or (value_of(label) is None and not NUMBER.fullmatch(label)))
    ):
        row = separated_row(number, line, tokens[1:])
    elif len(tokens) == 2 and INTEGER.fullmatch(label) and len(tokens[1]) > max(2, len(label)):
        row = _spaced(number, line, tokens[1])
    if row:
        row.label = label
    return row


def _spaced(number: int, line: str, text: str) -> Row | None:
    entries = unseparated("".join(text.replace("|", " ").strip(PADDING + ",;").split()))
    return None if entries is None else Row(number, line, entries)


def _in_other_text(number: int, line: str, tokens: list[str], inside: bool) -> Row | None:
    """A row with words after it, or one that shares its line with a name or with the end of a string."""
    row = None
    start = next((i for i, token in enumerate(tokens) if i and WORD.match(token) and entry(token) is None), 0)
    if start and not ENTRIES_IN_TEXT.search(" ".join(tokens[start:])):
        some = tokens[:start]
        while len(some) > 1 and not some[-1]:  # Empty cells before the notes.
            some.pop()
        if len(some) > 1:
            row = separated_row(number, line, some) or _labelled(number, line, some, inside)
        elif len(some[0]) > 2:
            row = _spaced(number, line, some[0])
        if row:
            row.noted = True
    if not row and len(pieces := STRING_MARK.split(line.strip())) > 1:
        found = (separated_row(number, line, cells(piece)) or _spaced(number, line, piece) for piece in pieces)
        rows = [each for each in found if each and each.width > 1]
        if len(rows) == 1 and not re.search(r"=\s*[01]+\s*$", line):  # Not "order = 10".
            row = rows[0]
    if row:
        row.doubt = first_fault(tokens)
    return row


def interpret(number: int, line: str, inside: bool, after_hex: bool) -> Row | Found | Prose | None:
    """None is an empty row. `inside` says that a matrix has begun and is not yet whole."""
    text = line.strip()
    if (entries := unseparated(text)) is not None:
        return Row(number, line, entries)
    tokens = cells(text)
    if not any(tokens):
        return None
    if (entries := row_of(tokens)) is not None:
        return Row(number, line, entries, indent=_indent(text))
    if len(tokens) > 2 and (counts_up(tokens) or (len(tokens) > 3 and counts_up(tokens[1:]))):
        return Prose(number, "this header has no rows below it.", True)
    if not inside and HEX_LINE.fullmatch(text) and (found := _hex_matrix(number, text)):
        return found
    row = (
        _labelled(number, line, tokens, inside and len({token.lstrip("+-") for token in tokens}) > 1)
        or _spaced(number, line, text)
        or separated_row(number, line, tokens)
        or (None if after_hex and _resembles_hex(text.split(), True) else _in_other_text(number, line, tokens, inside))
    )
    if row:
        row.indent = _indent(text)
    return row or _prose(number, text, tokens, after_hex)


def resembles_part_of_a_matrix(text: str) -> bool:
    """For text that is about to be skipped."""
    words = text.split()
    bits = len(words) == 1 and len(words[0]) > 4 and not words[0].strip("01")
    return bits or bool(ENTRIES_IN_TEXT.search(text)) or (len(words) > 4 and _resembles_hex(words, False))
