"""Layouts that can be recognised only from several lines together.

There are three: the blocks of a design, one on each line; a matrix with a hexadecimal word on each line; and an entire
matrix on each line, with a word for each row. Neighbouring lines that look alike are collected in a group. If the group
turns out to be none of these, its lines are passed on unchanged.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from phsat.formats.reading.entries import Damage, Line, Notes, Parsed, unseparated
from phsat.formats.reading.plain.lines import HEX_WORD, cells, hex_matrix
from phsat.formats.reading.tables import as_block, from_blocks
from phsat.matrices.arrays import Entries
from phsat.matrices.verdict import verdict

BLOCK_LINE = re.compile(r"[\[({]?[0-9]{1,4}+(?:[ ,\t]++[0-9]{1,4}+){2,}+[\])}]?,?")
SIGN_WORDS = re.compile(r"[-+]++(?:\s++[-+]++)++|[01]++(?:\s++[01]++)++")
RUNNING_NUMBER = re.compile(r"[0-9]{1,12}")
LONGEST_GROUP = 8  # Entries. Nobody writes a row as more groups than this, each of that many entries.

Read = Callable[[list[Line], Notes], list[Parsed]]
"""A function that returns the matrices in a group's lines, or an empty list if the lines are something else."""


@dataclass
class _Kind:
    """What the lines of a group share. A group is read once it has `most` lines, or a line of another kind follows."""

    read: Read
    width: int
    most: int


def _block(text: str) -> list[int]:
    return as_block(cells(text.strip(" \t\n,[](){}")))


def _design(lines: list[Line], notes: Notes) -> list[Parsed]:
    """Read the lines as the blocks of a Hadamard design, which has 2k - 1 or 2k + 1 blocks of k points."""
    blocks = [_block(text) for _, text in lines]
    if len(blocks) % 4 != 3 or abs(len(blocks) - 2 * len(blocks[0])) != 1:
        return []
    found = from_blocks(lines[0][0], blocks, notes)
    return [found] if found else []


def _hex_rows(lines: list[Line], _: Notes) -> list[Parsed]:
    """Read 4d lines of d hexadecimal digits as one matrix. If they have no letter, they are just numbers."""
    words = [text.strip() for _, text in lines]
    first = lines[0][0]
    size = 4 * len(words[0])
    if all(map(str.isdecimal, words)) or len(words) < 3:
        return []
    if len(words) != size:
        raise Damage(first, f"a matrix has {size} rows of {size // 4} hexadecimal digits, but these are {len(words)}.")
    found = hex_matrix(first, " ".join(words))
    return [found] if found else []


def _square(text: str) -> Entries:
    """Return the matrix whose rows are the words of a line."""
    words = text.split()
    return np.frombuffer(unseparated("".join(words)), np.int8).reshape(len(words), -1)


def _matrix_lines(lines: list[Line], notes: Notes) -> list[Parsed]:
    """Read each line of n words of n entries as a matrix.

    The lines could also be the rows of one matrix of order n^2, so they are taken for matrices only once one of them
    has been valid. If there are n^2 short lines, the reading that is valid decides.
    """
    found = [Parsed(number, _square(text)) for number, text in lines]
    size = len(found[0].matrix)
    if len(found) == size * size:
        valid = sum(verdict(each.matrix).valid for each in found)
        as_rows = np.array([each.matrix.ravel() for each in found])
        if 2 * valid <= len(found) or verdict(as_rows).valid:
            return []
    if "line" not in notes.assumed and not any(notes.confirms(each.matrix) for each in found):
        return []
    notes.assume("line", found[0].line, f"each line of {size} words was taken for a matrix, with a word for a row.")
    return found


def _kind_of(text: str, notes: Notes) -> _Kind | None:
    """Return the kind of group to which a line can belong, or None if there is no such kind."""
    if HEX_WORD.fullmatch(text):
        return _Kind(_hex_rows, len(text), most=4 * len(text))
    if not notes.partial and SIGN_WORDS.fullmatch(text):
        words = text.split()
        size = len(words)
        if size > 2 and set(map(len, words)) == {size}:
            return _Kind(_matrix_lines, size, most=size * size if size <= LONGEST_GROUP else 1)
    if not notes.named_hex and BLOCK_LINE.fullmatch(text) and (block := _block(text)):
        return _Kind(_design, len(block), most=2 * len(block) + 2)
    return None


def without_running_numbers(items: Iterable[Line | Parsed]) -> Iterator[Line | Parsed]:
    """Leave out the number above each matrix in hex rows: one such as 101 would be taken for a row."""
    held: list[Line | Parsed] = []  # A number, and perhaps the empty line after it.
    after_gap = True
    try:
        for item in items:
            text = None if isinstance(item, Parsed) else item[1].strip()
            if len(held) == 1 and text == "":
                held.append(item)
            else:
                yield from held[1:] if len(held) == 2 and isinstance(item, Parsed) and item.in_hex else held
                held = []
                if after_gap and text and RUNNING_NUMBER.fullmatch(text):
                    held.append(item)
                else:
                    yield item
            after_gap = text == ""
    except Exception:
        yield from held
        raise
    yield from held


def with_groups_read(lines: Iterable[Line], notes: Notes) -> Iterator[Line | Parsed]:
    """Yield the lines, with each group that holds matrices replaced by those matrices."""
    kind = None
    group: list[Line] = []
    try:
        for line in lines:
            fitting = _kind_of(line[1].strip(), notes)
            if kind and (fitting != kind or len(group) == kind.most):
                ended = group
                group = []
                yield from kind.read(ended, notes) or ended
            kind = fitting
            if kind:
                group.append(line)
            else:
                yield line
    except Exception:  # The lines before a failure may still show that an earlier matrix is complete.
        yield from group
        raise
    if kind:
        yield from kind.read(group, notes) or group
