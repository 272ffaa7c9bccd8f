"""The candidate encoding of a cube, and its decoder. encodings/candidates.md is the specification.

Each candidate row has a variable, which is true if the row is in the matrix. Binary clauses forbid the pairs that
conflict, and cardinality constraints enforce some of the quotas of `cubes/prune.py`.

A branch of a cube is encoded in the same way. In a cube whose candidates are orbits of rows, each orbit has a variable;
see encodings/orbits.md.
"""

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel_with_twin, steps_in_search
from phsat.core.errors import MismatchError
from phsat.cubes.branches import Branch
from phsat.cubes.cube import ANY_PEAK, Cube
from phsat.cubes.cyclic.prune import neighbours
from phsat.cubes.prune import RowsNeeded, members
from phsat.formulas.formula import Exactly, Formula
from phsat.matrices.arrays import subset_products
from phsat.matrices.problem import IntArray


def _numpy_conflicts(prefix: Int1D, rows: Int1D, n: int, peak: int) -> Int2D:
    pairs = rows[:, None] ^ rows
    is_fine = np.triu(np.bitwise_count(pairs) == n // 2)
    if peak != ANY_PEAK:
        minus = np.bitwise_count(pairs[is_fine] ^ subset_products(prefix, 2)[:, None])
        is_fine[is_fine.copy()] = (minus.min(axis=0) >= (n - peak) // 2) & (minus.max(axis=0) <= (n + peak) // 2)
    return -1 - np.argwhere(np.triu(~is_fine, 1))


@kernel_with_twin(_numpy_conflicts, lambda prefix, rows, n, _: steps_in_search(n, len(prefix) * len(rows) ** 2))
def _conflicts(prefix: Int1D, rows: Int1D, n: int, peak: int) -> Int2D:
    """Return a binary clause for each pair of candidate rows that cannot be chosen together.

    Two rows conflict if they are not orthogonal, or if their product with two rows of the prefix exceeds the peak.
    """
    products = np.array([prefix[a] ^ prefix[b] for b in range(len(prefix)) for a in range(b)])
    clauses = np.empty((len(rows) * (len(rows) - 1) // 2, 2), np.int64)
    count = 0
    for i in range(len(rows)):
        for j in range(i + 1, len(rows)):
            pair = rows[i] ^ rows[j]
            clash = popcount(pair) != (n >> 1)
            for k in range(0 if clash or peak == ANY_PEAK else len(products)):
                clash |= abs(n - 2 * popcount(pair ^ products[k])) > peak
            clauses[count, 0] = -1 - i
            clauses[count, 1] = -1 - j
            count += clash
    return clauses[:count]


def _sums(cube: Cube, quotas: int) -> dict[int, Exactly]:
    """Choose about `quotas` scarce quotas, and return their distinct cardinality constraints by quota number."""
    rows_needed = RowsNeeded.of(cube)
    scarce = rows_needed.scarcest(max(quotas, 1))
    # The four quotas of one triple partition the candidates, so together they fix the number of rows.
    chosen = np.concatenate([(scarce[:1, None] // 4 * 4 + np.arange(4)).ravel(), scarce])
    inside = members(cube.candidates, cube.order, chosen)
    bounds = rows_needed.needed[chosen].tolist()
    distinct = {
        (row.tobytes(), bound): (number, Exactly(np.flatnonzero(row) + 1, bound))
        for number, row, bound in zip(chosen.tolist(), inside, bounds, strict=True)
        if bound or row.any()
    }
    return dict(distinct.values())


def chosen_quotas(cube: Cube, quotas: int) -> IntArray:
    """Return the number of the quota behind each cardinality constraint of `encode_candidates`, in the same order."""
    return np.array(list(_sums(cube, quotas)), np.int64)


def encode_candidates(cube: Cube, quotas: int) -> Formula:
    """Encode a cube with a variable for each candidate. About `quotas` of the scarcest quotas become constraints."""
    count = len(cube.candidates)
    sums = tuple(_sums(cube, quotas).values())
    return Formula(
        variables=count,
        projection=count,
        clauses=(_conflicts(np.array(cube.prefix), cube.candidates, cube.order, cube.peak),),
        cardinalities=sums,
    )


def chosen_indices(models: list[list[int]], missing: int) -> IntArray:
    """Return an array with a row of candidate indices for each model.

    Raises `MismatchError` unless every model chooses exactly `missing` candidates.
    """
    if any(len(chosen) != missing for chosen in models):
        raise MismatchError("the backend gave a solution with a wrong number of rows.")
    return np.array(models, np.int64).reshape(len(models), missing) - 1


def decode_candidates(cube: Cube, models: list[list[int]]) -> IntArray:
    """The completion of a cube that each model of its formula stands for, as candidate indices."""
    return chosen_indices(models, cube.missing)


def encode_cliques(count: int, conflicts: IntArray, missing: int) -> Formula:
    """Return a formula in which exactly `missing` of `count` variables are true, and the clauses `conflicts` hold.

    Each of those clauses has two negative literals.
    """
    enough = Exactly(np.arange(1, count + 1), missing)
    return Formula(
        variables=count,
        projection=count,
        clauses=(conflicts,),
        cardinalities=(enough,) if count or missing else (),
    )


def encode_branch(cube: Cube, branch: Branch) -> Formula:
    """Encode a branch with a variable for each candidate. A model chooses the missing rows, with no two in conflict."""
    conflicts = _conflicts(branch.prefix, branch.rows, cube.order, cube.peak)
    return encode_cliques(len(branch.rows), conflicts, cube.order - len(branch.prefix))


def decode_branch(cube: Cube, branch: Branch, models: list[list[int]]) -> IntArray:
    """For each model, the rows that it adds to the cube: those of the branch's prefix, and those that it chooses."""
    taken = branch.prefix[len(cube.prefix) :]
    chosen = chosen_indices(models, cube.missing - len(taken))
    rows = np.empty((len(models), cube.missing), np.int64)
    rows[:, : len(taken)] = taken
    rows[:, len(taken) :] = branch.rows[chosen]
    return rows


def encode_orbits(cube: Cube) -> Formula:
    """Encode a cube with a variable for each candidate orbit. A model chooses the missing orbits, all orthogonal."""
    assert cube.cycles
    conflicts = np.argwhere(np.triu(~neighbours(cube.cycles, cube.candidates), 1))
    return encode_cliques(len(cube.candidates), -1 - conflicts, cube.missing)
