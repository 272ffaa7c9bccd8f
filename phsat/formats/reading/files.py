"""Choosing the reader by a file's first bytes."""

from collections.abc import Callable, Iterator
from typing import IO

from phsat.errors import InputError
from phsat.formats.reading.containers import matrices_in_mat, matrices_in_npy, matrices_in_zip
from phsat.formats.reading.entries import Damage, Found
from phsat.formats.reading.notes import Notes
from phsat.formats.reading.text import matrices_in_text
from phsat.matrices.arrays import UNKNOWN, Entries
from phsat.streams.sink import FileName
from phsat.streams.source import decoded, numbered_lines, open_source, source_name


def _matrices(head: bytes, stream: IO[bytes], notes: Notes) -> Iterator[Found]:
    name = notes.place
    if not head:
        raise InputError(f"{name} is empty.")
    if head.startswith(b"\x93NUMPY"):
        return matrices_in_npy(stream, notes)
    if head.startswith(b"PK\x03\x04"):
        return matrices_in_zip(stream, notes)
    if head.startswith(b"MATLAB ") and b"MAT-file" in head[:20]:
        return matrices_in_mat(stream, head, notes)
    return matrices_in_text(numbered_lines(decoded(head, stream, name), name), notes)


def read_entries(
    path: FileName, notice: Callable[[str], None], partial: bool = False, lone: bool = True
) -> Iterator[Entries]:
    """The matrices of a file, one at a time. `notice` is told each assumption.

    With `partial`, a cell may be `?`. With `lone`, a file of nothing but lone entries holds matrices of size 1.
    """
    name, count = source_name(path), 0
    notes = Notes(name, notice)
    with open_source(path) as (head, stream):
        try:
            for found in _matrices(head, stream, notes):
                if not partial and found.matrix.max() == UNKNOWN:
                    raise Damage(found.line, "this matrix has unknown cells. phsat complete fills them in.")
                if found.lone:
                    if not lone:
                        raise InputError(f"{name} holds no matrix, only lone entries.")
                    notes.assume("size 1", found.line, "each lone entry was taken for a matrix of size 1.")
                count += 1
                yield found.matrix
        except Damage as damage:
            raise InputError(f"{notes.where(damage.line)}: {damage}") from None
    if not count:
        raise InputError(f"{name} holds no matrix of entries 0 and 1, or 1 and -1.")
