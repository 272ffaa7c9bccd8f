"""The source `sequences`: some Hadamard classes of an order that is too large for a general search.

A solver finds four sequences that make a Goethals-Seidel array, and switching leads from there to further classes. Most
classes are missed, so this source serves only listings.
"""

from contextlib import closing
from functools import partial

import numpy as np

from phsat.context import Context
from phsat.encode.encodings.sequences import decode_sequences, encode_sequences
from phsat.errors import MismatchError
from phsat.matrices.equality import are_equal
from phsat.matrices.packed import Packed, pack_rows
from phsat.matrices.problem import IntArray
from phsat.planning.plan import Plan
from phsat.planning.saved_route import NARROWED
from phsat.runtime.checkpoint import Checkpoint
from phsat.runtime.threads import stream
from phsat.search.routes import ClassBatches
from phsat.search.sources.catalogues import exact_pass, open_catalogue
from phsat.symmetry.classes.catalogue import Catalogue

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


def classes(plan: Plan, context: Context, checkpoint: Checkpoint) -> ClassBatches:
    """Yield the classes of Goethals-Seidel arrays, doubled if need be, and those that switching reaches from them."""
    checkpoint.put(NARROWED, True)
    order = plan.request.problem.order
    base = order
    while base > LARGEST_UNDOUBLED and base % 8 == 0:
        base //= 2
    doubled = ", doubled," if base < order else ""
    context.meter.report(narrowed=f"Goethals-Seidel arrays of order {base}{doubled} and what switching makes of them")
    search = partial(plan.request.backend.solver(context.tally).enumerate, encode_sequences(base // 4))
    with open_catalogue(plan, context.stop, checkpoint) as catalogue:
        yield from catalogue.saved()
        with closing(stream(search, context.stop, most=1)) as found:
            for chosen in (each for some in found for each in some):
                context.meter.add(models=1)
                signs = _doubled(decode_sequences(base // 4, chosen), order)
                yield from _from_start(catalogue, pack_rows(signs < 0)[:, None])
        yield from exact_pass(catalogue, context)
