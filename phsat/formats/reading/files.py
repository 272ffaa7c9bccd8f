"""Choosing the reader by a file's first bytes."""

from collections.abc import Iterator
from typing import IO

from phsat.errors import InputError
from phsat.formats.reading.containers import matrices_in_npy, matrices_in_zip, matrix_market
from phsat.formats.reading.entries import Damage, Found
from phsat.formats.reading.text import matrices_in_text
from phsat.formats.sink import FileName
from phsat.formats.source import decoded, numbered_lines, open_source, source_name
from phsat.matrices.arrays import UNKNOWN, Entries


def _matrices(head: bytes, stream: IO[bytes], name: str) -> Iterator[Found]:
    if not head:
        raise InputError(f"{name} is empty.")
    if head.startswith(b"\x93NUMPY"):
        return matrices_in_npy(stream, name)
    if head.startswith(b"PK\x03\x04"):
        return matrices_in_zip(stream, name)
    if head.startswith(b"MATLAB ") and b"MAT-file" in head[:20]:
        raise InputError(f"{name} is a binary MAT-file. Save the matrix with writematrix, or with save -ascii.")
    lines = numbered_lines(decoded(head, stream, name), name)
    return matrix_market(lines) if b"%%MatrixMarket" in head[:20] else matrices_in_text(lines)


def read_entries(path: FileName, partial: bool = False) -> Iterator[Entries]:
    """The matrices of a file, one at a time. With `partial`, a cell may be `?`."""
    name, found = source_name(path), None
    with open_source(path) as (head, stream):
        try:
            for found in _matrices(head, stream, name):
                if not partial and found.matrix.max() == UNKNOWN:
                    place = f"{name}, line {found.line}" if found.line else name
                    raise InputError(f"{place}: this matrix has unknown cells. phsat complete fills them in.")
                yield found.matrix
        except Damage as damage:
            raise InputError(f"{name}, {damage}") from None
    if found is None:
        raise InputError(f"{name} holds no matrix of entries 0 and 1, or 1 and -1.")
