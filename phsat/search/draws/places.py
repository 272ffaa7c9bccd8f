"""Choosing a Hadamard class and a place in it at random, so that the resulting matrix is uniform.

A *place* is the choice of rows and columns to remove from a +-1 parent: (r0, c0) in generation 0, and (r0, c0, r1, c1)
in generation 1. It is unrelated to the class `phsat.formats.inputs.Place`, which locates a matrix in a file. A uniform
matrix of a Hadamard class, with a uniform place, gives a uniform descendant of that class.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from math import lcm
from typing import TypeAlias

import numpy as np

from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.core.wording import option
from phsat.matrices.packed import Packed, signs_of
from phsat.matrices.problem import IntArray, Problem
from phsat.symmetry.classes.descendants import HadamardClass

LARGEST_TABLE = 1 << 31  # Bytes.

Chance: TypeAlias = "np.random.Generator"  # In quotes, since loading numpy.random slows every count's start.
Choose = Callable[[Chance, int], tuple[IntArray, IntArray]]
"""A function that makes a given number of draws.

It returns the index of the Hadamard class of each draw, and an array with the place of each draw as a column.
"""


def by_inverse_of(orders: Sequence[int]) -> Callable[[Chance, int], IntArray]:
    """Return a function that draws indices, where index i has a probability proportional to 1 / `orders[i]`."""
    common = lcm(*set(orders))
    ends = list(accumulate(common // order for order in orders))
    total = ends[-1]
    if total < (1 << 63):
        words = np.array(ends, np.int64)
        return lambda chance, count: np.searchsorted(words, chance.integers(total, size=count), side="right")

    def one(chance: Chance) -> int:
        """Draw one index by rejection sampling, for a total that does not fit in 64 bits."""
        bits = total.bit_length()
        byte_count = -(-bits // 8)
        spare_bits = -bits % 8
        while (number := int.from_bytes(chance.bytes(byte_count)) >> spare_bits) >= total:
            pass
        return bisect_right(ends, number)

    return lambda chance, count: np.array([one(chance) for _ in range(count)], np.int64)


def by_mass(problem: Problem, words: Packed, automorphisms: Sequence[int]) -> Choose:
    """Return a chooser that is uniform over matrices: it draws a class by its mass, and then a uniform place.

    `words` has a packed +-1 matrix of each class, and `automorphisms` the order of each one's group.
    """
    n = problem.order
    classes = by_inverse_of(automorphisms)

    def choose(chance: Chance, count: int) -> tuple[IntArray, IntArray]:
        which = classes(chance, count)
        pivots = chance.integers(n, size=(2 * problem.generation + 2, count))
        again = np.arange(count * problem.generation)
        # Draw (r1, c1) again until the four entries multiply to -1. Every (r0, c0) has equally many such pairs, so
        # the place stays uniform.
        while len(again):
            r0, c0, r1, c1 = pivots[:, again]
            product = words[r0, which[again]] ^ words[r1, which[again]]
            is_minus = ((product >> (n - 1 - c0)) ^ (product >> (n - 1 - c1))) & 1
            again = again[is_minus == 0]
            pivots[2:, again] = chance.integers(n, size=(2, len(again)))
        return which, pivots

    return choose


def by_isomorphism_class(
    problem: Problem, words: Packed, automorphisms: Sequence[int], stop: Stop
) -> tuple[Choose, int]:
    """Return a chooser that is uniform over isomorphism classes, and the number of those classes.

    Each isomorphism class is an orbit of places. Size 26 has millions, so they are kept in a table with a bit for each
    place, which is set for one place of each orbit. A draw picks one of the set bits.
    """
    shape = (problem.order,) * (2 * problem.generation + 2)
    width = -(-(problem.order ** len(shape)) // 64)
    if len(automorphisms) * 8 * width > LARGEST_TABLE:
        raise InputError(
            f"draws up to isomorphism take {8 * width:,} bytes for each Hadamard class, and these are too many for "
            f"the limit of {LARGEST_TABLE >> 30} GB. Give fewer {option('classes')}."
        )
    table = np.zeros((len(automorphisms), 8 * width), np.uint8)
    for row, rows, order in zip(table, words.T, automorphisms, strict=True):
        stop.poll()
        leading = np.zeros(64 * width, bool)
        places, _ = HadamardClass(signs_of(rows), known_automorphisms=order).orbits(problem.generation, stop)
        leading[places] = True
        row[:] = np.packbits(leading)
    octets = table.reshape(-1, 8)
    ends = np.cumsum(np.bitwise_count(octets.view(np.uint64)), dtype=np.int64)

    def choose(chance: Chance, count: int) -> tuple[IntArray, IntArray]:
        numbers = chance.integers(ends[-1], size=count)
        word = np.searchsorted(ends, numbers, side="right")
        from_end = np.unpackbits(octets[word], axis=1)[:, ::-1].cumsum(axis=1, dtype=np.int8)
        bit = 63 - (from_end >= (ends[word] - numbers).astype(np.int8)[:, None]).argmax(axis=1)
        which, place = np.divmod(64 * word + bit, 64 * width)
        return which, np.array(np.unravel_index(place, shape))

    return choose, int(ends[-1])


def shuffled(batch: Packed, problem: Problem, chance: Chance) -> Packed:
    """Return the matrices, each with its rows in a uniformly random order within the blocks."""
    return np.concatenate([chance.permuted(batch[block.start : block.stop], axis=0) for block in problem.blocks])
