"""How the pieces of a cube tree are stored in a checkpoint. docs/long-runs.md gives the format."""

import json
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from phsat.cubes.cube import Cube
from phsat.cubes.solved import Solved
from phsat.cubes.split import Fork
from phsat.cubes.subtree import Level, Subtree
from phsat.matrices.problem import IntArray
from phsat.runtime.frontier import Piece
from phsat.symmetry.structures.cycles import CycleType


def split_entry(data: bytes) -> tuple[dict[str, Any], IntArray]:
    """Split a checkpoint entry into its two parts: a line of JSON, and then little-endian 64-bit words."""
    line, _, rest = data.partition(b"\n")
    return json.loads(line), np.frombuffer(rest, "<i8").astype(np.int64)


def cube_fields(cube: Cube) -> dict[str, object]:
    """Return the fields of a cube that are stored as JSON. Its candidates and marks are stored as words."""
    names = ("order", "peak", "prefix", "unlisted_from", "marked", "group")
    fields = {"weight": str(cube.weight)} | {name: getattr(cube, name) for name in names}
    if cube.cycles:
        fields["cycles"] = [cube.cycles.length, cube.cycles.fixed]
    return fields


def cube_from(fields: dict[str, Any], words: IntArray) -> Cube:
    """Rebuild a cube from its stored `fields` and `words`. The words are the candidates, followed by their marks."""
    candidates, marks = np.split(words, 2)
    cube = Cube(
        order=fields["order"],
        peak=fields["peak"],
        prefix=tuple(fields["prefix"]),
        weight=Fraction(fields["weight"]),
        unlisted_from=fields["unlisted_from"],
        candidates=candidates,
        marks=marks,
        marked=tuple(fields["marked"]),
        group=fields.get("group", 0),
    )
    if "cycles" not in fields:
        return cube
    length, fixed = fields["cycles"]
    return replace(cube, free=fixed, cycles=CycleType(cube.order, length, fixed))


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
