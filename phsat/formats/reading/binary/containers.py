"""NumPy's binary formats npy and npz, and the zip file of a workbook."""

import io
import shutil
import tempfile
import tokenize
import warnings
import zipfile
from collections.abc import Iterator
from math import prod
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from phsat.errors import InputError, PhsatError
from phsat.formats.many import Many
from phsat.formats.reading.binary.sheets import matrices_in_workbook
from phsat.formats.reading.bulk import unstamped
from phsat.formats.reading.entries import Damage, Parsed
from phsat.formats.reading.notes import Notes
from phsat.formats.reading.tables import check_shape, from_arrays
from phsat.formats.styles import SIZES, npy_style
from phsat.matrices.equality import are_equal
from phsat.wording import matrices

MOST_AT_ONCE = 1 << 28  # The most bytes in a stack in Fortran order, which has to be read all at once.
NUMERIC = "biufc"


def _npy_header(stream: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Read an npy header, and return the array's shape, whether it is in Fortran order, and its type."""
    try:
        version = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            return read_header(stream)
    except (ValueError, SyntaxError, TypeError, RecursionError, tokenize.TokenError):
        raise InputError(f"{name}: the npy header is damaged or cut short.") from None


def _as_batch(arrays: NDArray[Any]) -> Many | None:
    """Pack a stack of square matrices into one batch. Return None unless all are 0/1 or all are +-1."""
    with np.errstate(invalid="ignore", over="ignore"):
        octets = arrays.astype(np.int8, copy=False)
    if arrays.dtype != np.int8 and not are_equal(octets, arrays):
        return None
    signed = bool(octets.min() < 0)
    batch = unstamped(octets.tobytes(), npy_style(arrays.shape[-1], signed))
    return Many(batch, signed) if batch.shape[1] == len(arrays) else None


def matrices_in_npy(stream: IO[bytes], notes: Notes, bulk: bool = False) -> Iterator[Parsed | Many]:
    """Yield the matrix, or the stack of matrices, in an npy file. With `bulk`, they come in batches where possible."""
    name = notes.place
    shape, fortran, dtype = _npy_header(stream, name)
    if dtype.kind not in NUMERIC:
        raise InputError(f"{name} holds {dtype} values, not numbers. Pickled objects are never loaded.")
    if len(shape) not in (2, 3) or min(shape[-2:]) < 1 or shape[0] < 0:
        raise InputError(f"{name}: the shape {shape} is neither (size, size) nor (count, size, size).")
    height, width = shape[-2:]
    check_shape(0, height, width, notes)
    count = prod(shape[:-2])
    length = height * width * dtype.itemsize
    if fortran and count > 1 and count * length > MOST_AT_ONCE:
        raise InputError(f"{name} is too large for Fortran order. Save numpy.ascontiguousarray(array).")

    bulk = bulk and dtype.kind != "c" and not fortran and height == width and width in SIZES
    step = max(1, count if fortran else (1 << 20) // length)
    for start in range(0, count, step):
        wanted = min(step, count - start)
        data = stream.read(wanted * length)
        if len(data) < wanted * length:
            raise InputError(f"{name} is cut short in matrix {start + len(data) // length + 1} of {count}.")
        arrays = np.frombuffer(data, dtype).reshape((wanted, height, width), order="F" if fortran else "C")
        if bulk and (many := _as_batch(arrays)):
            yield many
        else:
            yield from from_arrays(arrays, notes, before=start)
    if rest := stream.read(1):
        hint = " Save one array to a file, or use numpy.savez." if rest == b"\x93" else " Was the writer killed?"
        raise InputError(f"{name} holds more data than the {matrices(count)} in its header.{hint}")


def _in_archive(archive: zipfile.ZipFile, notes: Notes) -> Iterator[Parsed | Many]:
    """Yield the matrices in a zip archive, which must be an xlsx workbook or hold only npy files."""
    name = notes.place
    members = archive.namelist()
    if "xl/workbook.xml" in members:
        yield from matrices_in_workbook(archive, notes)
        return
    if not all(member.endswith(".npy") for member in members):
        raise InputError(f"{name} is a zip file, but neither npz nor xlsx. Unpack it, or save as CSV.")
    for member in members:
        with archive.open(member) as array:
            notes.place = f"{name}, {member}"
            yield from matrices_in_npy(io.BufferedReader(array), notes)  # type: ignore[type-var]


def matrices_in_zip(stream: IO[bytes], notes: Notes) -> Iterator[Parsed | Many]:
    """The matrices in an npz or xlsx file."""
    name = notes.place
    with tempfile.TemporaryFile() as copy:  # zipfile must seek.
        shutil.copyfileobj(stream, copy)
        try:
            with zipfile.ZipFile(copy) as archive:
                yield from _in_archive(archive, notes)
        except (PhsatError, Damage, Warning, MemoryError):
            raise
        except Exception as error:  # A damaged file raises many types.
            raise InputError(f"{name}: the npz or xlsx file is damaged or cut short ({error}).") from None
