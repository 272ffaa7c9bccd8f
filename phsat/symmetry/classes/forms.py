"""Canonical forms and group orders for batches of Hadamard matrices.

The kernel in `groups/refinement.py` is fast for matrices with small groups, and gives up on the others. Those go to
igraph, as do all matrices of a job that is too small to be worth loading the kernel.
"""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phsat.compiled.kernels import is_long_work
from phsat.matrices.packed import Packed, select, signs_of, transposed
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import ordered_map
from phsat.stop import Stop
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.groups.lane_profiles import row_profiles
from phsat.symmetry.groups.refinement import GAVE_UP, small_forms

SMALLEST_REFINED = 24  # Below this order every group is large.
FEW = 100  # igraph handles this many matrices in the time that it takes to load the kernels.
AT_A_TIME = 256  # Matrices in one call of the kernel: some milliseconds, or two seconds if it gives up on them all.
KEY_WORDS = 2


class Forms(NamedTuple):
    """The canonical key and the group order of each matrix of a batch."""

    keys: IntArray
    """A row of words for each matrix: the start of a SHA-256 digest of its canonical form."""
    automorphisms: IntArray


def kernel_pays(order: int, count: int) -> bool:
    """Whether the kernel is quicker than igraph for `count` matrices of this order."""
    return order >= SMALLEST_REFINED and (count > FEW or is_long_work())


def _refined_part(part: Packed) -> tuple[IntArray, IntArray]:
    return small_forms(part, row_profiles(part), row_profiles(transposed(part)))


def _refined(batch: Packed, jobs: int, stop: Stop) -> Iterator[tuple[slice, IntArray, IntArray]]:
    """Run the kernel on a batch in parts. Yield the slice of each part, its canonical forms and its group orders."""
    places = [slice(start, start + AT_A_TIME) for start in range(0, batch.shape[1], AT_A_TIME)]
    results = ordered_map(_refined_part, (select(batch, place) for place in places), min(jobs, len(places) or 1))
    for place, (forms, orders) in zip(places, results, strict=True):
        stop.poll()
        yield place, forms, orders


def _left_to_igraph(batch: Packed, orders: IntArray, stop: Stop) -> Iterator[tuple[int, HadamardClass]]:
    """Yield the index and the class of each matrix whose entry in `orders` is still GAVE_UP."""
    for index in np.flatnonzero(orders == GAVE_UP).tolist():
        stop.poll()
        yield index, HadamardClass(signs_of(batch[:, index]))


def group_orders(batch: Packed, jobs: int, stop: Stop) -> IntArray:
    """Return |Aut H| for each matrix."""
    orders = np.full(batch.shape[1], GAVE_UP)
    if kernel_pays(*batch.shape):
        for place, _, found in _refined(batch, jobs, stop):
            orders[place] = found
    for index, each in _left_to_igraph(batch, orders, stop):
        orders[index] = each.automorphisms
    return orders


def _as_keys(digests: list[bytes]) -> IntArray:
    return np.frombuffer(b"".join(digests), np.int64).reshape(len(digests), -1)[:, :KEY_WORDS]


def canonical_forms(batch: Packed, jobs: int, stop: Stop, by_kernel: bool) -> Forms:
    """Return a canonical key and the group order for each matrix.

    Two matrices are equivalent exactly if their keys are equal, provided that both were computed with the same value of
    `by_kernel`. With `by_kernel`, igraph gets only the matrices on which the kernel gives up. It does so on all
    matrices of a class or on none, so the matrices of one class all get the same kind of key.
    """
    keys = np.zeros((batch.shape[1], KEY_WORDS), np.int64)
    orders = np.full(batch.shape[1], GAVE_UP)
    if by_kernel:
        for place, forms, found in _refined(batch, jobs, stop):
            keys[place] = _as_keys([hashlib.sha256(form).digest() for form in forms])
            orders[place] = found
    by_key: dict[bytes, int] = {}
    for index, each in _left_to_igraph(batch, orders, stop):
        keys[index] = _as_keys([each.key])
        if each.key not in by_key:
            by_key[each.key] = each.automorphisms
        orders[index] = by_key[each.key]
    return Forms(keys, orders)
