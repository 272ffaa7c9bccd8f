"""Text that declares its shape: Matrix Market, OApackage's orthogonal arrays, and Octave's arrays of integers."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from math import prod

import numpy as np

from phsat.formats.reading.entries import (
    Damage,
    Line,
    Lines,
    Notes,
    Parsed,
    Row,
    check_order,
    first_fault,
    row_of,
    value_of,
)
from phsat.formats.reading.tables import check_shape, from_array, from_rows

# OApackage's format starts with the numbers of columns, rows and arrays, and then a line with the number 1.
ARRAY_FILE = re.compile(r"\s*([2-9]|[1-9][0-9]{1,5})[ \t]+[1-9][0-9]{0,5}[ \t]+-?[0-9]{1,9}\s*\n\s*1\s*")
BANNER = re.compile(r"\S+ \S+ (array|coordinate) \S+ (general|symmetric)(?!\S)")
SIZE = re.compile(r"\d{1,9}")
OCTAVE_ARRAY = re.compile(r"# ndims: ([23])\s*")


def _words(lines: Iterable[Line]) -> Iterator[tuple[int, list[str]]]:
    """Return the number and the words of each line that is not empty."""
    return ((number, line.split()) for number, line in lines if line.strip())


def _sizes(words: list[str]) -> list[int]:
    """Return the words as numbers, or no numbers unless each word could be a size."""
    return list(map(int, words)) if all(map(SIZE.fullmatch, words)) else []


def orthogonal_arrays(lines: Iterable[Line], notes: Notes) -> Iterator[Parsed]:
    """Yield the matrices of a file in OApackage's format: a line of sizes, numbered arrays, and a final -1.

    If the first line gives -1 for the number of arrays, any number is accepted.
    """
    content = _words(lines)
    number, sizes = next(content)
    width, height, count = map(int, sizes)
    check_shape(number, height, width, notes, " The first line declares that shape.")
    read = 0
    for number, words in content:
        if words == ["-1"]:
            break
        if words != [str(read + 1)]:
            raise Damage(number, f"the number {read + 1} of the next array, or a last -1, should stand here.")
        rows = []
        for line, tokens in islice(content, height):
            entries = row_of(tokens)
            if entries is None:
                raise Damage(line, first_fault(tokens))
            if len(entries) != width:
                raise Damage(line, f"this row has {len(entries)} entries, but the first line declares {width}.")
            rows.append(Row(entries, line))
        if len(rows) < height:
            raise Damage(number, f"this array is cut short after {len(rows)} of its {height} rows.")
        read += 1
        notes.got_row()
        yield from_rows(rows, notes)
    if count not in (-1, read):
        raise Damage(number, f"the first line declares {count} arrays, but the file holds {read}.")
    if more := next(content, None):
        raise Damage(more[0], "there is more after the -1 that ends the arrays.")


def matrix_market(lines: Iterable[Line], notes: Notes) -> Iterator[Parsed]:
    """The matrix of a Matrix Market file."""
    content = _words(lines)
    number, words = next(content)
    banner = BANNER.match(" ".join(words).lower())
    if not banner:
        raise Damage(number, "only general and symmetric Matrix Market files are read.")
    sparse = banner[1] == "coordinate"
    mirrored = banner[2] == "symmetric"

    content = ((number, words) for number, words in content if not words[0].startswith("%"))
    number, words = next(content, (number, []))
    sizes = _sizes(words)
    if len(sizes) != 2 + sparse or (mirrored and words[0] != words[1]):
        raise Damage(number, "the sizes are missing or damaged.")
    height, width = sizes[:2]
    check_shape(number, height, width, notes)
    if sparse:
        expected = sizes[2]
    elif mirrored:
        expected = height * (height + 1) // 2
    else:
        expected = height * width

    matrix = np.zeros((height, width))
    in_order = ((row, column) for column in range(width) for row in range(column if mirrored else 0, height))
    for number, words in content:
        notes.got_row()
        expected -= 1
        if expected < 0:
            raise Damage(number, "there are more entries than the sizes say.")
        if sparse:
            place = _sizes(words[:2])
            if len(place) < 2 or 0 in place or place[0] > height or place[1] > width:
                raise Damage(number, "this is not a position in the matrix.")
            row, column = place[0] - 1, place[1] - 1
            words = words[2:] or ["1"]
        else:
            row, column = next(in_order)
        text = " ".join(words)
        value = value_of(text)
        if value is None:
            raise Damage(number, first_fault([text]))
        matrix[row, column] = value
        if mirrored:
            matrix[column, row] = value
    if expected:
        raise Damage(number, f"the file is cut short: {expected} entries are missing.")
    yield from_array(matrix, notes)


def _octave_rows(lines: Lines, start: int, dimensions: int, notes: Notes) -> Lines:
    """Yield the rows of each matrix in an array that Octave saved column by column, with one entry on each line."""
    number, line = next(lines, (start, ""))
    sizes = _sizes(line.split())
    if len(sizes) != dimensions:
        raise Damage(number, "the sizes of this array are missing or damaged.")
    height, width, *pages = sizes
    check_order(number, max(height, width))
    for _ in range(prod(pages) if height * width else 0):
        values = []
        for _, value in islice(lines, height * width):
            notes.got_row()
            values.append(value.strip())
        if len(values) < height * width or not all(values):
            raise Damage(number, f"this array has fewer than the {height} x {width} entries that it declares.")
        yield number, f"{height} rows\n"
        yield from ((number, " ".join(values[row::height]) + "\n") for row in range(height))


def with_octave_arrays(lines: Iterable[Line], notes: Notes) -> Lines:
    """Yield the lines, with Octave's arrays rewritten so that each line holds a row.

    Octave's `save` writes one entry on each line for integers, booleans and stacks of matrices.
    """
    rest = iter(lines)
    for number, line in rest:
        if line.startswith("# ndims") and (array := OCTAVE_ARRAY.fullmatch(line)):
            yield from _octave_rows(rest, number, int(array[1]), notes)
        else:
            yield number, line
