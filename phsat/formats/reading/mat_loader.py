"""Loading a MAT-file with SciPy. This runs in a worker process, because one wrong byte can crash SciPy."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from phsat.core.system import limit_memory

MOST_NUMBERS = 1 << 25
MOST_BYTES = 9 * MOST_NUMBERS  # The limit after decompression: that many doubles, with their headers.
MOST_MEMORY = 1 << 30  # Bytes of memory, in addition to what the process has at its start.
COMPRESSED = 15  # The type code of a compressed data element.
PIECE = 1 << 12  # Bytes to decompress at a time. They expand to 4 MB at most.

TOO_LARGE = f"it holds more than {MOST_NUMBERS:,} numbers, which is the limit for a MAT-file"

Value = tuple[str, NDArray[Any]]
"""A variable's name, and an array in it."""
NO_NUMBERS = np.zeros(0)  # Stands for text or an object.


class Refused(Exception):
    """The file cannot be loaded. The message says why."""


def _check_unpacked_size(file: IO[bytes]) -> None:
    """Raise `Refused` if the file would decompress to more than `MOST_BYTES`.

    The shapes that the variables state are not enough to tell, since a struct does not state those of its contents.
    """
    header = file.read(128)
    if not header.startswith(b"MATLAB"):  # Version 4 has no compression.
        return
    order = "<" if header[126:] == b"IM" else ">"
    total = 0
    while len(tag := file.read(8)) == 8:
        kind, length = struct.unpack(f"{order}II", tag)
        unpacker = zlib.decompressobj()
        while length and (piece := file.read(min(length, PIECE))):
            length -= len(piece)
            total += len(unpacker.decompress(piece) if kind == COMPRESSED else piece)
            if total > MOST_BYTES:
                raise Refused(TOO_LARGE)


def _values(value: Any) -> Iterator[Any]:
    """Yield a variable's arrays of numbers, also from inside structs and cells, and `NO_NUMBERS` for other values."""
    if hasattr(value, "toarray"):
        yield value
    elif type(value) is not np.ndarray:  # One of MATLAB's objects, or the content of an empty struct.
        yield NO_NUMBERS
    elif value.dtype.names or value.dtype.kind == "O":
        for item in value.ravel(order="F"):
            for part in item if value.dtype.names else [item]:
                yield from _values(part)
    else:
        yield value if value.dtype.kind in "biufc" else NO_NUMBERS


def _dense(value: Any) -> Any:
    """Convert a sparse matrix to an ordinary array, and return any other value as it is."""
    if hasattr(value, "check_format"):  # SciPy does not check the indices that it has read.
        value.check_format(True)
    return value.toarray() if hasattr(value, "toarray") else value


def load_values(path: Path, _: object) -> list[Value]:
    """Return every value in a MAT-file, each with the name of its variable. This is a task for a worker."""
    from scipy.io import loadmat

    limit_memory(MOST_MEMORY)  # A damaged size must not take the machine's memory.
    warnings.simplefilter("ignore")
    try:
        with path.open("rb") as file:
            _check_unpacked_size(file)
        variables = loadmat(path).items()
        values = [(name, each) for name, content in variables if not name.startswith("__") for each in _values(content)]
        if sum(prod(value.shape) for _, value in values) > MOST_NUMBERS:
            raise Refused(TOO_LARGE)
        return [(name, _dense(value)) for name, value in values]
    except Refused:
        raise
    except MemoryError:
        raise Refused(
            f"loading it needs more memory than is free, or than the limit of {MOST_MEMORY >> 30} GB"
        ) from None
    except Exception as error:  # A damaged file raises many types.
        raise Refused(f"the MAT-file is damaged or cut short ({error})") from None
