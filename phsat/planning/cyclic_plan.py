"""Planning a search for matrices with an automorphism of odd order.

Such a search uses the tree over orbits of rows, which adds a complete orbit of the automorphism at each step. This
module estimates the sizes of the lists that the tree needs, to tell whether the search is feasible. See "A tree over
orbits of rows" in docs/mathematics.md.
"""

from dataclasses import dataclass
from math import ceil, log2, pi, sqrt

from phsat.matrices.problem import MAX_SEARCH_SIZE
from phsat.planning.thresholds import Thresholds
from phsat.symmetry.structures.cycles import CycleType, cycle_types
from phsat.symmetry.structures.marked import Implied

PRIMES = [each for each in range(2, MAX_SEARCH_SIZE + 1) if all(each % factor for factor in range(2, each))]


@dataclass(frozen=True)
class CyclicPlan:
    """The automorphisms for which the tree over orbits of rows is searched."""

    types: tuple[CycleType, ...]
    """The cycle types to search, one after another."""
    implied: Implied | None = None
    """The automorphism that the job's structure implies, if the search comes from a structure."""

    def may_be_long(self, limits: Thresholds) -> bool:
        """Whether some cycle type has so many candidates or cycles that the search may not finish."""
        return any(
            _orbits_at_a_root(each) >= limits.many_orbits or each.count >= limits.many_cycles for each in self.types
        )

    def is_within_reach(self, limits: Thresholds) -> bool:
        """Whether the lists that the tree needs are short enough for every cycle type."""
        return all(_is_within_reach(each, limits) for each in self.types)

    def __str__(self) -> str:
        return " ".join(f"{each.length}^{each.count}" for each in self.types)


def _chance_of_orthogonality(order: int) -> float:
    """Estimate log2 of the probability that two random rows at an even Hamming distance are orthogonal."""
    return log2(4 / sqrt(2 * pi * order))


def _orbits_at_a_root(cycles: CycleType) -> float:
    """Estimate log2 of the number of candidate orbits at a root of the tree.

    The estimate treats the conditions of orthogonality as if they were independent.
    """
    conditions = cycles.fixed + cycles.length // 2
    return cycles.order - 2 + conditions * _chance_of_orthogonality(cycles.order) - log2(cycles.length)


def _is_within_reach(cycles: CycleType, limits: Thresholds) -> bool:
    """Whether the lists that the tree needs for this cycle type are short enough.

    Each size below is log2 of an estimated length. `Thresholds` says which list each limit is for.
    """
    necklaces = cycles.length - log2(cycles.length)
    table = ceil(cycles.count / 2) * (necklaces - 1) if cycles.count > 2 else 0
    orbits = _orbits_at_a_root(cycles)
    return (
        necklaces <= limits.most_necklaces
        and table <= limits.most_in_a_table
        and cycles.fixed + cycles.count <= limits.most_fixed_rows
        and orbits + cycles.length * _chance_of_orthogonality(cycles.order) <= limits.most_candidates
        and (orbits <= limits.most_orbits or cycles.count <= 2)
    )


def starts_for_switching(order: int, limits: Thresholds) -> tuple[CyclicPlan, ...]:
    """Plan the searches that can supply new matrices once switching finds no more classes.

    There is one for each odd prime whose automorphisms are within reach at this order. The largest prime comes first,
    since its search is the cheapest.
    """
    primes = (prime for prime in reversed(PRIMES) if 2 < prime < order)
    plans = (CyclicPlan(tuple(cycle_types(order, prime))) for prime in primes)
    return tuple(each for each in plans if each.types and each.is_within_reach(limits))
