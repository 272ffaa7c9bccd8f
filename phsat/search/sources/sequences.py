"""The source `sequences`: some Hadamard classes of an order that is too large for a general search.

A solver finds four sequences that make a Goethals-Seidel array, and switching leads from there to further classes. Most
classes are missed, so this source serves only listings.

If the periodic autocorrelations of four sequences of length q add up to 0 at every nonzero shift, their circulant
matrices fill the Goethals-Seidel array to give a Hadamard matrix of order 4q. encodings/cells.md specifies the formula.
"""

from contextlib import closing
from functools import partial

import numpy as np

from phsat.core.errors import MismatchError
from phsat.formulas.formula import Builder, Formula
from phsat.matrices.arrays import are_equal
from phsat.matrices.packed import Packed, pack_rows
from phsat.matrices.problem import IntArray
from phsat.planning.keys import NARROWED
from phsat.runtime.threads import stream
from phsat.search.routes import ClassBatches
from phsat.search.sources.mass_check import exact_pass, open_catalogue
from phsat.search.state import Search
from phsat.symmetry.classes.catalogue import Catalogue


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


LARGEST_UNDOUBLED = 32  # Above it, an order divisible by 8 is got by doubling. Listings depend on this.


def _doubled(signs: IntArray, order: int) -> IntArray:
    """Apply Sylvester's doubling until the +-1 matrix has this order, and check that it is a Hadamard matrix."""
    while len(signs) < order:
        signs = np.kron([[1, 1], [1, -1]], signs)
    if not are_equal(signs @ signs.T, order * np.eye(order)):
        raise MismatchError("the backend gave sequences that make no Hadamard matrix.")
    return signs


def _from_start(catalogue: Catalogue, start: Packed) -> ClassBatches:
    """Yield the class of one matrix if it is new, and those that switching reaches from it."""
    before = catalogue.count
    yield from catalogue.grow(start)
    if catalogue.count == before:  # Its fingerprint is known, so only a canonical form can tell.
        yield from catalogue.admit(start)
        yield from catalogue.switch()


def classes(search: Search) -> ClassBatches:
    """Yield the classes of Goethals-Seidel arrays, doubled if need be, and those that switching reaches from them."""
    search.checkpoint.put(NARROWED, True)
    order = search.request.problem.order
    base = order
    while base > LARGEST_UNDOUBLED and base % 8 == 0:
        base //= 2
    doubled = ", doubled," if base < order else ""
    search.meter.report(narrowed=f"Goethals-Seidel arrays of order {base}{doubled} and what switching makes of them")
    solve = partial(search.request.backend.solver(search.tally).enumerate, encode_sequences(base // 4))
    with open_catalogue(search) as catalogue:
        yield from catalogue.saved()
        with closing(stream(solve, search.stop, most=1)) as found:
            for chosen in (each for some in found for each in some):
                search.meter.add(models=1)
                signs = _doubled(decode_sequences(base // 4, chosen), order)
                yield from _from_start(catalogue, pack_rows(signs < 0)[:, None])
        yield from exact_pass(catalogue, search)
