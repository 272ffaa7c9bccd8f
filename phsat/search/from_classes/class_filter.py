"""What a request wants of one Hadamard class: its matrices, or their number."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import prod

import numpy as np

from phsat.choices import UpTo
from phsat.encode.constraints.checking import ConstraintChecker
from phsat.encode.constraints.constraints import Constraints
from phsat.matrices.packed import pack
from phsat.matrices.problem import Problem
from phsat.planning.request import Request
from phsat.search.batches import Batch, with_orders
from phsat.search.expansion import class_size, representatives
from phsat.search.from_classes.with_structure import structured_count, structured_members
from phsat.stop import Stop
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.structures.leaders import Leader, leaders
from phsat.symmetry.structures.structure import Structure
from phsat.symmetry.structures.wanted import Wanted


@dataclass(frozen=True, eq=False)
class ClassFilter:
    """Finds and counts the wanted matrices in one Hadamard class, in generation 0 or 1. It travels to the workers."""

    problem: Problem
    up_to: UpTo
    structure: Structure | None
    orders: tuple[int, ...]
    tested: Constraints | None = None
    """Constraints that keep all the symmetry of the structure, so that a leader answers for all its matrices."""

    @classmethod
    def of(cls, request: Request, tested: Constraints | None = None) -> "ClassFilter":
        # For a +-1 matrix, the structure is solved together with the clauses.
        structure = None if request.problem.signed else request.conditions.structure
        return cls(request.problem, request.up_to, structure, request.conditions.orders, tested)

    @cached_property
    def _wanted(self) -> Wanted:
        assert self.structure
        return Wanted(self.structure)

    def that_may_have_the_orders(self, batch: ClassBatch) -> ClassBatch:
        """A later generation may have more symmetry than its parent."""
        if not self.orders or self.problem.generation > 1:
            return batch
        kept = [
            index for index, order in enumerate(batch.automorphisms.tolist()) if order // 2 % prod(self.orders) == 0
        ]
        return batch.only(np.array(kept, np.int64))

    def leaders(self, parent: HadamardClass, stop: Stop) -> Iterator[Leader]:
        found = leaders(parent, self._wanted, stop)
        if self.tested is None:
            return found
        checker = ConstraintChecker(self.tested, stop)
        return (leader for leader in found if len(checker.passing(pack([leader.matrix]))))

    def has_the_structure(self, parent: HadamardClass, stop: Stop) -> bool:
        return not self.structure or next(self.leaders(parent, stop), None) is not None

    def isomorphism_classes(self, parent: HadamardClass, stop: Stop) -> Iterator[Batch]:
        """A matrix of each isomorphism class that has the structure; and if those are what is counted, the orders."""
        batches = representatives(self.problem, parent, stop)
        if self.structure:
            batches = structured_members(parent, self.leaders(parent, stop), UpTo.ISOMORPHISM)
        orders = self.orders if self.up_to == UpTo.ISOMORPHISM else ()
        return filter(None, (with_orders(batch, orders, self.up_to) for batch in batches))

    def count(self, parent: HadamardClass, stop: Stop) -> int:
        """How many matrices are counted in a class that may have the orders."""
        if self.up_to == UpTo.ISOMORPHISM and self.structure:
            return sum(batch.build(self.problem).shape[1] for batch in self.isomorphism_classes(parent, stop))
        if self.up_to == UpTo.ISOMORPHISM and self.orders:
            return sum(batch.count for batch in self.isomorphism_classes(parent, stop))
        if not self.structure:
            return class_size(self.problem, self.up_to, parent, stop)
        if self.up_to == UpTo.HADAMARD:
            return min(1, structured_count(islice(self.leaders(parent, stop), 1)))
        return structured_count(self.leaders(parent, stop))

    def counts(self, batch: ClassBatch, stop: Stop) -> Iterator[int]:
        """Numbers whose sum is that for some classes. Where the order of the group decides, one stands for many."""
        if self.structure or self.up_to == UpTo.ISOMORPHISM:
            return (self.count(parent, stop) for parent in batch)
        _, firsts, alike = np.unique(batch.automorphisms, return_index=True, return_counts=True)
        return (times * self.count(each, stop) for each, times in zip(batch.only(firsts), alike.tolist(), strict=True))
