"""Users' matrices, from files or from Python, each with the place that a message names."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phsat.errors import InputError
from phsat.formats.many import Many, each_matrix
from phsat.matrices.arrays import Entries, as_matrices, as_matrix
from phsat.matrices.packed import pack
from phsat.matrices.partial import Partial
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import in_background
from phsat.stop import Stop
from phsat.streams.sink import FileName
from phsat.streams.source import Inputs, Opened, source_name

GATHERED = 1024  # Matrices of a list that go into one batch.

Assume = Callable[[str], None]
"""Is told each assumption about an input."""


class Place(NamedTuple):
    """Where a matrix stands: its file, unless it came from Python, and its number there, from 1."""

    file: str | None
    number: int

    def __str__(self) -> str:
        where = "" if self.file is None else f"{source_name(self.file)}, "
        return f"{where}matrix {self.number}"

    @contextmanager
    def named(self) -> Iterator[None]:
        """A block whose complaints about a matrix from a file name that matrix."""
        try:
            yield
        except InputError as error:
            if self.file is None:
                raise
            raise type(error)(f"{self}: {error}") from None


Placed = tuple[Place, Entries | Many]
"""One matrix, or many that follow each other from that place."""


class MatrixFiles(Iterator[IntArray]):
    """The matrices of some files, as int64. phsat's own functions take them from here in batches."""

    def __init__(self, paths: Sequence[FileName], assume: Assume) -> None:
        self._paths = [os.fspath(path) for path in paths]
        self._assume = assume
        self._matrices = _one_by_one(in_files(self._paths, assume, lone=True))
        self.place: Place | None = None
        """That of the last matrix given."""

    def __next__(self) -> IntArray:
        self.place, matrix = next(self._matrices)
        return matrix.astype(np.int64)

    @property
    def is_spent(self) -> bool:
        """Whether it has been closed, or some of it has been taken."""
        return not self._paths or self.place is not None

    def close(self) -> None:
        self._paths = []
        self._matrices.close()

    def rest(self, lone: bool) -> Iterator[Placed]:
        """All that has not been given yet. With `lone`, a file of lone entries holds matrices of size 1."""
        if self.place is not None:
            return self._matrices
        found = in_files(self._paths, self._assume, lone)
        self.close()
        return found


def in_files(paths: list[str], assume: Assume, lone: bool, opened: Opened | None = None) -> Iterator[Placed]:
    """The matrices of some files, many at a time where a file allows it."""
    from phsat.formats.reading.files import read_batches  # The readers would slow the start of every listing.

    for path in paths:
        number = 1
        for found in read_batches(path, assume, lone=lone, opened=opened):
            yield Place(path, number), found
            number += found.batch.shape[1] if isinstance(found, Many) else 1


def _one_by_one(items: Iterable[Placed]) -> Generator[tuple[Place, Entries], None, None]:
    for first, found in items:
        for number, matrix in enumerate(each_matrix(found), first.number):
            yield Place(first.file, number), matrix


def placed_batches(matrices: Iterable[ArrayLike], *, lone: bool) -> Iterator[Placed]:
    """Users' matrices, many at a time where a file allows it."""
    if isinstance(matrices, MatrixFiles):
        return matrices.rest(lone)
    return ((Place(None, number), matrix) for number, matrix in enumerate(as_matrices(matrices), 1))


def _packable_as(matrix: Entries) -> tuple[int, bool] | None:
    """The size of a matrix that can join a batch, and whether it is +-1 and not 0/1."""
    size = len(matrix)
    if size <= 64 and (np.abs(matrix) == 1).all():
        return size, True
    if size < 64 and matrix.min() >= 0 and matrix.max() <= 1:
        return size, False
    return None


def gathered_if_at_hand(matrices: Iterable[ArrayLike]) -> Iterator[Placed]:
    """The same, with the matrices of a list or an array in batches too. No matrix waits for a stream's next."""
    if not isinstance(matrices, list | np.ndarray):
        yield from placed_batches(matrices, lone=False)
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
    except InputError:  # The matrices before a bad one are still due.
        yield from flushed()
        raise
    yield from flushed()


def as_they_are_now(matrices: Iterable[ArrayLike]) -> Iterable[ArrayLike]:
    """A copy of a list or an array of matrices, for a job that reads them later. Any other iterable is a stream."""
    if isinstance(matrices, list | tuple):
        return [each.copy() if isinstance(each, np.ndarray) else deepcopy(each) for each in matrices]
    if isinstance(matrices, np.ndarray) and not isinstance(matrices, np.memmap):
        return matrices.copy()
    return matrices


def placed(matrices: Iterable[ArrayLike], *, lone: bool) -> Iterator[tuple[Place, Entries]]:
    """Users' matrices, one at a time."""
    return _one_by_one(placed_batches(matrices, lone=lone))


def as_partial(given: ArrayLike | FileName, inputs: Inputs) -> Partial:
    """A partial matrix from an array, or from a file that holds nothing else."""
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
