"""Users' matrices, from files or from Python, as the jobs receive them.

Each matrix comes with its `Place`, so that a message can say which one it is about. Matrices come in packed batches
where the input allows it, since a Python object for each would be slow.
"""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.core.wording import Notice
from phsat.formats.many import ALONE, Found, Many, batched, count_of, each_matrix, runs, stack_of
from phsat.matrices.arrays import Entries, as_matrix, as_stacks
from phsat.matrices.packed import two_sided_faults
from phsat.matrices.partial import Partial
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import in_background
from phsat.streams.sink import FileName
from phsat.streams.source import Inputs, Opened, source_name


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


Placed = tuple[Place, Found]
"""Consecutive matrices, with the place of the first."""


class Matrices(Iterator[IntArray]):
    """An iterator over matrices that are read or converted in batches. It yields them as int64 arrays.

    phsat's own functions do not iterate over it. They call `rest`, which keeps the batches whole. The batches come
    from the generator function `read`, which takes `lone` and `later` as `in_files` does.
    """

    def __init__(self, read: Callable[[bool, bool], Iterator[Placed]], later: bool = False) -> None:
        self._read = read
        self._later = later
        self._matrices = unbatched(read(True, later))
        self.is_spent = False
        """Whether the iterator has been closed, or has already yielded a matrix."""
        self.place: Place | None = None
        """The place of the matrix that was yielded last, or None before the first."""

    def __next__(self) -> IntArray:
        self.place, matrix = next(self._matrices)
        self.is_spent = True
        return matrix.astype(np.int64)

    def close(self) -> None:
        self.is_spent = True
        self._matrices.close()

    def rest(self, lone: bool, later: bool) -> Iterator[Placed]:
        """Return the remaining matrices with their places. They come in batches of one if some have been yielded."""
        if not self.is_spent:
            self.close()
            return self._read(lone, later or self._later)
        if self.place and later and not self._later:
            raise InputError("these files are partly read already, so give their generation to read_matrices.")
        return ((place, next(batched(matrix[None]))) for place, matrix in self._matrices)


def numbered(batches: Iterable[Found], file: str | None = None, number: int = 1) -> Iterator[Placed]:
    """Yield each batch with its place, the first matrix having this number."""
    for found in batches:
        yield Place(file, number), found
        number += count_of(found)


def in_files(
    paths: list[str], assume: Notice, lone: bool, later: bool = False, opened: Opened | None = None
) -> Iterator[Placed]:
    """Yield the matrices of some files in batches, with their places.

    With `lone`, a file that has only a single entry on each line holds matrices of size 1. Without it, such a file is
    refused. With `later`, the user has said that the generation is 2 or more. `opened` is called with each file once it
    is open.
    """
    from phsat.formats.reading.files import read_batches  # The readers would slow the start of every listing.

    for path in paths:
        yield from numbered(read_batches(path, assume, lone=lone, later=later, opened=opened), path)


def unbatched(items: Iterable[Placed]) -> Generator[tuple[Place, Entries]]:
    """Yield each matrix by itself, with its own place."""
    for first, found in items:
        for number, matrix in enumerate(each_matrix(found), first.number):
            yield Place(first.file, number), matrix


def placed_batches(matrices: Iterable[ArrayLike], *, lone: bool, later: bool = False) -> Iterator[Placed]:
    """Return users' matrices in batches, with their places."""
    if isinstance(matrices, Matrices):
        return matrices.rest(lone, later)
    return numbered(found for stack in as_stacks(matrices) for found in batched(stack))


def _verdict_labels(many: Many) -> IntArray:
    """Return a label for each matrix of a batch, such that matrices with equal labels have the same verdict.

    It is ALONE if the matrix fails the check of its Gram matrices, or if its size has no such check. Otherwise it is 1
    for a normalised Hadamard matrix, and 0 for any other.
    """
    batch = many.batch
    size, count = batch.shape
    has_gram_matrix = size % 4 == 0 if many.signed else size % 4 != 1
    if not has_gram_matrix:
        return np.full(count, ALONE)
    is_normalised = (size % 4 == 0) & ((batch[0] | (np.bitwise_or.reduce(batch) >> (size - 1))) == 0)
    return np.where(two_sided_faults(batch), ALONE, is_normalised)


def with_one_verdict(given: Iterable[Placed]) -> Iterator[Placed]:
    """Split batches into runs whose matrices share a verdict, so that a job need examine only the first of each run.

    The matrices of a run of two or more are valid as they stand.
    """
    for place, found in given:
        if isinstance(found, Many) and count_of(found) > 1:
            yield from numbered((found.part(*run) for run in runs(_verdict_labels(found))), *place)
        else:
            yield place, found


def in_the_form_of(first: IntArray, run: Found) -> Entries:
    """Return a run of `with_one_verdict` as a stack in the form of `first`, which is its first matrix, converted."""
    if isinstance(run, Many) and count_of(run) > 1:
        return stack_of(Many(run.batch, signed=first.min() < 0))
    return first[None].astype(np.int8)


def as_they_are_now(matrices: Iterable[ArrayLike]) -> Iterable[ArrayLike]:
    """Read a list, tuple or array of matrices now, so that a job which takes them later does not see changes to them.

    An error is kept until the job gets that far. Any other iterable, and an array that is mapped from a file, is
    returned as it is.
    """
    if not isinstance(matrices, list | tuple | np.ndarray) or isinstance(matrices, np.memmap):
        return matrices
    batches = []
    failure = None
    try:
        for each in placed_batches(matrices, lone=False):
            batches.append(each)
    except InputError as error:
        failure = error

    def read(*_: bool) -> Iterator[Placed]:
        yield from batches
        if failure:
            raise failure

    return Matrices(read)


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
