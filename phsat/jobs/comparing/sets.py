"""Comparing which matrices or classes two runs found, since equal counts could hide different sets.

After a run has been timed, what it counted is listed and reduced to a digest. Matrices are compared by their entries,
and classes by their names.
"""

import hashlib
from collections import Counter
from dataclasses import dataclass, field, replace
from math import prod

import numpy as np

from phsat.core.choices import Method, UpTo
from phsat.core.context import ClassRecord, Context
from phsat.core.errors import IncompleteError, MismatchError
from phsat.core.stop import Stop
from phsat.matrices.packed import Packed
from phsat.planning.plan import Plan, Result, Way
from phsat.planning.planner import plan_for
from phsat.planning.request import Request
from phsat.search.routes import requested_batches
from phsat.search.state import Search
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.corners import count_by_corners
from phsat.symmetry.classes.names import Namer, names_of

MOST_MATRICES = 100_000  # Sets of matrices are compared only if they have at most this many.
MOST_MATRICES_BY_SOLVER = 2000  # The limit if a solver has to find each matrix itself.
LARGEST_WITH_CLASSES = 24  # Classes are compared up to this order. The next order has 78 million.
MOST_CLASSES = 500_000  # A later generation can have more even so. Their names are kept in memory.


@dataclass(frozen=True)
class FoundSet:
    """A summary of the matrices or classes that one run found."""

    digest: str
    """A hash that is equal for two runs exactly if they list the same matrices or classes, each equally often."""
    names: list[str] | None = field(default=None, compare=False)
    """The names of the classes, sorted. None for single matrices, and for a run that came from a checkpoint."""


def can_be_compared(plan: Plan, count: int) -> bool:
    """Whether the `count` matrices or classes of a run are few enough to be listed and compared."""
    request = plan.request
    if request.by_class:
        return request.problem.order <= LARGEST_WITH_CLASSES and count <= MOST_CLASSES
    backend = request.backend
    finds_each_itself = backend.is_solver and (plan.route.method == Method.DIRECT or backend.is_program)
    return count <= (MOST_MATRICES_BY_SOLVER if finds_each_itself else MOST_MATRICES)


def can_be_recounted(plan: Plan) -> bool:
    """Whether a run counts isomorphism classes of generation 1 that Burnside's lemma can count a second time."""
    request = plan.request
    is_plain = plan.route.way == Way.CLASSES and not request.conditions.restrict_entries
    return is_plain and request.up_to == UpTo.ISOMORPHISM and request.problem.generation == 1


def recount(plan: Plan, classes: list[ClassBatch], count: int, stop: Stop) -> None:
    """Raise `MismatchError` unless the corners of these Hadamard classes' designs have `count` orbits."""
    divisor = prod(plan.request.conditions.orders)
    orbits = sum(count_by_corners(parent, 1, divisor, stop) for batch in classes for parent in batch)
    if orbits != count:
        raise MismatchError(f"Burnside's lemma gives {orbits} isomorphism classes, not {count}.")


def _summary(words: Packed, request: Request, stop: Stop) -> FoundSet:
    """Summarise matrices, or the classes that they represent, in a way that does not depend on their order."""
    if not request.by_class:
        return FoundSet(hashlib.sha256(words[:, np.lexsort(words)].astype("<i8").tobytes()).hexdigest())
    names = []
    if words.size:
        canonical = Namer(request.problem, request.up_to, request.jobs, stop).canonical(words)
        names = sorted(names_of(canonical, request.problem, request.up_to))
    return FoundSet(hashlib.sha256(" ".join(names).encode()).hexdigest(), names)


def found_set(plan: Plan, classes: list[ClassBatch] | None, context: Context, timeout: float | None) -> FoundSet | None:
    """List and summarise what a run has counted. Return None if that takes longer than `timeout` seconds.

    `classes` are the Hadamard classes that the run found, if it recorded them. The search for them is then not
    repeated.
    """
    listing = plan_for(replace(plan.request, checkpoint=None), Result.LISTING, plan.thresholds)
    own = replace(context.aside(), tally=None, stop=Stop(timeout, context.stop), class_record=ClassRecord(classes))
    try:
        found = requested_batches(Search.of(listing, own))
        batches = [batch.build(plan.request.problem) for batch in found if batch]
        words = np.concatenate([np.zeros((plan.request.problem.size, 0), np.int64), *batches], axis=1)
        return _summary(words, plan.request, own.stop)
    except IncompleteError:
        context.stop.poll()
        return None


def set_difference(label: str, found: FoundSet, other_label: str, other: FoundSet, by_class: bool) -> str:
    """Say how the sets of two runs differ. Where the names are known, this names a class that only one run found."""
    sentence = f"{label} and {other_label} list different {'classes' if by_class else 'matrices'}."
    if found.names is None or other.names is None:
        return sentence
    for own_label, own, others in ((label, found.names, other.names), (other_label, other.names, found.names)):
        if only_own := sorted(set(own) - set(others)):
            sentence += f" Only {own_label} found {only_own[0]}."
        elif repeated := [name for name, times in Counter(own).items() if times > 1]:
            sentence += f" {own_label} lists {repeated[0]} more than once."
    return sentence
