"""An automorphism of odd order in its standard position, and what it does to packed rows.

It fixes the first columns of a +-1 matrix, and rotates the others in *cycles* that all have the same length. A row is
either fixed, or lies in an *orbit* of that many rows. Every matrix with such an automorphism is equivalent to one that
has it in this position, as docs/mathematics.md shows.
"""

from dataclasses import dataclass
from functools import cached_property
from math import factorial, gcd

import numpy as np

from phsat.matrices.arrays import are_equal, subset_unions
from phsat.matrices.problem import IntArray


@dataclass(frozen=True)
class CycleType:
    """The standard automorphism for matrices of one `order`.

    It fixes `fixed` rows and as many columns, and moves the others in cycles of one odd `length`.

    >>> CycleType(order=4, length=3, fixed=1).orbits(np.array([0b0011])).tolist() == [[0b0011, 0b0110, 0b0101]]
    True
    """

    order: int
    length: int
    fixed: int

    @property
    def count(self) -> int:
        """The number of cycles of columns, not counting the fixed columns."""
        return (self.order - self.fixed) // self.length

    @property
    def is_possible(self) -> bool:
        """Whether this type passes a necessary condition for an automorphism of a Hadamard matrix.

        Take a row that is not fixed, and sum it over each cycle. Each sum is odd, so its square is at least 1. But the
        squares must add up to `order - fixed * length`.
        """
        return self.fixed * self.length + self.count <= self.order

    @cached_property
    def bits(self) -> IntArray:
        """For each cycle, the positions of its bits in a packed row."""
        return np.arange(self.count * self.length).reshape(self.count, self.length)

    @cached_property
    def masks(self) -> IntArray:
        """For each cycle, a bit mask of its columns."""
        return (1 << self.bits).sum(axis=1)

    @property
    def units(self) -> list[int]:
        """The exponents that are coprime to `length`. These powers of the automorphism generate the same group."""
        return [power for power in range(self.length) if gcd(power, self.length) == 1]

    @property
    def centraliser_order(self) -> int:
        """The number of signed permutations of the rows, or of the columns, that commute with the automorphism."""
        return factorial(self.fixed) * 2**self.fixed * self.arrangements

    @property
    def arrangements(self) -> int:
        """The number of ways to write a set of orbits as the non-fixed rows: each may be moved, rotated and negated."""
        return factorial(self.count) * (2 * self.length) ** self.count

    @cached_property
    def _lowest_bits(self) -> int:
        return int((1 << self.bits[:, 0]).sum())

    def rotated(self, rows: IntArray) -> IntArray:
        """Apply the automorphism to each packed row, which rotates every cycle by one step."""
        lowest = self._lowest_bits
        moving = (1 << (self.order - self.fixed)) - 1
        return (rows & ~moving) | ((rows << 1) & (moving ^ lowest)) | ((rows >> (self.length - 1)) & lowest)

    def orbits(self, rows: IntArray) -> IntArray:
        """The orbit of each row, along a new last axis."""
        images = [rows]
        while len(images) < self.length:
            images.append(self.rotated(images[-1]))
        return np.stack(images, axis=-1)

    def _with_either_sign(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        negated = rows.view(np.uint64) ^ np.uint64((1 << self.order) - 1)
        return rows, negated.view(np.int64)

    def least_in_orbit(self, rows: IntArray) -> IntArray:
        """Return, for each row, the least word among the rows of its orbit and their negatives."""
        least = rows.view(np.uint64)
        for image in self._with_either_sign(rows):
            for _ in range(self.length):
                image = self.rotated(image)
                least = np.minimum(least, image.view(np.uint64))
        return least.view(np.int64)

    def least_in_cycles(self, rows: IntArray) -> IntArray:
        """Return, for each row, the least word that it or its negative gives when each cycle is rotated on its own."""
        both = []
        for image in self._with_either_sign(rows):
            least = image[:, None] & self.masks
            for _ in range(self.length):
                image = self.rotated(image)
                least = np.minimum(least, image[:, None] & self.masks)
            both.append((least.sum(axis=1) | (image & ~self.masks.sum())).view(np.uint64))
        return np.minimum(*both).view(np.int64)

    def fixed_rows(self) -> IntArray:
        """Return every row that starts with +1 and that the automorphism fixes, in ascending order."""
        parts = [*self.masks.tolist(), *(1 << bit for bit in range(self.order - self.fixed, self.order))]
        return subset_unions(parts[:-1])

    def fixes(self, matrix: IntArray) -> bool:
        """Whether a matrix of packed rows has this automorphism, with the fixed rows first and then complete orbits."""
        fixed = matrix[: self.fixed]
        orbits = matrix[self.fixed :].reshape(self.count, self.length)
        return are_equal(self.rotated(fixed), fixed) and are_equal(self.orbits(orbits[:, 0]), orbits)


def cycle_types(order: int, length: int, fewest_fixed: int = 0) -> list[CycleType]:
    """Return the types with cycles of this `length` that pass `is_possible` and fix at least `fewest_fixed` rows.

    >>> [each.fixed for each in cycle_types(32, 3)]
    [2, 5, 8]
    """
    every = (CycleType(order, length, fixed) for fixed in range(order % length, order, length))
    return [each for each in every if each.is_possible and each.fixed >= fewest_fixed]
