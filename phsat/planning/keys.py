"""The keys under which a checkpoint stores work.

They are designed so that a saved answer is never reused for another question or another engine.

A checkpoint has one *identity*: the command, the problem and the conditions. A job with another identity is refused.
Two commands keep several jobs in one checkpoint: `compare` has a job for each engine, and `sample` has a job for each
value of `up_to`. To keep their work apart, the keys within the file depend on the engine, and the key of an answer is a
digest of the entire task that it answers.

docs/development.md gives the format. The keys of trees and catalogues must stay as they are, for older checkpoints. A
digest is the same in every process and on every machine.

A checkpoint also shows the route on which its job began, so that the job goes on along the same one.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from phsat.core.choices import Method, Sides
from phsat.planning.plan import Plan, Result, SavedRoute
from phsat.planning.request import Request
from phsat.runtime.checkpoint import peek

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


# When a change alters the order of some listings, or the bytes that they write, add 1 to the number that covers them.
# A stopped listing of that kind is then written again from its saved search. All others go on in place.
ORDER_OF_EVERY_LISTING = 1
ORDER_OF_THE_DIRECT_METHOD = 1
ORDER_OF_LATER_GENERATIONS = 1
ORDER_OF_STRUCTURES = 1


def problem_identity(request: Request) -> dict[str, object]:
    """The part of a checkpoint's identity that depends on no command, engine or route."""
    problem = request.problem
    return {"size": problem.size, "generation": problem.generation} | request.conditions.digests


def identity(plan: Plan, command: str) -> dict[str, object]:
    """Return the values that must match those in a checkpoint before the plan may resume from it."""
    request = plan.request
    # A comparison records the method of each run under "backend" instead.
    is_direct = plan.route.method == Method.DIRECT and command != "compare"
    return {
        "command": command,
        **problem_identity(request),
        "backend": request.backend.name,
        "up-to": None if plan.result == Result.SAMPLE else request.up_to,
        "method": Method.DIRECT if is_direct else None,
        "constraints": None if request.sides == Sides.BOTH else request.sides,
        "cycle type": plan.first_cycle_types,
    }


def listing_order(plan: Plan) -> int:
    """The number of the order in which the plan lists its matrices. It grows with each change of that order."""
    number = ORDER_OF_EVERY_LISTING
    if plan.route.method == Method.DIRECT:
        number += ORDER_OF_THE_DIRECT_METHOD
    if plan.request.problem.generation > 1:
        number += ORDER_OF_LATER_GENERATIONS
    if plan.request.conditions.structure:
        number += ORDER_OF_STRUCTURES
    return number


def tree_key(plan: Plan) -> str:
    """The key of the tree of cubes that the plan walks."""
    backend = plan.request.backend.name
    cyclic = plan.route.cyclic
    if not cyclic:
        return backend
    if str(cyclic) == plan.first_cycle_types:
        return f"{backend} orbits"
    return f"{backend} orbits {cyclic}"


def catalogue_key(plan: Plan) -> str:
    """The key of the Hadamard classes that the plan's engine has found."""
    return f"{plan.request.backend.name} catalogue"


def finished_starts_key(plan: Plan) -> str:
    """The key of the list of finished searches from `plan.starts`, whose classes are all in the catalogue."""
    if plan.result == Result.CHECKED_COUNT:
        return f"finished starts {plan.request.backend.name}"
    return "finished starts"  # The checkpoint is for one engine only.


def answer_key(plan: Plan, task: object) -> bytes:
    """The key of the answer to a task: a digest of all the task's fields, the problem, conditions and engine."""
    request = plan.request
    return digest_of((task, problem_identity(request), request.backend))[:16]


def run_key(plan: Plan) -> str:
    """The key of a finished run of `compare`."""
    return f"run {answer_key(plan, (plan.route.name, plan.request.up_to)).hex()}"


def run_label(plan: Plan) -> str:
    """The name of a run in the identity of a comparison's checkpoint. Up to format 3 it was also the run's key."""
    backend = plan.request.backend
    return " ".join(filter(None, (backend.name, plan.route.method, backend.cardinality)))


def partial_key(plan: Plan, task: object) -> bytes | None:
    """The key that a task had in checkpoints up to format 3, or None if it had none that can be trusted.

    Those keys leave out the engine and the kind of answer. They are still unambiguous in the checkpoint of a count or a
    listing, because that holds a single job.
    """
    if plan.result in (Result.COUNT, Result.LISTING) and hasattr(task, "released_key"):
        return hashlib.sha256(task.released_key).digest()[:16]
    return None


NARROWED = "narrowed"
"""The key of the checkpoint's note that marks a listing from Goethals-Seidel arrays."""


def saved_route(request: Request) -> SavedRoute | None:
    """Read what the request's checkpoint says about its route, without changing the file.

    Return None if the job has no checkpoint, or if nothing has been saved yet.
    """
    contents = request.checkpoint and peek(request.checkpoint, problem_identity(request))
    if not contents:
        return None
    saved = contents.identity
    return SavedRoute(
        cycle_types=saved.get("cycle type"),
        is_narrowed=NARROWED in contents.notes,
        has_cubes=contents.has_trees,
        method=None if saved["command"] == "compare" else Method(saved.get("method") or Method.CUBES),
    )
