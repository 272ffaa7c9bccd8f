"""Telling the classes of 0/1 matrices apart: two are in one class exactly if their canonical forms are equal.

The forms that have been met are kept in `Seen`, which spills to a temporary file so that memory use does not grow.
"""

import hashlib
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from math import factorial, prod
from typing import NamedTuple

from phsat.core.choices import UpTo
from phsat.core.errors import SearchError
from phsat.core.stop import Stop
from phsat.matrices.packed import Packed, pack, select, transposed, unpack_rows
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray
from phsat.matrices.steps import hadamard_parent
from phsat.symmetry.classes.largest import GAVE_UP, search_batch
from phsat.symmetry.groups.graphs import ColouredGraph, hadamard_graph, incidence_graph


class Seen:
    """The keys that have been seen so far."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("", check_same_thread=False)
        self._db.execute("CREATE TABLE seen (key BLOB PRIMARY KEY) WITHOUT ROWID")

    def add(self, key: bytes) -> bool:
        """Remember `key`, and say whether it is new."""
        try:
            return self._db.execute("INSERT OR IGNORE INTO seen VALUES (?)", [key]).rowcount == 1
        except sqlite3.OperationalError as error:
            raise SearchError(f"cannot write to the folder for temporary files: {error}.") from None

    def close(self) -> None:
        self._db.close()


# The sizes at which even a single matrix gets its form from the compiled search, rather than from igraph. A job at a
# smaller size must not wait for the compiler, and on a single matrix igraph is quicker than the search's NumPy version.
SIZES_SEARCHED_SINGLY = range(20, MAX_SEARCH_SIZE + 1)


class _LargestReordering(NamedTuple):
    """The `ClassForm` that consists of the largest matrix in an isomorphism class."""

    rows: IntArray
    automorphisms: int

    def canonical_key(self) -> bytes:
        return hashlib.sha256(self.rows.tobytes()).digest()

    def group_order(self) -> int:
        return self.automorphisms


ClassForm = _LargestReordering | ColouredGraph
"""A canonical form, whose `canonical_key` identifies a matrix's class, and which knows the `group_order`.

The keys of matrices of one size can be compared with each other, but must never be stored.
"""


def isomorphism_forms(batch: Packed, jobs: int, stop: Stop) -> Iterator[ClassForm]:
    """Yield the canonical form of each 0/1 matrix: its largest reordering, or its graph if that search gives up.

    The search gives up on all matrices of a class or on none. So the matrices of one class all get the same kind of
    key.
    """
    size = len(batch)
    largest, row_orders = search_batch(batch, [range(size)], jobs, stop)
    columns = transposed(largest * (row_orders != GAVE_UP))  # Where it gave up, the rows may be no valid words.
    has_equal_columns = (columns[1:] == columns[:-1]).any(axis=0).tolist()
    for index, automorphisms in enumerate(row_orders.tolist()):
        if automorphisms == GAVE_UP:
            yield incidence_graph(unpack_rows(batch[:, index], size), stop)
            continue
        if has_equal_columns[index]:  # Permuting equal columns gives automorphisms that move no row.
            automorphisms *= prod(map(factorial, Counter(columns[:, index].tolist()).values()))
        yield _LargestReordering(largest[:, index], automorphisms)


def class_form(bits: IntArray, up_to: str) -> ClassForm:
    """Return the canonical form of one 0/1 matrix, by the method that is quicker at its size.

    Up to `hadamard`, a matrix of size 4q - 1 or 4q - 2 is replaced by its parent. A matrix of any other size is read as
    a +-1 matrix, with 1 for -1.
    """
    if up_to != UpTo.ISOMORPHISM:
        return hadamard_graph(hadamard_parent(bits) if len(bits) % 4 in (2, 3) else 1 - 2 * bits)
    if len(bits) in SIZES_SEARCHED_SINGLY:
        return next(isomorphism_forms(pack([bits]), 1, Stop()))
    return incidence_graph(bits)


def distinct(matrices: Iterable[IntArray], up_to: str, stop: Stop) -> Iterator[tuple[IntArray, ClassForm]]:
    """Yield the first 0/1 matrix of each class, with its canonical form."""
    with closing(Seen()) as seen:
        for matrix in matrices:
            stop.poll()
            form = class_form(matrix, up_to)
            if seen.add(form.canonical_key()):
                yield matrix, form


def distinct_batches(batches: Iterable[Packed], jobs: int, stop: Stop) -> Iterator[tuple[Packed, list[int]]]:
    """Yield those matrices of each batch that are the first of their isomorphism class, with their groups' orders."""
    with closing(Seen()) as seen:
        for batch in batches:
            forms = enumerate(isomorphism_forms(batch, jobs, stop))
            if new := {index: form.group_order() for index, form in forms if seen.add(form.canonical_key())}:
                yield select(batch, list(new)), list(new.values())
