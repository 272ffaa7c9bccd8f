"""Keeping count of the Hadamard classes that a job has handed over, for its summary."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction


def mass_of(groups: Mapping[int, int]) -> Fraction:
    """The sum of 1 / |Aut H| over some Hadamard classes. `groups` says how many have each order.

    >>> str(mass_of({2: 2, 8: 1}))
    '9/8'
    """
    return sum((Fraction(count, order) for order, count in groups.items()), Fraction(0))


class Census:
    def __init__(self) -> None:
        self._groups: Counter[int] = Counter()
        self.switched = 0
        """How many of the classes switching found."""

    def add(self, automorphisms: Sequence[int], is_switched: bool = False) -> None:
        self._groups.update(automorphisms)
        self.switched += is_switched * len(automorphisms)

    @property
    def count(self) -> int:
        return self._groups.total()

    @property
    def mass(self) -> Fraction:
        return mass_of(self._groups)
