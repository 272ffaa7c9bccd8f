"""From the solutions of a search to every Hadamard class. The list ends normally only if it passes the mass check.

The search gives a few matrices and the count. Switching gives more classes, far sooner than the search would.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from fractions import Fraction

from phsat.cubes.solved import Keep, Solved
from phsat.errors import MismatchError
from phsat.matrices.packed import select
from phsat.search.routes import ClassBatches
from phsat.symmetry.classes.catalogue import Catalogue
from phsat.symmetry.classes.mass import require_some

AT_A_TIME = 16  # Solutions that get a canonical form together. The first may already complete the mass.

Search = Callable[[Keep], Generator[Solved, None, None]]


def completed(catalogue: Catalogue, search: Search) -> ClassBatches:
    """Every Hadamard class that a catalogue lacks. If switching leaves some, a second search keeps every solution."""
    counted = Fraction(0)
    with closing(search(Keep.SOME)) as parts:
        for solved in parts:
            counted += solved.weight
            if len(solved.matrices):
                yield from catalogue.grow(solved.batch)
    yield from catalogue.sift(counted)
    with closing(search(Keep.ALL)) as parts:
        batches = (solved.batch for solved in parts)
        few = (select(each, slice(at, at + AT_A_TIME)) for each in batches for at in range(0, each.shape[1], AT_A_TIME))
        while catalogue.matrices < counted and (more := next(few, None)) is not None:
            yield from catalogue.admit(more)
    confirm(catalogue, counted)


def confirm(catalogue: Catalogue, counted: Fraction | int) -> None:
    """The mass check: the classes must hold exactly the matrices that the search counted."""
    require_some(counted)
    if catalogue.matrices != counted:
        raise MismatchError(
            f"the {catalogue.count} classes found hold {catalogue.matrices} Hadamard matrices, "
            f"but the search counted {counted}."
        )
