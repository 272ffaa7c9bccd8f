"""Digests of tasks and the values in them, for use as keys in a checkpoint.

A value has the same digest in every process and on every machine.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

_known: WeakKeyDictionary[Any, bytes] = WeakKeyDictionary()
"""A cache for frozen dataclasses that are compared by identity. One such object can hold millions of literals."""


def _joined(kind: str, parts: list[bytes]) -> bytes:
    return hashlib.sha256(kind.encode() + b"\0" + b"".join(parts)).digest()


def _of_dataclass(value: Any) -> bytes:
    """Return the digest of a dataclass, from the name of its class and the names and values of its compared fields."""
    settings = value.__dataclass_params__
    can_be_remembered = settings.frozen and not settings.eq
    if can_be_remembered and value in _known:
        return _known[value]
    parts = [digest_of((each.name, getattr(value, each.name))) for each in fields(value) if each.compare]
    digest = _joined(type(value).__name__, parts)
    if can_be_remembered:
        _known[value] = digest
    return digest


def digest_of(value: object) -> bytes:
    """Return a SHA-256 digest of the contents of a value.

    Some differences are ignored. A list counts as a tuple, a member of an enum counts as a string, and the element type
    of an array does not matter. A mapping's items whose value is None are left out, and so are a dataclass's fields
    that are declared with `compare=False`. A value of an unknown type raises `TypeError`, since leaving it out could
    give two tasks the same digest.

    >>> digest_of([1, 2]) == digest_of((1, 2)) != digest_of([12])
    True
    """
    if isinstance(value, Enum):
        return digest_of(value.value if isinstance(value, str) else value.name)
    if value is None or isinstance(value, bool | int | float | str | bytes | Fraction):
        return _joined("value", [repr(value).encode()])
    if isinstance(value, np.ndarray) and value.dtype.kind in "biu":
        return _joined("array", [digest_of(value.shape), value.astype("<i8").tobytes()])
    if isinstance(value, list | tuple):
        return _joined("list", list(map(digest_of, value)))
    if isinstance(value, Mapping):
        present = [(name, item) for name, item in value.items() if item is not None]
        return _joined("mapping", sorted(map(digest_of, present)))
    if is_dataclass(value):
        return _of_dataclass(value)
    raise TypeError(f"a value of type {type(value).__name__} cannot be part of a key")
