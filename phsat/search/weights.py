"""The way `weights`: counting matrices by adding up the weights of a tree's cubes.

The weight of a solved cube is the exact, possibly fractional, number of Hadamard matrices that it stands for. The count
is a fixed multiple of the total, so no matrix has to be listed or classified. This is how `phsat count 14` counts. See
"Why the weights give exact counts" in docs/mathematics.md.

The module of the source, `sources/all_matrices.py` or `sources/orbits.py`, provides:

- `parts`, which searches the tree and yields the totals of one run of consecutive cubes after another;
- `units`, which returns `(unit, matrices)` such that the count is the total weight / `unit` * `matrices`;
- `check`, which raises `MismatchError` if the parts of a finished tree cannot be right;
- `KEPT_FOR_CLASSES`, which says which matrices the parts must include for the mass check.
"""

from contextlib import closing
from fractions import Fraction
from math import ceil

from phsat.core.errors import MismatchError
from phsat.cubes.solved import Keep
from phsat.search.batches import PartialCounts
from phsat.search.routes import source_of
from phsat.search.state import Search


def partial_counts(search: Search) -> PartialCounts:
    """Yield a lower bound on the count each time that the total weight grows. The last one is the count.

    The total is checked once the tree is finished, so the count is valid only if the generator ends normally.
    """
    tree = source_of(search.plan)
    unit, matrices = tree.units(search.plan)
    found = []
    total = Fraction(0)
    keep = tree.KEPT_FOR_CLASSES if search.plan.checks_mass else Keep.NONE
    with closing(tree.parts(search, keep)) as parts:
        for solved in parts:
            if solved.weight:
                found.append(solved)
                total += solved.weight
                yield ceil(total / unit) * matrices
    if (total / unit).denominator != 1:
        raise MismatchError("the weights of the cubes do not add up to a whole number of matrices.")
    with search.meter.checking_the_result():
        tree.check(search, found)
