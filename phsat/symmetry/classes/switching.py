"""Switching, which turns a Hadamard matrix into others that are often inequivalent to it.

The method is from W. Orrick, "Switching operations for Hadamard matrices". It needs four rows whose entrywise product
is constant, a *closed quadruple*. Up to sign, the columns show four patterns on these rows, and the columns with one
pattern are a *field*. A switch negates the four rows in one field.

At orders 4 modulo 8, above 4, there are no closed quadruples. A *Hall set* is used instead: four rows whose product is
constant except in four columns, the Hall columns. The other columns form the fields. The switch then also negates the
Hall columns in the rows that match the chosen field, as `neighbours` defines it.
"""

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int2D, kernel_with_twin
from phsat.matrices.arrays import subset_products, subsets
from phsat.matrices.packed import Packed, steps_for_quadruples, transposed
from phsat.matrices.problem import IntArray

SLOT_BITS = 12
SPREAD = 0x2545F4914F6CDD1D  # Any odd constant with well-spread bits.
END = -1

Switch = tuple[int, int, int, int, int]
"""The number of a matrix, and four of its rows."""


def _closed_quadruples(words: IntArray, index: int, found: list[Switch]) -> None:
    """Append the closed quadruples of matrix number `index` to `found`.

    Two pairs of rows form a closed quadruple if their products are equal up to sign. So the pairs are put into a hash
    table by their product, and only pairs in the same chain are compared.
    """
    n = len(words)
    products = np.empty(n * n, np.int64)
    following = np.empty(n * n, np.int16)
    chains = np.full(1 << SLOT_BITS, END, np.int16)
    for a in range(n - 1, -1, -1):
        for b in range(n - 1, a, -1):
            product = words[a] ^ words[b]
            product ^= -(product & 1) & ((2 << (n - 1)) - 1)
            slot = ((product * SPREAD) >> (64 - SLOT_BITS)) & ((1 << SLOT_BITS) - 1)
            products[a * n + b] = product
            following[a * n + b] = chains[slot]
            chains[slot] = a * n + b
    for a in range(n):
        for b in range(a + 1, n):
            other = following[a * n + b]
            while other != END:
                if products[other] == products[a * n + b] and other >= (b + 1) * n:
                    found.append((index, a, b, other // n, other % n))
                other = following[other]


def _hall_sets(words: IntArray, index: int, found: list[Switch]) -> None:
    """Append the Hall sets of matrix number `index` to `found`, by testing every four rows."""
    n = len(words)
    for a in range(n):
        for b in range(a + 1, n):
            for c in range(b + 1, n):
                triple = words[a] ^ words[b] ^ words[c]
                for d in range(c + 1, n):
                    if abs(n - 2 * popcount(triple ^ words[d])) == n - 8:
                        found.append((index, a, b, c, d))


def _numpy_quadruples(batch: Packed) -> IntArray:
    """The NumPy version of `switches_of`."""
    n = len(batch)
    every = subsets(n, 4)
    minus = np.bitwise_count(subset_products(batch.view(np.uint64), 4))
    matrices, chosen = np.nonzero(((minus == n % 8) | (minus == n - n % 8)).T)
    return np.concatenate([matrices[None], every[:, chosen]])


@kernel_with_twin(_numpy_quadruples, steps_for_quadruples)
def switches_of(batch: Packed) -> Int2D:
    """Find the quadruples of rows that can be switched in the matrices of a batch.

    The result has a column for each, with the number of its matrix and then its four rows. The columns are sorted.
    """
    n, count = batch.shape
    found = [(0, 0, 0, 0, 0)][:0]  # An empty list whose type numba can tell.
    for index in range(count):
        words = batch[:, index].copy()
        if n % 8 == 0 or n == 4:
            _closed_quadruples(words, index, found)
        else:
            _hall_sets(words, index, found)
    out = np.empty((5, len(found)), np.int64)
    for column, switch in enumerate(found):
        for row in range(5):
            out[row, column] = switch[row]
    return out


def neighbours(batch: Packed, switches: IntArray | None = None) -> Packed:
    """Return the transposes of a batch, followed by every matrix that one switch of rows gives.

    Columns are never switched directly: that happens when the neighbours of the transpose are taken. A caller that has
    computed `switches_of(batch)` may pass it as `switches`.
    """
    if switches is None:
        switches = switches_of(batch)
    n, count = batch.shape
    out = batch.take(np.concatenate([np.arange(count), switches[0]]), axis=1)
    out[:, :count] = transposed(batch)
    switched = out.view(np.uint64)[:, count:]
    rows = switches[1:]
    lanes = np.arange(rows.shape[1])
    every = (1 << n) - 1
    a, b, c, d = chosen = switched[rows, lanes]
    product = a ^ b ^ c ^ d
    hall = np.where(np.bitwise_count(product) == n % 8, product, ~product & every)
    field = ~(a ^ b) & ~(a ^ c) & ~hall & every
    if n % 8:  # A row matches if it is not orthogonal to the quadruple within the field.
        switched ^= (2 * np.bitwise_count((switched ^ a) & field) != np.bitwise_count(field)) * hall
    switched[rows, lanes] = chosen ^ field
    return out
