"""Telling Hadamard classes apart, exactly: by canonical forms, never by fingerprints."""

from typing import NamedTuple

import numpy as np

from phsat.matrices.packed import Packed, select
from phsat.matrices.problem import IntArray
from phsat.stop import Stop
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.forms import KEY_WORDS, canonical_forms, kernel_pays
from phsat.symmetry.classes.numbering import Numbering


class Registered(NamedTuple):
    """What a register says about a batch of matrices."""

    classes: IntArray
    """The number of each one's class. They count from 0, as they first appear."""
    automorphisms: IntArray
    firsts: IntArray
    """Where those stand that are the first of their class."""

    def new_classes(self, batch: Packed) -> ClassBatch:
        return ClassBatch(select(batch, self.firsts), self.automorphisms[self.firsts])


class Register:
    """The classes of one order that have been met. It takes 24 to 48 bytes of memory for each.

    igraph gives the keys until the kernel pays. The few classes met by then get the kernel's keys in their place.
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
        """Remember the classes of some +-1 matrices."""
        order, count = batch.shape
        if not self._by_kernel and kernel_pays(order, self._early_matrices + count):
            self._change_to_the_kernel()
        forms = canonical_forms(batch, self._jobs, self._stop, self._by_kernel)
        firsts = self._numbering.fresh(forms.keys)
        self._numbering.append(forms.keys[firsts])
        if not self._by_kernel:
            self._early_matrices += count
            self._early_classes += [select(batch, firsts)] if len(firsts) else []
        return Registered(self._numbering.find(forms.keys), forms.automorphisms, firsts)

    def _change_to_the_kernel(self) -> None:
        self._by_kernel = True
        self._numbering = Numbering(KEY_WORDS)
        if self._early_classes:
            self.add(np.concatenate(self._early_classes, axis=1))
