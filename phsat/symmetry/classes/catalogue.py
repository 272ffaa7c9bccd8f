"""Collecting the Hadamard classes of one order, each once, and finding more of them by switching.

The *neighbours* of a matrix are its transpose and the matrices that one switch gives. To *expand* a class is to look at
the neighbours of its matrix. A neighbour with a new fingerprint is a new class. One with a known fingerprint is
skipped, although it may be new: at order 32, 97% of all neighbours are repeats, so a repeat must be cheap. The skipped
neighbours are looked at again later, with exact canonical forms. `sift` does that until a known number of matrices is
reached, and `sift_all` where no such number is known.

The order of the classes, and the batches in which they come, depend only on the matrices that the catalogue is given.
"""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from phsat.core.outcome import mass_of
from phsat.core.stop import Stop
from phsat.matrices.packed import Packed, select
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import ordered_map
from phsat.symmetry.classes.batch import ClassBatch, map_parts
from phsat.symmetry.classes.mass import rearrangements
from phsat.symmetry.classes.numbering import UNKNOWN, Numbering
from phsat.symmetry.classes.register import Register, group_orders
from phsat.symmetry.classes.saved import Addition, SavedAdditions, Shelf
from phsat.symmetry.classes.switching import neighbours, switches_of
from phsat.symmetry.groups import switched_fingerprints
from phsat.symmetry.groups.fingerprints import fingerprints

# Classes are expanded in rounds, and threads share a round in parts. A listing's order depends on these numbers.
LONGEST_ROUND = 8192
PART = 64
GROWTH = 32  # A round gains one part for every 32 classes expanded. Early rounds are short, as a limit may end the job.

FINGERPRINTED = 4096  # Matrices between two polls of the stop: a few hundredths of a second at order 32.
SCATTER = 40503  # `sift` sorts neighbours by their index times this, modulo 2^16, to meet different kinds early.


