"""The `Plan`, which records every decision about one job. `planner.py` makes it, and `phsat.search` follows it.

The main decision is the `Route`, which usually has two stages. A `Source` finds Hadamard matrices or their classes, and
a `Way` gets the requested `Result` from them. For example, `phsat count 14` takes the route "tree-weights": it searches
the cube tree and adds up the weights of the cubes. docs/routes.md lists all the routes.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from phsat.core.choices import Method, UpTo
from phsat.core.outcome import Job
from phsat.planning.cyclic_plan import CyclicPlan
from phsat.planning.request import Request
from phsat.planning.thresholds import Thresholds


class Result(StrEnum):
    """The kind of result that a job produces."""

    LISTING = "listing"
    COUNT = "count"
    CHECKED_COUNT = "checked count"
    """A count that is also verified by the mass check wherever that is possible. Comparisons use it."""
    ESTIMATE = "estimate"
    SAMPLE = "sample"


class Source(StrEnum):
    """The first stage of a route: where the Hadamard matrices or their classes come from."""

    TREE = "tree"
    """The cube tree of all matrices."""
    ORBITS = "orbits"
    """The tree over orbits of rows, whose matrices have a prescribed automorphism."""
    SORTED = "sorted"
    """One search over the entries of matrices with sorted rows and columns."""
    DESIGNS = "designs"
    """A solver or backtracking completes one block design of each isomorphism class to matrices."""
    SEQUENCES = "sequences"
    """Goethals-Seidel arrays, and the classes that switching reaches from them. This misses most classes."""
    FILE = "file"
    """The classes that the user gives."""
    ANSWERS = "answers"
    """Another solver's answers for exported cubes."""
    DESIGN_ANSWER = "models"
    """Another solver's models of one exported instance, whose cubes are the block designs."""


EXHAUSTIVE_SOURCES = {
    Source.TREE,
    Source.ORBITS,
    Source.SORTED,
    Source.DESIGNS,
    Source.FILE,
    Source.ANSWERS,
    Source.DESIGN_ANSWER,
}
"""The sources that have given every class when they end. No other can make a job complete."""


class Way(StrEnum):
    """The second stage of a route: how the result is obtained from the source.

    The last four ways are searches of their own, and have no source.
    """

    WEIGHTS = "weights"
    """Add up the weights of a tree's cubes."""
    PROBES = "probes"
    """Estimate the sum of the weights from random descents of the tree."""
    CLASSES = "classes"
    """Derive the matrices of each Hadamard class by group theory."""
    MARKED = "marked"
    """Derive them from each marked class: a Hadamard class together with the prescribed automorphism."""
    DRAWS = "draws"
    """Draw matrices from all the Hadamard classes."""
    ARRANGEMENTS = "arrangements"
    """Let a solver order the rows and columns of each isomorphism class."""
    RACE = "race"
    """Run the arrangements and the cell encoding in turn, until one of the two has finished."""
    TESTED = "tested"
    """Derive the matrices with the structure by group theory, and test the clauses on them."""
    CELLS = "cells"
    """Let a solver find each matrix in the cell encoding, which has a variable for each entry."""
    CLAUSES = "cells-with-clauses"
    """Do the same with the user's clauses or given cells added to the formula."""
    PARTITIONS = "partitions"
    """Run the backtracking algorithm of Sharipov's paper."""
    ROWS = "rows"
    """Complete the given rows, by searching the cube that has them as its prefix."""


