"""Finding a Hadamard matrix from four +-1 sequences. encodings/cells.md is the specification.

If the periodic autocorrelations of four sequences of length q add up to 0 at every nonzero shift, their circulant
matrices fill the Goethals-Seidel array to give a Hadamard matrix of order 4q.
"""

import numpy as np

from phsat.encode.formulas.builder import Builder
from phsat.encode.formulas.formula import Formula
from phsat.matrices.problem import IntArray


def encode_sequences(q: int) -> Formula:
    """Encode four sequences of length q whose periodic autocorrelations cancel. A true variable is an entry -1."""
    builder = Builder(4 * q, tied=True)
    entries = np.arange(1, 4 * q + 1).reshape(4, q)
    for shift in range(1, q // 2 + 1):
        builder.exactly(builder.gates(entries, np.roll(entries, shift, axis=1), differ=True).ravel(), 2 * q)
    builder.add(-entries[:, 0])  # Negating a sequence keeps its autocorrelations.
    return builder.formula(antichain=False)


def decode_sequences(q: int, chosen: list[int]) -> IntArray:
    """Return the +-1 matrix of order 4q for a model, whose true variables are `chosen`.

    >>> h = decode_sequences(1, [])
    >>> (h @ h.T == 4 * np.eye(4)).all().item()
    True
    """
    signs = 1 - 2 * np.isin(np.arange(1, 4 * q + 1), chosen).reshape(4, q)
    a, b, c, d = signs[:, (np.arange(q) - np.arange(q)[:, None]) % q]
    br, cr, dr = (x[:, ::-1] for x in (b, c, d))
    (bt, ct, dt) = (x.T[:, ::-1] for x in (b, c, d))
    return np.block([[a, br, cr, dr], [-br, a, dt, -ct], [-cr, -dt, a, bt], [-dr, ct, -bt, a]])
