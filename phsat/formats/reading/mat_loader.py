"""A program that reads a MAT-file from standard input with SciPy, and writes its arrays to standard output.

It runs in a process of its own because one wrong byte can crash SciPy. For each value it writes a line of JSON with the
variable's name. If the field "data" is true, an array in the format npy follows. If loading fails, the last line has
the reason in the field "failure".
"""

import json
import struct
import sys
import warnings
import zlib
from collections.abc import Iterator
from math import prod
from typing import IO, Any

import numpy as np

from phsat.core.system import crash_quietly, limit_memory

MOST_NUMBERS = 1 << 25
MOST_BYTES = 9 * MOST_NUMBERS  # The limit after decompression: that many doubles, with their headers.
MOST_MEMORY = 1 << 30  # Bytes of memory, in addition to what the process has at its start.
COMPRESSED = 15  # The type code of a compressed data element.
PIECE = 1 << 12  # Bytes to decompress at a time. They expand to 4 MB at most.


class TooLarge(Exception):
    """The file holds more than the limit."""


def _check_unpacked_size(file: IO[bytes]) -> None:
    """Raise `TooLarge` if the file would decompress to more than `MOST_BYTES`.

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
                raise TooLarge


def _values(value: Any) -> Iterator[Any]:
    """Yield a variable's arrays of numbers, also from inside structs and cells, and None for each other value."""
    if hasattr(value, "toarray"):
        yield value
    elif type(value) is not np.ndarray:  # One of MATLAB's objects, or the content of an empty struct.
        yield None
    elif value.dtype.names or value.dtype.kind == "O":
        for item in value.ravel(order="F"):
            for part in item if value.dtype.names else [item]:
                yield from _values(part)
    else:
        yield value if value.dtype.kind in "biufc" else None


def _dense(value: Any) -> Any:
    """Convert a sparse matrix to an ordinary array, and return any other value as it is."""
    if not hasattr(value, "toarray"):
        return value
    if hasattr(value, "check_format"):  # SciPy does not check the indices that it has read.
        value.check_format(True)
    return value.toarray()


def _say(out: IO[bytes], **fields: object) -> None:
    out.write(json.dumps(fields).encode() + b"\n")


def _convert(file: IO[bytes], out: IO[bytes]) -> None:
    """Load the MAT-file, and write each of its values to `out`."""
    from scipy.io import loadmat

    limit_memory(MOST_MEMORY)  # A damaged size must not take the machine's memory.
    _check_unpacked_size(file)
    file.seek(0)
    numbers = 0
    for variable, content in loadmat(file).items():
        for value in () if variable.startswith("__") else _values(content):
            if value is None:
                _say(out, variable=variable, data=False)
                continue
            numbers += prod(value.shape)
            if numbers > MOST_NUMBERS:
                raise TooLarge
            dense = _dense(value)
            _say(out, variable=variable, data=True)
            np.save(out, dense, allow_pickle=False)


def main() -> None:
    crash_quietly()
    out = sys.stdout.buffer
    warnings.simplefilter("ignore")
    try:
        _convert(sys.stdin.buffer, out)
    except TooLarge:
        _say(out, failure=f"it holds more than {MOST_NUMBERS:,} numbers, which is the limit for a MAT-file")
    except MemoryError:
        _say(out, failure=f"loading it needs more memory than is free, or than the limit of {MOST_MEMORY >> 30} GB")
    except Exception as error:  # A damaged file raises many types.
        _say(out, failure=f"the MAT-file is damaged or cut short ({error})")


if __name__ == "__main__":
    main()
