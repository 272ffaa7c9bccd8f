"""The Hadamard classes that a search meets. The list ends normally only if its mass equals the count."""

import sqlite3
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing
from fractions import Fraction

import numpy as np

from phsat.choices import Method
from phsat.errors import MismatchError, SearchError
from phsat.matrices.packed import unpack_rows
from phsat.matrices.problem import IntArray, Problem
from phsat.matrices.steps import hadamard_parent
from phsat.search.checkpoint import Checkpoint
from phsat.search.direct import doubly_sorted
from phsat.search.request import Request
from phsat.search.run import Run
from phsat.search.walk import walk
from phsat.stop import Stop
from phsat.symmetry.descendants import HadamardClass, distinct
from phsat.symmetry.mass import parents_per_matrix
from phsat.symmetry.profiles import fingerprints

Classes = Generator[HadamardClass, None, None]


class _Catalogue:
    def __init__(self) -> None:
        self._keys: set[bytes] = set()
        self.mass = 0

    def if_new(self, signs: IntArray) -> list[HadamardClass]:
        found = HadamardClass(signs)
        if (key := found.graph.canonical_key()) in self._keys:
            return []
        self._keys.add(key)
        self.mass += found.mass
        return [found]

    def confirm(self, counted: Fraction | int) -> None:
        if self.mass != counted:
            raise MismatchError(
                f"the {len(self._keys)} classes found hold {self.mass} Hadamard matrices, "
                f"but the search counted {counted}."
            )


def _signs(words: IntArray) -> IntArray:
    return 1 - 2 * unpack_rows(words, len(words))


def _fingerprinted(matrices: IntArray, stop: Stop) -> Iterator[tuple[IntArray, int]]:
    for start in range(0, len(matrices), 32):
        stop.poll()
        some = matrices[start : start + 32]
        yield from zip(some, fingerprints(some).tolist(), strict=True)


def _from_cubes(request: Request, run: Run, checkpoint: Checkpoint, lazy: bool) -> Classes:
    """A matrix with a new fingerprint is a new class. The others wait on disk, in case mass is missing."""
    catalogue, counted = _Catalogue(), Fraction(0)
    turns: Counter[int] = Counter()
    with closing(sqlite3.connect("", check_same_thread=False)) as reserve:
        reserve.execute("CREATE TABLE reserve (turn INT, words BLOB)")
        with closing(walk(request, run, checkpoint, keep=True, lazy=lazy)) as cubes:
            for solved in cubes:
                counted += solved.weight
                for words, mark in _fingerprinted(solved.matrices, run.stop):
                    if turns[mark]:
                        reserve.execute("INSERT INTO reserve VALUES (?, ?)", (turns[mark], words.tobytes()))
                    else:
                        yield from catalogue.if_new(_signs(words))
                    turns[mark] += 1
        # Neighbours tend to be equivalent. This order scatters them, and gives each fingerprint a like share.
        for (data,) in reserve.execute("SELECT words FROM reserve ORDER BY turn * 40503 % 65521 * turn, rowid"):
            if catalogue.mass >= counted:
                break
            run.stop.poll()
            yield from catalogue.if_new(_signs(np.frombuffer(data, np.int64)))
    catalogue.confirm(counted)


def _from_cells(request: Request, run: Run) -> Classes:
    """Every isomorphism class has a matrix with sorted rows and columns, and holds orderings / |group|."""
    problem = Problem(request.problem.order - 2) if request.problem.generation else request.problem
    catalogue, counted = _Catalogue(), 0
    with closing(doubly_sorted(problem, request, run)) as matrices:
        for matrix, graph in distinct(matrices, run.stop):
            counted += problem.orderings // graph.group_order()
            yield from catalogue.if_new(hadamard_parent(matrix))
    catalogue.confirm(counted * parents_per_matrix(problem))


def hadamard_classes(request: Request, run: Run, checkpoint: Checkpoint, lazy: bool = False) -> Classes:
    try:
        if request.method == Method.DIRECT:
            yield from _from_cells(request, run)
        else:
            yield from _from_cubes(request, run, checkpoint, lazy)
    except sqlite3.OperationalError as error:
        raise SearchError(f"cannot write to the folder for temporary files: {error}.") from None
