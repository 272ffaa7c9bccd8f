"""Converting checkpoints of format 1, which stored each cube under its address in the tree.

An address has four bytes for each step down from the root: two for the index of the child, and two for the number of
children. Sorting the addresses as bytes therefore puts the cubes in depth-first order.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial

import numpy as np

from phsat.cubes.solved import Keep, Solved
from phsat.cubes.split import repruned
from phsat.cubes.subtree import Subtree
from phsat.runtime.checkpoint import Changes
from phsat.runtime.frontier import Piece, tiles
from phsat.search.tree.saved import cube_from, encode_piece, piece_key, split_entry
from phsat.stop import Stop


def _span(address: bytes) -> tuple[Fraction, Fraction]:
    """Convert an address into the part of the interval [0, 1] by which later formats identify the cube."""
    start = 0
    parts = 1
    for index, count in np.frombuffer(address, ">u2").reshape(-1, 2).tolist():
        start = start * count + index
        parts = parts * count
    return Fraction(start, parts), Fraction(start + 1, parts)


def _piece(address: bytes, data: bytes) -> Piece:
    """Convert one cube, finished or waiting, into a piece of the tree."""
    low, high = _span(address)
    fields, words = split_entry(data)
    if "models" not in fields:
        return Piece.of(Subtree(repruned(cube_from(fields, words)), low, high))
    matrices = words.reshape(fields["shape"])
    return Piece(low, high, Solved.of(Fraction(fields["weight"]), fields["models"], matrices, Keep.SOME))


def upgraded(entries: Iterable[tuple[bytes, bytes]], stop: Stop) -> Changes:
    """Convert a tree of format 1 into entries of the current format. Raise `ValueError` if a cube is missing."""
    pieces: list[Piece] = []
    for address, data in entries:
        stop.poll()
        piece = _piece(address, data)
        is_adjacent = bool(pieces) and pieces[-1].end == piece.start
        if is_adjacent and pieces[-1].result and piece.result:
            last = pieces.pop()
            piece = Piece(last.start, piece.end, last.result + piece.result)
        pieces.append(piece)
    if not tiles(pieces):
        raise ValueError("its cubes do not cover the search")
    return {piece_key(piece): partial(encode_piece, piece) for piece in pieces}
