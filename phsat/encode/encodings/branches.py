"""The candidate encoding of a branch, made by kernels. encodings/candidates.md is the specification."""

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel
from phsat.cubes.branches import Branch
from phsat.cubes.cube import Cube
from phsat.encode.encodings.candidates import chosen_indices, encode_cliques
from phsat.encode.formulas.formula import Formula
from phsat.matrices.problem import IntArray


@kernel
def _conflict_clauses(prefix: Int1D, rows: Int1D, n: int, peak: int) -> Int2D:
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
            for k in range(0 if clash else len(products)):
                clash |= abs(n - 2 * popcount(pair ^ products[k])) > peak
            clauses[count, 0] = -1 - i
            clauses[count, 1] = -1 - j
            count += clash
    return clauses[:count]


def encode_branch(cube: Cube, branch: Branch) -> Formula:
    """Encode a branch with a variable for each candidate. A model chooses the missing rows, with no two in conflict."""
    conflicts = _conflict_clauses(branch.prefix, branch.rows, cube.order, cube.peak)
    return encode_cliques(len(branch.rows), conflicts, cube.order - len(branch.prefix), gathered=True)


def decode_branch(cube: Cube, branch: Branch, models: list[list[int]]) -> IntArray:
    """For each model, the rows that it adds to the cube: those of the branch's prefix, and those that it chooses."""
    taken = branch.prefix[len(cube.prefix) :]
    chosen = chosen_indices(models, cube.missing - len(taken))
    rows = np.empty((len(models), cube.missing), np.int64)
    rows[:, : len(taken)] = taken
    rows[:, len(taken) :] = branch.rows[chosen]
    return rows
