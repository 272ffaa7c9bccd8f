"""Counting the Hadamard classes that a job has output, and adding up their mass, for the job's summary."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction


def mass_of(groups: Mapping[int, int]) -> Fraction:
    """Return the mass of some Hadamard classes, which is the sum of 1 / |Aut H| over them.

    `groups` maps each order of an automorphism group to the number of classes that have it.

    >>> str(mass_of({2: 2, 8: 1}))
    '9/8'
    """
    return sum((Fraction(count, order) for order, count in groups.items()), Fraction(0))


class Census:
    """A running count of Hadamard classes, by the order of their automorphism groups."""

    def __init__(self) -> None:
        self._groups: Counter[int] = Counter()
        self.switched = 0
        """How many of the classes were found by switching, and not by the backend."""

    def add(self, automorphisms: Sequence[int], is_switched: bool = False) -> None:
        """Add classes, given as the orders of their groups. Set `is_switched` if switching found them."""
        self._groups.update(automorphisms)
        self.switched += is_switched * len(automorphisms)

    @property
    def count(self) -> int:
        return self._groups.total()

    @property
    def mass(self) -> Fraction:
        return mass_of(self._groups)
