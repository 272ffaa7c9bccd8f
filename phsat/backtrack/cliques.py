"""The completions of a cube as cliques among its candidates."""

import numpy as np

from phsat.compiled import kernel, popcount
from phsat.cubes.cube import Cube
from phsat.cubes.patterns import Demand, members
from phsat.matrices.problem import IntArray

NODE_BUDGET = 20_000_000  # A fraction of a second. A cube that needs more is split instead.


@kernel
def _neighbours(rows: IntArray, pairs: IntArray, fewest: int, n: int) -> IntArray:
    """For each candidate, the later ones that may join it, as a bit set."""
    count = len(rows)
    out = np.zeros((count, count // 64 + 1), np.int64)
    for a in range(count):
        for word in range(a // 64, count // 64 + 1):
            block, orthogonal = rows[64 * word : 64 * word + 64], 0
            for k in range(len(block)):
                orthogonal |= (popcount(rows[a] ^ block[k]) == n // 2) << k
            left = orthogonal
            while left and fewest:
                bit = left & -left
                left ^= bit
                product, slack = rows[a] ^ block[popcount(bit - 1)], 0
                for k in range(len(pairs)):
                    minus = popcount(product ^ pairs[k])
                    slack |= (minus - fewest) | (n - fewest - minus)
                orthogonal ^= bit & slack >> 63
            out[a, word] = orthogonal
    return out


@kernel
def _search(neighbours: IntArray, classes: IntArray, needed: IntArray, out: IntArray) -> int:
    """Fill the classes in turn; `needed[d, p]` rows of class p are missing at depth d. -1 means too much."""
    words, size = neighbours.shape[1], out.shape[1]
    free = np.empty((size + 1, words), np.int64)
    for w in range(words):
        free[0, w] = -1
    chosen = np.empty(size, np.int64)
    depth, found = 0, 0
    for _ in range(NODE_BUDGET):
        current = 0
        while needed[depth, current] == 0:
            current += 1
        count, vertex = 0, -1
        for w in range(words):
            options = free[depth, w] & classes[current, w]
            count += popcount(options)
            if options and vertex < 0:
                vertex = 64 * w + popcount((options & -options) - 1)
        if count < needed[depth, current]:
            depth -= 1
            if depth < 0:
                return found
            continue
        free[depth, vertex >> 6] ^= 1 << (vertex & 63)
        chosen[depth] = vertex
        if depth == size - 1:
            if found == len(out):
                break
            for k in range(size):
                out[found, k] = chosen[k]
            found += 1
            continue
        for w in range(words):
            free[depth + 1, w] = free[depth, w] & neighbours[vertex, w]
        enough = True
        for later in range(current, 4):
            count = 0
            for w in range(words):
                count += popcount(free[depth + 1, w] & classes[later, w])
            if count < needed[depth + 1, later]:
                enough = False
                break
        depth += enough
    return -1


def cliques(cube: Cube, most: int) -> IntArray | None:
    """Every completion, as candidate indices; None if there are more than `most` or the budget ends.

    The four patterns of the scarcest column triple are filled one after another.
    """
    if not cube.missing:
        return np.zeros((1, 0), np.int64)
    demand = Demand.of(cube)
    four = demand.scarcest(1) // 4 * 4 + np.arange(4)
    four = four[np.argsort(demand.available[four], kind="stable")]
    pattern = members(cube.candidates, cube.order, four).argmax(axis=0)
    order = np.argsort(pattern, kind="stable")
    inside = np.pad(pattern[order] == np.arange(4)[:, None], ((0, 0), (0, 64 - len(order) % 64)))
    classes = np.packbits(inside, axis=1, bitorder="little").view("<i8")
    turn = np.repeat(np.arange(4), demand.needed[four])
    needed = np.array([np.bincount(turn[depth:], minlength=4) for depth in range(cube.missing + 1)])
    neighbours = _neighbours(cube.candidates[order], cube.products(2), cube.fewest_minus, cube.order)
    out = np.empty((most, cube.missing), np.int64)
    found = _search(neighbours, classes, needed, out)
    return None if found < 0 else order[out[:found]]
