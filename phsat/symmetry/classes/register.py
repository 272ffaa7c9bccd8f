"""Recognising Hadamard classes that have been met before. This is exact: it uses canonical forms, not fingerprints."""

from typing import NamedTuple

import numpy as np

from phsat.matrices.packed import Packed, select
from phsat.matrices.problem import IntArray
from phsat.stop import Stop
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.forms import KEY_WORDS, canonical_forms, kernel_pays
from phsat.symmetry.classes.numbering import Numbering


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
        self._early_matrices = 0
        self._early_classes: list[Packed] = []

    @property
    def count(self) -> int:
        return self._numbering.count

    def add(self, batch: Packed) -> Registered:
        """Find the class of each +-1 matrix of a batch, and remember the classes that are new."""
        order, count = batch.shape
        if not self._by_kernel and kernel_pays(order, self._early_matrices + count):
            self._change_to_the_kernel()
        forms = canonical_forms(batch, self._jobs, self._stop, self._by_kernel)
        firsts = self._numbering.fresh(forms.keys)
        self._numbering.append(forms.keys[firsts])
        if not self._by_kernel:
            self._early_matrices += count
            if len(firsts):
                self._early_classes.append(select(batch, firsts))
        return Registered(self._numbering.find(forms.keys), forms.automorphisms, firsts)

    def _change_to_the_kernel(self) -> None:
        """Use the kernel's keys from now on, and add the known classes again so that they keep their numbers."""
        self._by_kernel = True
        self._numbering = Numbering(KEY_WORDS)
        if self._early_classes:
            self.add(np.concatenate(self._early_classes, axis=1))
