"""The matrices with a structure in one Hadamard class, by group theory. docs/mathematics.md has the argument.

A *core* is a {0,1} Hadamard matrix. Every structure of a matrix is also one of the core above it, so the work is done
in the groups of the cores. Most are small, and are listed. The others are searched: see `cores.py`.

For "symmetric" at size 7 the one core is the complement of the Fano plane, with a group of order 168. It has 28
orders of its columns that make it symmetric, and its group turns each into every other. So there is one leader. Of
the 7! ways to reorder rows and columns alike, 168 / 28 = 6 leave it as it is, and it stands for 7! / 6 = 840 matrices.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from phsat.choices import Pattern
from phsat.errors import MismatchError
from phsat.matrices.packed import Packed, pack
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import first_row_cores, normalise
from phsat.stop import Stop
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.groups.actions import Action
from phsat.symmetry.groups.graphs import incidence_graph
from phsat.symmetry.groups.permutations import Group
from phsat.symmetry.structures.cores import Core, ListedCore, SearchedCore
from phsat.symmetry.structures.marked import MarkedClass
from phsat.symmetry.structures.pairings import pairings
from phsat.symmetry.structures.wanted import Moves, Wanted, line_blocks, line_sides

LARGEST_LISTED_GROUP = 1_000_000
"""A larger group is searched, which gives other leaders. So this is part of the order that a checkpoint relies on."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Leader:
    """A matrix with the structure. It stands for all that come from it by the structure's centraliser."""

    wanted: Wanted
    core: IntArray
    stabiliser: Group
    """The elements of the centraliser that leave it as it is."""
    isomorphism_class: tuple[int, int]
    """Equal for two leaders of one Hadamard class exactly if they are isomorphic. A marked class cannot tell."""
    automorphisms: int

    @property
    def matrix(self) -> IntArray:
        return self.core[self.wanted.border :, self.wanted.border :]

    @property
    def count(self) -> int:
        """How many matrices it stands for."""
        return self.wanted.action.centraliser_order // self.stabiliser.order

    def rearranged(self, elements: IntArray) -> Packed:
        """The matrices that these elements of the centraliser make of it."""
        border = self.wanted.border
        rows = elements[:, border : self.wanted.size]
        columns = elements[:, self.wanted.size + border :] - self.wanted.size
        return pack(self.core.astype(np.int8)[rows[:, :, None], columns[:, None, :]])


def _places_with_a_pairing(parent: HadamardClass, pattern: Pattern, stop: Stop) -> set[int]:
    """The leading places whose core can be made symmetric, or skew. Such a core stays so at every row's partner."""
    n = len(parent.signs)
    stop.poll()
    first, orders = pairings(first_row_cores(parent.signs), pattern == Pattern.SKEW)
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
    """A place for each isomorphism class of cores, unless it clearly lacks the structure. Cheap tests come first."""
    patterns = wanted.structure.pairings
    if wanted.least_group > 1 and parent.automorphisms // 2 % wanted.least_group:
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
    """The leaders that lie below one core."""
    wanted = core.wanted
    bits = core.bits
    for moves, commuting in core.lists_of_moves():
        if not wanted.border:
            yield _leader(core, place, Action(moves, line_sides(wanted.size)), commuting, [])
            continue
        for row, column in _pivots(core, moves, commuting):
            action = Action(moves, line_blocks(bits[:, column], bits[row], (row, column)))
            if action.form == wanted.action.form:
                yield _leader(core, place, action, commuting, [row, column + wanted.size])


def _pivots(core: Core[Any], moves: Moves, group: Group) -> Iterator[tuple[int, int]]:
    """Of the entries 1 whose row and column the moves keep as a pair, one from each orbit of the group."""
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
    """The core in the order in which its moves are the structure's. `pivot` is the lines of the border."""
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
    if not wanted.structure.is_in(leader.matrix):
        raise MismatchError("a matrix that group theory gave does not have the structure.")
    return leader


def leaders(parent: HadamardClass, wanted: Wanted, stop: Stop) -> Iterator[Leader]:
    """Leaders that stand for each matrix of the class that has the structure, once."""
    stop.poll()
    for place in _promising_places(parent, wanted, stop):
        stop.poll()
        bits = normalise(parent.signs, *divmod(place, len(parent.signs)))
        graph = incidence_graph(bits)
        if parent.automorphisms > LARGEST_LISTED_GROUP and graph.group_order() > LARGEST_LISTED_GROUP:
            yield from _core_leaders(SearchedCore(bits, wanted, graph, stop), place)
        else:
            yield from _core_leaders(ListedCore(bits, wanted, graph.generators(), stop), place)


def marked_leaders(parent: MarkedClass, wanted: Wanted, stop: Stop) -> Iterator[Leader]:
    """Leaders that stand for each matrix of the class whose mark generates the marked group, once."""
    for place, lines in enumerate(parent.places()):
        stop.poll()
        bits = normalise(parent.unmarked.signs, *lines)
        core = ListedCore(bits, wanted, parent.core_generators(*lines), stop, marks=parent.core_marks(*lines))
        yield from _core_leaders(core, place)
