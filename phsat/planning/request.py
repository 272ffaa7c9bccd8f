"""A request: what a user wants, checked and read once. It holds no decision about how to search."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from math import isqrt
from pathlib import Path

from numpy.typing import ArrayLike

from phsat.backends.registry import Backend, find_backend
from phsat.choices import NATIVE, Cardinality, Filling, Method, UpTo, choose, several, whole_number
from phsat.encode.demands.clauses import Clauses
from phsat.encode.demands.constraints import Constraints
from phsat.encode.demands.reading import GivenClauses, clauses_of
from phsat.errors import IncompleteError, InputError
from phsat.formats.given_classes import Classes, GivenClasses, classes_of
from phsat.formats.inputs import as_partial
from phsat.matrices.partial import Partial
from phsat.matrices.problem import MAX_SEARCH_SIZE, Problem, searchable
from phsat.outcome import Job, UnreadError
from phsat.streams.sink import FileName, Sink
from phsat.streams.source import Inputs
from phsat.symmetry.structures.structure import Structure, Texts, structure_of
from phsat.system import available_cores
from phsat.wording import option

Orders = int | Iterable[int] | None


def cores_to_use(jobs: int | None) -> int:
    return available_cores() if jobs is None else whole_number(jobs, "jobs", 1)


def limit_of(limit: int | None) -> int | None:
    """The option `limit`, checked."""
    return None if limit is None else whole_number(limit, "limit")


@dataclass(frozen=True, kw_only=True)
class Request:
    """Which matrices a job is about, and the means that the user has named."""

    problem: Problem
    up_to: UpTo
    backend: Backend
    method: Method = Method.AUTO
    limit: int | None = None
    jobs: int = 1
    checkpoint: Path | None = None
    scheduler: str | None = None
    proof: tuple[Sink, Sink] | None = None
    """Where the formula and its refutation go."""
    structure: Structure | None = None
    clauses: Clauses | None = None
    automorphism_orders: tuple[int, ...] = ()
    """Only classes whose group has an element of each of these prime orders, which ascend."""
    given: Partial | None = None
    """The matrix to complete."""
    ignores_row_order: bool = False
    """Whether fillings count as one if they differ only in the order of wholly open rows."""
    classes: GivenClasses | None = None
    """Only matrices whose parent is in one of these Hadamard classes."""
    answers: Path | None = None
    """A folder of exported cubes, which another solver has solved."""

    @property
    def by_class(self) -> bool:
        return self.up_to in (UpTo.ISOMORPHISM, UpTo.HADAMARD)

    @property
    def is_constrained(self) -> bool:
        return bool(self.structure or self.clauses)

    @property
    def is_shared_out(self) -> bool:
        """Whether the search must come in parts, to be saved or sent to a cluster."""
        return self.checkpoint is not None or self.scheduler is not None

    @cached_property
    def constraints(self) -> Constraints:
        given = self.given.cells if self.given else None
        return Constraints(problem=self.problem, structure=self.structure, given=given, clauses=self.clauses)

    @property
    def job(self) -> Job:
        return Job(
            size=self.problem.size,
            generation=self.problem.generation,
            up_to=str(Filling.ROWS if self.ignores_row_order else self.up_to),
            backend="outside" if self.answers else self.backend.name,
            engine="the outside solver" if self.answers else self.backend.engine,
            method=str(self.method),
            within_classes=self.classes is not None,
        )

    @property
    def own_files(self) -> list[Path | None]:
        """The files that the search itself writes, or reads as it goes."""
        read = [Path(path).resolve() for path in self.classes.paths] if self.classes else []
        return [*read, self.checkpoint and self.checkpoint.resolve(), *(sink.path for sink in self.proof or ())]

    @property
    def identity(self) -> dict[str, object]:
        """What a checkpoint must agree on, whatever its command and its route."""
        orders = self.automorphism_orders
        return {
            "size": self.problem.size,
            "generation": self.problem.generation,
            "backend": self.backend.name,
            "structure": self.structure and str(self.structure),
            "automorphism-order": orders[0] if len(orders) == 1 else list(orders) or None,
            "set of clauses": self.clauses and self.clauses.digest,
            "file of classes": self.classes and self.classes.digest,
        }


def _primes(given: Orders, up_to: str | None) -> tuple[int, ...]:
    """The option `automorphism_order`, checked."""
    name = option("automorphism_order")
    orders = sorted({whole_number(each, "automorphism_order", 2) for each in several(given)})
    for order in orders:
        if order > MAX_SEARCH_SIZE or any(order % divisor == 0 for divisor in range(2, isqrt(order) + 1)):
            raise InputError(f"{name} takes a prime up to {MAX_SEARCH_SIZE}, not {order}.")
    if orders and up_to is not None and choose(UpTo, up_to, "up_to") in (UpTo.NONE, UpTo.COLUMNS):
        raise InputError(f"{name} chooses classes. Use {option('up_to', 'isomorphism')} or hadamard.")
    return tuple(orders)


def _equivalence(up_to: str | None, problem: Problem, *, has_order: bool, is_constrained: bool) -> UpTo:
    """The option `up_to`, or its default."""
    if problem.generation > 1:
        if up_to is not None and choose(UpTo, up_to, "up_to") != UpTo.ISOMORPHISM:
            raise InputError(f"generation {problem.generation} is listed and counted up to isomorphism only.")
        return UpTo.ISOMORPHISM
    if up_to is not None:
        return choose(UpTo, up_to, "up_to")
    if has_order:
        return UpTo.ISOMORPHISM
    return UpTo.NONE if is_constrained else UpTo.COLUMNS


def _proof_sinks(stem: FileName, force: bool) -> tuple[Sink, Sink]:
    name = os.fspath(stem).removesuffix(".drat").removesuffix(".cnf")
    return Sink(f"{name}.cnf", force), Sink(f"{name}.drat", force)


def cardinality_of(name: str) -> str:
    """A value of the option `cardinality` in a search, checked."""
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
    scheduler: str | None = None,
    proof: FileName | None = None,
    force: bool = False,
    structure: Texts = None,
    automorphism: Texts = None,
    automorphism_order: Orders = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
) -> Request:
    """Check each option by itself, fill in the defaults, and read the files. A `partial` matrix stands for the size."""
    engine = replace(find_backend(backend), cardinality=None if cardinality is None else cardinality_of(cardinality))
    known = Job(backend=engine.name, engine=engine.engine)
    try:
        given = None if partial is None else as_partial(partial, inputs)
        problem = given.problem if given else searchable(whole_number(size, "size", 1), generation)
        ignores_row_order = given is not None and choose(Filling, up_to or "none", "up_to") == Filling.ROWS
        if given and (ignores_row_order or not up_to):
            up_to = UpTo.NONE
        tied = structure_of(problem, structure, automorphism, inputs.assume)
        if clauses is not None and problem.generation > 1:
            raise InputError("only generations 0 and 1 have Gram constraints to which clauses can be added.")
        primes = _primes(automorphism_order, up_to)
        request = Request(
            problem=problem,
            up_to=_equivalence(
                up_to, problem, has_order=bool(primes), is_constrained=bool(tied) or clauses is not None
            ),
            backend=engine,
            method=choose(Method, method, "method"),
            limit=limit_of(limit),
            jobs=cores_to_use(jobs),
            checkpoint=None if checkpoint is None else Path(checkpoint),
            scheduler=scheduler,
            proof=None if proof is None else _proof_sinks(proof, force),
            structure=None if tied is None or tied.is_trivial else tied,
            automorphism_orders=primes,
            given=given,
            ignores_row_order=ignores_row_order,
        )
        known = request.job
        within = classes_of(classes, inputs, with_digest=checkpoint is not None)
        return replace(request, classes=within, clauses=clauses_of(clauses, problem.size, inputs))
    except IncompleteError as stopped:
        raise UnreadError(stopped.reason, known) from None
