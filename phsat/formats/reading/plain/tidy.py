"""Taking decoration off lines: HTML tables, comments, typographic signs, LaTeX, table rules, and R's labels."""

import re
import unicodedata
from collections.abc import Iterable
from html.parser import HTMLParser

from phsat.formats.reading.entries import Damage, Line, Lines, Notes
from phsat.formats.reading.plain.lines import OPEN_WORDS, resembles_part_of_a_matrix
from phsat.streams.source import COLOUR

BARE = re.compile(r"[-+01 ,\t\n]*")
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
LATEX_ROW_END = re.compile(r"\\cr\b|\\tabularnewline\b|\\\\\*?(?:\s*\[-?[0-9.]*\s*\\?[a-z]{2,}\])?")
LATEX_NOISE = re.compile(
    r"\\h?phantom\{?-\}?|\\(?:hline|toprule|midrule|bottomrule)|\\(?:left|right)[\[\]()|.]|\\[,;!\[\]]|[$~]"
)
RULE = re.compile(r"\s*(\|?\s*:?-{3,}:?\s*(\|\s*:?-+:?\s*)+\|?|\|(:?-+:?\|)+|\[-+(\+-+)+\]|\[-{3,}\]|\[\s+\])\s*")
OCTAVE_ROWS = re.compile(r"rows: ([0-9]{1,6})")
R_COLUMNS = re.compile(r"\s*\[,([0-9]{1,4})\](?:\s+\[,([0-9]{1,4})\])*\s*")
R_ROW = re.compile(r"^\s*\[([0-9]+),\](?=\s+[^\s,\]])")

# Between separators, and not the x of "4 x 4".
OPEN_CELL = re.compile(rf"""(?<![^\s,;|\[({{"'])(?!x\s+(?:[2-9]|1[0-9]))(?:{OPEN_WORDS})(?![^\s,;|\])}}"'])""")
MARKED_ROW = re.compile(r"[-+01?]*+[.*xX][-+01?.*xX]*")
QUOTED_MARKED_ROW = re.compile(rf"""(["'])(?!-?[01]\.0*\1){MARKED_ROW.pattern}\1""")


def _without_latex(line: str) -> list[str]:
    """Split a line of LaTeX into one plain line for each row.

    The start or end of an environment becomes a line with one word, which separates the matrix from the text around it.
    """
    lines = []
    for part in LATEX_ROW_END.split(LATEX_BORDER.sub(r"\\\\environment\\\\", line)):
        row = re.sub(r"[{}]", "", LATEX_NOISE.sub("", part))
        has_empty_cell = not all(map(str.strip, row.split("&")[1:]))
        if row.strip():
            lines.append(row.replace("&", ";" if has_empty_cell else " ").rstrip() + "\n")
    return lines


def _is_latex(line: str) -> bool:
    return ("\\" in line.rstrip("\\\n") or "&" in line or line.endswith("\\\\\n")) and '"' not in line


def _without_comment(number: int, line: str, notes: Notes) -> str:
    """Return the line without its comment, or an empty string if nothing else is on it.

    Octave's comment with the number of rows is kept, as a title. A comment that resembles a row is reported.
    """
    with_comment = MAXIMA_LABEL.sub("", line)
    line = COMMENT.sub(r"\1", with_comment)
    comment = with_comment[len(line.rstrip()) :].strip("#%/ \t\n")
    if resembles_part_of_a_matrix(comment):
        notes.assume("comment", number, "a comment that looks like part of a matrix was skipped.")
    if line.strip():
        return line
    shape = OCTAVE_ROWS.fullmatch(comment)
    return f"{shape[1]} rows\n" if shape else ""


