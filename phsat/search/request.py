"""The options of a search, checked before it starts."""

import os
from dataclasses import dataclass
from pathlib import Path

from phsat.backends.registry import Backend, find_backend
from phsat.choices import Method, UpTo, choose, whole_number
from phsat.errors import InputError
from phsat.matrices.problem import Problem, searchable
from phsat.run import Job, Run
from phsat.streams.sink import FileName, Sink
from phsat.symmetry.structure import Structure, Texts, structure_of
from phsat.wording import option

LARGEST_COUNTED = 28  # The largest order whose count one machine finishes.
LARGEST_PLAIN = 32  # The largest order at which a search with no structure finds a matrix.


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workers(jobs: int | None) -> int:
    return available_cores() if jobs is None else whole_number(jobs, "jobs", 1)


def limit_of(limit: int | None) -> int | None:
    return None if limit is None else whole_number(limit, "limit")


@dataclass(frozen=True)
class Request:
    problem: Problem
    up_to: UpTo
    backend: Backend
    method: Method
    limit: int | None
    jobs: int
    checkpoint: Path | None = None
    scheduler: str | None = None
    proof: tuple[Sink, Sink] | None = None
    """Where the formula and its refutation go."""
    structure: Structure | None = None
    may_narrow: bool = False
    """Whether a listing may search matrices of one kind only."""

    @property
    def by_class(self) -> bool:
        return self.up_to in (UpTo.ISOMORPHISM, UpTo.HADAMARD)

    @property
    def job(self) -> Job:
        problem, names = self.problem, (str(self.up_to), self.backend.name, str(self.method), self.backend.engine)
        return Job(problem.size, problem.generation, *names)

    def identity(self, command: str) -> dict[str, object]:
        """What a checkpoint must agree on."""
        return {
            "command": command,
            "size": self.problem.size,
            "generation": self.problem.generation,
            "up-to": self.up_to,
            "backend": self.backend.name,
        }


def _proof_sinks(stem: FileName, force: bool) -> tuple[Sink, Sink]:
    name = os.fspath(stem).removesuffix(".drat").removesuffix(".cnf")
    return Sink(f"{name}.cnf", force), Sink(f"{name}.drat", force)


def check_structured(up_to: str, backend: Backend) -> None:
    if up_to in ("columns", "rows"):
        raise InputError(
            f"permuting {up_to} destroys a structure, so {option('up_to', str(up_to))} does not go with one. "
            "Use none, isomorphism or hadamard."
        )
    if not backend.is_solver:
        raise InputError(
            f"a structure needs a solver, such as {option('backend', 'sat')}: backtrack takes no constraints."
        )


def make_request(
    run: Run,
    size: int,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    method: str = "auto",
    limit: int | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: str | None = None,
    proof: FileName | None = None,
    force: bool = False,
    structure: Texts = None,
    automorphism: Texts = None,
) -> Request:
    """It also tells the run what its job is."""
    problem, engine = searchable(size, generation), find_backend(backend)
    later, tied = problem.generation > 1, structure_of(problem, structure, automorphism)
    default = "isomorphism" if later else "none" if tied else "columns"
    equivalence = choose(UpTo, default if up_to is None else up_to, "up_to")
    if later and equivalence != UpTo.ISOMORPHISM:
        raise InputError(f"generation {generation} is listed and counted up to isomorphism only.")
    way = choose(Method, method, "method")
    if tied:
        check_structured(equivalence, engine)
        if way == Method.CUBES or any(given is not None for given in (checkpoint, scheduler, proof)):
            others = f"{option('method', 'cubes')}, {option('checkpoint')}, {option('scheduler')} or {option('proof')}"
            raise InputError(f"a structure is one direct search over the entries: it takes no {others}.")
        way = Method.DIRECT
    may_narrow = way == Method.AUTO and proof is None and engine.is_solver and problem.order > LARGEST_PLAIN
    if way == Method.AUTO:
        way = Method.CUBES if proof is None else Method.DIRECT
    if way == Method.DIRECT and (checkpoint is not None or scheduler is not None):
        raise InputError("the direct method is one search that cannot be resumed or shared out. Use the cubes.")
    if proof is not None and (way != Method.DIRECT or not engine.is_solver or limit is not None):
        raise InputError(
            f"{option('proof')} needs {option('method', 'direct')}, a solver as the backend, and no {option('limit')}."
        )
    request = Request(
        problem,
        equivalence,
        engine,
        way,
        limit_of(limit),
        workers(jobs),
        None if checkpoint is None else Path(checkpoint),
        scheduler,
        None if proof is None else _proof_sinks(proof, force),
        tied,
        may_narrow,
    )
    run.job = request.job
    return request
