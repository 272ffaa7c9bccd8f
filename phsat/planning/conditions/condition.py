"""What every kind of condition tells the rest of the program about itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from phsat.choices import Filling, UpTo
from phsat.encode.constraints.clauses import Clauses
from phsat.formats.given_classes import GivenClasses
from phsat.matrices.partial import Partial
from phsat.matrices.problem import Problem
from phsat.planning.cyclic_plan import CyclicPlan
from phsat.streams.source import Inputs
from phsat.symmetry.structures.structure import Structure
from phsat.wording import option

EVERY_EQUIVALENCE = (*UpTo, Filling.ROWS)
UNSORTED_EQUIVALENCES = (UpTo.NONE, UpTo.ISOMORPHISM, UpTo.HADAMARD)
"""The values of `up_to` that do not sort the rows or the columns, and so suit a condition on the entries."""


@dataclass(frozen=True)
class Setting:
    """What a condition may need to know while its options are read."""

    problem: Problem
    inputs: Inputs
    has_checkpoint: bool


class Condition(ABC):
    """One restriction on the matrices of a job.

    The searches can enforce five things, which are the attributes from `structure` to `classes` below. A condition
    sets at least one of them, and then works on every route. A bound on the trace, for example, would set `clauses`.
    """

    options: ClassVar[tuple[str, ...]]
    """The keywords of the public functions that it is read from."""
    noun: ClassVar[str]
    """What messages call it, as in "permuting columns destroys a structure"."""
    checkpoint_name: ClassVar[str]
    """The name under which a checkpoint stores its digest. It must never change."""
    equivalences: ClassVar[tuple[str, ...]]
    """The values of `up_to` that it allows."""
    reads_files: ClassVar[bool] = False
    """Whether reading it can take long. Such conditions are read last, after the quick checks."""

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

    @classmethod
    @abstractmethod
    def read(cls, options: Mapping[str, Any], setting: Setting) -> Self | None:
        """Check this condition's options, and return the condition. Return None if the user did not state one."""

    @property
    @abstractmethod
    def digest(self) -> object:
        """A value that JSON can hold, and that differs between any two conditions of this kind that differ."""

    @property
    def is_vacuous(self) -> bool:
        """Whether it rules out no matrix, as an empty file of clauses does. It then only sets the default `up_to`."""
        return False

    def refusal(self, up_to: str) -> str:
        """Say why a value of `up_to` that is not among `equivalences` cannot be used."""
        return (
            f"permuting {up_to} destroys {self.noun}, so {option('up_to', up_to)} is refused. "
            "Use none, isomorphism or hadamard."
        )

    def cyclic_plans(self, problem: Problem, up_to: UpTo) -> list[CyclicPlan]:
        """List the automorphisms of odd order that every matrix which meets it has, the cheapest to search first."""
        return []

    def miniature(self, problem: Problem, over_orbits: bool) -> "Condition | None":
        """Return a condition for a tiny problem that runs the same code, so that `compare` can load that code first."""
        return None

    @classmethod
    def remedies(
        cls, present: Sequence["Condition"], problem: Problem, by_class: bool
    ) -> Iterator[tuple[str, "Condition"]]:
        """Suggest conditions of this kind that would make a job smaller, each with the words that offer it."""
        return iter(())
