"""Finding Hadamard classes in the order of the releases that wrote checkpoints of formats 1 and 2.

Only a job with such a checkpoint uses this module. A listing is resumed by skipping as many matrices as its file holds,
so nothing here may change that order.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from phsat.errors import SearchError
from phsat.matrices.packed import Packed, signs_of, transposed
from phsat.matrices.problem import IntArray
from phsat.stop import Stop
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.classes.switching import neighbours
from phsat.symmetry.groups.profiles import mixed, symmetric, word_profiles

AT_A_TIME = 16  # Matrices whose fingerprints are computed together.
LARGEST_SIFTED = 28
SIFTED_AT_A_TIME = 64
TABLES = """
CREATE TABLE classes (fingerprint INT, symmetry REAL, words BLOB);
CREATE INDEX fingerprints ON classes (fingerprint);
CREATE TABLE reserve (rank REAL, words BLOB);
"""


def released_fingerprints(batch: Packed) -> IntArray:
    """Compute each matrix's fingerprint as checkpoints of formats 1 and 2 store it."""
    n, count = batch.shape
    total = np.zeros(count, np.int64)
    for lines in (batch, transposed(np.ascontiguousarray(batch))):
        pairs = symmetric(word_profiles(np.ascontiguousarray(lines.T).reshape(count, 1, n), n))
        total = mixed(total) + mixed(np.diagonal(pairs, axis1=1, axis2=2)).sum(axis=1)
    return total


def _as_batch(stored: Iterable[bytes]) -> Packed:
    return np.stack([np.frombuffer(data, np.int64) for data in stored], axis=1)


class ReleasedCatalogue:
    """A replacement for `Catalogue` that finds the classes one at a time, in the old order.

    `known` has the packed rows of the classes that a listing with a checkpoint of format 1 may have written. The
    *reserve* holds switched matrices whose fingerprint was already known, in case they are of a new class.
    """

    def __init__(self, order: int, stop: Stop, known: list[list[int]]) -> None:
        self.count = 0
        self.matrices = Fraction(0)
        self._stop = stop
        self._known = known
        self._keeps_reserve = order <= LARGEST_SIFTED
        self._db = sqlite3.connect("", check_same_thread=False)
        self._db.executescript(TABLES)
        self._keys: dict[bytes, bytes] = {}
        self._expanded = 0

    def saved(self) -> Iterator[ClassBatch]:
        for words in self._known:
            yield from self.admit(np.array(words, np.int64)[:, None])

    def grow(self, starts: Packed) -> Iterator[ClassBatch]:
        """Add each matrix that has a new fingerprint, and all that switching reaches from it."""
        for words, fingerprint, alike in self._alike(starts):
            if not alike:
                yield self._add(words, fingerprint, is_switched=False)
            yield from self.switch()

    def admit(self, matrices: Packed, is_switched: bool = False) -> Iterator[ClassBatch]:
        """Add each matrix that is of a new class, as decided by canonical forms."""
        for words, fingerprint, alike in self._alike(matrices):
            key = HadamardClass(signs_of(words)).key
            if not any(self._key(other) == key for _, other in alike):
                yield self._add(words, fingerprint, is_switched)

    def switch(self) -> Iterator[ClassBatch]:
        """Switch every class that has not been switched yet, and add the results that have new fingerprints."""
        while self._expanded < self.count:
            self._expanded += 1
            (stored,) = self._execute("SELECT words FROM classes WHERE rowid = ?", self._expanded)
            repeats: Counter[int] = Counter()
            for words, fingerprint, alike in self._alike(neighbours(_as_batch(stored))):
                repeats[fingerprint] += 1
                if not alike:
                    yield self._add(words, fingerprint, is_switched=True)
                elif self._keeps_reserve:
                    rank = repeats[fingerprint] / alike[0][0]
                    self._execute("INSERT INTO reserve VALUES (?, ?)", rank, words.tobytes())

    def sift(self, wanted: Fraction) -> Iterator[ClassBatch]:
        """Look for new classes in the reserve, until the classes hold `wanted` matrices or the reserve is empty."""
        while self.matrices < wanted:
            yield from self.switch()
            rows = self._execute("SELECT rowid, words FROM reserve ORDER BY rank, rowid LIMIT ?", SIFTED_AT_A_TIME)
            if not rows:
                return
            for number, data in rows:
                self._execute("DELETE FROM reserve WHERE rowid = ?", number)
                if self.matrices < wanted:
                    yield from self.admit(_as_batch([data]), is_switched=True)

    def sift_all(self) -> Iterator[ClassBatch]:
        """Give every neighbour of every class a canonical form, and add the new classes."""
        sifted = 0
        while sifted < self.count:
            sifted += 1
            (stored,) = self._execute("SELECT words FROM classes WHERE rowid = ?", sifted)
            yield from self.admit(neighbours(_as_batch(stored)), is_switched=True)

    def close(self) -> None:
        self._db.close()

    def _execute(self, statement: str, *values: object) -> list[Any]:
        try:
            return self._db.execute(statement, values).fetchall()
        except sqlite3.OperationalError as error:
            raise SearchError(f"cannot write to the folder for temporary files: {error}.") from None

    def _key(self, data: bytes) -> bytes:
        if data not in self._keys:
            self._keys[data] = HadamardClass(signs_of(np.frombuffer(data, np.int64))).key
        return self._keys[data]

    def _alike(self, matrices: Packed) -> Iterator[tuple[IntArray, int, list[tuple[float, bytes]]]]:
        """Yield each matrix with its fingerprint, and the known classes that have the same fingerprint.

        Each such class is given as the order of its group and its stored matrix.
        """
        for start in range(0, matrices.shape[1], AT_A_TIME):
            some = matrices[:, start : start + AT_A_TIME]
            for words, fingerprint in zip(some.T, released_fingerprints(some).tolist(), strict=True):
                self._stop.poll()
                alike = self._execute("SELECT symmetry, words FROM classes WHERE fingerprint = ?", fingerprint)
                yield words, fingerprint, alike

    def _add(self, words: IntArray, fingerprint: int, is_switched: bool) -> ClassBatch:
        found = HadamardClass(signs_of(words))
        self._execute("INSERT INTO classes VALUES (?, ?, ?)", fingerprint, float(found.automorphisms), words.tobytes())
        self.count += 1
        self.matrices += found.matrices
        return ClassBatch(words[:, None].copy(), np.array([found.automorphisms]), is_switched=is_switched)
