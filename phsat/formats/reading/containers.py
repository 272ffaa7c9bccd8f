"""Binary formats that hold arrays: npy, npz and MATLAB's MAT-file."""

import io
import shutil
import tempfile
import tokenize
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from phsat.choices import MatrixFormat
from phsat.errors import InputError, PhsatError
from phsat.formats.bulk import SIZES, unstamped
from phsat.formats.reading.entries import Damage, Found, Many
from phsat.formats.reading.notes import Notes
from phsat.formats.reading.sheets import matrices_in_workbook
from phsat.formats.reading.tables import check_shape, from_array, lacks_a_column
from phsat.matrices.arrays import OTHER, as_entries
from phsat.wording import matrices

MOST_AT_ONCE = 1 << 28  # Bytes. A stack in Fortran order cannot be streamed, nor can a MAT-file.
NUMERIC = "biufc"


def _stack(arrays: NDArray[Any], before: int, notes: Notes) -> Iterator[Found]:
    entries = as_entries(arrays)
    if entries.max() < OTHER and entries.shape[1] == entries.shape[2]:
        return (Found(0, matrix) for matrix in entries)
    return (from_array(array, notes, index) for index, array in enumerate(arrays, before + 1))


def npy_header(stream: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            return read_header(stream)
    except (ValueError, SyntaxError, TypeError, RecursionError, tokenize.TokenError):
        raise InputError(f"{name}: the npy header is damaged or cut short.") from None


def matrices_in_npy(stream: IO[bytes], notes: Notes, bulk: bool = False) -> Iterator[Found | Many]:
    name = notes.place
    shape, fortran, dtype = npy_header(stream, name)
    if dtype.kind not in NUMERIC:
        raise InputError(f"{name} holds {dtype} values, not numbers. Pickled objects are never loaded.")
    if len(shape) not in (2, 3) or min(shape[-2:]) < 1 or shape[0] < 0:
        raise InputError(f"{name}: the shape {shape} is neither (size, size) nor (count, size, size).")
    check_shape(0, shape[-2], shape[-1], partial=notes.partial)
    bulk = bulk and dtype.itemsize == 1 and not fortran and shape[-2] == shape[-1] in SIZES
    count, length = prod(shape[:-2]), prod(shape[-2:]) * dtype.itemsize
    if fortran and count > 1 and count * length > MOST_AT_ONCE:
        raise InputError(f"{name} is too large for Fortran order. Save numpy.ascontiguousarray(array).")
    step = max(1, count if fortran else (1 << 20) // length)
    for start in range(0, count, step):
        wanted = min(step, count - start)
        if len(data := stream.read(wanted * length)) < wanted * length:
            raise InputError(f"{name} is cut short in matrix {start + len(data) // length + 1} of {count}.")
        if bulk and (batch := unstamped(data, shape[-1], MatrixFormat.NPY)).shape[1] == wanted:
            yield Many(batch)
            continue
        arrays = np.frombuffer(data, dtype).reshape((wanted, *shape[-2:]), order="F" if fortran else "C")
        yield from _stack(arrays, start, notes)
    if rest := stream.read(1):
        hint = " Save one array to a file, or use numpy.savez." if rest == b"\x93" else " Was the writer killed?"
        raise InputError(f"{name} holds more data than the {matrices(count)} in its header.{hint}")


@contextmanager
def _seekable(stream: IO[bytes], name: str, kind: str) -> Iterator[IO[bytes]]:
    """A copy for a library that must seek, and that raises many types for a damaged file."""
    with tempfile.TemporaryFile() as file:
        shutil.copyfileobj(stream, file)
        file.seek(0)
        try:
            yield file
        except (PhsatError, Damage, Warning):
            raise
        except Exception as error:
            raise InputError(f"{name}: the {kind} file is damaged or cut short ({error}).") from None


def matrices_in_zip(stream: IO[bytes], notes: Notes) -> Iterator[Found | Many]:
    name = notes.place
    with _seekable(stream, name, "npz or xlsx") as file, zipfile.ZipFile(file) as archive:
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


def _in_variable(value: Any, notes: Notes) -> Iterator[Found]:
    if hasattr(value, "toarray"):  # Sparse.
        check_shape(0, *value.shape)
        value = value.toarray()
    value = np.asarray(value)
    if value.dtype.names or value.dtype.kind == "O":  # A struct, or a cell array.
        for item in value.ravel(order="F"):
            for part in item if value.dtype.names else [item]:
                yield from _in_variable(part, notes)
    elif value.dtype.kind not in NUMERIC or value.size == max(value.shape, default=1) or not value.size:
        notes.assume("variable", 0, "this is text, a number or a vector, and was skipped like any other such.")
    elif value.ndim > 3:
        raise Damage(0, f"the shape {value.shape} is neither that of a matrix nor of a stack.")
    else:
        pages = value.ndim == 3 and (value.shape[0] == value.shape[1] or lacks_a_column(*value.shape[:2]))
        arrays = np.moveaxis(value, 2, 0) if pages else value.reshape(-1, *value.shape[-2:])
        check_shape(0, arrays.shape[1], arrays.shape[2], partial=notes.partial)
        yield from _stack(arrays, 0, notes)


def matrices_in_mat(stream: IO[bytes], head: bytes, notes: Notes) -> Iterator[Found]:
    name = notes.place
    if head.startswith(b"MATLAB 7.3"):
        raise InputError(f"{name} is a MAT-file of version 7.3, which is HDF5. Save it with save -v7.")
    try:
        from scipy.io import loadmat, whosmat
    except ImportError:
        raise InputError(
            f'{name} is a MAT-file, which needs SciPy. In the checkout, run: pip install ".[mat]"'
        ) from None
    with _seekable(stream, name, "MAT") as file:
        if sum(prod(shape) for _, shape, kind in whosmat(file) if kind != "sparse") > MOST_AT_ONCE // 8:
            raise InputError(f"{name} holds more than {MOST_AT_ONCE // 8:,} numbers, the limit for a MAT-file.")
        file.seek(0)
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(file)
    for variable, value in variables.items():
        if not variable.startswith("__"):
            notes.place = f"{name}, variable {variable}"
            yield from _in_variable(value, notes)
