"""Splitting a cube into cubes that stand for the same total weight.

Every completion has a row in some set of candidates, such as a quota. Say that the set meets two orbits, A of six
rows and B of two. The cube then has two children:

    the prefix with one row of A, at 6 times the weight, and with all candidates that fit it
    the prefix with one row of B, at 2 times the weight, and with no candidate from A

A completion with three rows of A is reached once from each of them, so in the first child it gets a third of the
weight. A candidate's `marks` say in which such orbits it lies, and its *rank* is the child that branches on its orbit.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phsat.core.errors import MismatchError
from phsat.cubes.candidates import every_row, next_shapes, shape_sizes
from phsat.cubes.cube import UNKNOWN_GROUP, Cube
from phsat.cubes.group import candidate_orbits, group_order
from phsat.cubes.prune import RowsNeeded, budgets, has_excess, members, pruned
from phsat.matrices.problem import BoolArray, IntArray

MOST_SHAPES = 4096  # In one split. The shapes that it does not reach stay behind as one more cube.
MOST_LISTED = 1 << 22  # Candidates. Splitting a cube takes about 60 bytes for each.
MOST_SETS = 64  # A split chooses the set to branch on among this many quotas, and this many triples of rows.
MOST_TESTS = 2_000_000  # Fewer sets are compared if their number times that of the candidates would exceed this.
GROWTH = 5  # The work below a cube grows about as this power of its candidates. It only guides the sharing of work.


@dataclass(frozen=True)
class Fork:
    """The record of a split, from which its children can be made again even if the pruning rules change.

    If `by_orbits` is set, child i adds the row `rows[i]`, and drops the orbits of the earlier rows from its candidates.
    Otherwise child i adds the shape `rows[i]`. In that case the last entry may be negative: its child is the same cube,
    restricted to the shapes from `~rows[i]` on.

    `shares` estimates the relative amount of work below each child.
    """

    by_orbits: bool
    rows: tuple[int, ...]
    shares: tuple[int, ...]


class LongerPrefix(NamedTuple):
    """A prefix with one more candidate, and the candidates that may follow it."""

    prefix: tuple[int, ...]
    candidates: IntArray
    sources: IntArray
    """For each candidate, the parent's candidate that it comes from. These differ only below a root of `cyclic/`."""


def repruned(cube: Cube) -> Cube:
    """Apply the current pruning rules to a cube that was made elsewhere, such as one from an older checkpoint."""
    if not cube.is_listed:
        return cube
    kept = np.searchsorted(cube.candidates, pruned(cube, cube.prefix, cube.candidates, 0))
    return replace(cube, candidates=cube.candidates[kept], marks=cube.marks[kept])


def listed(cube: Cube, most: float = np.inf) -> Cube:
    """Return the cube with its candidates listed and the order of its group computed.

    An unlisted cube is returned unchanged if it has more than `most` candidates, or covers only some of its shapes.
    """
    if cube.is_listed:
        return cube if cube.group else replace(cube, group=group_order(cube))
    rows = every_row(cube, most) if cube.unlisted_from == 0 else None
    if rows is None:
        return cube
    rows = pruned(cube, cube.prefix, rows, 0)
    return replace(cube, unlisted_from=None, candidates=rows, marks=np.zeros_like(rows), group=group_order(cube))


def settled(cube: Cube) -> Cube:
    """List a cube's candidates if they are few enough. Above order 32 lists are expensive, so the limit is lower."""
    return listed(cube, MOST_LISTED if cube.order <= 32 else MOST_LISTED >> 6)


def is_empty(cube: Cube) -> bool:
    """Whether a cube has fewer candidates than missing rows."""
    return cube.is_listed and len(cube.candidates) < cube.missing


def unless_empty(cube: Cube | None) -> Cube | None:
    """Return the cube, listed if possible. Return None if it has too few candidates for any completion."""
    if cube is None:
        return None
    if not cube.cycles:
        cube = settled(cube)
    return None if is_empty(cube) else cube


