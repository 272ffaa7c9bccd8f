"""How the pieces of a cube tree are stored in a checkpoint. docs/development.md gives the format.

Checkpoints of format 1 are converted here. They stored each cube under its address in the tree. An address has four
bytes for each step down from the root: two for the index of the child, and two for the number of children. Sorting the
addresses as bytes therefore puts the cubes in depth-first order.
"""

import json
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from phsat.core.stop import Stop
from phsat.cubes.cube import cube_fields, cube_from
from phsat.cubes.solved import Keep, Solved
from phsat.cubes.split import Fork, repruned
from phsat.cubes.tree import Level, Subtree
from phsat.matrices.problem import IntArray
from phsat.runtime.checkpoint import Changes
from phsat.runtime.frontier import Piece, tiles


def split_entry(data: bytes) -> tuple[dict[str, Any], IntArray]:
    """Split a checkpoint entry into its two parts: a line of JSON, and then little-endian 64-bit words."""
    line, _, rest = data.partition(b"\n")
    return json.loads(line), np.frombuffer(rest, "<i8").astype(np.int64)


def piece_key(piece: Piece) -> bytes:
    return str(piece.start).encode()


def encode_piece(piece: Piece) -> bytes:
    """Serialise a piece of the tree: its totals if it is finished, and otherwise the subtree left to search."""
    fields: dict[str, object]
    if solved := piece.result:
        fields = {"weight": str(solved.weight), "models": solved.models, "cubes": solved.cubes}
        fields |= {"span": [str(piece.start), str(piece.end)], "shape": solved.matrices.shape}
        words = [solved.matrices.ravel(), solved.fingerprints]
    else:
        part = piece.part
        levels = [[fork.by_orbits, fork.rows, fork.shares, child, end] for fork, child, end in part.levels]
        fields = cube_fields(part.root) | {"span": [str(part.low), str(part.high)], "levels": levels}
        words = [part.root.candidates, part.root.marks]
    return json.dumps(fields, separators=(",", ":")).encode() + b"\n" + np.concatenate(words).astype("<i8").tobytes()


def decode_piece(data: bytes) -> Piece:
    """Rebuild a piece of the tree from the bytes that `encode_piece` gave."""
    fields, words = split_entry(data)
    low, high = map(Fraction, fields["span"])
    if "models" in fields:
        matrices, fingerprints = np.split(words, [np.prod(fields["shape"])])
        solved = Solved(
            weight=Fraction(fields["weight"]),
            models=fields["models"],
            cubes=fields["cubes"],
            matrices=matrices.reshape(fields["shape"]),
            fingerprints=fingerprints,
        )
        return Piece(low, high, solved)
    levels = []
    for by_orbits, rows, shares, child, end in fields["levels"]:
        levels.append(Level(Fork(by_orbits, tuple(rows), tuple(shares)), child, end))
    return Piece.of(Subtree(cube_from(fields, words), low, high, tuple(levels)))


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
