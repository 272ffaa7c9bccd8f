"""Reading, writing, checking and converting users' matrices."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from phsat.api.inputs import Note, Place, placed
from phsat.choices import Kind, choose
from phsat.errors import InputError
from phsat.formats.layouts import pick_format
from phsat.formats.reading.entries import Many
from phsat.formats.reading.files import read_batches, read_entries
from phsat.formats.writer import MatrixWriter
from phsat.matrices.arrays import Entries, as_matrices, as_matrix
from phsat.matrices.packed import Packed, two_sided_faults, unpack
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import converted, normal_form
from phsat.matrices.verdict import Verdict, standard_form, stray_entry, verdict
from phsat.streams.sink import FileName, Sink
from phsat.wording import option


def read_matrices(path: FileName) -> Iterator[IntArray]:
    """The matrices of a file in any format that phsat reads, one at a time, as int64.

    Each assumption that the reader makes is a `UserWarning`.
    """
    return (matrix.astype(np.int64) for matrix in read_entries(path, warnings.warn))


def _plain(matrix: Entries, number: int) -> Entries:
    if stray := stray_entry(matrix):
        raise InputError(f"matrix {number}: {stray}")
    return matrix


def write_matrices(
    matrices: Iterable[ArrayLike], output: FileName, *, format: str | None = None, force: bool = False
) -> int:
    """Write 0/1 or +-1 matrices, and return how many. The file appears only once it is whole."""
    with MatrixWriter(Sink(output, force), pick_format(output, format)) as writer:
        for index, matrix in enumerate(as_matrices(matrices), 1):
            writer.add(_plain(matrix, index))
    return writer.count


def verify_matrix(matrix: ArrayLike) -> Verdict:
    """What a matrix is, or which scalar product is wrong.

    >>> verify_matrix([[1, 1], [1, -1]]).reason
    'a Hadamard matrix of order 2, normalised.'
    """
    return verdict(as_matrix(matrix))


def convert_matrix(matrix: ArrayLike, to: str | None = None, *, normalise: bool = False) -> IntArray:
    """The matrix as kind "hadamard", "hadamard01" or "pseudo". Raises `InvalidMatrixError` if it is none.

    With `normalise`, a +-1 matrix gets a first row and column of +1.

    >>> convert_matrix([[0, 1], [1, 1]], "hadamard01").tolist()
    [[1, 1, 0], [1, 0, 1], [0, 1, 1]]
    """
    wanted = None if to is None else choose(Kind, to, "to")
    kind, standard = standard_form(as_matrix(matrix))
    if normalise and (wanted or kind) != Kind.HADAMARD:
        raise InputError(f"only a ±1 matrix can be normalised. Use {option('to', 'hadamard')} for this one's parent.")
    result = converted(kind, standard, wanted or kind)
    return normal_form(result) if normalise else result


def _verdicts(batch: Packed) -> Iterator[tuple[int, Verdict]]:
    """Valid matrices of one size have one verdict, so they come in runs. Each other one gets a close look."""
    count, start = batch.shape[1], 0
    faulty = np.flatnonzero(two_sided_faults(batch)).tolist() if len(batch) % 4 > 1 else range(count)
    for index in (*faulty, count):
        for first, length in ((start, index - start), (index, index < count)):
            if length:
                yield int(length), verdict(unpack(batch[:, first : first + 1])[0].astype(np.int8))
        start = index + 1


def verify_file(path: str, note: Note) -> Iterator[tuple[Place, int, Verdict]]:
    """Where a run of matrices with one verdict starts, and how long it is."""
    number = 1
    for found in read_batches(path, note, lone=False):
        for length, each in _verdicts(found.batch) if isinstance(found, Many) else [(1, verdict(found))]:
            yield Place(path, number), length, each
            number += length


def convert_file(
    file: str, to: str | None, normalise: bool, output: str, format: str | None, force: bool, note: Note
) -> int:
    with MatrixWriter(Sink(output, force), pick_format(output, format)) as writer:
        if to or normalise:
            for place, matrix in placed([file], note):
                with place.named():
                    result = convert_matrix(matrix, to, normalise=normalise)
                writer.add(result)
        else:
            number = 0
            for found in read_batches(file, note):
                number += found.batch.shape[1] if isinstance(found, Many) else 1
                if isinstance(found, Many):
                    writer.add_batch(found.batch)
                else:
                    writer.add(_plain(found, number))
    return writer.count
