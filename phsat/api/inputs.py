"""The matrices in users' files, each with the place that a message names."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from phsat.errors import InputError
from phsat.formats.reading.files import read_entries
from phsat.matrices.arrays import Entries
from phsat.matrices.partial import Partial
from phsat.streams.sink import FileName
from phsat.streams.source import source_name

Note = Callable[[str], None]
"""Is told each assumption of the reader."""


class Place(NamedTuple):
    file: str
    number: int

    def __str__(self) -> str:
        return f"{source_name(self.file)}, matrix {self.number}"

    @contextmanager
    def named(self) -> Iterator[None]:
        """Name the matrix in an error."""
        try:
            yield
        except InputError as error:
            raise type(error)(f"{self}: {error}") from None


def placed(paths: Sequence[str], note: Note, lone: bool = True) -> Iterator[tuple[Place, Entries]]:
    for path in paths:
        for number, matrix in enumerate(read_entries(path, note, lone=lone), 1):
            yield Place(path, number), matrix


def read_partial(path: FileName, note: Note) -> Partial:
    first, *others = islice(read_entries(path, note, partial=True), 2)
    if others:
        raise InputError(f"{source_name(path)} holds more than one matrix, and a partial matrix stands alone.")
    with Place(os.fspath(path), 1).named():
        return Partial.of(first)
