"""Reading, writing, checking and converting users' matrices."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from phsat.api.inputs import Note, Place, placed
from phsat.choices import Kind, choose
from phsat.errors import InputError
from phsat.formats.layouts import pick_format
from phsat.formats.reading.files import read_entries
from phsat.formats.writer import MatrixWriter
from phsat.matrices.arrays import as_matrices, as_matrix
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import converted
from phsat.matrices.verdict import Verdict, standard_form, stray_entry, verdict
from phsat.streams.sink import FileName, Sink


def read_matrices(path: FileName) -> Iterator[IntArray]:
    """The matrices of a file in any format that phsat reads, one at a time, as int64.

    Each assumption that the reader makes is a `UserWarning`.
    """
    return (matrix.astype(np.int64) for matrix in read_entries(path, warnings.warn))


def write_matrices(
    matrices: Iterable[ArrayLike], output: FileName, *, format: str | None = None, force: bool = False
) -> int:
    """Write 0/1 or +-1 matrices, and return how many. The file appears only once it is whole."""
    with MatrixWriter(Sink(output, force), pick_format(output, format)) as writer:
        for index, matrix in enumerate(as_matrices(matrices), 1):
            if stray := stray_entry(matrix):
                raise InputError(f"matrix {index}: {stray}")
            writer.add(matrix)
    return writer.count


def verify_matrix(matrix: ArrayLike) -> Verdict:
    """What a matrix is, or which scalar product is wrong.

    >>> verify_matrix([[1, 1], [1, -1]]).reason
    'a Hadamard matrix of order 2, normalised.'
    """
    return verdict(as_matrix(matrix))


def convert_matrix(matrix: ArrayLike, to: str) -> IntArray:
    """The matrix as kind "hadamard", "hadamard01" or "pseudo". Raises `InvalidMatrixError` if it is none.

    >>> convert_matrix([[0, 1], [1, 1]], "hadamard01").tolist()
    [[1, 1, 0], [1, 0, 1], [0, 1, 1]]
    """
    kind = choose(Kind, to, "to")
    return converted(*standard_form(as_matrix(matrix)), kind)


def verify_file(path: str, note: Note) -> Iterator[tuple[Place, Verdict]]:
    return ((place, verdict(matrix)) for place, matrix in placed([path], note, lone=False))


def convert_file(path: str, to: str | None, output: str, format: str | None, force: bool, note: Note) -> int:
    def results() -> Iterator[ArrayLike]:
        for place, matrix in placed([path], note):
            with place.named():
                result = convert_matrix(matrix, to) if to else matrix
            yield result

    return write_matrices(results(), output, format=format, force=force)
