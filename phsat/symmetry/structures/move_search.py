"""Finding the moves of a core whose group is too large to list, up to conjugation.

A *core* is a {0,1} Hadamard matrix, and a *line* is one of its rows or columns. A *move* is a permutation of the lines:
an automorphism, or a pairing of each row with a column. There is a search for each kind, and both decide the image of
one line after another. Take the elements of the conjugating group that fix the current line and all that has been
decided. They turn a move with one image into a conjugate move with another image, so it is enough to try the least
image in each of their orbits. The larger the group is, the more this saves.

The moves that are found meet every conjugacy class, but may meet it several times. Canonical forms remove the repeats.
The search for automorphisms also uses them on the way, and drops a partial move that is conjugate to an earlier one.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from phsat.matrices.problem import IntArray
from phsat.stop import Stop
from phsat.symmetry.groups.actions import Action
from phsat.symmetry.groups.chain import movers
from phsat.symmetry.groups.permutations import UNDECIDED, GraphGroup

Moves = Sequence[Sequence[int]]


def without_conjugates(
    moves: Iterable[IntArray], group: GraphGroup, stop: Stop
) -> Iterator[tuple[IntArray, GraphGroup]]:
    """Yield each of the moves that is not conjugate under `group` to an earlier one, with its centraliser there."""
    met = set()
    for move in moves:
        stop.poll()
        centraliser = group.centraliser(move)
        key = centraliser.graph.canonical_key()
        if key not in met:
            met.add(key)
            yield move, centraliser


def some_pairings(bits: IntArray, skew: bool, group: GraphGroup, stop: Stop) -> Iterator[IntArray]:
    """Yield pairings that make a core symmetric, or skew: at least one from each conjugacy class under `group`."""
    size = len(bits)
    ones = bits == 1

    def after_pairing(options: NDArray[np.bool_], row: int, column: int) -> NDArray[np.bool_]:
        """Return the options that are left once `row` is paired with `column`.

        Row i can then be paired with column j only if the entries (i, column) and (row, j) are equal, or for a skew
        matrix unequal.
        """
        left = options & ((ones[:, column, None] == ones[row]) != skew)
        left[:, column] = False
        left[row] = np.arange(size) == column
        return left

    def search(options: NDArray[np.bool_], open_rows: list[int], conjugating: GraphGroup) -> Iterator[IntArray]:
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


class AutomorphismSearch:
    """The search for the next automorphism in a list of a core's moves.

    The `earlier` moves match all the `wanted` moves but the last. With the new automorphism, the list must match them
    all, which means that it differs from them only in the names of the lines. `conjugating` is the centraliser of the
    earlier moves.

    Images are decided in the order of `Action.walk`, so cycles close early and a wrong length is seen at once.
    """

    def __init__(self, wanted: Moves, earlier: Moves, conjugating: GraphGroup, stop: Stop) -> None:
        self._conjugating = conjugating
        self._met: set[bytes] = set()
        self._earlier = earlier
        self._stop = stop
        self._degree = len(wanted[0])
        action = Action(wanted, [0] * self._degree)
        forms = {action.walk(start).form for start in range(self._degree)}
        self._beginnings = {form[:length] for form in forms for length in range(len(form) + 1)}

    def candidates(self, automorphisms: GraphGroup) -> Iterator[IntArray]:
        """Yield at least one automorphism from each conjugacy class that matches, and perhaps some that do not."""
        return self._search(np.arange(self._degree), automorphisms)

    def _open_lines(self, partial: list[int]) -> list[int] | None:
        """Walk through all orbits of the earlier moves and `partial`, and return the lines at which the walks stop.

        The images of these lines are undecided. Returns None if the form of some walk does not begin that of a walk
        of the wanted moves, since `partial` can then not be extended to a match.
        """
        action = Action([*self._earlier, partial], [0] * self._degree)
        met: set[int] = set()
        open_lines = []
        for start in range(self._degree):
            if start in met:
                continue
            form, lines, open_line = action.walk(start)
            if form not in self._beginnings:
                return None
            met.update(lines)
            if open_line is not None:
                open_lines.append(open_line)
        return open_lines

    def _search(self, element: IntArray, rest: GraphGroup) -> Iterator[IntArray]:
        """Search the coset `element` * `rest`. All its members agree on the lines that `rest` fixes."""
        self._stop.poll()
        is_decided = (rest.generators == np.arange(self._degree)).all(axis=0)
        partial = np.where(is_decided, element, UNDECIDED)
        open_lines = self._open_lines(partial.tolist())
        if open_lines is None:
            return
        if not open_lines:
            yield element
            return
        centraliser = self._conjugating.centraliser(partial)
        key = centraliser.graph.canonical_key()
        if key in self._met:
            return
        self._met.add(key)
        line = open_lines[0]
        conjugating = centraliser.fixing(line)
        stabiliser = rest.fixing(line)
        by_image = {int(element[target]): mover for target, mover in movers(line, rest.generators).items()}
        for image in sorted(by_image):
            if conjugating.labels[image] == image:
                yield from self._search(element[by_image[image]], stabiliser)
