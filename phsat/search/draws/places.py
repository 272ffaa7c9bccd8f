"""Uniform matrices from Hadamard classes.

A uniform matrix of a Hadamard class, with a uniform place to step down at, is a uniform matrix below that class.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from math import lcm
from typing import TypeAlias

import numpy as np

from phsat.errors import InputError
from phsat.matrices.packed import Packed, signs_of
from phsat.matrices.problem import IntArray, Problem
from phsat.stop import Stop
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.wording import option

LARGEST_TABLE = 1 << 31  # Bytes.

Chance: TypeAlias = "np.random.Generator"  # In quotes, since loading numpy.random slows every count's start.
Choose = Callable[[Chance, int], tuple[IntArray, IntArray]]
"""Draws some Hadamard classes, and a place in each as (r0, c0) or (r0, c0, r1, c1)."""


def by_inverse_of(orders: Sequence[int]) -> Callable[[Chance, int], IntArray]:
    """Draws indices, each with a chance in proportion to one over its group's order."""
    common = lcm(*set(orders))
    ends = list(accumulate(common // order for order in orders))
    total = ends[-1]
    if total < 1 << 63:
        words = np.array(ends, np.int64)
        return lambda chance, count: np.searchsorted(words, chance.integers(total, size=count), side="right")

    def one(chance: Chance) -> int:
        bits = total.bit_length()
        while (number := int.from_bytes(chance.bytes(-(-bits // 8))) >> -bits % 8) >= total:
            pass
        return bisect_right(ends, number)

    return lambda chance, count: np.array([one(chance) for _ in range(count)], np.int64)


def by_mass(problem: Problem, words: Packed, automorphisms: Sequence[int]) -> Choose:
    """Choose uniformly among matrices: a class by its mass, and then any place in it."""
    n = problem.order
    classes = by_inverse_of(automorphisms)

    def choose(chance: Chance, count: int) -> tuple[IntArray, IntArray]:
        which = classes(chance, count)
        pivots = chance.integers(n, size=(2 * problem.generation + 2, count))
        again = np.arange(count * problem.generation)
        while len(again):  # Each (r0, c0) has equally many (r1, c1) whose four entries multiply to -1.
            r0, c0, r1, c1 = pivots[:, again]
            product = words[r0, which[again]] ^ words[r1, which[again]]
            again = again[(product >> n - 1 - c0 ^ product >> n - 1 - c1) & 1 == 0]
            pivots[2:, again] = chance.integers(n, size=(2, len(again)))
        return which, pivots

    return choose


def by_isomorphism_class(
    problem: Problem, words: Packed, automorphisms: Sequence[int], stop: Stop
) -> tuple[Choose, int]:
    """Choose uniformly among classes, and say how many they are. Size 26 has millions, so places are kept as bits."""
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
    """Each matrix with its rows in a uniform order within the blocks."""
    return np.concatenate([chance.permuted(batch[block.start : block.stop], axis=0) for block in problem.blocks])
