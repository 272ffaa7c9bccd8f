"""Recognising Hadamard classes that have been met before. This is exact: it uses canonical forms, not fingerprints.

The kernel in `groups/refinement.py` is fast for matrices with small groups, and gives up on the others. Those go to
igraph, as do all matrices of a job that is too small to be worth loading the kernel.
"""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phsat.compiled.kernels import is_long_work
from phsat.core.stop import Stop
from phsat.matrices.packed import Packed, presentations, select, signs_of, transposed
from phsat.matrices.problem import IntArray
from phsat.symmetry.classes.batch import ClassBatch, map_parts
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.classes.largest import search_batch
from phsat.symmetry.classes.numbering import Numbering
from phsat.symmetry.groups.fingerprints import row_profiles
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


def _as_keys(digests: list[bytes]) -> IntArray:
    return np.frombuffer(b"".join(digests), np.int64).reshape(len(digests), -1)[:, :KEY_WORDS]


def _refined(batch: Packed) -> IntArray:
    """Run the kernel on a batch. Return a column for each matrix, with its key and then the order of its group."""
    forms, orders = small_forms(batch, row_profiles(batch), row_profiles(transposed(batch)))
    return np.vstack([_as_keys([hashlib.sha256(form).digest() for form in forms]).T, orders])


def _kernel_forms(batch: Packed, jobs: int, stop: Stop, by_kernel: bool) -> Forms:
    """Return the forms that the kernel finds. Without `by_kernel`, it is taken to give up on every matrix."""
    count = batch.shape[1]
    found = np.full((KEY_WORDS + 1, count), GAVE_UP)
    if by_kernel and count:
        found = map_parts(_refined, batch, AT_A_TIME, jobs, stop)
    return Forms(found[:-1].T.copy(), found[-1])


def _left_to_igraph(batch: Packed, orders: IntArray, stop: Stop) -> Iterator[tuple[int, HadamardClass]]:
    """Yield the index and the class of each matrix whose entry in `orders` is still GAVE_UP."""
    for index in np.flatnonzero(orders == GAVE_UP).tolist():
        stop.poll()
        yield index, HadamardClass(signs_of(batch[:, index]))


def group_orders(batch: Packed, jobs: int, stop: Stop) -> IntArray:
    """Return |Aut H| for each matrix."""
    _, orders = _kernel_forms(batch, jobs, stop, kernel_pays(*batch.shape))
    for index, each in _left_to_igraph(batch, orders, stop):
        orders[index] = each.automorphisms
    return orders


def canonical_forms(batch: Packed, jobs: int, stop: Stop, by_kernel: bool) -> Forms:
    """Return a canonical key and the group order for each matrix.

    Two matrices are equivalent exactly if their keys are equal, provided that both were computed with the same value of
    `by_kernel`. With `by_kernel`, igraph gets only the matrices on which the kernel gives up. It does so on all
    matrices of a class or on none, so the matrices of one class all get the same kind of key.
    """
    keys, orders = _kernel_forms(batch, jobs, stop, by_kernel)
    by_key: dict[bytes, int] = {}
    for index, each in _left_to_igraph(batch, orders, stop):
        key = each.graph.canonical_key()
        keys[index] = _as_keys([key])
        if key not in by_key:
            by_key[key] = each.automorphisms
        orders[index] = by_key[key]
    return Forms(keys, orders)


def _in_few_forms(parents: Packed, jobs: int, stop: Stop) -> Packed:
    """Return a {0,1} presentation for each +-1 matrix, reordered so that equivalent matrices often get the same one.

    It is the largest reordering of the matrix's own presentation. Below order 24, and where that search gives up, the
    first row and column stay in place, which makes the search shorter.
    """
    forms = presentations(parents)
    size, count = forms.shape
    left = np.arange(count)
    free, fixed = [range(size)], [range(1), range(1, size)]
    for blocks in [fixed] if len(parents) < SMALLEST_REFINED else [free, fixed]:
        largest, row_orders = search_batch(select(forms, left), blocks, jobs, stop)
        is_found = row_orders > 0
        forms[:, left[is_found]] = largest[:, is_found]
        left = left[~is_found]
    return forms


class Registered(NamedTuple):
    """The result of adding a batch of matrices to a `Register`."""

    classes: IntArray
    """The number of each matrix's class. Classes are numbered from 0, in the order in which they first appear."""
    automorphisms: IntArray
    firsts: IntArray
    """The indices in the batch of the matrices that are the first of a new class."""

    def new_classes(self, batch: Packed) -> ClassBatch:
        return ClassBatch(select(batch, self.firsts), self.automorphisms[self.firsts])


class Register:
    """The Hadamard classes of one order that have been met. It takes 24 to 48 bytes of memory for each.

    At first igraph computes the keys. Once there are enough matrices to be worth loading the kernel, that takes over.
    Its keys are different, so those of the few classes met by then are computed again.
    """

    def __init__(self, jobs: int, stop: Stop) -> None:
        self._jobs = jobs
        self._stop = stop
        self._numbering = Numbering(KEY_WORDS)
        self._by_kernel = False
        self._matrices_met = 0
        self._by_presentation: dict[bytes, IntArray] = {}
        """For each result of `_in_few_forms` so far, the key of its class followed by the order of its group."""
        self._early_classes: list[Packed] = []

    @property
    def count(self) -> int:
        return self._numbering.count

    def add(self, batch: Packed) -> Registered:
        """Find the class of each +-1 matrix of a batch, and remember the classes that are new."""
        order, count = batch.shape
        self._matrices_met += count
        if not self._by_kernel and kernel_pays(order, self._matrices_met):
            self._change_to_the_kernel()
        if 4 <= order <= SMALLEST_REFINED and self._matrices_met > FEW and count:
            forms = self._by_presentations(batch)
        else:
            forms = canonical_forms(batch, self._jobs, self._stop, self._by_kernel)
        firsts = self._numbering.fresh(forms.keys)
        self._numbering.append(forms.keys[firsts])
        if not self._by_kernel and len(firsts):
            self._early_classes.append(select(batch, firsts))
        return Registered(self._numbering.find(forms.keys), forms.automorphisms, firsts)

    def _by_presentations(self, batch: Packed) -> Forms:
        """A faster `canonical_forms` for small orders, whose groups are so large that nearly all need igraph.

        These orders have few presentations up to isomorphism, so igraph is asked only once for each.
        """
        presented = [form.tobytes() for form in _in_few_forms(batch, self._jobs, self._stop).T]
        new = {form: index for index, form in enumerate(presented) if form not in self._by_presentation}
        forms = canonical_forms(select(batch, list(new.values())), self._jobs, self._stop, self._by_kernel)
        self._by_presentation.update(zip(new, np.column_stack(forms), strict=True))
        known = np.array([self._by_presentation[form] for form in presented])
        return Forms(known[:, :-1], known[:, -1])

    def _change_to_the_kernel(self) -> None:
        """Use the kernel's keys from now on, and add the known classes again so that they keep their numbers."""
        self._by_kernel = True
        self._numbering = Numbering(KEY_WORDS)
        if self._early_classes:
            self.add(np.concatenate(self._early_classes, axis=1))