def undecorated(lines: Iterable[Line], notes: Notes) -> Lines:
    """Yield the lines without colour codes, typographic signs, comments, LaTeX and the rules of tables.

    R's labels are rewritten: [,1] [,2] becomes "Columns 1 through 2", and [1,] becomes "1:".
    """
    for number, line in lines:
        if BARE.fullmatch(line):
            yield number, line
            continue
        if "\x1b" in line:
            line = COLOUR.sub("", line)
        if not line.isascii():
            line = unicodedata.normalize("NFKC", line.translate(SIGNS))
        if "#" in line or "%" in line or "//" in line:
            line = _without_comment(number, line, notes)
            if not line:
                continue
        if "np." in line:
            line = NUMPY_SCALAR.sub(r"\1", line)
        if _is_latex(line):
            yield from ((number, part) for part in _without_latex(line))
        elif not RULE.fullmatch(line):
            line = line.replace("\x1a", "")
            if columns := R_COLUMNS.fullmatch(line):
                line = f"Columns {columns[1]} through {columns[2] or columns[1]}\n"
            yield number, R_ROW.sub(r"\1:", line)


def without_minizinc(lines: Iterable[Line]) -> Lines:
    """Yield the lines, with MiniZinc's arrays rewritten as nested lists.

    >>> [line for _, line in without_minizinc([(1, "h = [| 1, 0"), (2, " | 0, 1 |];")])]
    ['h = [[ 1, 0', ' ],[ 0, 1 ]];']
    """
    is_inside = False
    for number, line in lines:
        if is_inside or "[|" in line:
            is_inside = line.rfind("|]") < line.rfind("[|") or (is_inside and "|]" not in line)
            line = line.replace("[|", "[[").replace("|]", "]]").replace("|", "],[")
        yield number, line


def with_open_cells(lines: Iterable[Line]) -> Lines:
    """Yield the lines of a partial matrix, with each mark for an open cell, such as NA or x, replaced by ?.

    A dot outside quotes is kept, since it may be a 0 as GAP prints it.

    >>> [line for _, line in with_open_cells([(1, "1,NA,nan"), (2, "+x."), (3, '"+*."')])]
    ['1,?,?', '+ ? .', '"+??"']
    """
    for number, line in lines:
        if MARKED_ROW.fullmatch(row := line.strip()):
            line = line.replace(row, " ".join(row))
        line = QUOTED_MARKED_ROW.sub(lambda found: re.sub("[.*xX]", "?", found[0]), line)
        yield number, OPEN_CELL.sub("?", line)


OPENING = re.compile(r"<(table|tr)\b", re.IGNORECASE)


class _Tables(HTMLParser):
    """Collects the rows of tables. End tags of cells and rows are optional in HTML, so a start tag ends them too."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self.open = False
        self.cells: list[str] = []
        """The cells of the row that has not ended yet."""
        self._in_cell = False

    def _end_row(self) -> None:
        if self.cells:
            self.lines.append(";".join(" ".join(cell.replace(";", ",").split()) for cell in self.cells) + "\n")
        self.cells = []
        self._in_cell = False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in ("table", "tr"):
            self._end_row()
            self.open = True
        elif tag in ("td", "th"):
            self.cells.append("")
            self._in_cell = True

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._in_cell = False
        if tag in ("tr", "table"):
            self._end_row()
        if tag == "table":
            self.lines.append("end of table\n")
            self.open = False

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.cells[-1] += data
        elif data.strip():
            self.lines.append(data.strip() + "\n")


def without_html(lines: Iterable[Line]) -> Lines:
    """Yield the lines, with each row of an HTML table rewritten as cells separated by semicolons."""
    parser = _Tables()
    number = 0
    for number, line in lines:
        if not parser.open and not ("<" in line and OPENING.search(line)):
            yield number, line
            continue
        try:
            parser.feed(line)
        except AssertionError:  # The parser's way to refuse a declaration.
            raise Damage(number, "the HTML is damaged.") from None
        yield from ((number, row) for row in parser.lines)
        parser.lines.clear()
    if parser.cells:
        raise Damage(number, "the file ends inside a row of an HTML table: it is cut short.")
