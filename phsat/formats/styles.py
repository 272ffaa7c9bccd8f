"""The regular layouts, called *styles*, that `reading/bulk.py` can read a batch at a time.

In a style, all matrices of a file are written with the same bytes, except for their digits. So the position of every
digit is known in advance, and nothing needs to be parsed. The styles are most of phsat's own formats, and some variants
such as signs for digits, or `hex` with a line for each row.
"""

import re
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from phsat.core.choices import MatrixFormat
from phsat.formats.layouts import ALPHABETS, LAYOUTS, Octets, template
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray

SIZES = range(6, MAX_SEARCH_SIZE + 1)  # The text of a smaller matrix can be read in two ways.
SIGNS = b"+-"
SIGNS_IN_NPY = b"\x01\xff"
NO_DIGIT = 16
MOST_DIGITS = 12  # The longest running number, which some catalogues put before each matrix.

FIRST_ROWS = {
    MatrixFormat.TEXT: re.compile(rb"([01]+|[-+]+)\n"),
    MatrixFormat.CSV: re.compile(rb"[01,]+\n"),
    MatrixFormat.JSONL: re.compile(rb'\{"matrix": \[\[[01, ]+\]'),
    MatrixFormat.HEX: re.compile(rb"[0-9A-Fa-f]+ [0-9A-Fa-f ]+\n"),
}
HEX_ROWS = re.compile(rb"(?:(?P<number>[0-9]{1,12})\n\n)?(?P<rows>(?P<first>[0-9A-Fa-f]{2,15})\n(?:[0-9A-Fa-f]+\n)+)")


@dataclass(frozen=True)
class Style:
    """A regular layout for matrices of one size.

    A *record* is the bytes of one matrix, with the separator before it. `alphabet` has the byte for each digit.
    """

    size: int
    format: MatrixFormat
    alphabet: bytes
    between: bytes
    """The separator before each matrix. Each 0 in it stands for any digit of a running number."""
    row_a_line: bool = False
    """Whether `hex` is written with a line for each row, instead of a line for each matrix."""

    @classmethod
    def own(cls, size: int, format: MatrixFormat) -> "Style":
        """Return the style in which phsat itself writes 0/1 matrices in a format."""
        return cls(size, format, ALPHABETS[format], LAYOUTS[format].between)

    @cached_property
    def slots(self) -> IntArray:
        """For each row of the matrix, the positions of its digits in a record."""
        return template(self.size, self.format)[1] + len(self.between) - len(LAYOUTS[self.format].between)

    @cached_property
    def zeros(self) -> Octets:
        """The record in which every digit is the first of the alphabet."""
        matrix = template(self.size, self.format)[0].tobytes().removeprefix(LAYOUTS[self.format].between)
        if self.row_a_line:
            matrix = matrix.replace(b" ", b"\n")
        record = np.frombuffer(self.between + matrix, np.uint8).copy()
        record[self.slots] = self.alphabet[0]
        return record

    @cached_property
    def number_slots(self) -> IntArray:
        """The positions of the running number's digits in a record."""
        return np.flatnonzero(np.frombuffer(self.between, np.uint8) == ord("0"))

    @cached_property
    def fixed(self) -> IntArray:
        """The positions of the bytes that are the same in every record."""
        return np.delete(np.arange(len(self.zeros)), np.append(self.slots, self.number_slots))

    @cached_property
    def values(self) -> Octets:
        """A table that gives each of the 256 bytes its value as a digit, or NO_DIGIT."""
        values = np.full(256, NO_DIGIT, np.uint8)
        values[list(self.alphabet)] = range(len(self.alphabet))
        return values

    def has_longer_number(self, record: bytes) -> bool:
        """Whether a record starts with a running number that has one digit more than the style's."""
        digits = len(self.number_slots)
        return 0 < digits < MOST_DIGITS and record[1 : digits + 2].isdigit() and len(record) > digits + 1

    def with_longer_numbers(self) -> "Style":
        """Return the same style with one more digit in the running number, as is needed after 9 or 99."""
        return replace(self, between=self.between.replace(b"0", b"00", 1))


@cache
def npy_style(size: int, signed: bool) -> Style:
    """Return the style of the data in an npy file that has one byte for each entry."""
    style = Style.own(size, MatrixFormat.NPY)
    return replace(style, alphabet=SIGNS_IN_NPY) if signed else style


def _in_the_case_of(text: bytes, style: Style) -> Style:
    """Return the style with a lower-case alphabet if the text has a lower-case letter, and otherwise unchanged."""
    return style if text == text.upper() else replace(style, alphabet=style.alphabet.lower())


def _hex_rows(head: bytes) -> Style | None:
    """Return the style of a text that starts with a hexadecimal word on each line, or None if it does not."""
    found = HEX_ROWS.match(head)
    if not found or not re.search(b"[A-Fa-f]", found["rows"]):
        return None
    size = 4 * len(found["first"])
    if found["number"]:
        between = b"\n" + b"0" * len(found["number"]) + b"\n\n"
    else:
        has_blank_lines = head[size * (size // 4 + 1) :].startswith(b"\n")
        between = b"\n" if has_blank_lines else b""
    style = replace(Style.own(size, MatrixFormat.HEX), between=between, row_a_line=True)
    return _in_the_case_of(found["rows"], style)


def guess_style(head: bytes) -> Style | None:
    """Return the style that the first bytes of a text suggest, or None. The reader still checks every record."""
    if style := _hex_rows(head):
        return style
    for format, first_row in FIRST_ROWS.items():
        if not (found := first_row.match(head)):
            continue
        row = found[0]
        size = len(row.split() if format == MatrixFormat.HEX else re.findall(b"[-+01]", row))
        if size not in SIZES:
            return None
        style = Style.own(size, format)
        if format == MatrixFormat.HEX:
            return _in_the_case_of(row, style)
        return replace(style, alphabet=SIGNS) if row[0] in SIGNS else style
    return None
