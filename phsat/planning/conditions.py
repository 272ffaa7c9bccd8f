"""The five conditions that can restrict which matrices a job is about, and what the planner asks about them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from phsat.constraints.clauses import Clauses
from phsat.core.choices import Filling, Pattern, UpTo, several, whole_number
from phsat.core.errors import InputError
from phsat.core.wording import option
from phsat.formats.given_classes import GivenClasses
from phsat.matrices.partial import Partial
from phsat.matrices.problem import MAX_SEARCH_SIZE, Problem
from phsat.planning.cyclic_plan import PRIMES, CyclicPlan
from phsat.symmetry.structures.cycles import cycle_types
from phsat.symmetry.structures.marked import implied_automorphisms
from phsat.symmetry.structures.structure import Structure

LARGEST_SUGGESTED = 31  # The largest order of an automorphism that a notice suggests.


def prime_orders(automorphism_order: object) -> tuple[int, ...]:
    """Check the option `automorphism_order`, and return its primes in ascending order."""
    orders = sorted({whole_number(each, "automorphism_order", 2) for each in several(automorphism_order)})
    for order in orders:
        if order not in PRIMES:
            raise InputError(f"{option('automorphism_order')} takes a prime up to {MAX_SEARCH_SIZE}, not {order}.")
    return tuple(orders)


def unless_trivial(structure: Structure | None) -> Structure | None:
    """Return a structure, or None if it rules out no matrix."""
    return None if structure is None or structure.is_trivial else structure


def _plans_for_structure(structure: Structure) -> list[CyclicPlan]:
    """List a search for each automorphism of odd order that a structure implies, fewest orbits first."""
    implied = list(implied_automorphisms(structure))
    if impossible := [each for each in implied if not each.is_possible]:
        return [CyclicPlan((), impossible[0])]  # No matrix has this automorphism, so there is nothing to search.
    implied.sort(key=lambda each: each.cycles.count + each.cycles.fixed)
    return [CyclicPlan((each.cycles,), each) for each in implied]


def _plans_for_orders(orders: tuple[int, ...], problem: Problem, up_to: UpTo) -> list[CyclicPlan]:
    """List a search for each odd prime among the orders. The largest prime, which is cheapest, comes first."""
    if problem.generation > 1:  # Its automorphisms may move the deleted lines, or not extend to the parent.
        return []
    # An automorphism of the matrix itself fixes the border: the extra rows and columns of its parent.
    fewest_fixed = 0 if up_to == UpTo.HADAMARD else problem.order - problem.size
    odd_primes = [prime for prime in reversed(orders) if prime > 2]
    return [CyclicPlan(tuple(cycle_types(problem.order, prime, fewest_fixed))) for prime in odd_primes]


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The conditions of a job, all of which a matrix must meet. This object is falsy if there are none."""

    structure: Structure | None = None
    """Entries that must be equal, or unequal."""
    given: Partial | None = None
    """Entries whose values are fixed."""
    clauses: Clauses | None = None
    """Clauses that the entries must satisfy."""
    orders: tuple[int, ...] = ()
    """Primes. The group of a class must have an element of each of these orders."""
    classes: GivenClasses | None = None
    """The only Hadamard classes in which a matrix's parent may lie."""

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def restrict_entries(self) -> bool:
        """Whether reordering the rows or the columns of a matrix can break a condition."""
        return bool(self.structure or self.need_formula)

    @property
    def need_formula(self) -> bool:
        """Whether there are clauses or given cells, which have to be written as a formula for a solver."""
        return bool(self.clauses or self.given)

    @property
    def only_give_cells(self) -> bool:
        """Whether a partial matrix is the only condition."""
        return self.given is not None and not replace(self, given=None)

    @property
    def leave_few_entries(self) -> bool:
        """Whether two rows fix the entire matrix, as with circulant blocks. The cell encoding is then small."""
        return bool(self.structure and self.structure.is_fixed_by_two_rows)

    @property
    def complete_rows_or_columns(self) -> Partial | None:
        """The partial matrix, if it is the only condition and gives nothing but complete rows or columns.

        If it gives columns, it is transposed, so that the caller always sees rows. In all other cases this is None.
        """
        return self.given.complete_rows_or_columns if self.given and self.only_give_cells else None

    @property
    def noun(self) -> str:
        """What a message calls the conditions on the entries. It names one that needs a formula, if there is one."""
        if self.clauses:
            return "clauses"
        return "given cells" if self.given else "a structure"

    def refusal(self, up_to: str) -> str | None:
        """Say why some condition does not allow this value of `up_to`, or return None if all allow it."""
        if up_to in (UpTo.ISOMORPHISM, UpTo.HADAMARD):
            return None
        if self.orders:
            return f"{option('automorphism_order')} chooses classes. Use {option('up_to', 'isomorphism')} or hadamard."
        # A completion permutes only its open rows, which leaves the given cells as they are.
        at_risk = replace(self, given=None) if up_to == Filling.ROWS else self
        if up_to == UpTo.NONE or not at_risk.restrict_entries:
            return None
        return (
            f"permuting {up_to} destroys {at_risk.noun}, so {option('up_to', up_to)} is refused. "
            "Use none, isomorphism or hadamard."
        )

    def cyclic_plans(self, problem: Problem, up_to: UpTo) -> list[CyclicPlan]:
        """List the searches over orbits of rows that would each find every matrix with these conditions.

        There is one for each automorphism of odd order that the conditions guarantee. Those that a structure implies
        come first, since they find the matrices with the structure directly.
        """
        direct = _plans_for_structure(self.structure) if self.structure else []
        return direct + _plans_for_orders(self.orders, problem, up_to)

    @property
    def digests(self) -> dict[str, object]:
        """A JSON value for each condition, or None if it is absent. Checkpoints store these, so keep the format."""
        orders = self.orders[0] if len(self.orders) == 1 else list(self.orders)
        return {
            "automorphism-order": orders or None,
            "given cells": self.given and "".join("01?"[cell] for cell in self.given.cells.flat),
            "structure": self.structure and str(self.structure),
            "file of classes": self.classes and self.classes.digest,
            "set of clauses": self.clauses and self.clauses.digest,
        }

    def miniature(self, problem: Problem, over_orbits: bool) -> "Conditions":
        """Return similar conditions for the tiny `problem`, which `compare` runs so that loading code is not timed.

        `over_orbits` says that the real job uses the tree over orbits of rows.
        """
        pattern = Pattern.CIRCULANT if over_orbits else Pattern.SYMMETRIC
        structure = Structure(problem, (pattern,), ()) if self.structure else None
        return Conditions(structure=structure, orders=(3,) if self.orders else ())

    def remedies(self, problem: Problem, by_class: bool) -> Iterator[tuple[str, "Conditions"]]:
        """Yield stricter conditions that would make the job smaller, each with the words for the suggestion.

        `by_class` says that the job counts or lists classes, so that it may require an automorphism of a larger order.
        """
        for prime in PRIMES:
            if by_class and max((2, *self.orders)) < prime <= LARGEST_SUGGESTED:
                words = f"{option('automorphism_order', prime)} for the classes with that symmetry"
                yield words, replace(self, orders=(*self.orders, prime))
        if self.structure and Pattern.CIRCULANT not in self.structure.patterns:
            patterns = tuple(sorted((*self.structure.patterns, Pattern.CIRCULANT)))
            circulant = Structure(problem, patterns, self.structure.automorphisms)
            words = f"{option('structure', 'circulant')} as well, for the circulant ones"
            yield words, replace(self, structure=circulant)
