"""A hash table that numbers millions of keys in their order of arrival, and needs little memory beyond the keys."""

import numpy as np

from phsat.matrices.arrays import slices
from phsat.matrices.problem import IntArray

UNKNOWN = -1
FIRST_ROOM = 256
AT_A_TIME = 1 << 18  # Keys that move to a larger table together, so that growing needs little memory.


class Numbering:
    """Gives keys the numbers 0, 1, 2, ... A key is a row of `width` words, which must be hashes already.

    The table uses linear probing. The low bits of a key's first word select a slot, and the key's number is stored in
    the first free slot from there on.
    """

    def __init__(self, width: int) -> None:
        self.count = 0
        self._keys = np.zeros((FIRST_ROOM, width), np.int64)
        self._slots = np.full(2 * FIRST_ROOM, UNKNOWN, np.int32)

    def find(self, keys: IntArray) -> IntArray:
        """Return the first number that each key was given, or UNKNOWN if it has none."""
        numbers = np.full(len(keys), UNKNOWN)
        waiting = np.arange(len(keys))
        slots = keys[:, 0]
        while len(waiting):
            held = self._slots.take(slots & (len(self._slots) - 1))
            is_other = (self._keys.take(held, axis=0) != keys.take(waiting, axis=0)).any(axis=1)
            numbers[waiting] = held
            further = np.flatnonzero(is_other & (held != UNKNOWN))
            waiting = waiting[further]
            slots = slots[further] + 1
        return numbers

    def fresh(self, keys: IntArray) -> IntArray:
        """Return the index in `keys` of the first occurrence of each key that has no number yet, in ascending order."""
        unknown = np.flatnonzero(self.find(keys) == UNKNOWN)
        by_key = unknown[np.lexsort(keys[unknown].T)]
        is_first = np.ones(len(by_key), bool)
        is_first[1:] = (keys[by_key[1:]] != keys[by_key[:-1]]).any(axis=1)
        return np.sort(by_key[is_first])

    def append(self, keys: IntArray) -> int:
        """Give each key the next number, and return how many of the keys were new.

        A repeated key uses up a number too, but `find` still returns its first.
        """
        fresh = self.fresh(keys)
        while self.count + len(keys) > len(self._keys):
            self._grow()
        self._keys[self.count : self.count + len(keys)] = keys
        self._place(self.count + fresh)
        self.count += len(keys)
        return len(fresh)

    def _place(self, numbers: IntArray) -> None:
        """Put the numbers of some stored keys into free slots."""
        slots = self._keys[numbers, 0]
        while len(numbers):
            slots &= len(self._slots) - 1
            is_free = self._slots[slots] == UNKNOWN
            self._slots[slots[is_free]] = numbers[is_free]  # Of several that want one slot, one gets it.
            has_lost = self._slots[slots] != numbers
            numbers = numbers[has_lost]
            slots = slots[has_lost] + 1

    def _grow(self) -> None:
        """Double the capacity, and move all numbers to the new slots."""
        keys = np.zeros((2 * len(self._keys), self._keys.shape[1]), np.int64)
        keys[: self.count] = self._keys[: self.count]
        self._keys = keys
        old_slots = self._slots
        self._slots = np.full(2 * len(keys), UNKNOWN, np.int32)
        for some in slices(len(old_slots), AT_A_TIME):
            numbers = old_slots[some]
            self._place(numbers[numbers != UNKNOWN].astype(np.int64))
