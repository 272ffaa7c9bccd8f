"""How the pieces of a cube tree are stored in a checkpoint. docs/long-runs.md gives the format."""

import json
from fractions import Fraction
from typing import Any

import numpy as np

from phsat.cubes.cube import Cube
from phsat.cubes.solved import Solved
from phsat.cubes.split import Fork
from phsat.cubes.subtree import Level, Subtree
from phsat.matrices.problem import IntArray
from phsat.runtime.frontier import Piece


def split_entry(data: bytes) -> tuple[dict[str, Any], IntArray]:
    """An entry is a line of JSON, then little-endian 64-bit words."""
    line, _, rest = data.partition(b"\n")
    return json.loads(line), np.frombuffer(rest, "<i8").astype(np.int64)


def cube_fields(cube: Cube) -> dict[str, object]:
    names = ("order", "peak", "prefix", "unlisted_from", "marked", "group")
    return {"weight": str(cube.weight)} | {name: getattr(cube, name) for name in names}


def cube_from(fields: dict[str, Any], words: IntArray) -> Cube:
    """`words` are the candidates, and then their marks."""
    candidates, marks = np.split(words, 2)
    start = fields["order"], fields["peak"], tuple(fields["prefix"]), Fraction(fields["weight"])
    return Cube(*start, fields["unlisted_from"], candidates, marks, tuple(fields["marked"]), fields.get("group", 0))


def piece_key(piece: Piece) -> bytes:
    return str(piece.start).encode()


def encode_piece(piece: Piece) -> bytes:
    fields: dict[str, object]
    if solved := piece.result:
        fields = {"weight": str(solved.weight), "models": solved.models, "cubes": solved.cubes}
        fields |= {"span": [str(piece.start), str(piece.end)], "shape": solved.matrices.shape}
        words = [solved.matrices.ravel(), solved.kinds]
    else:
        part = piece.part
        levels = [[fork.by_orbits, fork.rows, fork.shares, child, end] for fork, child, end in part.levels]
        fields = cube_fields(part.root) | {"span": [str(part.low), str(part.high)], "levels": levels}
        words = [part.root.candidates, part.root.marks]
    return json.dumps(fields, separators=(",", ":")).encode() + b"\n" + np.concatenate(words).astype("<i8").tobytes()


def decode_piece(data: bytes) -> Piece:
    fields, words = split_entry(data)
    low, high = map(Fraction, fields["span"])
    if "models" in fields:
        matrices, kinds = np.split(words, [np.prod(fields["shape"])])
        sums = Fraction(fields["weight"]), fields["models"], fields["cubes"]
        return Piece(low, high, Solved(*sums, matrices.reshape(fields["shape"]), kinds))
    levels = (Level(Fork(how, tuple(rows), tuple(shares)), *place) for how, rows, shares, *place in fields["levels"])
    return Piece.of(Subtree(cube_from(fields, words), low, high, tuple(levels)))