def _shares(guesses: IntArray) -> tuple[int, ...]:
    """Scale estimates of the work below each child to positive integers, of which the largest is about 10,000."""
    return tuple(np.ceil(guesses * (10_000 / guesses.max(initial=1e-300))).astype(int).clip(1).tolist())


def _orbits_met(sets: BoolArray, labels: IntArray) -> BoolArray:
    """Return a boolean array (sets, orbits) that says which set of candidates meets which orbit.

    `labels` has the number of each candidate's orbit.
    """
    met = np.zeros((len(sets), labels.max(initial=-1) + 1), bool)
    for orbits, inside in zip(met, sets, strict=True):
        orbits[labels.compress(inside)] = True
    return met


class Family:
    """A cube together with its fork, from which any one child can be made on demand.

    Without a `fork`, this chooses how to split the cube. A saved fork by orbits is checked to cover every completion.
    """

    def __init__(self, cube: Cube, fork: Fork | None = None) -> None:
        is_saved_by_orbits = fork is not None and fork.by_orbits
        self.cube = listed(cube) if is_saved_by_orbits else cube
        if fork:
            self.fork = fork
        elif cube.is_listed:
            self.fork = self._by_orbits()
        else:
            self.fork = self._by_shapes()
        if is_saved_by_orbits and not self._is_empty and not self._covered():
            raise MismatchError("a saved split leaves out some completions of its cube.")

    @property
    def _is_empty(self) -> bool:
        return is_empty(self.cube)

    @cached_property
    def _multiplicities(self) -> IntArray | None:
        """How many candidates each entry of `cube.candidates` stands for, or None if each stands only for itself."""
        return None

    def _covered(self) -> bool:
        """Whether every completion has a row in one of the fork's orbits.

        That is so if the other candidates alone cannot fill some quota, or cannot use up the budget of some triple of
        rows.
        """
        rest = replace(self.cube, candidates=self.cube.candidates[self.ranks == len(self.fork.rows)])
        rows_needed = RowsNeeded.of(rest)
        (products, left) = budgets(np.array(rest.prefix), rest.order)
        lacking = (not has_excess(product[None], rest.candidates, rest.order).any() for product in products[left > 0])
        return bool((rows_needed.available < rows_needed.needed).any()) or any(lacking)

    def _by_shapes(self) -> Fork:
        """Split an unlisted cube, with a child for each of its next shapes and one for any shapes that remain."""
        shapes = next_shapes(self.cube, MOST_SHAPES)
        rows = shapes.words.tolist()
        sizes = list(map(float, shapes.sizes))
        if shapes.rest is not None:
            rows.append(~shapes.rest)
            sizes.append(float(shapes.sizes.sum() + 1))
        return Fork(False, tuple(rows), _shares(np.array(sizes)))

    @cached_property
    def _labels(self) -> IntArray:
        """The number of each candidate's orbit under the cube's group."""
        return candidate_orbits(self.cube)

    def _sets_to_meet(self) -> BoolArray:
        """Return some sets of candidates that every completion must meet, as a boolean array (sets, candidates).

        They are the scarcest quotas and, except for a certificate, the sets of `_lacking`.
        """
        cube = self.cube
        tried = min(MOST_SETS, 4 + MOST_TESTS // len(cube.candidates))
        quotas = members(cube.candidates, cube.order, RowsNeeded.of(cube).scarcest(1 if cube.group == 1 else tried))
        return quotas if cube.for_certificate else np.vstack([quotas, self._lacking(tried)])

    def _lacking(self, most: int) -> BoolArray:
        """For up to `most` triples of rows with a positive budget, return the set of candidates that use some of it."""
        products, left = budgets(np.array(self.cube.prefix), self.cube.order)
        return has_excess(products[left > 0][:most], self.cube.candidates, self.cube.order)

    def _by_orbits(self) -> Fork:
        """Split a listed cube by orbits.

        Of the sets that every completion must meet, this takes the one that meets the fewest orbits. Each of those
        orbits gives a child, the largest first.
        """
        labels = self._labels
        rows = self.cube.candidates
        sets = self._sets_to_meet()
        sizes = np.bincount(labels, self._multiplicities).astype(np.int64)
        meets = sets if self.cube.group == 1 else _orbits_met(sets, labels)
        orbits = np.flatnonzero(min(meets, key=np.count_nonzero))
        orbits = orbits[np.argsort(-sizes[orbits], kind="stable")]
        leaders = np.zeros(len(sizes), np.int64)
        leaders[labels] = rows  # The last of each orbit. Any would do.
        allowed = 1 - (np.cumsum(sizes[orbits]) - sizes[orbits]) / max(sizes.sum(), 1)
        return Fork(True, tuple(leaders[orbits].tolist()), _shares(sizes[orbits] * allowed**GROWTH))

    @cached_property
    def _ranks(self) -> tuple[IntArray, list[int]]:
        """The `ranks` of the candidates, and the size of the orbit that each child branches on."""
        rows = self.cube.candidates
        leaders = np.array(self.fork.rows)
        places = np.searchsorted(rows, leaders).clip(max=len(rows) - 1)
        present = np.flatnonzero(rows[places] == leaders)  # A later release may have pruned an orbit.
        rank = np.full(len(rows), len(leaders))
        rank[self._labels[places[present]]] = present
        ranks = rank[self._labels]
        return ranks, np.bincount(ranks, self._multiplicities, len(leaders)).astype(np.int64).tolist()

    @property
    def ranks(self) -> IntArray:
        """For each candidate, the index of the child that branches on its orbit, or the number of children if none."""
        return self._ranks[0]

    def child(self, index: int) -> Cube | None:
        """Make child `index` of the fork. Return None if pruning shows that it has no completion."""
        row = self.fork.rows[index]
        if row < 0:
            return replace(self.cube, unlisted_from=~row)
        if not self.fork.by_orbits:
            return self._child_with_shape(row)
        return None if self._is_empty else self._child_with_orbit(index, row)

    def _child_with_shape(self, row: int) -> Cube:
        """Make the child that adds the shape `row` to the prefix.

        The weight is multiplied by the number of rows with that shape. It is also divided by the number of missing
        rows, since any of them could be the next row of a completion.
        """
        cube = self.cube
        share = Fraction(int(shape_sizes(cube, np.array([row]))[0]), cube.missing)
        return replace(
            cube, prefix=(*cube.prefix, row), weight=cube.weight * share, unlisted_from=0, group=UNKNOWN_GROUP
        )

    def _extended(self, row: int, is_allowed: BoolArray) -> LongerPrefix:
        """Add `row` to the prefix, and prune the candidates that the mask `is_allowed` selects."""
        prefix = (*self.cube.prefix, row)
        rows = pruned(self.cube, prefix, self.cube.candidates[is_allowed], len(self.cube.prefix))
        return LongerPrefix(prefix=prefix, candidates=rows, sources=rows)

    def _child_with_orbit(self, index: int, row: int) -> Cube | None:
        """Make the child that adds `row` to the prefix, or return None if it has too few candidates.

        The row stands for its entire orbit, so the weight is multiplied by the orbit's size, and the order of the group
        is divided by it. An orbit of more than one row becomes a new level in the marks.
        """
        cube = self.cube
        ranks, sizes = self._ranks
        size = sizes[index]
        prefix, rows, sources = self._extended(row, ranks >= index)
        if len(rows) < cube.missing - 1 or not size:
            return None
        kept = np.searchsorted(cube.candidates, sources)
        marks = cube.marks[kept]
        own_mark = int(cube.marks[np.searchsorted(cube.candidates, row)])
        marked = tuple(count + ((own_mark >> level) & 1) for level, count in enumerate(cube.marked))
        if size > 1:
            marks = marks | ((ranks[kept] == index).astype(np.int64) << len(marked))
            marked = (*marked, 1)
        return replace(
            cube,
            prefix=prefix,
            weight=cube.weight * size,
            candidates=rows,
            marks=marks,
            marked=marked,
            group=cube.group // size,
        )
