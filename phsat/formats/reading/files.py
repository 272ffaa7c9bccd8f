"""Choosing the reader by a file's first bytes."""

import os
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO

import numpy as np

from phsat.compiled import expect_long_work
from phsat.errors import InputError
from phsat.formats.bulk import Bulk
from phsat.formats.reading.containers import matrices_in_mat, matrices_in_npy, matrices_in_zip
from phsat.formats.reading.entries import Damage, Found, Many
from phsat.formats.reading.notes import Notes
from phsat.formats.reading.text import matrices_in_text
from phsat.matrices.arrays import UNKNOWN, Entries
from phsat.matrices.packed import unpack
from phsat.streams.sink import FileName
from phsat.streams.source import CONTROL, decoded, numbered_lines, open_source, put_back, source_name

LONG_FILE = 50_000_000  # Bytes. The twins would spend all their time on a part of it.


def _in_text(head: bytes, stream: IO[bytes], notes: Notes, in_bulk: bool) -> Iterator[Found | Many]:
    bulk = Bulk(head, stream)
    if in_bulk and not CONTROL.search(head.decode("latin-1")):
        yield from map(Many, bulk)
    text, notes.before = decoded(head, put_back(bulk.rest, stream, bulk.failure), notes.place), max(bulk.given - 1, 0)
    yield from islice(matrices_in_text(numbered_lines(text, notes.place, bulk.line), notes), min(bulk.given, 1), None)


def _matrices(head: bytes, stream: IO[bytes], notes: Notes, bulk: bool) -> Iterator[Found | Many]:
    name = notes.place
    if not head:
        raise InputError(f"{name} is empty.")
    if head.startswith(b"\x93NUMPY"):
        return matrices_in_npy(stream, notes, bulk)
    if head.startswith(b"PK\x03\x04"):
        return matrices_in_zip(stream, notes)
    if head.startswith(b"MATLAB ") and b"MAT-file" in head[:20]:
        return matrices_in_mat(stream, head, notes)
    return _in_text(head, stream, notes, bulk)


def read_batches(
    path: FileName, notice: Callable[[str], None], partial: bool = False, lone: bool = True, bulk: bool = True
) -> Iterator[Entries | Many]:
    """The matrices of a file: many at a time where they are as phsat writes them. `notice` is told each assumption.

    With `partial`, a cell may be `?`. With `lone`, a file of nothing but lone entries holds matrices of size 1.
    """
    name, count = source_name(path), 0
    notes = Notes(name, notice, partial)
    if os.path.isfile(path) and os.path.getsize(path) > LONG_FILE:
        expect_long_work()
    with open_source(path) as (head, stream):
        try:
            for found in _matrices(head, stream, notes, bulk):
                count += 1
                if isinstance(found, Many):
                    yield found
                    continue
                if not partial and found.matrix.max() == UNKNOWN:
                    raise Damage(found.line, "this matrix has unknown cells. phsat complete fills them in.")
                if found.lone:
                    if not lone:
                        raise InputError(f"{name} holds no matrix, only lone entries.")
                    notes.assume("size 1", found.line, "each lone entry was taken for a matrix of size 1.")
                yield found.matrix
        except Damage as damage:
            raise InputError(f"{notes.where(damage.line)}: {damage}") from None
    if not count:
        raise InputError(f"{name} holds no matrix of entries 0 and 1, or 1 and -1.")


def one_by_one(found: Entries | Many) -> Iterator[Entries]:
    if not isinstance(found, Many):
        yield found
        return
    for start in range(0, found.batch.shape[1], 256):
        yield from unpack(found.batch[:, start : start + 256]).astype(np.int8)


def read_entries(
    path: FileName, notice: Callable[[str], None], partial: bool = False, lone: bool = True
) -> Iterator[Entries]:
    return (matrix for found in read_batches(path, notice, partial, lone) for matrix in one_by_one(found))
