"""Canonical forms and group orders of many Hadamard matrices. A kernel takes the small groups, and igraph the rest."""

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
FEW = 100  # igraph has done so many matrices before the kernels are loaded.
AT_A_TIME = 256  # In one call of the kernel: some milliseconds, and two seconds if it gives up on them all.
KEY_WORDS = 2


class Forms(NamedTuple):
    keys: IntArray
    """A row of words for each matrix: the start of a SHA-256 digest of its canonical form."""
    automorphisms: IntArray


def kernel_pays(order: int, count: int) -> bool:
    """Whether the kernel is the quicker way for so many matrices."""
    return order >= SMALLEST_REFINED and (count > FEW or is_long_work())


def _refined_part(part: Packed) -> tuple[IntArray, IntArray]:
    return small_forms(part, row_profiles(part), row_profiles(transposed(part)))


def _refined(batch: Packed, jobs: int, stop: Stop) -> Iterator[tuple[slice, IntArray, IntArray]]:
    """For each part of a batch, where it stands and what the kernel gives."""
    places = [slice(start, start + AT_A_TIME) for start in range(0, batch.shape[1], AT_A_TIME)]
    results = ordered_map(_refined_part, (select(batch, place) for place in places), min(jobs, len(places) or 1))
    for place, (forms, orders) in zip(places, results, strict=True):
        stop.poll()
        yield place, forms, orders


def _left_to_igraph(batch: Packed, orders: IntArray, stop: Stop) -> Iterator[tuple[int, HadamardClass]]:
    for index in np.flatnonzero(orders == GAVE_UP).tolist():
        stop.poll()
        yield index, HadamardClass(signs_of(batch[:, index]))


def group_orders(batch: Packed, jobs: int, stop: Stop) -> IntArray:
    """|Aut H| for each matrix."""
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
    """Two matrices are equivalent exactly if they get one key, with one value of `by_kernel`.

    The kernel gives up on all matrices of a class or on none. So a class never has a key of each kind.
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
        orders[index] = by_key[each.key] = by_key.get(each.key) or each.automorphisms
    return Forms(keys, orders)
