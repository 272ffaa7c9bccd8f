"""The automorphisms with which the tree over orbits of rows searches, and whether that search is within reach."""

from dataclasses import dataclass
from math import ceil, log2, pi, sqrt

from phsat.planning.thresholds import Thresholds
from phsat.symmetry.structures.cycles import CycleType, cycle_types
from phsat.symmetry.structures.marked import Implied


@dataclass(frozen=True)
class CyclicPlan:
    """The types of automorphism that a search goes through, and the one that its structure implies, if any."""

    types: tuple[CycleType, ...]
    implied: Implied | None = None

    def may_be_long(self, limits: Thresholds) -> bool:
        return any(
            _orbits_at_a_root(each) >= limits.many_orbits or each.count >= limits.many_cycles for each in self.types
        )

    def is_within_reach(self, limits: Thresholds) -> bool:
        return all(_is_within_reach(each, limits) for each in self.types)

    def __str__(self) -> str:
        return " ".join(f"{each.length}^{each.count}" for each in self.types)


def _chance_of_orthogonality(order: int) -> float:
    """The logarithm of the chance that two rows with an even distance are orthogonal."""
    return log2(4 / sqrt(2 * pi * order))


def _orbits_at_a_root(cycles: CycleType) -> float:
    """The logarithm of the candidates of a root, if any two conditions of orthogonality were independent."""
    conditions = cycles.fixed + cycles.length // 2
    return cycles.order - 2 + conditions * _chance_of_orthogonality(cycles.order) - log2(cycles.length)


def _is_within_reach(cycles: CycleType, limits: Thresholds) -> bool:
    """Whether the lists that the tree needs are short enough. Each size below is the logarithm of an estimate."""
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
    """A plan for each odd prime that is within reach at this order, the cheapest first."""
    primes = [each for each in range(order - 1, 2, -2) if all(each % factor for factor in range(3, each))]
    plans = (CyclicPlan(tuple(cycle_types(order, prime))) for prime in primes)
    return tuple(each for each in plans if each.types and each.is_within_reach(limits))
