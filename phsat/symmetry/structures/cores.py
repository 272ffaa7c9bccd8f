"""Finding the symmetries of a matrix that match a prescribed structure.

A *core* is a {0,1} Hadamard matrix, and a *line* is one of its rows or columns. The core's *moves* are permutations of
its lines: its automorphisms, and its pairings. A *pairing* is an order of the columns that makes the core symmetric or
skew. It pairs row i with the column that moves to position i, the row's *partner*.

A list of moves *matches* the structure if renaming the lines turns it into the structure's list. Lists that are
conjugate under the core's group give the same matrices, so only one of them is returned.

If the group is too large to list, the moves are searched for, by deciding the image of one line after another. Take the
elements of the conjugating group that fix the current line and all that has been decided. They turn a move with one
image into a conjugate move with another image, so it is enough to try the least image in each of their orbits.

The moves that are found meet every conjugacy class, but may meet it several times. Canonical forms remove the repeats.
The search for automorphisms also uses them on the way, and drops a partial move that is conjugate to an earlier one.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, kernel_with_twin, steps_in_search
from phsat.core.choices import Pattern
from phsat.core.stop import Stop
from phsat.matrices.arrays import slices
from phsat.matrices.problem import BoolArray, IntArray
from phsat.symmetry.groups.actions import Action
from phsat.symmetry.groups.chain import movers
from phsat.symmetry.groups.permutations import (
    ELEMENTS_BETWEEN_POLLS,
    UNDECIDED,
    GraphGroup,
    Group,
    ListedGroup,
)
from phsat.symmetry.structures.wanted import Moves, Wanted, line_sides


def _python_orders(ones: IntArray, skew: bool) -> IntArray:
    """The Python version of `_orders`. At a small order it takes some milliseconds for a matrix."""
    size = len(ones)
    rows = ones.tolist()
    found: list[int] = []

    def extend(order: list[int], options: list[int]) -> None:
        """Find all pairings that begin with `order`. `options` has a mask of possible partners for each row left."""
        if not options:
            found.extend(order)
            return
        own, *later_rows = rows[len(order) :]
        for column in range(size):
            if not (options[0] >> column) & 1:
                continue
            narrowed = []
            for later, columns in zip(later_rows, options[1:], strict=True):
                mirror_is_zero = bool((later >> column) & 1) == skew
                narrowed.append(columns & (~own if mirror_is_zero else own) & ~(1 << column))
            if all(narrowed):
                extend([*order, column], narrowed)

    extend([], rows if skew else [(1 << size) - 1] * size)
    return np.array(found, np.int64)


@kernel_with_twin(_python_orders, lambda ones, _: steps_in_search(len(ones) + 1, math.inf))
def _orders(ones: Int1D, skew: bool) -> Int1D:
    """Return all pairings of one matrix, concatenated. Bit j of `ones[i]` is the entry in row i and column j.

    This backtracks row by row, and tries each column that may still be the row's partner. Each choice about halves the
    options of the other rows.
    """
    size = len(ones)
    options = np.empty((size + 1, size), np.int64)  # `options[k, row]`: the row's possible partners after k choices.
    for row in range(size):
        options[0, row] = ones[row] if skew else (1 << size) - 1
    flips = np.empty((size, size), np.int64)  # All bits are set where the entry's mirror image must be 0.
    for place in range(size):
        for row in range(size):
            flips[place, row] = -1 if (((ones[row] >> place) & 1) == 1) == skew else 0
    order = np.empty(size, np.int64)
    found = [0][:0]  # An empty list whose type numba can tell.
    row = 0
    while row >= 0:
        if row == size:
            for partner in order:
                found.append(int(partner))
        if row == size or not options[row, row]:
            row -= 1
            continue
        bit = options[row, row] & -options[row, row]
        options[row, row] ^= bit
        column = np.uint64(popcount(bit - 1))  # numba does not test whether an unsigned index is negative.
        order[row] = column
        own = ones[row]
        now = np.uint64(row)
        following = np.uint64(row + 1)
        is_possible = True
        for later in range(following, np.uint64(size)):
            left = options[now, later] & (own ^ flips[column, later]) & ~bit
            options[following, later] = left
            if not left:
                is_possible = False
                break
        row += is_possible
    return np.array(found, np.int64)


def pairings(matrices: IntArray, skew: bool) -> tuple[IntArray, IntArray]:
    """Find every order of the columns that makes one of the matrices symmetric, or skew.

    Returns two arrays with an item for each order found: the number of its matrix, and the order.

    >>> pairings(np.array([[[1, 1, 0], [0, 1, 1], [1, 0, 1]]]), skew=True)[1].tolist()
    [[0, 1, 2], [1, 2, 0]]
    """
    size = matrices.shape[1]
    found = [_orders(ones, skew).reshape(-1, size) for ones in matrices @ (1 << np.arange(size))]
    which = np.repeat(np.arange(len(found)), list(map(len, found)))
    return which, np.concatenate(found)


def some_pairings(bits: IntArray, skew: bool, group: GraphGroup, stop: Stop) -> Iterator[IntArray]:
    """Yield pairings that make a core symmetric, or skew: at least one from each conjugacy class under `group`."""
    size = len(bits)
    ones = bits == 1

    def after_pairing(options: BoolArray, row: int, column: int) -> BoolArray:
        """Return the options that are left once `row` is paired with `column`.

        Row i can then be paired with column j only if the entries (i, column) and (row, j) are equal, or for a skew
        matrix unequal.
        """
        left = options & ((ones[:, column, None] == ones[row]) != skew)
        left[:, column] = False
        left[row] = np.arange(size) == column
        return left

    def search(options: BoolArray, open_rows: list[int], conjugating: GraphGroup) -> Iterator[IntArray]:
        """Yield ways to pair the `open_rows`. `options[i, j]` says whether row i can still be paired with column j."""
        stop.poll()
        if not open_rows:
            partners = options.argmax(axis=1)
            yield np.r_[partners + size, np.argsort(partners)]
            return
        row = open_rows[options[open_rows].sum(axis=1).argmin()]
        others = [each for each in open_rows if each != row]
        columns = np.flatnonzero(options[row]).tolist()
        if len(columns) <= 1:  # A forced choice loses no pairing, so the entire group still permutes those left.
            for column in columns:
                yield from search(after_pairing(options, row, column), others, conjugating)
            return
        conjugating = conjugating.fixing(row)
        for column in columns:
            line = size + column
            if conjugating.labels[line] == line:
                yield from search(after_pairing(options, row, column), others, conjugating.fixing(line))

    return search(ones if skew else np.ones_like(ones), list(range(size)), group)


def some_automorphisms(
    wanted: Moves, earlier: Moves, group: GraphGroup, commuting: GraphGroup, stop: Stop
) -> Iterator[IntArray]:
    """Yield elements of a core's `group` that may follow the `earlier` moves, whose centraliser is `commuting`.

    The earlier moves match all the `wanted` moves but the last. With the new automorphism, the list should match them
    all. At least one comes from each conjugacy class that does so, and perhaps some that do not.

    Images are decided in the order of `Action.walk`, so cycles close early and a wrong length is seen at once.
    """
    lines = np.arange(len(wanted[0]))
    uncoloured = [0] * len(lines)
    forms = {Action(wanted, uncoloured).walk(start).form for start in range(len(lines))}
    beginnings = {form[:length] for form in forms for length in range(len(form) + 1)}
    keys = set()

    def search(element: IntArray, rest: GraphGroup) -> Iterator[IntArray]:
        """Search the coset `element` * `rest`. All its members agree on the lines that `rest` fixes.

        The coset has no match if the form of some walk does not begin that of a walk of the wanted moves.
        """
        stop.poll()
        partial = np.where((rest.generators == lines).all(axis=0), element, UNDECIDED)
        open_lines = []
        for walk in Action([*earlier, partial.tolist()], uncoloured).walks():
            if walk.form not in beginnings:
                return
            if walk.open_point is not None:
                open_lines.append(walk.open_point)
        if not open_lines:
            yield element
            return
        centraliser = commuting.centraliser(partial)
        key = centraliser.graph.canonical_key()
        if key in keys:
            return
        keys.add(key)
        line = open_lines[0]
        conjugating = centraliser.fixing(line)
        stabiliser = rest.fixing(line)
        by_image = {int(element[target]): mover for target, mover in movers(line, rest.generators).items()}
        for image in sorted(by_image):
            if conjugating.labels[image] == image:
                yield from search(element[by_image[image]], stabiliser)

    return search(lines, group)


G = TypeVar("G", bound=Group)


@dataclass
class Core(ABC, Generic[G]):
    """A {0,1} Hadamard matrix with its group, in which the moves of a structure are looked for."""

    bits: IntArray
    wanted: Wanted
    group: G
    stop: Stop

    def lists_of_moves(self, moves: Moves, commuting: G) -> Iterator[tuple[Moves, G]]:
        """Yield each list of moves that matches the structure, up to conjugation, with its centraliser in the group.

        The lists begin with `moves`, whose centraliser is `commuting`.
        """
        if len(moves) == len(self.wanted.moves):
            yield moves, commuting
            return
        for move, centraliser in self._next_moves(moves, commuting):
            yield from self.lists_of_moves([*moves, move.tolist()], centraliser)

    def _can_follow(self, moves: Moves, move: IntArray) -> bool:
        """Whether `moves` followed by `move` matches the start of the structure's list."""
        action = Action([*moves, move.tolist()], line_sides(self.wanted.size))
        return action.form == self.wanted.first_forms[len(moves)]

    @abstractmethod
    def _next_moves(self, moves: Moves, commuting: G) -> Iterator[tuple[IntArray, G]]:
        """Yield the moves that can follow `moves`, up to conjugation by `commuting`, with their centralisers in it."""


