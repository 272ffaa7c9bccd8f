"""Reading and writing files of matrices."""

import errno
import os
from collections.abc import Iterable
from functools import partial

from numpy.typing import ArrayLike

from phsat.core.choices import whole_number
from phsat.core.errors import IncompleteError
from phsat.core.stop import Reason
from phsat.formats.inputs import Matrices, in_files
from phsat.formats.writer import Target
from phsat.jobs.arguments import explained
from phsat.jobs.output.enumeration import Enumeration, is_spent, remains, write_in_batches
from phsat.jobs.output.listing import ORDERLY_ENDS
from phsat.jobs.output.write import users_listing, write_listing, writer_for
from phsat.jobs.watching import Watch, assume
from phsat.streams.sink import FileName


def read_matrices(path: FileName, *more: FileName, generation: int | None = None) -> Matrices:
    """Return an iterator over the matrices in one or more files, as int64 arrays. The format is detected.

    If the reader has to assume something about a file, it says so with an `AssumptionWarning`.

    Args:
        path: The file, or "-" for standard input.
        more: Further files, which are read after it.
        generation: The generation of the matrices, if it is 2 or more. The bits of `hex` are then never taken for +-1.
    """
    if generation is not None:
        whole_number(generation, "generation", 2)
    paths = [os.fspath(each) for each in (path, *more)]
    return Matrices(partial(in_files, paths, assume), later=generation is not None)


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
        listing = users_listing(remains(matrices) if is_spent(matrices) else matrices)
        context = Watch().context
        outcome = write_listing(listing, writer_for(listing, target, context), context)
    if outcome.reason == Reason.CLOSED:
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
    if outcome.reason != Reason.COMPLETE and outcome.reason not in ORDERLY_ENDS:
        raise IncompleteError(outcome.reason)
    return outcome.result or 0
