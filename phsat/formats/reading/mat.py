"""MATLAB's MAT-files, up to version 7. `mat_loader.py` loads them."""

import shutil
import struct
import tempfile
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from phsat.core.errors import InputError
from phsat.core.system import is_crash
from phsat.formats.reading.entries import Damage, Notes, Reading
from phsat.formats.reading.mat_loader import Refused, Value, load_values
from phsat.formats.reading.tables import check_shape, from_arrays, lacks_a_column, skip_list
from phsat.matrices.arrays import as_entries
from phsat.matrices.verdict import is_usable
from phsat.runtime.worker_process import WorkerDied, WorkerProcess


def is_mat_file(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a MAT-file.

    Later versions say so in text, but version 4 does not. It starts with five integers: a type, two sizes, a flag for
    complex numbers, and the length of the variable's name, which follows.
    """
    if head.startswith(b"MATLAB ") and b"MAT-file" in head[:20]:
        return True
    for order, machine in (("<", 0), (">", 1000)):
        kind, _, _, is_complex, length = struct.unpack(f"{order}5I", head[:20].ljust(20, b"\xff"))
        if 0 <= kind - machine <= 52 and is_complex <= 1 and 1 < length <= 64:
            name = head[20 : 20 + length]
            return name.endswith(b"\0") and name[:-1].decode("latin-1").isidentifier()
    return False


def _loaded(stream: IO[bytes], name: str) -> list[Value]:
    """Return every value in a MAT-file, each with the name of its variable. A worker process loads them."""
    with tempfile.TemporaryDirectory(prefix="phsat-") as folder, closing(WorkerProcess(folder)) as worker:
        path = Path(folder, "copy.mat")
        with path.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        try:
            return worker.ask(partial(load_values, path))
        except Refused as refusal:
            raise InputError(f"{name}: {refusal}.") from None
        except ImportError as error:
            raise InputError(f"{name}: SciPy could not be run on the MAT-file ({error}).") from None
        except WorkerDied as death:
            if is_crash(worker.close()):
                raise InputError(f"{name}: the MAT-file is damaged: loading it crashed SciPy.") from None
            raise InputError(f"{name}: the process that loaded the MAT-file {death}.") from None


def _is_table(array: NDArray[Any]) -> bool:
    """Whether an array is more than a single number or a vector."""
    return array.size > max(array.shape, default=1)


def _count_valid(stack: NDArray[Any]) -> int:
    return sum(map(is_usable, as_entries(stack)))


def _in_array(array: NDArray[Any], notes: Notes) -> Reading:
    """Return the matrices in an array of two or three dimensions.

    MATLAB numbers the matrices of a stack by the last axis, and NumPy by the first. The last is preferred if the shape
    allows it, unless the first gives more valid matrices.
    """
    if array.ndim > 3:
        raise Damage(0, f"the shape {array.shape} is neither that of a matrix nor of a stack.")
    height, width = array.shape[:2]
    has_pages = array.ndim == 3 and (height == width or lacks_a_column(height, width))
    stack = np.moveaxis(array, 2, 0) if has_pages else array.reshape(-1, *array.shape[-2:])
    if has_pages and width == array.shape[2] and _count_valid(array) > _count_valid(stack):
        notes.assume("axis", 0, "the first axis was taken to number the matrices, as in NumPy, and not the last.")
        stack = array
    check_shape(0, stack.shape[1], stack.shape[2], notes)
    return from_arrays(stack, notes)


def matrices_in_mat(stream: IO[bytes], head: bytes, notes: Notes) -> Reading:
    """Yield the matrices in every variable of a MAT-file. Text, numbers and vectors are skipped with a notice.

    If a partial matrix is wanted and the file has no table, a row vector is read as its first row.
    """
    name = notes.place
    if head.startswith(b"MATLAB 7.3"):
        raise InputError(f"{name} is a MAT-file of version 7.3, which is HDF5. Save it with save -v7.")
    if not (find_spec("scipy") and find_spec("scipy.io")):
        raise InputError(f'{name} is a MAT-file, which needs SciPy. In the checkout, run: pip install ".[mat]"')
    values = _loaded(stream, name)
    takes_row_vectors = notes.partial and not any(_is_table(array) for _, array in values)
    for variable, array in values:
        notes.place = f"{name}, variable {variable}"
        if array.size <= 1:
            notes.assume("variable", 0, "this is text or a number, and was skipped like any other such.")
        elif _is_table(array) or (takes_row_vectors and array.shape == (1, array.size)):
            yield from _in_array(array, notes)
        else:
            skip_list(0, array, notes)
