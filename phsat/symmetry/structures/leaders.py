"""Finding the matrices of one Hadamard class that have a prescribed structure, by group theory.

A *core* is a {0,1} Hadamard matrix. If a matrix has a structure, so has the core from which it descends. So the work is
done in the automorphism groups of the cores, by `cores.py`. docs/mathematics.md has the argument.

The structure's *centraliser* is the group of permutations of the rows and columns, within their blocks, that commute
with all that it prescribes. It maps matrices with the structure to others. So only one matrix of each orbit is found,
its *leader*.

For "symmetric" at size 7 the one core is the complement of the Fano plane, with a group of order 168. It has 28 orders
of its columns that make it symmetric, and its group maps each to every other. So there is one leader. Of the 7! ways to
reorder rows and columns alike, 168 / 28 = 6 leave it as it is, and it stands for 7! / 6 = 840 matrices.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from phsat.core.choices import Pattern
from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.matrices.packed import unpack
from phsat.matrices.problem import IntArray
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.groups.actions import Action
from phsat.symmetry.groups.graphs import incidence_graph
from phsat.symmetry.groups.permutations import GraphGroup, Group, ListedGroup, group_elements
from phsat.symmetry.structures.cores import Core, ListedCore, SearchedCore, pairings
from phsat.symmetry.structures.marked import MarkedClass
from phsat.symmetry.structures.wanted import Moves, Wanted, line_blocks, line_sides

LARGEST_LISTED_GROUP = 1_000_000
"""The order of the largest group whose elements are listed. A larger group is searched, which gives other leaders.

So changing this number would change the order of a listing, which checkpoints rely on.
"""


@dataclass(frozen=True, eq=False, kw_only=True)
class Leader:
    """A matrix with the structure, which represents its orbit under the structure's centraliser."""

    wanted: Wanted
    core: IntArray
    stabiliser: Group
    """The elements of the centraliser that leave the matrix unchanged."""
    isomorphism_class: tuple[int, int]
    """A key that is equal for two leaders of one Hadamard class exactly if they are isomorphic.

    This does not hold for the leaders of a marked class.
    """
    automorphisms: int

    @property
    def matrix(self) -> IntArray:
        """The matrix itself: the core, without its first row and column in generation 1."""
        return self.core[self.wanted.border :, self.wanted.border :]

    @property
    def count(self) -> int:
        """The number of matrices in its orbit."""
        return self.wanted.action.centraliser_order // self.stabiliser.order


def _places_with_a_pairing(parent: HadamardClass, pattern: Pattern, stop: Stop) -> set[int]:
    """Return the places whose core can be made symmetric, or skew: the least place of each such orbit.

    Only the cores at the first row are searched. A pairing of one of them pairs every row of the parent with a column,
    and the core at each of those places has a pairing too.
    """
    n = len(parent.signs)
    stop.poll()
    first, orders = pairings(unpack(parent.descendants(np.arange(n), 0)), pattern == Pattern.SKEW)
    if not len(first):
        return set()
    partners = np.c_[first, orders + (orders >= first[:, None])]
    return set(parent.place_labels(0, stop)[np.arange(n) * n + partners].ravel().tolist())


def _has_a_large_core(parent: HadamardClass, stop: Stop) -> bool:
    """Whether the group of some core is too large to list."""
    if parent.automorphisms <= LARGEST_LISTED_GROUP:
        return False
    _, sizes = parent.orbits(0, stop)
    return parent.automorphisms // 2 // int(sizes.min()) > LARGEST_LISTED_GROUP


