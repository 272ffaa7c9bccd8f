"""A plan: every decision about one job, with its reason. `planner.py` makes it, and jobs follow it."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from phsat.choices import Method
from phsat.outcome import Job
from phsat.planning.cyclic_plan import CyclicPlan
from phsat.planning.request import Request
from phsat.planning.thresholds import Thresholds
from phsat.runtime.checkpoint import LAST_OF_THE_OLD_ORDER


class Result(StrEnum):
    """What a job gives."""

    LISTING = "listing"
    COUNT = "count"
    CHECKED_COUNT = "checked count"
    """A count that takes the mass check wherever it can, as in a comparison."""
    ESTIMATE = "estimate"
    SAMPLE = "sample"


class Source(StrEnum):
    """What finds the Hadamard matrices from which a result comes."""

    TREE = "tree"
    """The cube tree of all matrices."""
    ORBITS = "orbits"
    """The tree over orbits of rows, whose matrices have a prescribed automorphism."""
    SORTED = "sorted"
    """One search over the entries of matrices with sorted rows and columns."""
    DESIGNS = "designs"
    """The cell encoding, or backtracking, from one block design of each isomorphism class."""
    SEQUENCES = "sequences"
    """Goethals-Seidel arrays, and what switching makes of them. It misses most classes."""
    FILE = "file"
    """The classes that the user gives."""
    ANSWERS = "answers"
    """Another solver's answers for exported cubes."""
    DESIGN_ANSWER = "models"
    """Another solver's models of one exported instance that has the designs as its cubes."""


@dataclass(frozen=True, kw_only=True)
class SourceTraits:
    """What a source must declare about itself. No trait has a default, so none can be forgotten."""

    is_exhaustive: bool
    """Whether it ends only once it has given every class. A job that uses any other source is never complete."""
    has_tasks: bool
    """Whether its work comes in parts that a checkpoint can keep and a cluster can take."""
    method: Method
    """The value of the option `method` that stands for it in reports."""


SOURCE_TRAITS = {
    Source.TREE: SourceTraits(is_exhaustive=True, has_tasks=True, method=Method.CUBES),
    Source.ORBITS: SourceTraits(is_exhaustive=True, has_tasks=True, method=Method.CUBES),
    Source.SORTED: SourceTraits(is_exhaustive=True, has_tasks=False, method=Method.DIRECT),
    Source.DESIGNS: SourceTraits(is_exhaustive=True, has_tasks=True, method=Method.DIRECT),
    Source.SEQUENCES: SourceTraits(is_exhaustive=False, has_tasks=True, method=Method.CUBES),
    Source.FILE: SourceTraits(is_exhaustive=True, has_tasks=True, method=Method.CUBES),
    Source.ANSWERS: SourceTraits(is_exhaustive=True, has_tasks=True, method=Method.CUBES),
    Source.DESIGN_ANSWER: SourceTraits(is_exhaustive=True, has_tasks=False, method=Method.DIRECT),
}


class Way(StrEnum):
    """How the result is got: from a source, or by one search that needs none."""

    WEIGHTS = "weights"
    """Add up the weights of a tree's cubes."""
    PROBES = "probes"
    """Estimate that sum from random descents."""
    CLASSES = "classes"
    """Take the matrices of each Hadamard class by group theory."""
    MARKED = "marked"
    """The same, from each class together with its prescribed automorphism."""
    DRAWS = "draws"
    """Draw matrices from all the Hadamard classes."""
    ARRANGEMENTS = "arrangements"
    """Let a solver order the rows and columns of each isomorphism class."""
    RACE = "race"
    """Run the arrangements and the cell encoding in turn, until one of the two has finished."""
    TESTED = "tested"
    """Take the matrices with the structure by group theory, and test the clauses on them."""
    CELLS = "cells"
    """The cell encoding."""
    CLAUSES = "cells-with-clauses"
    """The cell encoding, with clauses or given cells."""
    PARTITIONS = "partitions"
    """The paper's backtracking."""
    ROWS = "rows"
    """The cube whose prefix is the given rows."""


