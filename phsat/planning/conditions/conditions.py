"""All the conditions of a job as one value, which answers the planner's questions about them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from phsat.choices import UpTo
from phsat.encode.constraints.clauses import Clauses, conjunction
from phsat.encode.constraints.constraints import Constraints
from phsat.formats.given_classes import GivenClasses
from phsat.matrices.partial import Partial
from phsat.matrices.problem import Problem
from phsat.planning.conditions.condition import Condition
from phsat.planning.conditions.reading import condition_kinds
from phsat.planning.cyclic_plan import CyclicPlan
from phsat.symmetry.structures.structure import Structure

T = TypeVar("T")


def _at_most_one(values: list[T | None]) -> T | None:
    """Return the only value that is not None, or None if there is none.

    Two values are an error, because they would have to be merged and dropping one would lose a constraint.
    """
    present = [value for value in values if value is not None]
    if len(present) > 1:
        raise NotImplementedError(f"two conditions each set a {type(present[0]).__name__}")
    return present[0] if present else None


def _restricts_entries(condition: Condition) -> bool:
    return bool(condition.structure or _needs_formula(condition))


def _needs_formula(condition: Condition) -> bool:
    return bool(condition.clauses or condition.given)


@dataclass(frozen=True)
class Conditions:
    """The conditions of a job, all of which a matrix must meet. Like a list, this object is falsy if it is empty."""

    members: tuple[Condition, ...] = ()

    def __post_init__(self) -> None:
        for member in self.members:
            if not (_restricts_entries(member) or member.orders or member.classes):
                raise NotImplementedError(f"{type(member).__name__} sets nothing that a search can enforce")

    def __bool__(self) -> bool:
        return bool(self.members)

    # What the searches enforce. `Condition` explains each of these five.

    @property
    def structure(self) -> Structure | None:
        return _at_most_one([member.structure for member in self.members])

    @property
    def given(self) -> Partial | None:
        return _at_most_one([member.given for member in self.members])

    @cached_property
    def clauses(self) -> Clauses | None:
        parts = [member.clauses for member in self.members if member.clauses]
        return conjunction(parts) if parts else None

    @property
    def orders(self) -> tuple[int, ...]:
        return tuple(sorted({order for member in self.members for order in member.orders}))

    @property
    def classes(self) -> GivenClasses | None:
        return _at_most_one([member.classes for member in self.members])

    def constraints(self, problem: Problem) -> Constraints:
        """The conditions on the entries, in the form that an encoding takes."""
        cells = self.given.cells if self.given else None
        return Constraints(problem=problem, structure=self.structure, given=cells, clauses=self.clauses)

    # What the planner asks.

    @property
    def restrict_entries(self) -> bool:
        """Whether reordering the rows or the columns of a matrix can break a condition."""
        return any(map(_restricts_entries, self.members))

    @property
    def tie_entries(self) -> bool:
        """Whether some entries must be equal, or unequal, to others."""
        return self.structure is not None

    @property
    def need_formula(self) -> bool:
        """Whether there are clauses or given cells, which have to be written as a formula for a solver."""
        return any(map(_needs_formula, self.members))

    @property
    def need_group_theory(self) -> bool:
        """Whether the automorphism group of a class decides which of its matrices meet the conditions."""
        return self.tie_entries or bool(self.orders)

    @property
    def supply_classes(self) -> bool:
        """Whether the user has given the Hadamard classes, so that none has to be searched for."""
        return self.classes is not None

    @property
    def complete_a_matrix(self) -> bool:
        """Whether the job fills in a partial matrix."""
        return self.given is not None

    @property
    def leave_few_entries(self) -> bool:
        """Whether two rows fix the entire matrix, as with circulant blocks. The cell encoding is then small."""
        return bool(self.structure and self.structure.is_fixed_by_two_rows)

    @property
    def complete_rows_or_columns(self) -> Partial | None:
        """The partial matrix, if it is the only condition and gives nothing but complete rows or columns.

        If it gives columns, it is transposed, so that the caller always sees rows. In all other cases this is None.
        """
        if self.given is None or len(self.members) > 1:
            return None
        return self.given.complete_rows_or_columns

    @property
    def noun(self) -> str:
        """What a message calls the conditions on the entries. It names one that needs a formula, if there is one."""
        on_entries = [member for member in self.members if _restricts_entries(member)]
        return max(on_entries, key=lambda member: (bool(member.clauses), bool(member.given))).noun

    def refusal(self, up_to: str) -> str | None:
        """Say why some condition does not allow this value of `up_to`, or return None if all allow it."""
        return next((member.refusal(up_to) for member in self.members if up_to not in member.equivalences), None)

    def cyclic_plans(self, problem: Problem, up_to: UpTo) -> list[CyclicPlan]:
        """List the searches over orbits of rows that could serve the job, collected from all the conditions.

        Those that a structure implies come first, since they find the matrices with the structure directly.
        """
        plans = [plan for member in self.members for plan in member.cyclic_plans(problem, up_to)]
        return sorted(plans, key=lambda plan: plan.implied is None)

    @property
    def digests(self) -> dict[str, object]:
        """The digest of each kind of condition, by its name in a checkpoint. A kind that is absent has None."""
        absent = dict.fromkeys(kind.checkpoint_name for kind in condition_kinds())
        return absent | {member.checkpoint_name: member.digest for member in self.members}

    def miniature(self, problem: Problem, over_orbits: bool) -> "Conditions":
        """Return similar conditions for a tiny problem. See `Condition.miniature`."""
        small = [member.miniature(problem, over_orbits) for member in self.members]
        return Conditions(tuple(member for member in small if member))

    def remedies(self, problem: Problem, by_class: bool) -> Iterator[tuple[str, "Conditions"]]:
        """Yield stricter conditions that would make the job smaller, each with the words for the suggestion."""
        for kind in condition_kinds():
            others = tuple(member for member in self.members if not isinstance(member, kind))
            for words, stricter in kind.remedies(self.members, problem, by_class):
                yield words, Conditions((*others, stricter))