def _promising_places(parent: HadamardClass, wanted: Wanted, stop: Stop) -> list[int]:
    """Return a place for each isomorphism class of cores, except those that clearly cannot have the structure.

    A place is the row and column at which the parent is normalised. The cheapest tests come first.
    """
    patterns = wanted.structure.pairings
    if wanted.least_group > 1 and (parent.automorphisms // 2) % wanted.least_group:
        return []
    if Pattern.SYMMETRIC in patterns and not parent.may_equal_its_transpose:
        return []
    if _has_a_large_core(parent, stop):  # Its pairings may be too many to list, too.
        patterns = []
    paired = [_places_with_a_pairing(parent, pattern, stop) for pattern in patterns]
    if not all(paired):
        return []
    places, sizes = parent.orbits(0, stop)
    groups = (parent.automorphisms // 2 // size for size in sizes.tolist())
    kept = {place for place, group in zip(places.tolist(), groups, strict=True) if group % wanted.least_group == 0}
    return sorted(kept.intersection(*paired))


def _core_leaders(core: Core[Any], place: int) -> Iterator[Leader]:
    """Yield the leaders that come from one core: its reorderings, or in generation 1 the matrices one step down."""
    wanted = core.wanted
    bits = core.bits
    for moves, commuting in core.lists_of_moves([], core.group):
        if not wanted.border:
            yield _leader(core, place, Action(moves, line_sides(wanted.size)), commuting, [])
            continue
        for row, column in _pivots(core, moves, commuting):
            action = Action(moves, line_blocks(bits[:, column], bits[row], (row, column)))
            if action.form == wanted.action.form:
                yield _leader(core, place, action, commuting, [row, column + wanted.size])


def _pivots(core: Core[Any], moves: Moves, group: Group) -> Iterator[tuple[int, int]]:
    """Yield the entries 1 at which stepping down preserves the moves, one from each orbit of `group`.

    Every move must fix the row and the column of such an entry, or exchange the two.
    """
    size = core.wanted.size
    rows, columns = np.nonzero(core.bits)
    pairs = np.c_[rows, columns + size]
    for move in map(np.array, moves):
        pairs = pairs[(np.sort(move[pairs], axis=1) == pairs).all(axis=1)]
    for row, column in pairs.tolist():
        core.stop.poll()
        if group.pair_label(row, column) == row * 2 * size + column:
            yield row, column - size


def _leader(core: Core[Any], place: int, action: Action, commuting: Group, pivot: list[int]) -> Leader:
    """Reorder a core so that its moves, given in `action`, become the structure's, and return it as a leader.

    `commuting` is the centraliser of those moves in the core's group. In generation 1, `pivot` holds the row and the
    column that become the border; in generation 0 it is empty. The result is checked to have the structure.
    """
    wanted = core.wanted
    size = wanted.size
    lines = wanted.action.matching(action)
    stabiliser = commuting
    automorphisms = core.group
    for line in pivot:
        stabiliser = stabiliser.fixing(line)
        automorphisms = automorphisms.fixing(line)
    leader = Leader(
        wanted=wanted,
        core=core.bits[np.ix_(lines[:size], lines[size:] - size)],
        stabiliser=stabiliser.renamed(lines),
        isomorphism_class=(place, core.group.pair_label(*pivot) if pivot else 0),
        automorphisms=automorphisms.order,
    )
    if not wanted.structure.are_in(leader.matrix[None]).all():
        raise MismatchError("a matrix that group theory gave does not have the structure.")
    return leader


def leaders(parent: HadamardClass, wanted: Wanted, stop: Stop) -> Iterator[Leader]:
    """Yield leaders whose orbits hold each matrix of the class that has the structure exactly once."""
    stop.poll()
    for place in stop.polled(_promising_places(parent, wanted, stop)):
        (bits,) = unpack(parent.descendants(np.array([place]), 0))
        group = GraphGroup(incidence_graph(bits), np.arange(2 * len(bits)))
        if parent.automorphisms > LARGEST_LISTED_GROUP and group.order > LARGEST_LISTED_GROUP:
            yield from _core_leaders(SearchedCore(bits, wanted, group, stop), place)
        else:
            listed = ListedGroup(group_elements(group.generators, stop))
            yield from _core_leaders(ListedCore(bits, wanted, listed, stop), place)


def marked_leaders(parent: MarkedClass, wanted: Wanted, stop: Stop) -> Iterator[Leader]:
    """Yield the leaders of a marked class.

    Their orbits hold, exactly once, each matrix of the class that has the structure and in which the structure's mark
    generates the marked group.
    """
    for place in stop.polled(parent.places()):
        (bits,) = unpack(parent.unmarked.descendants(np.array([place]), 0))
        lines = divmod(place, parent.cycles.order)
        group = ListedGroup(group_elements(parent.core_generators(*lines), stop))
        yield from _core_leaders(ListedCore(bits, wanted, group, stop, parent.core_marks(*lines)), place)
