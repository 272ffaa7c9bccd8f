"""Converting checkpoints of format 1, which stored each cube under its address in the tree.

An address has four bytes for each step down from the root: two for the index of the child, and two for the number of
children. Sorting the addresses as bytes therefore puts the cubes in depth-first order.
"""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from phsat.cubes.solved import Keep, Solved
from phsat.cubes.split import repruned
from phsat.cubes.subtree import Subtree
from phsat.matrices.packed import signs_of
from phsat.matrices.problem import IntArray
from phsat.runtime.checkpoint import NOTES, Entry
from phsat.runtime.frontier import Piece
from phsat.search.tree.released import released_fingerprints
from phsat.search.tree.saved import cube_from, encode_piece, piece_key, split_entry
from phsat.stop import Stop
from phsat.symmetry.classes.descendants import HadamardClass


def _following(address: bytes) -> bytes | None:
    """Return the address of the next sibling of this cube, or else of its nearest ancestor that has one.

    Return None if this is the last cube of the tree.
    """
    while address:
        child = int.from_bytes(address[-4:-2])
        children = int.from_bytes(address[-2:])
        if child + 1 != children:
            return address[:-4] + (child + 1).to_bytes(2) + address[-2:]
        address = address[:-4]
    return None


def _leaves(entries: Iterable[tuple[bytes, bytes]]) -> Iterator[tuple[bytes, bytes]]:
    """Yield the entries unchanged, and raise `ValueError` unless their addresses are exactly the leaves of a tree."""
    expected: bytes | None = b""
    for address, data in entries:
        if expected is None or not address.startswith(expected):
            raise ValueError("its cubes do not cover the search")
        if any(address[at : at + 2] != b"\0\0" for at in range(len(expected), len(address), 4)):
            raise ValueError("its cubes do not cover the search")
        expected = _following(address)
        yield address, data
    if expected is not None:
        raise ValueError("its cubes do not cover the search")


def _span(address: bytes) -> tuple[Fraction, Fraction]:
    """Convert an address into the part of the interval [0, 1] by which later formats identify the cube."""
    start = 0
    parts = 1
    for index, count in np.frombuffer(address, ">u2").reshape(-1, 2).tolist():
        start = start * count + index
        parts = parts * count
    return Fraction(start, parts), Fraction(start + 1, parts)


def _classes(found: list[IntArray], missing: Fraction | None, stop: Stop) -> list[IntArray]:
    """Return a matrix of each class among those `found`, in the order in which format 1 listed the classes.

    The first matrix with each fingerprint comes first. If the tree was finished, `missing` is the number of Hadamard
    matrices that it counted, and otherwise None. In a finished tree the other matrices follow in a scattered order,
    until the classes account for that number.
    """
    repeats: Counter[int] = Counter()
    ranked = []
    for matrices in found:
        stop.poll()
        for words, kind in zip(matrices, released_fingerprints(matrices.T).tolist(), strict=True):
            if missing or not repeats[kind]:
                ranked.append((repeats[kind] * 40503 % 65521 * repeats[kind], repeats[kind] > 0, words))
            repeats[kind] += 1
    classes: dict[bytes, IntArray] = {}
    for _, repeated, words in sorted(ranked, key=lambda entry: (entry[1], entry[0])):
        stop.poll()
        if repeated and missing is not None and missing <= 0:
            break
        each = HadamardClass(signs_of(words))
        if each.key not in classes:
            classes[each.key] = words
            missing = None if missing is None else missing - each.matrices
    return list(classes.values())


def upgraded(tree: str, entries: Iterable[tuple[bytes, bytes]], stop: Stop) -> Iterator[Entry]:
    """Convert a tree of format 1 into entries of the current format.

    Yield an entry for each piece of the tree, and then a note of the classes that a listing may already have written.
    """
    pieces: list[Piece] = []
    head: list[IntArray] = []
    done = Solved()
    reached = Fraction(0)
    for address, data in _leaves(entries):
        stop.poll()
        fields, words = split_entry(data)
        if "models" in fields:
            matrices = words.reshape(fields["shape"])
            done += Solved.of(Fraction(fields["weight"]), fields["models"], matrices, Keep.SOME, released_fingerprints)
            if len(matrices) and not pieces:
                head.append(matrices)
            continue
        low, high = _span(address)
        if done.cubes:
            pieces.append(Piece(reached, low, done))
        pieces.append(Piece.of(Subtree(repruned(cube_from(fields, words)), low, high)))
        done = Solved()
        reached = high
    classes = _classes(head, None if pieces else done.weight, stop)
    if done.cubes:
        pieces.append(Piece(reached, Fraction(1), done))
    yield from ((tree, piece_key(piece), encode_piece(piece)) for piece in pieces)
    yield NOTES, f"classes {tree}".encode(), json.dumps([words.tolist() for words in classes]).encode()
