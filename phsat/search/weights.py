"""The way `weights`: counting matrices by adding up the weights of a tree's cubes.

The weight of a solved cube is the exact, possibly fractional, number of Hadamard matrices that it stands for. The count
is a fixed multiple of the total, so no matrix has to be listed or classified. This is how `phsat count 14` counts. See
"Why the weights give exact counts" in docs/mathematics.md.
"""

from collections.abc import Generator
from contextlib import closing
from fractions import Fraction
from math import ceil
from typing import Protocol, cast

from phsat.context import Context
from phsat.cubes.solved import Keep, Solved
from phsat.errors import MismatchError
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import PartialCounts
from phsat.search.routes import source_of


class WeightedTree(Protocol):
    """What the module of a source provides, besides `classes`, if the source is a tree of weighted cubes."""

    KEPT_FOR_CLASSES: Keep
    """Which matrices the search must keep, so that the classes can be found from them."""

    def parts(self, plan: Plan, context: Context, checkpoint: Checkpoint, keep: Keep) -> Generator[Solved, None, None]:
        """Search the tree, and yield the totals of one run of consecutive cubes after another."""

    def units(self, plan: Plan) -> tuple[Fraction, int]:
        """Return `(unit, matrices)`, such that the count is the total weight / `unit` * `matrices`.

        The total weight of the entire tree must be an integer multiple of `unit`.
        """

    def check(self, plan: Plan, context: Context, found: list[Solved]) -> None:
        """Raise `MismatchError` if `found`, the parts of a finished tree, cannot be right.

        With `plan.checks_mass` the parts include the matrices that were kept, and the mass check is run on them.
        """


def partial_counts(plan: Plan, context: Context, checkpoint: Checkpoint) -> PartialCounts:
    """Yield a lower bound on the count each time that the total weight grows. The last one is the count.

    The total is checked once the tree is finished, so the count is valid only if the generator ends normally.
    """
    tree = cast(WeightedTree, source_of(plan))
    unit, matrices = tree.units(plan)
    found = []
    total = Fraction(0)
    keep = tree.KEPT_FOR_CLASSES if plan.checks_mass else Keep.NONE
    with closing(tree.parts(plan, context, checkpoint, keep)) as parts:
        for solved in parts:
            if solved.weight:
                found.append(solved)
                total += solved.weight
                yield ceil(total / unit) * matrices
    if (total / unit).denominator != 1:
        raise MismatchError("the weights of the cubes do not add up to a whole number of matrices.")
    with context.meter.checking_the_result():
        tree.check(plan, context, found)
