"""Reading and writing files of matrices."""

import errno
import os
from collections.abc import Iterable
from functools import partial

from numpy.typing import ArrayLike

from phsat.core.choices import optional_number
from phsat.core.errors import IncompleteError, InputError
from phsat.core.stop import SIGNALLED, Reason
from phsat.formats.inputs import Matrices, in_files, placed_batches
from phsat.formats.many import Many, count_of, first_of
from phsat.formats.writer import MatrixWriter, Target
from phsat.jobs.arguments import explained
from phsat.jobs.output.enumeration import Enumeration, remains, write_in_batches
from phsat.jobs.output.listing import ORDERLY_ENDS
from phsat.jobs.watching import assume
from phsat.matrices.verdict import stray_entry
from phsat.streams.sink import FileName


def read_matrices(path: FileName, *more: FileName, generation: int | None = None) -> Matrices:
    """Return an iterator over the matrices in one or more files, as int64 arrays. The format is detected.

    If the reader has to assume something about a file, it says so with an `AssumptionWarning`.

    Args:
        path: The file, or "-" for standard input.
        more: Further files, which are read after it.
        generation: The generation of the matrices, if it is 2 or more. The bits of `hex` are then never taken for +-1.
    """
    optional_number(generation, "generation", 2)
    paths = [os.fspath(each) for each in (path, *more)]
    return Matrices(partial(in_files, paths, assume), later=generation is not None)


def _write_as_they_are(matrices: Iterable[ArrayLike], target: Target) -> int:
    """Write a user's own matrices, and return their number. They need only have entries 0 and 1, or 1 and -1."""
    with MatrixWriter(target, SIGNALLED) as writer:
        for place, found in placed_batches(matrices, lone=True):
            if isinstance(found, Many) and count_of(found) > 1:
                writer.write(writer.chunk(found, not writer.has_matrices, {}))
            elif stray := stray_entry(matrix := first_of(found)):
                raise InputError(f"matrix {place.number}: {stray}")
            else:  # The writer gathers these, which saves calls of the system and helps compression.
                writer.add(matrix)
    return writer.kept


@explained(
    output='The file, or "-" for standard output.',
    stream="Whether to write matrices to the file as they come. An enumeration with a checkpoint can then resume it.",
    empty="Whether to write a file even if there is no matrix.",
)
def write_matrices(
    matrices: Iterable[ArrayLike],
    output: FileName,
    *,
    format: str | None = None,
    force: bool = False,
    stream: bool = False,
    empty: bool = True,
) -> int:
    """Write 0/1 or +-1 matrices to a file, and return how many were written.

    Unless `stream` is set, the file appears only after the last matrix has been written. An `Enumeration`, or the
    result of `read_matrices` or `convert_matrices`, is refused with an `InputError` if it is closed or used up.
    """
    target = Target(output=output, format=format, force=force, stream=stream, empty=empty, assume=assume)
    outcome = write_in_batches(matrices, target) if isinstance(matrices, Enumeration) else None
    if outcome is None:
        return _write_as_they_are(remains(matrices), target)
    if outcome.reason == Reason.CLOSED:
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
    if outcome.reason not in (Reason.COMPLETE, *ORDERLY_ENDS):
        raise IncompleteError(outcome.reason)
    return outcome.result or 0
