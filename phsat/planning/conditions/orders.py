"""The condition of `--automorphism-order`: the group of a class must have elements of some prime orders."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isqrt
from typing import Any, Self

from phsat.choices import UpTo, several, whole_number
from phsat.errors import InputError
from phsat.matrices.problem import MAX_SEARCH_SIZE, Problem
from phsat.planning.conditions.condition import Condition, Setting
from phsat.planning.cyclic_plan import CyclicPlan
from phsat.symmetry.structures.cycles import cycle_types
from phsat.wording import option

SUGGESTED_PRIMES = (3, 5, 7, 11, 13, 17, 19, 23, 29, 31)


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, isqrt(number) + 1))


@dataclass(frozen=True)
class HasAutomorphismOrders(Condition):
    options = ("automorphism_order",)
    noun = "an automorphism's order"
    checkpoint_name = "automorphism-order"
    equivalences = (UpTo.ISOMORPHISM, UpTo.HADAMARD)

    orders: tuple[int, ...]

    @classmethod
    def read(cls, options: Mapping[str, Any], setting: Setting) -> Self | None:
        given = several(options.get("automorphism_order"))
        orders = sorted({whole_number(each, "automorphism_order", 2) for each in given})
        for order in orders:
            if order > MAX_SEARCH_SIZE or not _is_prime(order):
                raise InputError(f"{option('automorphism_order')} takes a prime up to {MAX_SEARCH_SIZE}, not {order}.")
        return cls(tuple(orders)) if orders else None

    @property
    def digest(self) -> int | list[int]:
        return self.orders[0] if len(self.orders) == 1 else list(self.orders)

    def refusal(self, up_to: str) -> str:
        return f"{option('automorphism_order')} chooses classes. Use {option('up_to', 'isomorphism')} or hadamard."

    def cyclic_plans(self, problem: Problem, up_to: UpTo) -> list[CyclicPlan]:
        """List a search for each odd prime among the orders. The largest prime, which is cheapest, comes first."""
        if problem.generation > 1:  # Such a matrix can have an automorphism that its parent lacks.
            return []
        # An automorphism of the matrix itself fixes the border: the extra rows and columns of its parent.
        fewest_fixed = 0 if up_to == UpTo.HADAMARD else problem.order - problem.size
        odd_primes = [prime for prime in reversed(self.orders) if prime > 2]
        return [CyclicPlan(tuple(cycle_types(problem.order, prime, fewest_fixed))) for prime in odd_primes]

    def miniature(self, problem: Problem, over_orbits: bool) -> Condition:
        return HasAutomorphismOrders((3,))

    @classmethod
    def remedies(
        cls, present: Sequence[Condition], problem: Problem, by_class: bool
    ) -> Iterator[tuple[str, Condition]]:
        """Suggest requiring an automorphism of a larger prime order too, if the job is about classes."""
        if not by_class:
            return
        orders = tuple(order for each in present for order in each.orders)
        for prime in SUGGESTED_PRIMES:
            if prime > max(orders, default=0):
                words = f"{option('automorphism_order', prime)} for the classes with that symmetry"
                yield words, cls((*orders, prime))