@dataclass
class Catalogue:
    """The Hadamard classes of one order that have been found so far.

    The methods that find classes are generators, and yield each batch of new classes as it is added.
    """

    order: int
    jobs: int
    stop: Stop
    additions: SavedAdditions

    def __post_init__(self) -> None:
        self.count = 0
        self.matrices = Fraction(0)
        """The total number of +-1 matrices in the classes."""
        self._shelf = Shelf(self.order)
        self._expanded = 0
        self._sifted = self.additions.sifted()
        """How many classes have had all their neighbours looked at by `sift_all`."""
        self._by_fingerprint = Numbering(1)
        self._register = Register(self.jobs, self.stop)
        """Exact canonical forms. It holds all the classes of each fingerprint that `admit` has met."""
        self._is_registered = bytearray()
        """For each class, whether `_register_holders` has put it into the register."""

    def saved(self) -> Iterator[ClassBatch]:
        """Yield the classes in the checkpoint, then finish the switching that was interrupted. Call this first."""
        for classes, keys, expanded in self.stop.polled(self.additions.read(self.order)):
            self._expanded = expanded
            self._shelve(classes)
            if self._by_fingerprint.append(keys) < len(keys):  # Some of these classes share a fingerprint.
                self._register_holders(keys)
                self._register.add(classes.parents)
            yield classes
        yield from self.switch()

    def grow(self, starts: Packed) -> Iterator[ClassBatch]:
        """Add each of these matrices whose fingerprint is new, and after each, all that switching reaches from it."""
        keys = self._keys(starts)
        for index in self._by_fingerprint.fresh(keys).tolist():
            key = keys[index : index + 1]
            if self._by_fingerprint.find(key) == UNKNOWN:
                self._by_fingerprint.append(key)
                start = select(starts, [index])
                yield self._add(ClassBatch(start, group_orders(start, 1, self.stop)), key)
                yield from self.switch()

    def admit(self, matrices: Packed, is_switched: bool = False) -> Iterator[ClassBatch]:
        """Add each of these matrices whose class is new. This compares canonical forms, so no new class is missed."""
        for single in replace(self._new_classes(matrices), is_switched=is_switched).in_parts(1):
            yield self._add_exactly(single)

    def switch(self) -> Iterator[ClassBatch]:
        """Expand every class that is not yet expanded, and every class that this adds."""
        while self._expanded < self.count:
            length = min(PART * (1 + self._expanded // GROWTH), LONGEST_ROUND)
            end = min(self._expanded + length, self.count)
            parents, keys = self._new_neighbours(self._expanded, end)
            self._expanded = end
            if len(keys):
                automorphisms = group_orders(parents, self.jobs, self.stop)
                yield self._add(ClassBatch(parents, automorphisms, is_switched=True), keys)

    def sift(self, wanted: Fraction) -> Iterator[ClassBatch]:
        """Look for new classes among the neighbours that were skipped because their fingerprints were known.

        This ends when the classes hold `wanted` +-1 matrices, or when all neighbours have been tried. The classes take
        turns, new ones first, and a class tries twice as many neighbours in each turn as in its last.

        From here on no class is saved to the checkpoint. A resumed job finds them again, in the same order.
        """
        self.additions = SavedAdditions()
        turns = deque((number, 0) for number in range(self.count))
        while turns and self.matrices < wanted:
            number, tried = turns.popleft()
            every = neighbours(self._shelf.read(number, number + 1))
            scattered = np.argsort(np.arange(every.shape[1]) * SCATTER % 2**16, kind="stable")
            end = 2 * tried + 2
            before = self.count
            yield from self.admit(select(every, scattered[tried:end]), is_switched=True)
            yield from self.switch()
            turns.extendleft((new, 0) for new in range(before, self.count))
            if end < len(scattered):
                turns.append((number, end))

    def sift_all(self) -> Iterator[ClassBatch]:
        """Give every neighbour of every class a canonical form, add the new classes, and switch on from them.

        Afterwards no switch leads out of the catalogue. The checkpoint records how far this pass has come.
        """
        while self._sifted < self.count:
            end = min(self._sifted + PART, self.count)
            found = self._new_classes(neighbours(self._shelf.read(self._sifted, end)))
            self._sifted = end
            if len(found):
                yield self._add_exactly(replace(found, is_switched=True))
                yield from self.switch()
            self.additions.note_sifted(self._sifted)

    def close(self) -> None:
        self._shelf.close()

    def _keys(self, matrices: Packed) -> IntArray:
        """Return a column with the fingerprint of each matrix."""
        return map_parts(fingerprints, matrices, FINGERPRINTED, 1, self.stop)[:, None]

    def _with_fingerprints(self, parents: Packed) -> tuple[Packed, IntArray]:
        """Return the neighbours of some matrices, and a column with their fingerprints. Any thread may call this."""
        switches = switches_of(parents)
        found = neighbours(parents, switches)
        if self.order != switched_fingerprints.ORDER:
            return found, self._keys(found)
        transposes = select(found, slice(parents.shape[1]))
        switched = map_parts(partial(switched_fingerprints.after, parents), switches, FINGERPRINTED, 1, self.stop)
        return found, np.concatenate([self._keys(transposes), switched[:, None]])

    def _new_neighbours(self, start: int, end: int) -> tuple[Packed, IntArray]:
        """Expand the classes in `range(start, end)`, and return the neighbours with new fingerprints.

        The second result holds those fingerprints, which count as known from now on.
        """
        firsts = range(start, end, PART)
        parts = (self._shelf.read(first, min(first + PART, end)) for first in firsts)
        new_matrices = []
        new_keys = []
        for found, keys in ordered_map(self._with_fingerprints, parts, min(self.jobs, len(firsts))):
            fresh = self._by_fingerprint.fresh(keys)
            self._by_fingerprint.append(keys[fresh])
            new_matrices.append(found[:, fresh])
            new_keys.append(keys[fresh])
        return np.ascontiguousarray(np.concatenate(new_matrices, axis=1)), np.concatenate(new_keys)

    def _new_classes(self, matrices: Packed) -> ClassBatch:
        """Return the classes among these matrices that are new by their canonical forms. The caller must add them."""
        self._register_holders(self._keys(matrices))
        return self._register.add(matrices).new_classes(matrices)

    def _register_holders(self, keys: IntArray) -> None:
        """Put the first class with each of these fingerprints into the register.

        Any later class with the same fingerprint was found through the register, so it is there already.
        """
        known = set(self._by_fingerprint.find(keys).tolist()) - {UNKNOWN}
        holders = [number for number in sorted(known) if not self._is_registered[number]]
        if holders:
            self._register.add(np.concatenate([self._shelf.read(number, number + 1) for number in holders], axis=1))
        for number in holders:
            self._is_registered[number] = True

    def _shelve(self, classes: ClassBatch) -> None:
        """Store the matrices of new classes, and add them to the totals."""
        self._shelf.append(classes.parents)
        self.count += len(classes)
        self._is_registered += bytes(len(classes))
        self.matrices += rearrangements(self.order) * mass_of(Counter(classes.automorphisms.tolist()))

    def _add(self, classes: ClassBatch, keys: IntArray) -> ClassBatch:
        """Record new classes with their fingerprints in the checkpoint, store them, and return them."""
        self.additions.append(self.count, Addition(classes, keys, self._expanded), self._sifted)
        self._shelve(classes)
        return classes

    def _add_exactly(self, classes: ClassBatch) -> ClassBatch:
        """Like `_add`, for classes that are new by their canonical forms. Their fingerprints become known."""
        keys = self._keys(classes.parents)
        self._by_fingerprint.append(keys)
        return self._add(classes, keys)
