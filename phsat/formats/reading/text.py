"""Text files: each line goes to the bracket parser or to the plain rows."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from phsat.formats.reading.brackets import Brackets, list_start
from phsat.formats.reading.declared import is_array_file, matrix_market, orthogonal_arrays
from phsat.formats.reading.entries import Damage, Found, Row
from phsat.formats.reading.lines import LOOSE_ROWS, Prose, cells, interpret, resembles_part_of_a_matrix
from phsat.formats.reading.markup import without_html
from phsat.formats.reading.notes import Lines, Notes
from phsat.formats.reading.rows import Rows
from phsat.formats.reading.tables import as_block, from_blocks
from phsat.formats.reading.tidy import undecorated, unwrapped

_LIST = r"[\[({]([^\[\](){};\"']*+)[\])}]"
BRACKETED_ROWS = re.compile(rf"\s*(?:[\w\s]++:?=)?(?:\s*+{_LIST}[,;]?)++\s*")
LIST_LABEL = re.compile(r"\s*\[\[([0-9]+)\]\]\s*")  # R prints this above each item of a list.
SIZE_ONE = re.compile(r"(0|-?1|-)?\n")  # The lines of phsat's own files of matrices of size 1.
BLOCK_LINE = re.compile(r"\s*[\[({]?[0-9]{1,4}+(?:[ ,\t]++[0-9]{1,4}+){2,}+[\])}]?,?\s*")
AMBIGUOUS_HEX = 4  # Up to this size a word of `hex` is one digit.


def _plain_parts(line: str) -> list[str]:
    """Sage, Magma, PARI and Maxima print each row in brackets of its own, with none around them all."""
    if not BRACKETED_ROWS.fullmatch(line):
        return [line]
    return [re.sub(r"(?<!\S)- (?=1)", "-", row) + "\n" for row in re.findall(_LIST, line)]


def _with_designs(lines: Lines, notes: Notes) -> Iterator[tuple[int, str] | Found]:
    """Finds a Hadamard design with a block on each line: 2k - 1 or 2k + 1 lines of k points."""
    held: list[tuple[int, str]] = []
    blocks: list[list[int]] = []
    too_long = False
    for number, line in chain(lines, [(0, "")]):
        block = as_block(cells(line.strip(" \t\n,[](){}"))) if BLOCK_LINE.fullmatch(line) else None
        if block and not too_long and len(block) == len((blocks or [block])[0]):
            held.append((number, line))
            blocks.append(block)
            if not (too_long := len(blocks) > 2 * len(block) + 1):
                continue
            number = 0
        hadamard = len(blocks) % 4 == 3 and abs(len(blocks) - 2 * len(blocks[0])) == 1
        if hadamard and (found := from_blocks(held[0][0], blocks, notes)):
            yield found
        else:
            yield from held
        held, blocks, too_long = [], [], too_long and bool(block)
        if number:
            yield number, line


def _everything(lines: Iterable[tuple[int, str]], notes: Notes) -> Iterator[Found]:
    brackets, rows = Brackets(notes), Rows(notes)
    after_hex = False
    tidy = unwrapped(undecorated(without_html(lines), notes), notes)
    for each in _with_designs(tidy, notes):
        if isinstance(each, Found):
            yield from chain(rows.boundary(), [each])
            continue
        number, line = each
        if not brackets.active and (label := LIST_LABEL.fullmatch(line)):
            line = label[1] + "\n"
        parts = [line]
        if brackets.active or "[" in line or "(" in line or "{" in line:
            while brackets.active or (start := list_start(line)) is not None:
                if not brackets.active:
                    yield from rows.boundary()
                    assert start is not None
                    brackets.before, line = line[:start], line[start:]
                yield from brackets.feed(number, line)
                line, parts = brackets.rest, []
                if brackets.active:
                    break
            if not parts and LOOSE_ROWS.search(line):
                raise Damage(number, "rows follow the bracket that closes their list.")
            if not parts and (resembles_part_of_a_matrix(line) or resembles_part_of_a_matrix(brackets.before)):
                notes.assume("beside", number, "entries outside the brackets were skipped.")
            parts = parts and _plain_parts(line)
        for part in parts:
            item = interpret(number, part, rows.inside, after_hex)
            if isinstance(item, Row):
                yield from rows.row(item)
            elif isinstance(item, Prose):
                yield from rows.prose(item, part)
            elif item is None:
                yield from rows.blank()
                continue
            else:
                yield from rows.boundary()
                if len(item.matrix) <= AMBIGUOUS_HEX:
                    notes.assume("hex", number, f"{part.strip()!r} was taken for a matrix in the format hex.")
                yield item
            after_hex = isinstance(item, Found)
    yield from brackets.finish()
    yield from rows.boundary()


def matrices_in_lines(lines: Iterable[tuple[int, str]], notes: Notes) -> Iterator[Found]:
    """A lone entry is a stray, unless the file is nothing but matrices of size 1 as phsat writes them."""
    lone: list[Found] = []
    only_size_one = True

    def watched() -> Lines:
        nonlocal only_size_one
        for number, line in lines:
            only_size_one = only_size_one and bool(SIZE_ONE.fullmatch(line) or LIST_LABEL.fullmatch(line))
            yield number, line

    for found in _everything(watched(), notes):
        if found.lone:
            lone.append(found)
        if lone and not only_size_one:
            notes.assume("lone", lone[0].line, "a lone entry is no matrix, and was skipped.")
            lone.clear()
        if not found.lone:
            notes.progress()
            yield found
    if only_size_one:
        yield from lone
    elif lone:
        notes.assume("lone", lone[0].line, "a lone entry is no matrix, and was skipped.")


def matrices_in_text(lines: Iterable[tuple[int, str]], notes: Notes) -> Iterator[Found]:
    rest = notes.limited(lines)
    head = list(islice(rest, 2))
    whole = chain(head, rest)
    if head and head[0][1].lstrip().startswith("%%MatrixMarket"):
        return matrix_market(whole, notes)
    return (orthogonal_arrays if is_array_file(head) else matrices_in_lines)(whole, notes)
