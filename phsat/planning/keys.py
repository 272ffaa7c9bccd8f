"""The keys under which a checkpoint stores work.

They are designed so that a saved answer is never reused for another question or another engine.

A checkpoint has one *identity*: the command, the problem and the conditions. A job with another identity is refused.
Two commands keep several jobs in one checkpoint: `compare` has a job for each engine, and `sample` has a job for each
value of `up_to`. To keep their work apart, the keys within the file depend on the engine, and the key of an answer is a
digest of the entire task that it answers.

docs/long-runs.md gives the format. The keys of trees and catalogues must stay as they are, for older checkpoints.
"""

import hashlib

from phsat.choices import Method
from phsat.planning.plan import Plan, Result
from phsat.planning.request import Request
from phsat.runtime.digests import digest_of

# When a change alters the order of some listings, or the bytes that they write, add 1 to the number that covers them.
# A stopped listing of that kind is then written again from its saved search. All others go on in place.
ORDER_OF_EVERY_LISTING = 1
ORDER_OF_THE_DIRECT_METHOD = 0
ORDER_OF_LATER_GENERATIONS = 0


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
        "cycle type": plan.first_cycle_types,
    }


def listing_order(plan: Plan) -> int:
    """The number of the order in which the plan lists its matrices. It grows with each change of that order."""
    number = ORDER_OF_EVERY_LISTING
    if plan.route.method == Method.DIRECT:
        number += ORDER_OF_THE_DIRECT_METHOD
    if plan.request.problem.generation > 1:
        number += ORDER_OF_LATER_GENERATIONS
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


def may_trust_partial_keys(plan: Plan) -> bool:
    """Whether answers may be looked up under the partial keys that checkpoints had up to format 3.

    Those keys leave out the engine and the kind of answer. They are still unambiguous in the checkpoint of a count or a
    listing, because that holds a single job.
    """
    return plan.result in (Result.COUNT, Result.LISTING)


def partial_key(description: bytes) -> bytes:
    """The key of a task in a checkpoint of format 3 or older. `description` is the task's `released_key`."""
    return hashlib.sha256(description).digest()[:16]
