"""From designs to *cubes*: values for the second block of rows of a matrix, which an engine then completes.

The cubes are those of generation 1. They serve the other generations too, through the Hadamard classes of their models.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import comb, factorial
from typing import NamedTuple

import numpy as np

from phsat.core.context import Meter
from phsat.core.stop import Stop
from phsat.designs.listing import FittingRows, Prefix, canonical_keys, column_keys, list_designs, merged
from phsat.matrices.arrays import UNKNOWN, subsets
from phsat.matrices.packed import pack_rows, unpack_rows
from phsat.matrices.problem import IntArray

FEW_PREFIXES = 32  # Most prefixes lead to no design, but keeping this many of each length still finds a few.


@dataclass(frozen=True)
class DesignCube:
    """Some fixed rows of a matrix.

    A *model* of the cube is a pseudo-Hadamard matrix that has those rows, and in whose first block the rows are in
    descending order as binary numbers.
    """

    design: tuple[int, ...]
    """The second block of rows, with each row packed into an integer."""
    weight: Fraction
    """How many matrices each model stands for, if all different matrices are counted (`--up-to none`)."""
    first_row: int | None = None
    """The first row, if the cube fixes that too."""

    @property
    def size(self) -> int:
        return 2 * len(self.design)

    @property
    def entries(self) -> IntArray:
        """The matrix with the entries that the cube fixes, and `UNKNOWN` elsewhere."""
        entries = np.full((self.size, self.size), UNKNOWN)
        entries[len(self.design) :] = unpack_rows(self.design, self.size)
        if self.first_row is not None:
            entries[0] = unpack_rows(self.first_row, self.size)
        return entries


class DesignCubes(NamedTuple):
    """All the cubes of one size."""

    designs: int
    """How many designs there are up to isomorphism."""
    cubes: tuple[DesignCube, ...]


def _merged(prefixes: Iterable[Prefix], q: int, stop: Stop) -> list[Prefix]:
    """Keep the first prefix of each isomorphism class, with the sum of the weights in that class."""
    listed = list(prefixes)
    rows = np.array([prefix.rows for prefix in listed], np.int32)
    weights = np.array([prefix.weight for prefix in listed])
    for keys_of in (column_keys, canonical_keys):  # The first is cheap, and thins out the most symmetric designs.
        rows, weights = merged(rows, weights, 4 * q - 2, keys_of, stop)
    return list(map(Prefix, map(tuple, rows.tolist()), weights))


@cache
def _triples(width: int) -> tuple[IntArray, IntArray]:
    """For each three columns, return the indices of their three pairs in a flattened table, and a mask of the three."""
    first, second, third = triples = subsets(width, 3)
    pairs = np.array([first * width + second, first * width + third, second * width + third])
    return pairs, (1 << (width - 1 - triples)).sum(axis=0)


def _with_borders(design: Prefix, q: int, fitting: FittingRows) -> Iterator[Prefix]:
    """Yield the design with each *border* that must be tried: a row whose ones mark the first block of columns.

    The border is the row u in equation (2.1) of Sharipov's paper. Putting it back on top of a matrix gives 2q rows
    above the design: the border and the first block. Any of them could serve as the border.

    For any three columns, the design determines the number k of those rows that read 000 or 111 there. We choose three
    columns with the smallest positive k, try only such rows as the border, and multiply the weight by 2q / k.
    Exchanging 0 and 1 in all 2q rows gives another matrix with the same design. So it is enough to try the rows that
    read 111, and to double the weight.
    """
    width = 4 * q - 2
    entries = unpack_rows(design.rows, width).astype(np.int16)
    common_ones = q - entries.T @ entries  # Of each two columns, in the 2q rows.
    pairs, masks = _triples(width)
    sharing = common_ones.take(pairs).sum(axis=0) - q
    fewest = int(sharing[sharing > 0].min())
    masks = masks[sharing == fewest]
    rows = fitting.after(design.rows)
    has_three_ones = (rows & masks[:, None]) == masks[:, None]
    borders = rows[has_three_ones[has_three_ones.sum(axis=1).argmin()]]
    weight = design.weight * Fraction(2 * 2 * q, fewest)
    return (Prefix((*design.rows, border), weight) for border in borders.tolist())


def _has_many_rows(rows: int, height: int) -> bool:
    """Whether so many rows fit a design that it may have many models.

    Only then is it worth the cost of testing whether to fix one more row. `height` is the number of rows in a block.
    """
    return rows > height * height


def _is_worth_one_more_row(rows: int, classes: int, height: int) -> bool:
    """Whether fixing one more row leaves fewer models.

    That row can be chosen in `rows` ways, or in `classes` ways up to symmetry. But once it is fixed, each model is
    found `height` times.
    """
    return classes * height < rows


def _with_one_more_row_if_symmetric(bordered: Prefix, q: int, fitting: FittingRows, stop: Stop) -> list[Prefix]:
    """Fix one row of the first block as well, if that leaves fewer models. Otherwise return the prefix as it is.

    Any of the h rows of that block can be the fixed one, so each model is then met h times, and the weight is divided
    by h.
    """
    height = 2 * q - 1
    rows = fitting.after(bordered.rows[:-1])
    rows = rows[np.bitwise_count(rows & bordered.rows[-1]) == q - 1].tolist()
    if not _has_many_rows(len(rows), height):
        return [bordered]
    longer = (Prefix((*bordered.rows, row), bordered.weight / height) for row in rows)
    classes = _merged(longer, q, stop)
    return classes if _is_worth_one_more_row(len(rows), len(classes), height) else [bordered]


def _as_cube(prefix: Prefix, q: int) -> DesignCube:
    """Turn a design with its border, and perhaps one further row, into a cube.

    The columns are ordered so that the border has its ones first, and so that the further row has its ones first within
    each block. That row is then the largest that a first block can hold, so it is the first row of a descending block.
    """
    width = 4 * q - 2
    height = 2 * q - 1
    entries = unpack_rows(prefix.rows, width)
    order = np.argsort(-pack_rows(entries[height:].T), kind="stable")
    rows = pack_rows(entries[:, order]).tolist()
    # A model stands for all orderings of its first block, and only one of the possible borders has its ones first.
    weight = prefix.weight * Fraction(factorial(height), comb(width, height))
    return DesignCube(tuple(rows[:height]), weight, first_row=rows[-1] if len(rows) > height + 1 else None)


def design_cubes(order: int, stop: Stop, meter: Meter | None = None, most: int | None = None) -> DesignCubes:
    """Return the cubes for the size `order - 2`. The weights of their models add up to the number of all matrices.

    `most` limits the search for designs, as in `list_designs`.
    """
    q = order // 4
    designs = list_designs(q, stop, meter, most)
    fitting = FittingRows(q, ones=2 * q - 1)
    bordered = _merged((each for design in designs for each in _with_borders(design, q, fitting)), q, stop)
    prefixes = [prefix for each in bordered for prefix in _with_one_more_row_if_symmetric(each, q, fitting, stop)]
    return DesignCubes(len(designs), tuple(_as_cube(prefix, q) for prefix in prefixes))


def first_cube(order: int, stop: Stop) -> DesignCube:
    """Return one cube without listing all designs. Its weight is 0, since the full list already counts its models."""
    return replace(design_cubes(order, stop, most=FEW_PREFIXES).cubes[0], weight=Fraction(0))