@dataclass(frozen=True)
class Route:
    """The stages of a job, and why they were chosen."""

    source: Source | None
    way: Way
    why: str
    """The planner's reason for this route, as a sentence. For a fallback, it says when the fallback runs."""
    cyclic: CyclicPlan | None = None
    """The automorphisms to search with, if the source is `ORBITS`."""
    fallback: "Route | None" = None
    """Another route that may take over while the job runs."""

    @property
    def name(self) -> str:
        return f"{self.source}-{self.way}" if self.source else str(self.way)

    @property
    def is_exhaustive(self) -> bool:
        """Whether the route finds everything that was asked for, given enough time.

        A race does so with any source, because its cell encoding is exhaustive.
        """
        return self.source is None or self.way == Way.RACE or self.source in EXHAUSTIVE_SOURCES

    @property
    def can_be_shared_out(self) -> bool:
        """Whether the work is divided into tasks, which a checkpoint can save and a cluster can run."""
        return self.way != Way.RACE and self.source not in (None, Source.SORTED, Source.DESIGN_ANSWER)

    @property
    def method(self) -> Method:
        """The `method` that reports show for this route."""
        if self.way in (Way.RACE, Way.ROWS):
            return Method.AUTO
        is_direct = self.source in (None, Source.SORTED, Source.DESIGNS, Source.DESIGN_ANSWER)
        return Method.DIRECT if is_direct else Method.CUBES


class SavedRoute(NamedTuple):
    """What an existing checkpoint shows about the route on which its job began."""

    cycle_types: str | None
    """The automorphisms of the tree over orbits of rows, if that was the source."""
    is_narrowed: bool
    """Whether the source was `SEQUENCES`, which narrows the search to matrices of one special form."""
    has_cubes: bool
    """Whether the checkpoint holds a tree of cubes."""
    method: Method | None
    """The method of the saved search. It is None for a comparison, which may have runs by both methods."""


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
    """Whether to deliver the first matrix early, at some cost to the speed of the entire search."""
    starts: tuple[Route, ...]
    """The searches that supply new starting matrices, one each time that switching finds no more classes."""
    first_cycle_types: str | None
    """The cycle types that the checkpoint's first search used, or will use. They are part of its identity."""
    second_opinion: "Plan | None" = None
    """The default search for the same job. It runs if only an outside program says that no matrix is missing."""
    notices: tuple[str, ...] = ()
    """The warnings and hints to show before the job starts."""

    @property
    def is_count(self) -> bool:
        return self.result in (Result.COUNT, Result.CHECKED_COUNT)

    @property
    def checks_mass(self) -> bool:
        """Whether a count by weights also finds the classes, whose mass must equal the weights."""
        return self.result == Result.CHECKED_COUNT

    @property
    def surveys_classes(self) -> bool:
        """Whether workers examine the classes, because the job must know more of each than the order of its group.

        That pays off for a file, or a later generation.
        """
        request = self.request
        is_worth_tasks = self.route.source == Source.FILE or request.problem.generation > 1
        counts_isomorphism_classes = self.result != Result.LISTING and request.up_to == UpTo.ISOMORPHISM
        return is_worth_tasks and bool(request.conditions.structure or counts_isomorphism_classes)

    @property
    def counts_first(self) -> bool:
        """Whether a listing finds all its classes first, so that its progress has a total. Only a small one does."""
        request = self.request
        is_complete_listing = self.result == Result.LISTING and request.limit is None and not request.conditions
        is_small = (
            request.problem.order <= self.thresholds.largest_in_process and not request.problem.needs_canonical_forms
        )
        return is_complete_listing and is_small and self.route.source == Source.TREE

    @property
    def constrains_cells(self) -> bool:
        """Whether a solver has to find each matrix itself, in the cell encoding with conditions on the entries."""
        return self.route.way in (Way.CELLS, Way.CLAUSES) and self.request.conditions.restrict_entries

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
        """The description of the job for reports, with the chosen method and route."""
        return replace(self.request.job, method=str(self.route.method), route=self.route.name)

    @property
    def phrase(self) -> str:
        """The words that follow the number of models in the summary, to say what they are models of.

        The phrase is empty if the models are simply Hadamard matrices.
        """
        conditions = self.request.conditions
        if self.route.source == Source.ORBITS and not conditions.need_formula:
            return "among listed orbits of rows"
        if self.constrains_cells:
            return "of the cell encoding"
        if self.route.way == Way.CLASSES and conditions.restrict_entries:
            return "to list the Hadamard classes"
        return ""
