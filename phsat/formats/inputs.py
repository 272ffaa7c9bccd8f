"""Users' matrices, from files or from Python, as the jobs receive them.

Each matrix comes with its `Place`, so that a message can say which one it is about. Matrices come in packed batches
where the input allows it, since a Python object for each would be slow.
"""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.formats.many import Many, each_matrix
from phsat.matrices.arrays import Entries, as_matrices, as_matrix
from phsat.matrices.packed import pack
from phsat.matrices.partial import Partial
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import in_background
from phsat.streams.sink import FileName
from phsat.streams.source import Inputs, Opened, source_name

GATHERED = 1024  # At most this many matrices of a list are packed into one batch.

Assume = Callable[[str], None]
"""A function that is called with a message whenever phsat has to assume how an input is meant."""


class Place(NamedTuple):
    """Where a matrix came from: its file, or None if it came from Python, and its number there, counted from 1.

    This is a position in the input. It is unrelated to a *place* of a Hadamard matrix, which is a choice of the rows
    and columns that are removed to get a descendant.
    """

    file: str | None
    number: int

    def __str__(self) -> str:
        where = "" if self.file is None else f"{source_name(self.file)}, "
        return f"{where}matrix {self.number}"

    @contextmanager
    def named(self) -> Iterator[None]:
        """Return a context manager that puts this place before the message of any `InputError` raised inside it.

        The message stays as it is if the matrix came from Python.
        """
        try:
            yield
        except InputError as error:
            if self.file is None:
                raise
            raise type(error)(f"{self}: {error}") from None


Placed = tuple[Place, Entries | Many]
"""One matrix with its place, or a batch of consecutive matrices with the place of the first."""


class MatrixFiles(Iterator[IntArray]):
    """An iterator over the matrices in some files, as int64 arrays.

    When it is passed to one of phsat's own functions, that calls `rest` instead, which can read in batches.
    """

    def __init__(self, paths: Sequence[FileName], assume: Assume, later: bool) -> None:
        self._paths = [os.fspath(path) for path in paths]
        self._assume = assume
        self._later = later
        self._matrices = _unbatched(in_files(self._paths, assume, lone=True, later=later))
        self.place: Place | None = None
        """The place of the matrix that was yielded last, or None before the first."""

    def __next__(self) -> IntArray:
        self.place, matrix = next(self._matrices)
        return matrix.astype(np.int64)

    @property
    def is_spent(self) -> bool:
        """Whether the iterator has been closed, or has already yielded a matrix."""
        return not self._paths or self.place is not None

    def close(self) -> None:
        self._paths = []
        self._matrices.close()

    def rest(self, lone: bool, later: bool) -> Iterator[Placed]:
        """Return the remaining matrices with their places. They come in batches only if none has been yielded yet.

        `lone` and `later` are as for `in_files`.
        """
        if self.place is not None:
            if later and not self._later:
                raise InputError("these files are partly read already, so give their generation to read_matrices.")
            return self._matrices
        found = in_files(self._paths, self._assume, lone, later or self._later)
        self.close()
        return found


def in_files(
    paths: list[str], assume: Assume, lone: bool, later: bool = False, opened: Opened | None = None
) -> Iterator[Placed]:
    """Yield the matrices of some files with their places, in batches where a file allows it.

    With `lone`, a file that has only a single entry on each line holds matrices of size 1. Without it, such a file is
    refused. With `later`, the user has said that the generation is 2 or more. `opened` is called with each file once it
    is open.
    """
    from phsat.formats.reading.files import read_batches  # The readers would slow the start of every listing.

    for path in paths:
        number = 1
        for found in read_batches(path, assume, lone=lone, later=later, opened=opened):
            yield Place(path, number), found
            number += found.batch.shape[1] if isinstance(found, Many) else 1


def _unbatched(items: Iterable[Placed]) -> Generator[tuple[Place, Entries], None, None]:
    """Yield each matrix by itself, with its own place."""
    for first, found in items:
        for number, matrix in enumerate(each_matrix(found), first.number):
            yield Place(first.file, number), matrix


def placed_batches(matrices: Iterable[ArrayLike], *, lone: bool, later: bool = False) -> Iterator[Placed]:
    """Return users' matrices with their places. They come in batches if they are read from a file that allows it."""
    if isinstance(matrices, MatrixFiles):
        return matrices.rest(lone, later)
    return ((Place(None, number), matrix) for number, matrix in enumerate(as_matrices(matrices), 1))


def _packable_as(matrix: Entries) -> tuple[int, bool] | None:
    """Return the matrix's size and whether it is +-1 rather than 0/1, or None if it cannot be packed into a batch."""
    size = len(matrix)
    if size <= 64 and (np.abs(matrix) == 1).all():
        return size, True
    if size < 64 and matrix.min() >= 0 and matrix.max() <= 1:
        return size, False
    return None


def gathered_if_at_hand(matrices: Iterable[ArrayLike], later: bool) -> Iterator[Placed]:
    """Like `placed_batches`, but also pack the consecutive matrices of a list or an array into batches.

    Other iterables are not packed, since a matrix would then have to wait until a slow stream had yielded more.
    """
    if not isinstance(matrices, list | np.ndarray):
        yield from placed_batches(matrices, lone=False, later=later)
        return
    run: list[Entries] = []
    run_shape: tuple[int, bool] | None = None
    given = 0

    def flushed() -> Iterator[Placed]:
        if run and run_shape:
            _, signed = run_shape
            stack = np.array(run)
            yield Place(None, given - len(run) + 1), Many(pack(stack < 0 if signed else stack), signed)
        run.clear()

    try:
        for matrix in as_matrices(matrices):
            shape = _packable_as(matrix)
            if shape != run_shape or len(run) == GATHERED:
                yield from flushed()
            run_shape = shape
            given += 1
            if shape:
                run.append(matrix)
            else:
                yield Place(None, given), matrix
    except InputError:  # The matrices before a bad one must still be yielded.
        yield from flushed()
        raise
    yield from flushed()


def as_they_are_now(matrices: Iterable[ArrayLike]) -> Iterable[ArrayLike]:
    """Copy a list, tuple or array of matrices, so that a job which reads them later does not see changes to them.

    Any other iterable, and an array that is mapped from a file, is returned as it is.
    """
    if isinstance(matrices, list | tuple):
        return [each.copy() if isinstance(each, np.ndarray) else deepcopy(each) for each in matrices]
    if isinstance(matrices, np.ndarray) and not isinstance(matrices, np.memmap):
        return matrices.copy()
    return matrices


def placed(matrices: Iterable[ArrayLike], *, lone: bool) -> Iterator[tuple[Place, Entries]]:
    """Return users' matrices one at a time, each with its place."""
    return _unbatched(placed_batches(matrices, lone=lone))


def as_partial(given: ArrayLike | FileName, inputs: Inputs) -> Partial:
    """Return the partial matrix in an array or a file. A file must hold exactly one matrix."""
    if not isinstance(given, str | os.PathLike):
        return Partial.of(as_matrix(given, short=True))
    from phsat.formats.reading.files import read_batches

    def first_two(_: Stop) -> list[Entries]:
        matrices = (
            matrix for found in read_batches(given, inputs.assume, partial=True) for matrix in each_matrix(found)
        )
        return list(islice(matrices, 2))

    inputs.claim(given)
    first, *others = in_background(first_two, inputs.stop)  # A pipe may stall.
    if others:
        raise InputError(f"{source_name(given)} holds more than one matrix, and a partial matrix stands alone.")
    with Place(os.fspath(given), 1).named():
        return Partial.of(first)
