"""Solving cubes with a backend, and deciding which cubes must be split first.

A cube that is small enough, and has little symmetry left, is solved by one call of a solver or of backtracking. In a
long count, a larger cube is cut into *branches* within the same task. Every other cube is split into children.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phsat.backends.registry import Backend
from phsat.backtrack.cliques import cliques, orbit_cliques
from phsat.blocking_loop import Solver
from phsat.core.outcome import Tally
from phsat.core.stop import Stop
from phsat.cubes.branches import Branch, LastFamily, candidate_indices, only_branch, small_branches
from phsat.cubes.cube import ANY_PEAK, Cube
from phsat.cubes.solved import Keep, Solved
from phsat.cubes.tree import Subtree, explore
from phsat.cubes.weigh import Completions
from phsat.encodings.candidates import decode_branch, decode_candidates, encode_branch, encode_candidates, encode_orbits
from phsat.formulas.formula import Formula
from phsat.matrices.problem import IntArray
from phsat.planning.thresholds import DEFAULT, LeafSizes


def is_one_formula(cube: Cube, sizes: LeafSizes = DEFAULT.leaves) -> bool:
    """Whether a cube is small enough to give to a solver as a single formula.

    Exports and certificates split every cube until this holds.
    """
    most = sizes.one_formula if cube.group == 1 else sizes.small_cube
    return cube.is_listed and len(cube.candidates) <= most


@dataclass(frozen=True)
class Engine:
    """Solves cubes with one backend, and adds the backend's statistics to `tally` if there is one."""

    backend: Backend
    sizes: LeafSizes
    stop: Stop
    tally: Tally | None = None

    def solve(self, cube: Cube) -> Completions | None:
        """Return the completions of a cube, or None if the cube should be split instead."""
        if self._is_for_branches(cube):
            return self._by_branches(cube)
        is_for_backtracking = not self.backend.is_solver and self._is_within(cube, self.sizes.small_group)
        if not (is_for_backtracking or is_one_formula(cube, self.sizes)):
            return None
        chosen = self.completions(cube)
        return None if chosen is None else Completions(chosen)

    def completions(self, cube: Cube) -> IntArray | None:
        """Find every completion of a cube by one call of the backend. Return None if there are too many."""
        if not self.backend.is_solver:
            most = self.sizes.most_completions
            return (
                orbit_cliques(cube, most, self.tally)
                if cube.cycles
                else cliques(cube, most, self.stop, tally=self.tally)
            )
        formula = encode_orbits(cube) if cube.cycles else encode_candidates(cube, self.sizes.quotas)
        models = self._models(formula)
        return None if models is None else decode_candidates(cube, models)

    def _is_within(self, cube: Cube, group: int) -> bool:
        """Whether the cube has at most `large_cube` candidates, all listed, and a group of order at most `group`."""
        return cube.is_listed and len(cube.candidates) <= self.sizes.large_cube and cube.group <= group

    def _is_for_branches(self, cube: Cube) -> bool:
        """Whether to solve the cube by branches. That pays off only in a long count, whose cubes have a peak."""
        if cube.peak == ANY_PEAK or cube.order <= self.sizes.rich_order:
            return False
        if self.backend.is_solver or len(cube.candidates) <= self.sizes.one_branch:
            return self._is_within(cube, self.sizes.small_group)
        return self._is_within(cube, self.sizes.last_group)

    @cached_property
    def _solver(self) -> Solver:
        return self.backend.solver(self.tally)

    def _models(self, formula: Formula) -> list[list[int]] | None:
        """Every model of a formula, or None if there are too many."""
        found, is_finished = self._solver.models(formula, self.sizes.most_models + 1, self.stop)
        return found if is_finished else None

    def _by_solver(self, cube: Cube, branches: Iterable[Branch]) -> IntArray | None:
        """Find the completions in some branches with a solver. Return None if there are too many.

        Each branch is cut into small branches, and each of those becomes one formula.
        """
        found = [np.zeros((0, cube.missing), np.int64)]
        count = 0
        for small in small_branches(cube, branches, self.sizes.small_branch, self.stop):
            models = self._models(encode_branch(cube, small))
            if models is None or count > self.sizes.most_completions:
                return None
            if models:
                found.append(decode_branch(cube, small, models))
                count += len(models)
        return candidate_indices(cube.candidates, np.concatenate(found))

    def _by_branches(self, cube: Cube) -> Completions | None:
        """Find the completions of a cube by searching its branches. Return None if there are too many.

        A small cube is a single branch. A larger one is split once more, by the orbits of its group.
        """
        ranks = None
        branches: Iterable[Branch] = [only_branch(cube)]
        largest_unsplit = self.sizes.one_formula if self.backend.is_solver else self.sizes.one_branch
        if len(cube.candidates) > largest_unsplit:
            family = LastFamily(cube)
            ranks = family.ranks
            branches = family.branches()
        if self.backend.is_solver:
            chosen = self._by_solver(cube, branches)
        else:
            chosen = cliques(cube, self.sizes.most_completions, self.stop, branches, self.tally)
        return None if chosen is None else Completions(chosen, ranks)


@dataclass(frozen=True)
class Explorer:
    """The task that is sent to a worker: to search a subtree for some seconds.

    A call returns the totals of the cubes that were finished, and the rest of the subtree, or None if nothing is left.
    With `eager`, it returns as soon as it has found a matrix.
    """

    backend: Backend
    sizes: LeafSizes
    keep: Keep
    eager: bool = False
    wants_stats: bool = False

    def __call__(self, subtree: Subtree, seconds: float, stop: Stop) -> tuple[Solved, Subtree | None]:
        tally = Tally() if self.wants_stats else None
        engine = Engine(self.backend, self.sizes, stop, tally)
        solved, rest = explore(subtree, engine.solve, self.keep, seconds, stop, eager=self.eager)
        return replace(solved, stats=tally.total) if tally else solved, rest
