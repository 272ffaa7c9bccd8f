"""Classifying one line outside brackets: as a row, a heading, an entire matrix in `hex`, or something else.

`interpret` tries the possible readings in turn. For a line that is not a row, it also records how much the line looks
like one, so that `accounting.py` can tell a harmless title from a damaged row.

A *heading* has the names of a table's columns, as R, pandas, Octave, MATLAB and spreadsheets print them.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from string import ascii_letters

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
    row_of,
    separated_row,
    unseparated,
    value_of,
)
from phsat.formats.reading.plain.accounting import LeftOut

LETTERS = set(ascii_letters)
NUMBERED = re.compile(r"([^\W\d]*[._]?)([0-9]{1,6})")  # Such as 7, V7 and col_7.
SPAN = re.compile(r"Columns? ([0-9]{1,4})(?: (?:through|and) ([0-9]{1,4}))?:?")  # Of MATLAB and Octave.


@dataclass(frozen=True, slots=True)
class Heading:
    """A line read as the names of columns. Any line that is not a row may be one, and the rows below it decide."""

    line: int
    names: list[str]
    systematic: bool = False
    """Whether the names are numbers or letters in order, which a title's words are not."""
    continued: bool = False
    """Whether it ends in a backslash, as pandas writes when more columns follow."""
    margin: str = ""
    """The spaces and separators before its first cell."""

    def leaves_out_first_cell(self, row: str) -> bool:
        """Whether the first cell of a row stands to the left of all the names."""
        if self.margin.strip(" "):
            return len(self.margin) > len(_margin(row))
        return len(self.margin) >= len(_margin(row)) + len(row.split()[0])

    @property
    def first_number(self) -> int | None:
        """The number of the first column, if the names are bare numbers."""
        return int(self.names[0]) if self.systematic and self.names[0].isdecimal() else None

    def follows(self, earlier: "Heading") -> bool:
        """Whether its numbers go on from those of an earlier heading."""
        return earlier.systematic and count_up([earlier.names[-1], *self.names])


NO_HEADING = Heading(0, [])


def _margin(text: str) -> str:
    return text[: len(text) - len(text.lstrip(" \t,;"))]


def count_up(names: list[str]) -> bool:
    """Whether the names are consecutive numbers with a common prefix, such as V3, V4, V5."""
    first = NUMBERED.fullmatch(names[0])
    if not first:
        return False
    return names == [f"{first[1]}{int(first[2]) + index}" for index in range(len(names))]


def _are_systematic(names: list[str]) -> bool:
    """Whether the names are consecutive numbers, perhaps with a prefix, or single letters in alphabetical order."""
    return count_up(names) or names == sorted(LETTERS.intersection(names))


def heading_of(line: int, text: str, cells: list[str]) -> Heading:
    """Read a line as a heading. A name for a first column of labels, or for a last column of notes, is dropped.

    >>> heading_of(1, "Run,A,B,C", ["Run", "A", "B", "C"]).names
    ['A', 'B', 'C']
    """
    span = SPAN.fullmatch(text.strip())
    if span and (columns := range(int(span[1]), int(span[2] or span[1]) + 1)):
        return Heading(line, list(map(str, columns)), systematic=True)
    continued = len(cells) > 1 and cells[-1] == "\\"
    names = cells[:-1] if continued else cells
    if len(names) > 1 and _are_systematic(names):
        return Heading(line, names, systematic=True, continued=continued, margin=_margin(text))
    for some in (names[1:], names[:-1], names[1:-1]):
        if len(some) > 2 and _are_systematic(some):
            return Heading(line, some, systematic=True, continued=continued)
    return Heading(line, names, continued=continued)


HEX_WORD = re.compile(r"[0-9A-F]+|[0-9a-f]+")
HEX_LINE = re.compile(r"[0-9A-Fa-f]++(?: ++[0-9A-Fa-f]++)++")
EQUAL_DIGITS = re.compile(r"(\w)(?: +\1){1,3}")
LOOSE_ROWS = re.compile(r"[01]\s*,\s*-?[01]\s*[\]}]+,? ?[\[\]{}]")
BITS = re.compile(r"\s*+[01]{5,}+\s*")
INTEGER = re.compile(r"[0-9]{1,9}")
WORD = re.compile(r"(?![-+]?[0-9.,]).*[^\W\d]")
STRING_MARK = re.compile(r"""["'`]+|\\n?|=""")
OPEN_WORDS = r"[xX*]|(?i:na|nan|np\.nan|none|null|n/a|<na>|#n/a)"  # Each marks an open cell.
ENTRIES_IN_TEXT = re.compile(
    r"(?<![\w.])(?:[-+]?[01](?:\.0*)?[\s,;&]++){3}[-+]?[01]\b|\+-[-+]{2}|-\+[-+]{2}|[-+]{2}(?:\+-|-\+)"
)
NOT_HEX = "these {} words are not the rows of a square matrix in hex."
MOST = 0.6  # A line resembles a row if about this share of its cells, or more, look like those of a row.