def _fixed_points(moves: NDArray[np.integer]) -> IntArray:
    return np.count_nonzero(moves == np.arange(moves.shape[-1]), axis=-1)


@dataclass
class ListedCore(Core[ListedGroup]):
    """A core whose group is small enough to list all its elements.

    If the structure's first move is a mark, as `wanted.py` defines it, pass the core's candidates for it as `marks`.
    """

    marks: IntArray | None = None

    def __post_init__(self) -> None:
        self._pools = [self._pool(level).astype(np.uint8) for level in range(len(self.wanted.moves))]

    def _pool(self, level: int) -> NDArray[np.integer]:
        """Return the core's moves that are candidates for the structure's move number `level`."""
        self.stop.poll()
        wanted = self.wanted
        if level == 0 and self.marks is not None:
            return self.marks
        if level not in wanted.pairings:
            elements = self.group.elements
            return elements[_fixed_points(elements) == _fixed_points(np.array(wanted.moves[level]))]
        _, orders = pairings(self.bits[None], wanted.pairings[level] == Pattern.SKEW)
        return np.c_[orders + wanted.size, np.argsort(orders, axis=1)]

    def _next_moves(self, moves: Moves, commuting: ListedGroup) -> Iterator[tuple[IntArray, ListedGroup]]:
        met: set[bytes] = set()
        for move in self._pools[len(moves)]:
            if move.tobytes() in met:
                continue
            centraliser = []
            for part in slices(commuting.order, ELEMENTS_BETWEEN_POLLS):
                self.stop.poll()
                some = commuting.elements[part]
                conjugates = np.empty_like(some)
                np.put_along_axis(conjugates, some, some[:, move], axis=1)
                met.update(conjugate.tobytes() for conjugate in conjugates)
                centraliser.append(some[(conjugates == move).all(axis=1)])
            if self._can_follow(moves, move):
                yield move, ListedGroup(np.concatenate(centraliser))


class SearchedCore(Core[GraphGroup]):
    """A core whose group is too large to list."""

    def _next_moves(self, moves: Moves, commuting: GraphGroup) -> Iterator[tuple[IntArray, GraphGroup]]:
        level = len(moves)
        if level in self.wanted.pairings:
            is_skew = self.wanted.pairings[level] == Pattern.SKEW
            candidates = some_pairings(self.bits, is_skew, commuting, self.stop)
        else:
            candidates = some_automorphisms(self.wanted.moves[: level + 1], moves, self.group, commuting, self.stop)
        met = set()
        for move in self.stop.polled(candidates):
            if self._can_follow(moves, move):
                centraliser = commuting.centraliser(move)
                key = centraliser.graph.canonical_key()
                if key not in met:
                    met.add(key)
                    yield move, centraliser
