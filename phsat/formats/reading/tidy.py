"""Taking decoration off lines: comments, typographic signs, LaTeX, table rules and wrapped columns."""

import re
import unicodedata
from collections.abc import Iterable

from phsat.formats.reading.entries import Damage, check_order
from phsat.formats.reading.lines import resembles_part_of_a_matrix
from phsat.formats.reading.notes import Lines, Notes
from phsat.streams.source import COLOUR

PLAIN = re.compile(r"[-+01 ,\t\n]*")
SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u23a1\u23a2\u23a3\u23a4\u23a5\u23a6\u239b\u239c\u239d\u239e\u239f\u23a0\u2502", " ")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\ufeff\u200b\u200e\u200f")
)
# A mark starts a comment after a space and outside quotes. #DIV/0! and #N/A are a spreadsheet's damaged cells.
COMMENT = re.compile(r'^((?:[^"]|"[^"]*+")*?)(?<![^\s;])(?!#[A-Z/0]+[!?]|#N/A)[#%].*|^\s*//.*')
NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()\[\]]*)\)")
MAXIMA_LABEL = re.compile(r"^\(%[io][0-9]+\)")
LATEX_BORDER = re.compile(r"\\(?:begin|end)\{\w+\*?\}(?:\{[^&\\]*?\}+|\[\w\])?")
LATEX_NOISE = re.compile(r"\\h?phantom\{?-\}?|\\hline|\\(?:left|right)[\[\]()|.]|\\[,;!\[\]]|[$~]")
RULE = re.compile(r"\s*(\|?\s*:?-{3,}:?\s*(\|\s*:?-+:?\s*)+\|?|\|(:?-+:?\|)+|\[-+(\+-+)+\]|\[-{3,}\]|\[\s+\])\s*")
MATLAB_HEADING = re.compile(r"\s*Columns? ([0-9]{1,6})(?: (?:through|and) [0-9]+)?:?\s*")
R_HEADING = re.compile(r"\s*\[,([0-9]{1,6})\](?:\s+\[,[0-9]+\])*\s*")
OCTAVE_ROWS = re.compile(r"rows: ([0-9]{1,6})")
R_LABEL = re.compile(r"^\s*\[[0-9]+,\]")
TABLE_ROW = re.compile(r"[-+0-9.eE\s]+")


def _without_latex(line: str) -> list[str]:
    """One line for each row. What stands outside the environment becomes a line of prose."""
    parts = LATEX_BORDER.sub(r"\\\\environment\\\\", re.sub(r"\\cr\b", r"\\\\", line)).split("\\\\")
    rows = (LATEX_NOISE.sub("", part) for part in parts)
    return [re.sub(r"[{}]", "", row).replace("&", " ") + "\n" for row in rows if row.strip()]


def undecorated(lines: Iterable[tuple[int, str]], notes: Notes) -> Lines:
    for number, line in lines:
        if PLAIN.fullmatch(line):
            yield number, line
            continue
        if "\x1b" in line:
            line = COLOUR.sub("", line)
        if not line.isascii():
            line = unicodedata.normalize("NFKC", line.translate(SIGNS))
        if "#" in line or "%" in line or "//" in line:
            whole = MAXIMA_LABEL.sub("", line)
            line = COMMENT.sub(r"\1", whole)
            if resembles_part_of_a_matrix(comment := whole[len(line.rstrip()) :].strip("#%/ \t\n")):
                notes.assume("comment", number, "a comment that looks like part of a matrix was skipped.")
            if not line.strip():
                if shape := OCTAVE_ROWS.fullmatch(comment):
                    yield number, f"{shape[1]} rows\n"
                continue
        if "np." in line:
            line = NUMPY_SCALAR.sub(r"\1", line)
        if ("\\" in line.rstrip("\\\n") or "&" in line or line.endswith("\\\\\n")) and '"' not in line:
            yield from ((number, part) for part in _without_latex(line))
        elif not RULE.fullmatch(line):
            yield number, line.replace("\x1a", "")


class _Table:
    """A matrix that MATLAB, Octave or R prints in several runs of columns."""

    def __init__(self) -> None:
        self.rows: list[tuple[int, str]] = []
        self._heading = 0
        self._filled: int | None = None  # Rows that the current run has extended; None during the first run.

    def next_run(self, number: int, column: int) -> None:
        self.check()
        if not self.rows or len(self.rows[0][1].split()) != column - 1:
            raise Damage(number, f"the columns before column {column} are missing.")
        check_order(number, column)
        self._heading, self._filled = number, 0

    def add(self, number: int, text: str) -> None:
        if self._filled is None:
            self.rows.append((number, text))
            check_order(number, len(self.rows))
            return
        check_order(number, self._filled)
        if self._filled < len(self.rows):
            first, before = self.rows[self._filled]
            self.rows[self._filled] = first, f"{before.rstrip()} {text}"
        self._filled += 1

    def check(self) -> None:
        if self._filled not in (None, len(self.rows)):
            raise Damage(self._heading, f"these columns have {self._filled} rows, but the first have {len(self.rows)}.")


def unwrapped(lines: Iterable[tuple[int, str]], notes: Notes) -> Lines:
    table: _Table | None = None
    for number, line in lines:
        heading = ("Column" in line and MATLAB_HEADING.fullmatch(line)) or ("[," in line and R_HEADING.fullmatch(line))
        if heading and int(heading[1]) > 1:
            table = table or _Table()
            table.next_run(number, int(heading[1]))
            continue
        if table:
            if not line.strip():
                continue
            if not heading and TABLE_ROW.fullmatch(row := R_LABEL.sub("", line)):
                table.add(number, row)
                notes.progress()
                continue
            table.check()
            yield from table.rows
        table = _Table() if heading else None
        yield number, "heading\n" if heading else line
    if table:
        table.check()
        yield from table.rows
