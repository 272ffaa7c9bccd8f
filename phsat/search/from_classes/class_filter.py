"""Applying a request's conditions to one Hadamard class, to list or count the matrices that meet them.

Matrices with a structure come from their leaders. A *leader* is a matrix with the structure that stands for all its
reorderings which preserve the structure. See "Structures from the classes" in docs/mathematics.md.

The modules for structures are imported where they are used, so that a job without a structure starts sooner.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from phsat.constraints.constraints import ConstraintChecker, Constraints
from phsat.core.choices import UpTo
from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.matrices.packed import checked, pack
from phsat.matrices.problem import Problem
from phsat.planning.plan import Plan, Way
from phsat.search.batches import Batch, with_orders
from phsat.search.expansion import class_size, representatives
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.corners import count_by_corners
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.groups.chain import rearranged
from phsat.symmetry.structures.structure import Structure

if TYPE_CHECKING:
    from phsat.symmetry.structures.leaders import Leader
    from phsat.symmetry.structures.wanted import Wanted


def each_once(leader: "Leader") -> Iterator[Batch]:
    """Yield each matrix that a leader stands for exactly once, and check that their number is `leader.count`."""
    count = 0
    for elements in leader.wanted.action.centraliser.cosets(leader.stabiliser):
        count += len(elements)
        yield Batch(len(elements), partial(rearranged, leader.core, elements, leader.wanted.border))
    if count != leader.count:
        raise MismatchError("two computations of a matrix's rearrangements disagree.")


def _one_of_each_class(found: Iterable["Leader"]) -> Iterator[Batch]:
    """Yield one checked batch with the first leader of each isomorphism class, or nothing if there is no leader."""
    firsts: dict[object, Leader] = {}
    for leader in found:
        firsts.setdefault(leader.isomorphism_class, leader)
    if chosen := firsts.values():
        yield Batch.of(checked(pack([leader.matrix for leader in chosen])), [leader.automorphisms for leader in chosen])


def structured_count(found: Iterable["Leader"]) -> int:
    """Check the leaders' own matrices, and return how many matrices the leaders stand for."""
    if every := list(found):
        checked(pack([leader.matrix for leader in every]))
    return sum(leader.count for leader in every)


@dataclass(frozen=True, eq=False)
class ClassFilter:
    """Finds and counts the wanted matrices in one Hadamard class, in generations 0 to 3. It is sent to workers."""

    problem: Problem
    up_to: UpTo
    structure: Structure | None
    orders: tuple[int, ...]
    """Primes. A wanted matrix has an automorphism of each of these orders."""
    tested: Constraints | None = None
    """Constraints to test the matrices against, if any.

    Any reordering that preserves the structure must leave these constraints unchanged. Matrices that differ by such a
    reordering then pass or fail together, so only one of them, the *leader*, is tested.
    """

    @classmethod
    def of(cls, plan: Plan) -> "ClassFilter":
        request = plan.request
        tested = request.constraints if plan.route.way == Way.TESTED else None
        # For a +-1 matrix, the structure is solved together with the clauses.
        structure = None if request.problem.signed else request.conditions.structure
        return cls(request.problem, request.up_to, structure, request.conditions.orders, tested)

    @cached_property
    def _wanted(self) -> "Wanted":
        from phsat.symmetry.structures.wanted import Wanted

        assert self.structure
        return Wanted(self.structure)

    def that_may_have_the_orders(self, batch: ClassBatch) -> ClassBatch:
        """Keep only the Hadamard classes whose group has an element of each order in `orders`.

        From generation 4 on nothing is dropped, since such a matrix may have more symmetry than its parent.
        """
        if not self.orders or self.problem.needs_canonical_forms:
            return batch
        # The product of the primes must divide half the group's order. The order is halved because the group includes
        # negating all rows and all columns, which changes nothing.
        divisor = prod(self.orders)
        kept = [index for index, order in enumerate(batch.automorphisms.tolist()) if (order // 2) % divisor == 0]
        return batch.only(np.array(kept, np.int64))

    def leaders(self, parent: HadamardClass, stop: Stop) -> Iterator["Leader"]:
        """Yield the leaders of a class that satisfy `tested`.

        A leader is one matrix with the structure. It stands for all those that come from it by a reordering which
        preserves the structure.
        """
        from phsat.symmetry.structures.leaders import leaders

        found = leaders(parent, self._wanted, stop)
        if self.tested is None:
            return found
        checker = ConstraintChecker(self.tested, stop)
        return (leader for leader in found if len(checker.passing(pack([leader.matrix]))))

    def with_the_structure(self, parent: HadamardClass, up_to: UpTo, stop: Stop) -> Iterator[Batch]:
        """Yield the matrices of a class that have the structure and satisfy `tested`, up to `up_to`."""
        found = self.leaders(parent, stop)
        if up_to == UpTo.HADAMARD:
            return (Batch.of(pack([leader.matrix]), [parent.automorphisms]) for leader in islice(found, 1))
        if up_to == UpTo.ISOMORPHISM:
            return (batch.within(parent.number) for batch in _one_of_each_class(found))
        return (batch for leader in found for batch in each_once(leader))

    def isomorphism_classes(self, parent: HadamardClass, stop: Stop) -> Iterator[Batch]:
        """Yield one matrix of each isomorphism class in the Hadamard class `parent`.

        Each has the structure, if there is one. If the job is up to `isomorphism`, classes that lack an automorphism
        of a required order are left out.
        """
        batches = representatives(self.problem, parent, stop)
        if self.structure:
            batches = self.with_the_structure(parent, UpTo.ISOMORPHISM, stop)
        orders = self.orders if self.up_to == UpTo.ISOMORPHISM else ()
        return filter(None, (with_orders(batch, orders, self.up_to) for batch in batches))

    def count(self, parent: HadamardClass, stop: Stop) -> int:
        """Count the wanted matrices in one Hadamard class, which must have passed `that_may_have_the_orders`."""
        if self.problem.generation > 1:
            return count_by_corners(parent, self.problem.generation, prod(self.orders), stop)
        if self.up_to == UpTo.ISOMORPHISM and (self.structure or self.orders):
            return sum(batch.count for batch in self.isomorphism_classes(parent, stop))
        if not self.structure:
            return class_size(self.problem, self.up_to, parent, stop)
        if self.up_to == UpTo.HADAMARD:
            return min(1, structured_count(islice(self.leaders(parent, stop), 1)))
        return structured_count(self.leaders(parent, stop))

    def counts(self, batch: ClassBatch, stop: Stop) -> Iterator[int]:
        """Yield numbers that add up to the count for all the classes of a batch.

        Where the count of a class depends only on the order of its group, it is computed once for each order.
        """
        if self.structure or self.up_to == UpTo.ISOMORPHISM:
            return (self.count(parent, stop) for parent in batch)
        _, firsts, alike = np.unique(batch.automorphisms, return_index=True, return_counts=True)
        return (times * self.count(each, stop) for each, times in zip(batch.only(firsts), alike.tolist(), strict=True))
