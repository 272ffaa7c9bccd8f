"""Counting by the weights of a tree's cubes, which needs no class."""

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
    """What a source has, besides its classes, if it is a tree."""

    KEPT_FOR_CLASSES: Keep

    def parts(self, plan: Plan, context: Context, checkpoint: Checkpoint, keep: Keep) -> Generator[Solved, None, None]:
        """What its cubes add up to, a stretch at a time."""

    def units(self, plan: Plan) -> tuple[Fraction, int]:
        """The weight of one unit of the count, of which there is a whole number; and the matrices in a unit."""

    def check(self, plan: Plan, context: Context, found: list[Solved]) -> None:
        """Raise if the parts of a whole tree cannot be right. With `plan.checks_mass`, they hold their matrices."""


def partial_counts(plan: Plan, context: Context, checkpoint: Checkpoint) -> PartialCounts:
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
