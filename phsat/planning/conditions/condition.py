"""The base class `Condition`: the interface that every kind of condition implements."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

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


class Setting(NamedTuple):
    """What a condition may need to know while its options are read."""

    problem: Problem
    inputs: Inputs
    has_checkpoint: bool


class Condition(ABC):
    """One restriction on the matrices of a job.

    The searches can enforce five attributes: `structure`, `given`, `clauses`, `orders` and `classes`. A condition must
    set at least one of them, and the searches need to know nothing else about it. A new condition that bounds the
    trace, for example, would express its bound as `clauses`.
    """

    options: ClassVar[tuple[str, ...]]
    """The keyword arguments of the public functions from which this kind of condition is read."""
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
        """A JSON value that identifies the condition in a checkpoint. Different conditions must have different ones."""

    @property
    def is_vacuous(self) -> bool:
        """Whether the condition rules out no matrix, as with an empty file of clauses.

        Such a condition is dropped from the request, but it still affects the default value of `up_to`.
        """
        return False

    def refusal(self, up_to: str) -> str:
        """Say why a value of `up_to` that is not among `equivalences` cannot be used."""
        return (
            f"permuting {up_to} destroys {self.noun}, so {option('up_to', up_to)} is refused. "
            "Use none, isomorphism or hadamard."
        )

    def cyclic_plans(self, problem: Problem, up_to: UpTo) -> list[CyclicPlan]:
        """List the searches over orbits of rows that would each find every matrix with this condition.

        There is one for each automorphism of odd order that the condition guarantees. The cheapest comes first.
        """
        return []

    def miniature(self, problem: Problem, over_orbits: bool) -> "Condition | None":
        """Return a similar condition for the tiny `problem`, or None to leave the condition out.

        `compare` runs the tiny job first, so that loading code is not timed. `over_orbits` says that the real job uses
        the tree over orbits of rows.
        """
        return None

    @classmethod
    def remedies(
        cls, present: Sequence["Condition"], problem: Problem, by_class: bool
    ) -> Iterator[tuple[str, "Condition"]]:
        """Suggest conditions of this kind that would make a job smaller, each with the words for the suggestion.

        `present` are the conditions that the job has already. `by_class` says that it counts or lists classes.
        """
        return iter(())
