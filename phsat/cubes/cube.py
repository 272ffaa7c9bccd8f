"""A cube: the first rows of a +-1 Hadamard matrix, the rows that may follow, and a weight.

A row is a packed word (see `matrices/packed.py`), and its sign is fixed so that it starts with +1. The *peak* of a
matrix is the largest |sum of the entrywise product| of four of its rows. docs/mathematics.md proves the weights.
"""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import comb, factorial
from typing import Any

import numpy as np

from phsat.matrices.problem import IntArray
from phsat.symmetry.structures.cycles import CycleType

ANY_PEAK = 0  # A value of `Cube.peak`: the completions may have any peak.
UNKNOWN_GROUP = 0  # A value of `Cube.group`: the order has not been computed yet.


def _nothing() -> IntArray:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cube:
    """A node of the search tree: the rows `prefix` of a Hadamard matrix, and the `candidates` for its other rows.

    A *completion* is a set of candidates that extends the prefix to a Hadamard matrix whose peak is `peak`. Each
    completion counts for a share of `weight`, which `weigh.py` computes. In a root with `ANY_PEAK` and group 1, as
    `given.py` makes it, every completion of the prefix is found once and has weight 1.
    """

    order: int
    peak: int
    prefix: tuple[int, ...]
    weight: Fraction
    unlisted_from: int | None = None
    """None once `candidates` is filled in. Until then, the next row may be any row whose shape is at least this word.

    A cube stays unlisted if it has too many candidates. `candidates.py` explains shapes.
    """
    candidates: IntArray = field(default_factory=_nothing)
    marks: IntArray = field(default_factory=_nothing)
    """A bit mask for each candidate. Bit j is set if the candidate lies in the orbit of level j.

    A *level* is added whenever a split lets one row stand for an orbit of several. Weighing needs to know how many
    rows of a completion lie in each such orbit.
    """
    marked: tuple[int, ...] = ()
    """For each level, how many rows of the prefix are in its orbit."""
    group: int = UNKNOWN_GROUP
    """The order, modulo sign, of the group that splits may use."""
    for_certificate: bool = False
    """If set, this cube and its descendants use only the pruning rules that the checker of certificates knows."""
    free: int = 4
    """How many of the first rows of the prefix the group may permute."""
    cycles: CycleType | None = None
    """Set if every completion has this automorphism. Each candidate then stands for its entire orbit of rows."""

    @property
    def is_listed(self) -> bool:
        """Whether `candidates` holds the rows that may follow."""
        return self.unlisted_from is None

    @property
    def rows_of_a_candidate(self) -> int:
        return self.cycles.length if self.cycles else 1

    @property
    def missing(self) -> int:
        """How many candidates a completion adds."""
        return (self.order - len(self.prefix)) // self.rows_of_a_candidate

    def completed(self, chosen: IntArray) -> IntArray:
        """Return the complete matrix, as a row of packed words, for each row of candidate indices in `chosen`."""
        added = self.cycles.orbits(self.candidates[chosen]) if self.cycles else self.candidates[chosen]
        matrices = np.empty((len(chosen), self.order), np.int64)
        matrices[:, : len(self.prefix)] = self.prefix
        matrices[:, len(self.prefix) :] = added.reshape(len(chosen), self.order - len(self.prefix))
        return matrices


def root_cubes(n: int, for_certificate: bool = False) -> list[Cube]:
    """Return the roots of the tree for order n. There is one for each peak, with four rows that attain that peak.

    Negate columns so that the first of four orthogonal rows is all +1. The columns of the other three then show each of
    the four even sign patterns `a` times, and each of the four odd ones q - a times. So the product of the four rows
    sums to 4(2a - q). A root's weight counts the ways to write and place such rows, and to order and negate the others.

    Peaks that no matrix can have are left out, unless `for_certificate` is set. docs/mathematics.md says which they
    are.
    """
    q = n // 4
    roots = []
    for a in range(q, q // 2, -1):
        peak = 4 * (2 * a - q)
        is_too_low = (n - 3) * peak**2 < n * n
        is_too_high = peak == n and q % 2 == 1
        is_impossible = n > 4 and (is_too_low or is_too_high)
        if is_impossible and not for_certificate:
            continue
        patterns = [p for p in range(8) for _ in range(q - a if p.bit_count() % 2 else a)]
        rows = [int("".join(str((p >> bit) & 1) for p in patterns), 2) for bit in (2, 1, 0)]
        quadruples = 2 * 2**n * factorial(n) // (factorial(a) * factorial(q - a)) ** 4
        weight = quadruples * comb(n, 4) * 2 ** (n - 4) * factorial(n - 4)
        root = Cube(
            order=n,
            peak=peak,
            prefix=(0, *rows),
            weight=Fraction(weight),
            unlisted_from=0,
            for_certificate=for_certificate,
        )
        roots.append(root)
    return roots


def cube_fields(cube: Cube) -> dict[str, object]:
    """Return the fields of a cube that are stored as JSON. Its candidates and marks are stored as words."""
    names = ("order", "peak", "prefix", "unlisted_from", "marked", "group")
    fields = {"weight": str(cube.weight)} | {name: getattr(cube, name) for name in names}
    if cube.cycles:
        fields["cycles"] = [cube.cycles.length, cube.cycles.fixed]
    return fields


def cube_from(fields: dict[str, Any], words: IntArray) -> Cube:
    """Rebuild a cube from its stored `fields` and `words`. The words are the candidates, followed by their marks."""
    candidates, marks = np.split(words, 2)
    cube = Cube(
        order=fields["order"],
        peak=fields["peak"],
        prefix=tuple(fields["prefix"]),
        weight=Fraction(fields["weight"]),
        unlisted_from=fields["unlisted_from"],
        candidates=candidates,
        marks=marks,
        marked=tuple(fields["marked"]),
        group=fields.get("group", 0),
    )
    if "cycles" not in fields:
        return cube
    length, fixed = fields["cycles"]
    return replace(cube, free=fixed, cycles=CycleType(cube.order, length, fixed))
