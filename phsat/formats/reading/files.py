"""Reading a file of matrices: its first bytes choose the reader."""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from phsat.core.errors import InputError
from phsat.core.wording import Notice, option
from phsat.formats.layouts import AMBIGUOUS_HEX
from phsat.formats.many import ALONE, Found, Many, batched, first_of, runs
from phsat.formats.reading.bulk import Bulk
from phsat.formats.reading.containers import matrices_in_npy, matrices_in_zip
from phsat.formats.reading.entries import Damage, Notes, Parsed, Reading
from phsat.formats.reading.mat import is_mat_file, matrices_in_mat
from phsat.matrices.arrays import UNKNOWN, Entries
from phsat.matrices.packed import two_sided_faults
from phsat.matrices.verdict import is_hadamard_in_hex, later_generation_of, verdict
from phsat.streams.sink import FileName, suffix_of
from phsat.streams.source import Opened, open_source, source_name

GRAPH6 = re.compile(rb"(>>graph6<<)?([A-~][?-~]++\r?\n?)++")


def _is_graph6(head: bytes) -> bool:
    """Whether the text uses only the characters of graph6, and its first line has the right length for a graph."""
    if not GRAPH6.fullmatch(head):
        return False
    line = head.removeprefix(b">>graph6<<").splitlines()[0]
    vertices = line[0] - 63
    return vertices == 63 or len(line) == 1 + -(-vertices * (vertices - 1) // 12)


def _matrices(head: bytes, stream: IO[bytes], notes: Notes) -> Reading:
    """Choose a reader by `head`, the first bytes of the file, and return the matrices that it finds."""
    if not head:
        raise InputError(f"{notes.place} is empty.")
    if head.startswith(b"\x93NUMPY"):
        return matrices_in_npy(stream, notes)
    if head.startswith(b"PK\x03\x04"):
        return matrices_in_zip(stream, notes)
    if is_mat_file(head):
        return matrices_in_mat(stream, head, notes)
    if _is_graph6(head):
        raise InputError(f"{notes.place} is in the format graph6, which phsat writes but does not read.")
    return iter(Bulk(head, stream, notes))


def _is_signed(bits: Entries, first: Entries, number: int) -> bool:
    """Whether the bits of a matrix in `hex` stand for +-1. `first` is the file's first matrix of the same size.

    They do if that gives a Hadamard matrix. But from generation n - 1 on, a 0/1 matrix of size n can have the same
    bits. So if just one of `bits` and `first` is a Hadamard matrix, the other must be of a generation below n - 1.
    The exception is that `bits` may be a Hadamard matrix with one wrong sign. Any other case raises `Damage`.
    """
    size = len(bits)
    is_hadamard = is_hadamard_in_hex(bits)
    if is_hadamard == is_hadamard_in_hex(first):
        return is_hadamard
    generation = later_generation_of(first if is_hadamard else bits)
    if generation and generation < size - 1:
        return is_hadamard
    if not is_hadamard and not generation and size > AMBIGUOUS_HEX and verdict(2 * bits - 1).flip:
        return True
    raise Damage(
        0,
        f"hex does not say whether its bits are 0/1 or ±1, and matrix {number} differs from the first of its size: "
        f"only one of them is a Hadamard matrix. If they are 0/1 matrices, give their {option('generation')} to "
        "verify, classify or convert them. Otherwise the other one is damaged.",
    )


def _batches(items: Reading, notes: Notes) -> Iterator[Found]:
    """Yield the items as batches, with the bits of `hex` read as +-1 where they stand for that. A bit 1 is then +1.

    Open cells are refused unless the matrix is partial, and so is a file with no items.
    """
    name = notes.place
    firsts: dict[int, Entries] = {}
    count = 0
    for found in items:
        size, length = found.batch.shape if isinstance(found, Many) else (len(found.matrix), 1)
        may_be_signed = found.in_hex and not notes.later and size % 4 == 0
        if isinstance(found, Parsed):
            matrix = found.matrix
            if not notes.partial and matrix.max() == UNKNOWN:
                raise Damage(found.line, "this matrix has unknown cells. phsat complete fills them in.")
            if may_be_signed and _is_signed(matrix, firsts.setdefault(size, matrix), count + 1):
                matrix = 2 * matrix - 1
            yield from batched(matrix[None])
        elif may_be_signed:
            first = firsts[size]  # A text starts with single matrices.
            usual = is_hadamard_in_hex(first)
            for start, end in runs(np.where((two_sided_faults(found.batch) == 0) == usual, 0, ALONE)):
                run = found.part(start, end)
                signed = _is_signed(first_of(run), first, count + start + 1)
                yield Many(run.batch ^ ((1 << size) - 1), signed=True) if signed else run
        else:
            yield found
        count += length
    if not count:
        raise InputError(f"{name} holds no matrix of entries 0 and 1, or 1 and -1.")


def read_batches(
    path: FileName,
    notice: Notice,
    *,
    partial: bool = False,
    lone: bool = True,
    later: bool = False,
    opened: Opened | None = None,
) -> Iterator[Found]:
    """Yield the matrices of a file, in batches where they are all written alike, and otherwise in batches of one.

    `notice` is called with each assumption. With `partial`, cells may be open. With `lone`, a file that has only a
    single entry on each line holds matrices of size 1, and without it such a file is refused. With `later`, the
    user has said that the generation is 2 or more. `opened` is called with the file once it is open.

    Raises `InputError` if the file is damaged, or holds no matrix.
    """
    notes = Notes(source_name(path), notice, partial, later, lone, named_hex=suffix_of(path) == ".hex")
    with open_source(path, opened) as (head, stream):
        try:
            yield from _batches(_matrices(head, stream, notes), notes)
        except Damage as damage:
            raise InputError(f"{notes.where(damage.line)}: {damage}") from None