def cells(text: str) -> list[str]:
    """Split a line into cells, and drop the empty cells at both ends.

    The separator is the first of these that the line uses: semicolons, tabs, commas, and spaces.

    >>> cells(";1,0;-1,0;;"), cells("| 1 | 0 |"), cells("1 0 | 0 1;")
    (['1,0', '-1,0'], ['1', '0'], ['1', '0', '0', '1'])
    """
    text = text.strip(" \t\n;,|\"'")
    if ";" in text:
        parts = text.split(";")
    elif "\t" in text and text.count(",") <= text.count("\t") + 1:
        parts = []
        for part in filter(None, (part.strip(PADDING) for part in text.split("\t"))):
            parts += part.split() if row_of(part.split()) else [part]
    elif "," in text:
        parts = text.split(",")
    else:
        parts = text.replace("|", " ").split()
    return [part.strip(PADDING) for part in parts]


def hex_matrix(number: int, text: str) -> Parsed | None:
    """Return the square of bits whose rows are the hexadecimal words of a text, or None if the text is not that."""
    words = text.split() if HEX_LINE.fullmatch(text) else []
    size = len(words)
    digits = (size + 3) // 4
    if set(map(len, words)) != {digits}:
        return None
    check_order(number, size)
    padding = "0" * (digits % 2)
    octets = np.frombuffer(bytes.fromhex(padding + padding.join(words)), np.uint8)
    bits = np.unpackbits(octets).reshape(size, -1).view(np.int8)
    if bits[:, :-size].any():
        return None
    return Parsed(number, bits[:, -size:], in_hex=True)


def resembles_hex(text: str, after_hex: bool = False) -> bool:
    """Whether a text may be a damaged line of `hex`. Less evidence is needed directly after an intact one."""
    words = text.split()
    hexadecimal = [word for word in words if HEX_WORD.fullmatch(word)]
    if not hexadecimal:
        return False
    if after_hex and hexadecimal[0] == words[0] and len(hexadecimal) >= len(words) - 1:
        return True
    ((digits, alike),) = Counter(map(len, hexadecimal)).most_common(1)
    return digits > 1 and alike >= max(3, MOST * len(words)) and len(words) > digits


def resembles_part_of_a_matrix(text: str) -> bool:
    """Whether text that is about to be skipped holds a run of entries."""
    if BITS.fullmatch(text) or ENTRIES_IN_TEXT.search(text):
        return True
    return len(text.split()) > 4 and resembles_hex(text)


def _spaced(text: str) -> Row | None:
    """Read a text as a row of one-character entries in groups, such as 0110 1001. Return None if it is not one."""
    entries = unseparated("".join(text.replace("|", " ").strip(PADDING + ",;").split()))
    return Row(entries) if entries else None


def _labelled(tokens: list[str]) -> Row | None:
    """Read the tokens as a label followed by a row, or return None.

    Whether the first cell really is a label is decided later, when the table is complete.
    """
    label = tokens[0].rstrip(":.)")
    row = None
    if len(tokens) > 2 and label and len(unseparated(tokens[1])) < 2:
        row = separated_row(tokens[1:])
    elif len(tokens) == 2 and INTEGER.fullmatch(label) and len(tokens[1]) > max(2, len(label)):
        row = _spaced(tokens[1])
    if row:
        row.label = label
        if label not in ("0", "1") and value_of(label) is not None:  # Numbered rows would start with 0 or 1.
            row.doubt = row.doubt or first_fault(tokens)
    return row


def table_row(tokens: list[str]) -> Row | None:
    """Read separate cells as a row, with or without a label. Return None if they are not one."""
    return separated_row(tokens) or _labelled(tokens)


def _before_notes(tokens: list[str]) -> Row | None:
    """Read the tokens as a row followed by notes in words, or return None."""
    words = (i for i, token in enumerate(tokens) if i and WORD.match(token) and entry(token) is None)
    start = next(words, 0)
    if not start or re.fullmatch(OPEN_WORDS, tokens[start]) or ENTRIES_IN_TEXT.search(" ".join(tokens[start:])):
        return None
    some = tokens[:start]
    while len(some) > 1 and not some[-1]:  # Empty cells before the notes.
        some.pop()
    row = None
    if len(some) > 1:
        row = table_row(some)
    elif len(some[0]) > 2:
        row = _spaced(some[0])
    if row:
        row.noted = True
    return row


