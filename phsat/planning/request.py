"""The `Request`: a user's options, checked, with defaults filled in and input files read.

A request says what is wanted. How to search for it is decided later, by `planner.py`.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from phsat.backends.registry import Backend, find_backend
from phsat.constraints.constraints import Constraints
from phsat.constraints.reading import GivenClauses, clauses_of
from phsat.core.choices import NATIVE, Cardinality, Filling, Method, Sides, UpTo, choose, optional_number, whole_number
from phsat.core.errors import IncompleteError, InputError
from phsat.core.outcome import Job, UnreadError
from phsat.core.system import available_cores
from phsat.core.wording import option
from phsat.formats.given_classes import classes_of
from phsat.formats.inputs import as_partial
from phsat.matrices.problem import Problem, searchable
from phsat.planning.conditions import Conditions, prime_orders, unless_trivial
from phsat.streams.sink import FileName, Sink
from phsat.streams.source import Inputs
from phsat.symmetry.structures.structure import structure_of

if TYPE_CHECKING:
    from phsat.exchange.decoding import Decoding

Orders = int | Iterable[int] | None

Scheduler = object
"""An address, a Dask `Client`, a cluster such as `LocalCluster`, or None."""


def cores_to_use(jobs: int | None) -> int:
    return available_cores() if jobs is None else whole_number(jobs, "jobs", 1)


def scheduler_address(scheduler: object) -> str | None:
    """Return the address of a Dask scheduler, given that address, a `Client`, or a cluster such as `LocalCluster`.

    phsat makes its own connection to the address, so the user's client stays open after the job.
    """
    if scheduler is None or isinstance(scheduler, str):
        return scheduler
    status = getattr(scheduler, "status", None)
    if getattr(status, "name", status) in ("closing", "closed"):  # A client's status is a str, a cluster's an enum.
        raise InputError(f"{option('scheduler')} is a Dask {type(scheduler).__name__} that has been closed.")
    of_cluster = getattr(scheduler, "scheduler_address", None)
    of_client = getattr(getattr(scheduler, "scheduler", None), "address", None)
    address = of_cluster or of_client
    if not isinstance(address, str):
        raise InputError(f"{option('scheduler')} takes an address, or a Dask Client or cluster, not {scheduler!r:.40}.")
    return address


@dataclass(frozen=True, kw_only=True)
class Request:
    """The matrices that a job is about, and the backend, method and resources that the user has chosen."""

    problem: Problem
    up_to: UpTo
    backend: Backend
    conditions: Conditions = field(default_factory=Conditions)
    method: Method = Method.AUTO
    limit: int | None = None
    jobs: int = 1
    checkpoint: Path | None = None
    scheduler: str | None = None
    proof: tuple[Sink, Sink] | None = None
    """The files for the formula and for its DRAT refutation, if a proof is wanted."""
    ignores_row_order: bool = False
    """Whether two completions count as one if they differ only in the order of the entirely open rows."""
    answers: "Path | Decoding | None" = None
    """Another solver's results to decode: a folder of exported cubes, or one instance whose cubes are designs."""
    canonical: bool = False
    """Whether a listing of classes gives the canonical matrix of each, with its names."""
    sides: Sides = Sides.BOTH
    """The option `constraints`. With `ROWS`, a listing sorts all the columns together, as the paper's program does."""

    @property
    def by_class(self) -> bool:
        """Whether the job counts or lists classes, and not single matrices."""
        return self.up_to in (UpTo.ISOMORPHISM, UpTo.HADAMARD)

    @property
    def equivalence(self) -> str:
        """The value of `up_to` as the user wrote it. For a completion that may be "rows"."""
        return str(Filling.ROWS if self.ignores_row_order else self.up_to)

    @property
    def is_shared_out(self) -> bool:
        """Whether the job has a checkpoint or a cluster, either of which needs the search divided into tasks."""
        return self.checkpoint is not None or self.scheduler is not None

    @cached_property
    def constraints(self) -> Constraints:
        """The conditions on the entries, in the form that an encoding takes."""
        conditions = self.conditions
        cells = conditions.given.cells if conditions.given else None
        return Constraints(
            problem=self.problem, structure=conditions.structure, given=cells, clauses=conditions.clauses
        )

    @property
    def job(self) -> Job:
        """The description of the job for reports, as far as it is known before a route is chosen."""
        return Job(
            size=self.problem.size,
            generation=self.problem.generation,
            up_to=self.equivalence,
            backend="outside" if self.answers else self.backend.name,
            engine="the outside solver" if self.answers else self.backend.engine,
            method=str(self.method),
            within_classes=bool(self.conditions.classes),
        )

    @property
    def own_files(self) -> list[Path | None]:
        """The files that the search itself writes or is still reading, and that no output may overwrite."""
        classes = self.conditions.classes
        read = [Path(path).resolve() for path in classes.paths] if classes else []
        return [*read, self.checkpoint and self.checkpoint.resolve(), *(sink.path for sink in self.proof or ())]


