"""The frontier of a cube tree, and how its nodes are stored. docs/long-runs.md gives the format."""

import json
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from phsat.cubes.cube import Cube
from phsat.search.task import Solved

Address = bytes
"""A step from the root takes four bytes: which child, and of how many. Byte order is depth-first order."""

State = Cube | Solved


def child_addresses(parent: Address, count: int) -> list[Address]:
    return [parent + index.to_bytes(2) + count.to_bytes(2) for index in range(count)]


def covers(addresses: Iterable[Address]) -> bool:
    """Whether these, in order, are exactly the leaves of a tree.

    >>> first, second = child_addresses(b"", 2)
    >>> covers([first, *child_addresses(second, 3)]), covers([first, *child_addresses(second, 3)[1:]])
    (True, False)
    """
    expected: Address | None = b""
    for address in addresses:
        if expected is None or not address.startswith(expected):
            return False
        if any(address[at : at + 2] != b"\0\0" for at in range(len(expected), len(address), 4)):
            return False
        while address and int.from_bytes(address[-4:-2]) + 1 == int.from_bytes(address[-2:]):
            address = address[:-4]
        following = (int.from_bytes(address[-4:-2]) + 1).to_bytes(2)
        expected = address[:-4] + following + address[-2:] if address else None
    return expected is None


def encode_state(state: State) -> bytes:
    """A line of JSON, then little-endian 64-bit words."""
    fields: dict[str, object] = {"weight": str(state.weight)}
    if isinstance(state, Solved):
        fields |= {"models": state.models, "shape": state.matrices.shape}
        words = state.matrices
    else:
        fields |= {name: getattr(state, name) for name in ("order", "peak", "prefix", "unlisted_from", "marked")}
        words = np.concatenate([state.candidates, state.marks])
    return json.dumps(fields).encode() + b"\n" + words.astype("<i8").tobytes()


def decode_state(data: bytes) -> State:
    line, _, rest = data.partition(b"\n")
    fields, words = json.loads(line), np.frombuffer(rest, "<i8").astype(np.int64)
    weight = Fraction(fields["weight"])
    if "models" in fields:
        return Solved(weight, fields["models"], words.reshape(fields["shape"]))
    candidates, marks = np.split(words, 2)
    prefix, marked = tuple(fields["prefix"]), tuple(fields["marked"])
    return Cube(fields["order"], fields["peak"], prefix, weight, fields["unlisted_from"], candidates, marks, marked)