def _in_code(text: str) -> Row | None:
    """Read a row out of a line of program code, where it follows `name =` or stands beside quotes, or return None."""
    pieces = STRING_MARK.split(text)
    if len(pieces) == 1 or re.search(r"=\s*[01]+$", text):  # Not "order = 10".
        return None
    rows = [separated_row(cells(piece)) or _spaced(piece) for piece in pieces]
    wide = [row for row in rows if row and row.width > 1]
    return wide[0] if len(wide) == 1 else None


def resembles_open_row(parts: list[str]) -> bool:
    """Whether these cells may be a row in which an unknown mark stands for the open cells."""
    marks = [part for part in parts if entry(part) is None]
    if len(parts) < 3 or not marks or marks[0] == "`":  # That starts a fence of Markdown.
        return False
    if len(set(marks[1:])) > 1:  # The first may be a label.
        return False
    return len(set(marks)) == 1 or (parts[0] == marks[0] and len(marks) > 2)


def _left_out(number: int, text: str, tokens: list[str], partial: bool) -> LeftOut:
    """Describe a line that is not a row, and how much it resembles one. The cells of a single word are its symbols."""
    if resembles_hex(text):
        return LeftOut(number, NOT_HEX.format(len(text.split())), has_entries=True)
    if LOOSE_ROWS.search(text):
        return LeftOut(number, "the brackets on this line do not match.", has_entries=True)
    if len(tokens) == 1:
        text = tokens[0]
        tokens = list(text)
        signs = text.count("+") + text.count("-")
        bits = text.count("0") + text.count("1")
        alphabet = "+-" if signs > bits else "01"
        odd = next((symbol for symbol in text if symbol not in alphabet + "?"), text)
        fault = f"{odd!r} is not {alphabet[0]} or {alphabet[1]}."
        is_numeric = max(signs, sum(map(str.isdigit, text))) > MOST * len(text)
        has_width = max(signs, bits) > MOST * len(text)
    else:
        fault = first_fault(tokens)
        numeric = sum(bool(NUMBER.fullmatch(token.strip("()-"))) or entry(token) is not None for token in tokens)
        is_numeric = numeric + tokens.count("") >= MOST * len(tokens) or "..." in tokens[1:-1]
        has_width = True
    if partial and resembles_open_row(tokens):
        return LeftOut(number, f"{fault} An open cell is ?.", len(tokens), has_entries=entry(tokens[0]) is not None)
    if ENTRIES_IN_TEXT.search(text):
        return LeftOut(number, fault, has_entries=True)
    if is_numeric:
        return LeftOut(number, fault, len(tokens) if has_width else 0)
    return LeftOut(number)


def interpret(
    number: int, line: str, notes: Notes, awaited_width: int, after_hex: bool
) -> Row | Parsed | LeftOut | None:
    """Return what a line is: a `Row`, a `Parsed` matrix in `hex`, a `LeftOut`, or None if it is empty.

    `awaited_width` is the width of the table that the line may continue, or 0. A line of that many small numbers is not
    taken for `hex`. `after_hex` says that the last line that was not empty was a matrix in `hex`.
    """
    text = line.strip()
    if notes.named_hex and (found := hex_matrix(number, text)):
        return found
    if entries := unseparated(text):
        return Row(entries, number, line)
    tokens = cells(text)
    if not any(tokens):
        return None
    indent = len(text) - len(text.lstrip(",;"))  # Tabs do not count, since they also serve as a margin.
    if bare := row_of(tokens):
        return Row(bare, number, line, indent=indent)

    heading = heading_of(number, text, tokens)
    if len(tokens) > 2 and heading.systematic and heading.names[0].lstrip(ascii_letters) in ("0", "1"):
        return LeftOut(number)  # A heading that numbers the columns, such as 0 1 2 or c1 c2 c3.

    # Up to four equal digits are more likely to state a size.
    if len(tokens) != awaited_width and (after_hex or not EQUAL_DIGITS.fullmatch(text)):
        if found := hex_matrix(number, text):
            return found
        if after_hex and resembles_hex(text, after_hex) and not _spaced(text):
            raise Damage(number, NOT_HEX.format(len(text.split())))

    row = separated_row(tokens)
    if not row or unseparated(tokens[0]):  # "11 11" is four entries, and not two scaled ones.
        row = _labelled(tokens) or _spaced(text) or row
    if not row:
        # In a partial matrix, words after the entries could be open cells.
        row = (None if notes.partial else _before_notes(tokens)) or _in_code(text)
        if not row:
            return _left_out(number, text, tokens, notes.partial)
        row.doubt = first_fault(tokens)
    return replace(row, line=number, text=line, indent=indent)
