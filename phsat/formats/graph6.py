"""Writing a matrix as a bipartite graph in the format graph6, which nauty reads.

docs/matrices.md says what the vertices and edges are.
"""

import numpy as np

from phsat.matrices.arrays import Entries
from phsat.matrices.problem import IntArray


def graph6(matrix: IntArray | Entries) -> bytes:
    """Return the graph of a 0/1 or +-1 matrix, as one line of graph6.

    >>> graph6(np.array([[0, 1], [1, 1]]))
    b'CM\\n'
    """
    signs = matrix.min() < 0
    joined = np.block([[matrix > 0, matrix < 0], [matrix < 0, matrix > 0]]) if signs else matrix > 0
    side = len(joined)
    # The format lists, for each vertex, whether it is joined to each earlier one.
    # The rows come first and are not joined to each other, so only the columns have such edges.
    earlier = np.hstack([joined.T, np.zeros_like(joined)])[np.tri(side, 2 * side, side - 1, dtype=bool)]
    bits = np.concatenate([np.zeros(side * (side - 1) // 2, bool), earlier])
    sextets = np.packbits(np.pad(bits, (0, -len(bits) % 6)).reshape(-1, 6), axis=1) >> 2
    order = [2 * side] if 2 * side < 63 else [63, *(((2 * side) >> shift) & 63 for shift in (12, 6, 0))]
    return bytes(63 + value for value in order) + (sextets + 63).tobytes() + b"\n"
