"""Telling apart 0/1 matrices with few rows, up to the order of their rows and columns.

Size 22 needs a quarter of a million such tests. NumPy does them thousands at a time, several times faster than a
graph library that is called once for each matrix, and with nothing to compile.
"""

import numpy as np
from numpy.typing import NDArray

from phsat.matrices.packed import unpack_rows
from phsat.matrices.problem import IntArray

MULTIPLIER = np.uint32(0x9E3779B1)  # Any odd constant with well-spread bits.
ALREADY_PLACED = 0  # Below the score of every other row.

Hashes = NDArray[np.uint32]


def _hashed(values: Hashes) -> Hashes:
    """Scatter numbers over 24 bits, so that different sets of them seldom have the same sum."""
    spread = (values + np.uint32(1)) * MULTIPLIER
    return ((spread ^ (spread >> 15)) * MULTIPLIER) >> 8


def _column_colours(entries: Hashes) -> Hashes:
    """Give each column a number that depends only on its scalar products with all the columns."""
    as_floats = entries.astype(np.float32)
    products = as_floats.transpose(0, 2, 1) @ as_floats
    return _hashed(products.astype(np.uint32)).sum(axis=2, dtype=np.uint32)


def _best_row_orders(entries: Hashes) -> tuple[IntArray, Hashes]:
    """Order the rows of each matrix by a rule that does not depend on their present order.

    Each step places the row with the highest score, and follows every such row if several tie. So a matrix may get
    several orders. For each order, this returns the index of its matrix, and its columns read as binary numbers.
    """
    count, height, width = entries.shape
    colours = _column_colours(entries)
    owners = np.arange(count)
    columns = np.zeros((count, width), np.uint32)
    is_placed = np.zeros((count, height), bool)
    for _ in range(height):
        scores = 1 + np.einsum("orc,oc->or", entries[owners], _hashed(colours[owners] + columns))
        scores[is_placed] = ALREADY_PLACED
        best = np.zeros(count, np.uint32)
        np.maximum.at(best, owners, scores.max(axis=1))
        orders, rows = np.nonzero(scores == best[owners, None])
        owners = owners[orders]
        columns = 2 * columns[orders] + entries[owners, rows]
        is_placed = is_placed[orders]
        is_placed[np.arange(len(rows)), rows] = True
    return owners, columns


def canonical_keys(matrices: IntArray, width: int) -> list[bytes]:
    """Return a key for each matrix, which is equal for two of them exactly if they are isomorphic.

    A matrix is given as at most 15 packed rows. Its key is the matrix itself in a canonical order, not a hash. The
    hashes above only narrow down which orders are tried.

    >>> keys = canonical_keys(np.array([[0b110, 0b100], [0b001, 0b101], [0b110, 0b001]]), 3)
    >>> keys[0] == keys[1] != keys[2]
    True
    """
    owners, columns = _best_row_orders(unpack_rows(matrices, width).astype(np.uint32))
    forms = np.sort(columns, axis=1).astype("<i2").view(f"V{2 * width}").ravel().tolist()
    keys = [b""] * len(matrices)
    for owner, form in zip(owners.tolist(), forms, strict=True):
        keys[owner] = max(keys[owner], form)
    return keys
