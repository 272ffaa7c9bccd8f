"""Collecting Hadamard classes, each once, and reaching more of them by switching.

To *expand* a class is to look at its neighbours. A neighbour with a new fingerprint is a new class. One with a known
fingerprint is passed over, although it may be new: at order 32, 97% of all neighbours are repeats, so a repeat must be
cheap. `sift` finds those that were lost, if the mass shows that there are some.

The order of the classes, and of the batches in which they come, depends on the starts alone.
"""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from phsat.census import mass_of
from phsat.matrices.packed import Packed, select
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import ordered_map
from phsat.stop import Stop
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.forms import group_orders
from phsat.symmetry.classes.mass import rearrangements
from phsat.symmetry.classes.numbering import UNKNOWN, Numbering
from phsat.symmetry.classes.register import Register
from phsat.symmetry.classes.saved import Addition, SavedAdditions
from phsat.symmetry.classes.shelf import Shelf
from phsat.symmetry.classes.switching import neighbours, switches_of
from phsat.symmetry.groups import switched_fingerprints
from phsat.symmetry.groups.fingerprints import fingerprints

# Classes are expanded in rounds, and threads share a round in parts. Checkpoints depend on these three numbers.
LONGEST_ROUND = 8192
PART = 64
GROWTH = 32  # Early rounds are short, since a limit may end the job: one part for so many classes expanded.

FINGERPRINTED = 4096  # Matrices between two polls: a few hundredths of a second at order 32.
SCATTER = 40503  # Taking every so manyth neighbour, modulo 2^16, meets different kinds early.


class Catalogue:
    """The classes of one order that have been found. Each method that finds more gives them as they join."""

    def __init__(self, order: int, jobs: int, stop: Stop, additions: SavedAdditions) -> None:
        self.count = 0
        self.matrices = Fraction(0)
        """How many +-1 matrices the classes hold."""
        self._order = order
        self._jobs = jobs
        self._stop = stop
        self._additions = additions
        self._shelf = Shelf(order)
        self._expanded = 0
        self._by_fingerprint = Numbering(1)
        self._register = Register(jobs, stop)
        """Of each fingerprint that `admit` has met, all the classes."""
        self._registered: set[int] = set()

    def saved(self) -> Iterator[ClassBatch]:
        """The classes that the checkpoint holds, and what switching had still to make of them. Call this first."""
        for addition in self._additions.read(self._order):
            self._stop.poll()
            keys = addition.fingerprints[:, None]
            if not addition.classes.is_switched and len(self._by_fingerprint.fresh(keys)) < len(keys):
                self._register_holders(keys)
                self._register.add(addition.classes.parents)
            self._by_fingerprint.append(keys)
            self._expanded = addition.expanded
            self._shelve(addition.classes)
            yield addition.classes
        yield from self.switch()

    def grow(self, starts: Packed) -> Iterator[ClassBatch]:
        """Each new fingerprint among these matrices, with all that switching reaches from it."""
        keys = self._fingerprints(starts)[:, None]
        for index in self._by_fingerprint.fresh(keys).tolist():
            key = keys[index : index + 1]
            if len(self._by_fingerprint.fresh(key)):
                self._by_fingerprint.append(key)
                start = select(starts, [index])
                yield self._add(ClassBatch(start, group_orders(start, 1, self._stop)), key)
                yield from self.switch()

    def admit(self, matrices: Packed, is_switched: bool = False) -> Iterator[ClassBatch]:
        """Each new class among these matrices, whatever its fingerprint."""
        self._register_holders(self._fingerprints(matrices)[:, None])
        found = self._register.add(matrices).new_classes(matrices)
        for single in replace(found, is_switched=is_switched).in_parts(1):
            key = self._fingerprints(single.parents)[:, None]
            self._by_fingerprint.append(key)
            yield self._add(single, key)

    def switch(self) -> Iterator[ClassBatch]:
        """Expand every class that is not yet expanded, and every class that this adds."""
        while self._expanded < self.count:
            length = min(PART * (1 + self._expanded // GROWTH), LONGEST_ROUND)
            end = min(self._expanded + length, self.count)
            parents, keys = self._new_neighbours(self._expanded, end)
            self._expanded = end
            if len(keys):
                automorphisms = group_orders(parents, self._jobs, self._stop)
                yield self._add(ClassBatch(parents, automorphisms, is_switched=True), keys)

    def sift(self, wanted: Fraction) -> Iterator[ClassBatch]:
        """Neighbours that were passed over, until the classes hold `wanted` matrices or all have been tried.

        The classes take turns, and each turn of one tries twice as many of its neighbours. New classes go first.
        From here on the checkpoint gets no classes: a resumed job finds them again, in the same order.
        """
        self._additions = SavedAdditions()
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

    def close(self) -> None:
        self._shelf.close()

    def _in_parts(self, batch: IntArray) -> Iterator[IntArray]:
        """Matrices or switches, as many at a time as get their fingerprints between two polls."""
        for start in range(0, batch.shape[1], FINGERPRINTED):
            self._stop.poll()
            yield select(batch, slice(start, start + FINGERPRINTED))

    def _fingerprints(self, matrices: Packed) -> IntArray:
        return np.concatenate([np.zeros(0, np.int64), *map(fingerprints, self._in_parts(matrices))])

    def _with_fingerprints(self, parents: Packed) -> tuple[Packed, IntArray]:
        """The neighbours of some classes, and their keys. This runs on any thread."""
        switches = switches_of(parents)
        found = neighbours(parents, switches)
        if self._order != switched_fingerprints.ORDER:
            return found, self._fingerprints(found)[:, None]
        transposes = select(found, slice(parents.shape[1]))
        prints = [self._fingerprints(transposes)]
        for some in self._in_parts(switches):
            prints.append(switched_fingerprints.after(parents, some))
        return found, np.concatenate(prints)[:, None]

    def _new_neighbours(self, start: int, end: int) -> tuple[Packed, IntArray]:
        """The neighbours of these classes that have new fingerprints, and those keys. They are now known."""
        firsts = range(start, end, PART)
        parts = (self._shelf.read(first, min(first + PART, end)) for first in firsts)
        new_matrices = []
        new_keys = []
        for found, keys in ordered_map(self._with_fingerprints, parts, min(self._jobs, len(firsts))):
            fresh = self._by_fingerprint.fresh(keys)
            self._by_fingerprint.append(keys[fresh])
            new_matrices.append(found[:, fresh])
            new_keys.append(keys[fresh])
        return np.ascontiguousarray(np.concatenate(new_matrices, axis=1)), np.concatenate(new_keys)

    def _register_holders(self, keys: IntArray) -> None:
        """Register the first class with each of these fingerprints. Any later one came through the register."""
        holders = sorted(set(self._by_fingerprint.find(keys).tolist()) - self._registered - {UNKNOWN})
        if holders:
            self._register.add(np.concatenate([self._shelf.read(number, number + 1) for number in holders], axis=1))
            self._registered.update(holders)

    def _shelve(self, classes: ClassBatch) -> None:
        self._shelf.append(classes.parents)
        self.count += len(classes)
        self.matrices += rearrangements(self._order) * mass_of(Counter(classes.automorphisms.tolist()))

    def _add(self, classes: ClassBatch, keys: IntArray) -> ClassBatch:
        self._additions.append(self.count, Addition(classes, keys[:, 0], self._expanded))
        self._shelve(classes)
        return classes