@dataclass(frozen=True, kw_only=True)
class Route:
    """The stages of a job, and why they were chosen."""

    way: Way
    source: Source | None = None
    why: str
    """The planner's reason. For a fallback, it says in which case that runs."""
    cyclic: CyclicPlan | None = None
    """The automorphisms of the source `ORBITS`."""
    fallback: "Route | None" = None
    """The route to which this one may hand its work while the job runs."""

    @property
    def name(self) -> str:
        return f"{self.source}-{self.way}" if self.source else str(self.way)

    @property
    def is_exhaustive(self) -> bool:
        """Whether, given time, it finds all that was asked for. In a race, the cell encoding does."""
        if self.source is None or self.way == Way.RACE:
            return True
        return SOURCE_TRAITS[self.source].is_exhaustive

    @property
    def can_be_shared_out(self) -> bool:
        """Whether it comes in parts that a checkpoint can keep and a cluster can take."""
        if self.source is None or self.way == Way.RACE:
            return False
        return SOURCE_TRAITS[self.source].has_tasks

    @property
    def method(self) -> Method:
        """The value of the option `method` that stands for it in reports."""
        if self.way in (Way.RACE, Way.ROWS):
            return Method.AUTO
        return SOURCE_TRAITS[self.source].method if self.source else Method.DIRECT


class SavedRoute(NamedTuple):
    """What an existing checkpoint shows about the route on which its job began."""

    version: int
    """The version of the checkpoint's format."""
    cycle_types: str | None
    """The automorphisms of the tree over orbits of rows, if that was the source."""
    is_narrowed: bool
    """Whether the source was `SEQUENCES`."""
    has_cubes: bool
    method: Method | None
    """The method of its search. None for a comparison, which may have runs by both."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A request, and how its job is to run."""

    request: Request
    result: Result
    route: Route
    thresholds: Thresholds
    in_process: float
    """For how many seconds tasks run in this process, before workers are started."""
    is_eager: bool
    """Whether the first matrix is wanted soon, at some cost to the whole search."""
    checks_mass: bool = False
    """Whether a count by weights also finds the classes, whose mass must equal the weights."""
    surveys_classes: bool = False
    """Whether workers test the classes against the conditions. That pays for the many classes of a file."""
    counts_first: bool = False
    """Whether a listing finds all its classes first, so that its progress has a total."""
    starts: tuple[Route, ...] = ()
    """The fallbacks that give new matrices to switch from, each time that switching finds no more classes."""
    saved: SavedRoute | None = None
    """What the checkpoint showed, if there was one already."""
    first_cycle_types: str | None = None
    """The automorphisms with which the checkpoint began, or will begin. They are part of its identity."""
    is_doubtful: bool = False
    """Whether it is unlikely to finish."""
    notices: tuple[str, ...] = ()
    """What the user should know before it starts."""

    @property
    def is_count(self) -> bool:
        return self.result in (Result.COUNT, Result.CHECKED_COUNT)

    @property
    def keeps_released_order(self) -> bool:
        """Whether the checkpoint is from a release that listed the classes in another order."""
        return self.saved is not None and self.saved.version <= LAST_OF_THE_OLD_ORDER

    @property
    def fallbacks(self) -> list[Route]:
        """Every other route that may run as a part of the job."""
        found = []
        route = self.route.fallback
        while route:
            found.append(route)
            route = route.fallback
        return [*found, *self.starts]

    @property
    def job(self) -> Job:
        return replace(self.request.job, method=str(self.route.method), route=self.route.name)

    @property
    def phrase(self) -> str:
        """What the backend's models are, for the summary; nothing if they are simply Hadamard matrices."""
        conditions = self.request.conditions
        if self.route.source == Source.ORBITS and not conditions.need_formula:
            return "among listed orbits of rows"
        if self.route.way in (Way.CELLS, Way.CLAUSES) and conditions.restrict_entries:
            return "of the cell encoding"
        if self.route.way == Way.CLASSES and conditions.restrict_entries:
            return "to list the Hadamard classes"
        return ""
