"""Finding the symmetries of a matrix that match a prescribed structure.

A *core* is a {0,1} Hadamard matrix. Its *moves* are permutations of its rows and columns: its automorphisms, and the
pairings of rows with columns that make it symmetric or skew. A list of its moves *matches* the structure if renaming
the rows and columns turns it into the structure's list. Lists that are conjugate under the core's group give the same
matrices, so only one of them is returned.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from phsat.choices import Pattern
from phsat.matrices.problem import IntArray
from phsat.stop import Stop
from phsat.symmetry.groups.actions import Action
from phsat.symmetry.groups.graphs import ColouredGraph
from phsat.symmetry.groups.orbits import ELEMENTS_BETWEEN_POLLS, group_elements
from phsat.symmetry.groups.permutations import GraphGroup, Group, ListedGroup
from phsat.symmetry.structures.move_search import AutomorphismSearch, some_pairings, without_conjugates
from phsat.symmetry.structures.pairings import pairings
from phsat.symmetry.structures.wanted import Moves, Wanted, line_sides

G = TypeVar("G", bound=Group)


class Core(ABC, Generic[G]):
    """A {0,1} Hadamard matrix with its group, in which the moves of a structure are looked for."""

    def __init__(self, bits: IntArray, wanted: Wanted, group: G, stop: Stop) -> None:
        self.bits = bits
        self.wanted = wanted
        self.group = group
        self.stop = stop

    def lists_of_moves(self) -> Iterator[tuple[Moves, G]]:
        """Yield each list of moves that matches the structure, up to conjugation, with its centraliser in the group."""
        return self._lists([], self.group)

    def _lists(self, moves: Moves, commuting: G) -> Iterator[tuple[Moves, G]]:
        """Yield the matching lists that begin with `moves`, whose centraliser is `commuting`."""
        if len(moves) == len(self.wanted.moves):
            yield moves, commuting
            return
        for move, centraliser in self._next_moves(moves, commuting):
            yield from self._lists([*moves, move.tolist()], centraliser)

    def _can_follow(self, moves: Moves, move: IntArray) -> bool:
        """Whether `moves` followed by `move` matches the start of the structure's list."""
        action = Action([*moves, move.tolist()], line_sides(self.wanted.size))
        return action.form == self.wanted.first_forms[len(moves)]

    @abstractmethod
    def _next_moves(self, moves: Moves, commuting: G) -> Iterator[tuple[IntArray, G]]:
        """Yield the moves that can follow `moves`, up to conjugation by `commuting`, with their centralisers in it."""


def _fixed_points(moves: NDArray[np.integer]) -> IntArray:
    return np.count_nonzero(moves == np.arange(moves.shape[-1]), axis=-1)


class ListedCore(Core[ListedGroup]):
    """A core whose group is small enough to list all its elements.

    If the structure's first move is a mark, as `wanted.py` defines it, pass the core's candidates for it as `marks`.
    """

    def __init__(
        self, bits: IntArray, wanted: Wanted, generators: IntArray, stop: Stop, marks: IntArray | None = None
    ) -> None:
        super().__init__(bits, wanted, ListedGroup(group_elements(generators, stop)), stop)
        self._marks = marks
        self._pools = [self._pool(level).astype(np.uint8) for level in range(len(wanted.moves))]

    def _pool(self, level: int) -> NDArray[np.integer]:
        """Return the core's moves that are candidates for the structure's move number `level`."""
        self.stop.poll()
        wanted = self.wanted
        if level == 0 and self._marks is not None:
            return self._marks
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
            for start in range(0, commuting.order, ELEMENTS_BETWEEN_POLLS):
                self.stop.poll()
                some = commuting.elements[start : start + ELEMENTS_BETWEEN_POLLS]
                conjugates = np.empty_like(some)
                np.put_along_axis(conjugates, some, some[:, move], axis=1)
                met.update(conjugate.tobytes() for conjugate in conjugates)
                centraliser.append(some[(conjugates == move).all(axis=1)])
            if self._can_follow(moves, move):
                yield move, ListedGroup(np.concatenate(centraliser))


class SearchedCore(Core[GraphGroup]):
    """A core whose group is too large to list. `graph` is the core's incidence graph."""

    def __init__(self, bits: IntArray, wanted: Wanted, graph: ColouredGraph, stop: Stop) -> None:
        super().__init__(bits, wanted, GraphGroup(graph, np.arange(2 * len(bits))), stop)

    def _next_moves(self, moves: Moves, commuting: GraphGroup) -> Iterator[tuple[IntArray, GraphGroup]]:
        level = len(moves)
        if level in self.wanted.pairings:
            is_skew = self.wanted.pairings[level] == Pattern.SKEW
            candidates = some_pairings(self.bits, is_skew, commuting, self.stop)
        else:
            search = AutomorphismSearch(self.wanted.moves[: level + 1], moves, commuting, self.stop)
            candidates = search.candidates(self.group)
        fitting = (move for move in candidates if self._can_follow(moves, move))
        return without_conjugates(fitting, commuting, self.stop)
