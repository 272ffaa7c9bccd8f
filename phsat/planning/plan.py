"""A plan: every decision about one job, with its reason. `planner.py` makes it, and jobs follow it."""

from dataclasses import dataclass, replace
from enum import StrEnum

from phsat.choices import Method
from phsat.outcome import Job
from phsat.planning.cyclic_plan import CyclicPlan
from phsat.planning.request import Request
from phsat.planning.thresholds import Thresholds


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
    SEQUENCES = "sequences"
    """Goethals-Seidel arrays, and what switching makes of them. It misses most classes."""
    FILE = "file"
    """The classes that the user gives."""
    ANSWERS = "answers"
    """Another solver's answers for exported cubes."""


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
    """That beside the cell encoding, until one of the two has finished."""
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
    cyclic: CyclicPlan | None = None
    """The automorphisms of the source `ORBITS`."""
    fallback: "Route | None" = None
    """What runs in its place, if work shows that it cannot."""

    @property
    def name(self) -> str:
        return f"{self.source}-{self.way}" if self.source else str(self.way)

    @property
    def is_exhaustive(self) -> bool:
        """Whether, given time, it finds all that was asked for."""
        return self.source != Source.SEQUENCES or self.way == Way.RACE

    @property
    def can_be_shared_out(self) -> bool:
        """Whether it comes in parts that a checkpoint can keep and a cluster can take."""
        return self.source not in (None, Source.SORTED) and self.way != Way.RACE

    @property
    def method(self) -> Method:
        """The value of the option `method` that stands for it in reports."""
        if self.way in (Way.RACE, Way.ROWS):
            return Method.AUTO
        return Method.DIRECT if self.source in (None, Source.SORTED) else Method.CUBES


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
    """Whether workers hold the classes to the conditions, since they are many and a group's order does not decide."""
    counts_first: bool = False
    """Whether a listing finds all its classes first, so that its progress has a total."""
    starts: tuple[CyclicPlan, ...] = ()
    """The automorphisms whose classes start switching anew, before the tree of all matrices goes on."""
    keeps_released_order: bool = False
    """Whether the checkpoint is from a release that listed the classes in another order."""
    is_doubtful: bool = False
    """Whether it is unlikely to finish."""
    notices: tuple[str, ...] = ()
    """What the user should know before it starts."""

    @property
    def is_count(self) -> bool:
        return self.result in (Result.COUNT, Result.CHECKED_COUNT)

    @property
    def job(self) -> Job:
        return replace(self.request.job, method=str(self.route.method), route=self.route.name)

    @property
    def phrase(self) -> str:
        """What the backend's models are, for the summary; nothing if they are simply Hadamard matrices."""
        if self.route.source == Source.ORBITS and not self.request.clauses:
            return "among listed orbits of rows"
        if self.route.way in (Way.CELLS, Way.CLAUSES) and self.request.is_constrained:
            return "of the cell encoding"
        return "to list the Hadamard classes" if self.request.structure and self.route.way == Way.CLASSES else ""

    def identity(self, command: str) -> dict[str, object]:
        """What a checkpoint must agree on."""
        cyclic = self.route.cyclic
        own = {"up-to": None if self.result == Result.SAMPLE else self.request.up_to}
        return {"command": command} | self.request.identity | own | {"cycle type": cyclic and str(cyclic)}
