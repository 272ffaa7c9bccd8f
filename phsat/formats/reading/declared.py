"""Text formats that declare their shape: Matrix Market, and OApackage's orthogonal arrays."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from phsat.formats.reading.entries import Damage, Found, Row, first_fault, row_of, value_of
from phsat.formats.reading.notes import Notes
from phsat.formats.reading.tables import check_shape, from_array, from_rows

ARRAY_FILE = re.compile(r"\s*([2-9]|[1-9][0-9]{1,5})[ \t]+[1-9][0-9]{0,5}[ \t]+-?[0-9]{1,9}\s*\n\s*1\s*")


def is_array_file(head: list[tuple[int, str]]) -> bool:
    """Whether the first two lines are the columns, rows and count, and then the number 1."""
    return len(head) == 2 and bool(ARRAY_FILE.fullmatch(head[0][1][:100] + head[1][1][:100]))


def orthogonal_arrays(lines: Iterable[tuple[int, str]], notes: Notes) -> Iterator[Found]:
    """Numbered arrays, and then -1. A count of -1 says that it was not known."""
    content = ((number, line.split()) for number, line in lines if line.strip())
    number, sizes = next(content)
    width, height, count = map(int, sizes)
    check_shape(number, height, width, " The first line declares that shape.")
    read = 0
    for number, words in content:
        if words == ["-1"]:
            break
        if words != [str(read + 1)]:
            raise Damage(number, f"the number {read + 1} of the next array, or a last -1, should stand here.")
        rows = []
        for line, tokens in islice(content, height):
            if (entries := row_of(tokens)) is None:
                raise Damage(line, first_fault(tokens))
            if len(entries) != width:
                raise Damage(line, f"this row has {len(entries)} entries, but the first line declares {width}.")
            rows.append(Row(line, "", entries))
        if len(rows) < height:
            raise Damage(number, f"this array is cut short after {len(rows)} of its {height} rows.")
        read += 1
        notes.progress()
        yield from_rows(rows, notes)
    if count not in (-1, read):
        raise Damage(number, f"the first line declares {count} arrays, but the file holds {read}.")
    if more := next(content, None):
        raise Damage(more[0], "there is more after the -1 that ends the arrays.")


def matrix_market(lines: Iterable[tuple[int, str]], notes: Notes) -> Iterator[Found]:
    content = ((number, line.split()) for number, line in lines if line.strip())
    number, banner = next(content)
    content = ((number, words) for number, words in content if not words[0].startswith("%"))
    layout, _, symmetry = (word.lower() for word in [*banner[2:5], "", "", ""][:3])
    if layout not in ("array", "coordinate") or symmetry not in ("general", "symmetric"):
        raise Damage(number, "only general and symmetric Matrix Market files are read.")
    start, sizes = next(content, (number, []))
    if len(sizes) != 2 + (layout == "coordinate") or not all(w.isdecimal() and len(w) < 10 for w in sizes):
        raise Damage(start, "the sizes are missing or damaged.")
    size, width = int(sizes[0]), int(sizes[1])
    check_shape(start, size, width)
    matrix, mirrored = np.zeros((size, size)), symmetry == "symmetric"
    places = ((row, column) for column in range(width) for row in range(column * mirrored, size))
    expected = int(sizes[2]) if layout == "coordinate" else size * (width + 1) // 2 if mirrored else size * width
    number = start
    for number, words in content:
        notes.progress()
        if (expected := expected - 1) < 0:
            raise Damage(number, "there are more entries than the sizes say.")
        if layout == "array":
            row, column = next(places)
        elif len(words) > 1 and all(w.isdecimal() and len(w) < 10 and 0 < int(w) <= size for w in words[:2]):
            row, column, words = int(words[0]) - 1, int(words[1]) - 1, words[2:] or ["1"]
        else:
            raise Damage(number, "this is not a position in the matrix.")
        if column >= width:
            raise Damage(number, "this is not a position in the matrix.")
        if (value := value_of(" ".join(words))) is None:
            raise Damage(number, first_fault([" ".join(words)]))
        matrix[row, column] = value
        if mirrored:
            matrix[column, row] = value
    if expected:
        raise Damage(number, f"the file is cut short: {expected} entries are missing.")
    yield from_array(matrix[:, :width], notes)