def _equivalence(up_to: str | None, problem: Problem, has_orders: bool, restricts_entries: bool) -> UpTo:
    """Check the option `up_to` and return it. If it is None, return a default that the job's conditions allow."""
    if problem.generation > 1:
        if up_to is not None and choose(UpTo, up_to, "up_to") != UpTo.ISOMORPHISM:
            raise InputError(f"generation {problem.generation} is listed and counted up to isomorphism only.")
        return UpTo.ISOMORPHISM
    if up_to is not None:
        return choose(UpTo, up_to, "up_to")
    if has_orders:
        return UpTo.ISOMORPHISM
    return UpTo.NONE if restricts_entries else UpTo.COLUMNS


def _proof_sinks(stem: FileName, force: bool) -> tuple[Sink, Sink]:
    name = os.fspath(stem).removesuffix(".drat").removesuffix(".cnf")
    return Sink(f"{name}.cnf", force), Sink(f"{name}.drat", force)


def cardinality_of(name: str) -> str:
    """Check a value of a search's option `cardinality`, and return it."""
    if name not in (NATIVE, *Cardinality):
        raise InputError(f"{option('cardinality')} must be one of {NATIVE}, {', '.join(Cardinality)}, not {name!r}.")
    return str(name)


def make_request(
    inputs: Inputs,
    *,
    size: int | None = None,
    partial: ArrayLike | FileName | None = None,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    cardinality: str | None = None,
    method: str = "auto",
    limit: int | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: object = None,
    proof: FileName | None = None,
    force: bool = False,
    canonical: bool = False,
    constraints: str = "both",
    structure: Any = None,
    automorphism: Any = None,
    automorphism_order: Orders = None,
    clauses: GivenClauses = None,
    classes: Any = None,
) -> Request:
    """Check each option by itself, fill in the defaults, read the input files, and return the request.

    If a `partial` matrix is given, it determines the size and the generation. The planner checks later that the
    options go together.
    """
    engine = replace(find_backend(backend), cardinality=None if cardinality is None else cardinality_of(cardinality))
    known = Job(backend=engine.name, engine=engine.engine)
    try:
        given = None if partial is None else as_partial(partial, inputs)
        problem = given.problem if given else searchable(whole_number(size, "size", 1), generation)
        ignores_row_order = given is not None and choose(Filling, up_to or "none", "up_to") == Filling.ROWS
        if given and (ignores_row_order or not up_to):
            up_to = UpTo.NONE
        orders = prime_orders(automorphism_order)
        tied = structure_of(problem, structure, automorphism, inputs.assume)
        request = Request(
            problem=problem,
            up_to=_equivalence(up_to, problem, bool(orders), tied is not None or clauses is not None),
            backend=engine,
            method=choose(Method, method, "method"),
            limit=optional_number(limit, "limit"),
            jobs=cores_to_use(jobs),
            checkpoint=None if checkpoint is None else Path(checkpoint),
            scheduler=scheduler_address(scheduler),
            proof=None if proof is None else _proof_sinks(proof, force),
            ignores_row_order=ignores_row_order,
            sides=choose(Sides, constraints, "constraints"),
            canonical=bool(canonical),
        )
        known = request.job
        if clauses is not None and problem.generation > 1:
            raise InputError("only generations 0 and 1 have Gram constraints to which clauses can be added.")
        conditions = Conditions(  # Reading files can take long, so it comes after the quick checks.
            structure=unless_trivial(tied),
            given=given,
            orders=orders,
            classes=classes_of(classes, inputs, with_digest=checkpoint is not None),
            clauses=clauses_of(clauses, problem.size, inputs),
        )
    except IncompleteError as stopped:
        raise UnreadError(stopped.reason, known) from None
    return replace(request, conditions=conditions)
