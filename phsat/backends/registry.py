"""Turning the name given to `--backend` into a `Backend`. Importing this module loads no solver."""

import shutil
from dataclasses import dataclass
from importlib.util import find_spec

from phsat.backends.capabilities import ENGINES, OF_A_PROGRAM, Capabilities
from phsat.blocking_loop import Solver
from phsat.core.choices import NATIVE, Cardinality
from phsat.core.errors import InputError
from phsat.core.outcome import Tally
from phsat.core.system import split_command

# Each name that `phsat backends` shows for a solver of python-sat, with python-sat's own name for it.
PYSAT_SOLVERS = {
    "sat": "minicard",
    "minicard": "minicard",
    "cadical": "cadical195",
    "cadical153": "cadical153",
    "glucose": "glucose4",
    "glucose3": "glucose3",
    "glucose42": "glucose42",
    "gluecard": "gluecard4",
    "gluecard3": "gluecard3",
    "minisat": "minisat22",
    "maplesat": "maplesat",
}
BUILT_IN = PYSAT_SOLVERS | {"cpsat": "cpsat", "backtrack": "backtrack"}
EXEC = "exec:"


@dataclass(frozen=True)
class Backend:
    """The user's choice of what does the search.

    `name` is what the user asked for, such as "sat", and `engine` is what that stands for, such as "minicard". For an
    outside program, `command` is its command line.
    """

    name: str
    engine: str
    command: tuple[str, ...] = ()
    cardinality: str | None = None
    """The user's choice for cardinality constraints: `NATIVE` or a `Cardinality`. None means the engine's default."""

    @property
    def capabilities(self) -> Capabilities:
        return OF_A_PROGRAM if self.command else ENGINES[self.engine]

    @property
    def label(self) -> str:
        """What tables and plots call it, such as "Minicard" for the backend "sat"."""
        return self.capabilities.label or self.name

    @property
    def is_solver(self) -> bool:
        """Whether it works on a formula, as every engine but backtracking does."""
        return bool(self.cardinalities)

    @property
    def is_program(self) -> bool:
        """Whether it is an outside program. That is started anew for each model, and its answers are not trusted."""
        return bool(self.command)

    @property
    def cardinalities(self) -> tuple[str, ...]:
        """The ways in which it can take cardinality constraints. The first is its default."""
        return self.capabilities.cardinalities

    @property
    def sums(self) -> str | None:
        """The way in which it takes cardinality constraints: the user's choice, or else its default if it has one."""
        return self.cardinality or next(iter(self.cardinalities), None)

    def solver(self, tally: Tally | None = None) -> Solver:
        """Return this backend's `Solver`, whose library is imported only now. It adds its statistics to `tally`."""
        as_clauses = None if self.sums == NATIVE else Cardinality(self.sums or "")
        if self.is_program:
            from phsat.backends.program import ProgramSolver

            assert as_clauses
            return ProgramSolver(self.command, as_clauses, tally)
        if self.engine == "cpsat":
            from phsat.backends.cpsat import CpsatSolver

            return CpsatSolver(tally)
        from phsat.backends.pysat import PysatSolver

        return PysatSolver(self.engine, as_clauses, tally=tally)


def _program(name: str) -> Backend:
    """Return the backend for a name of the form `exec:COMMAND`, after checking that the program exists."""
    try:
        command = tuple(split_command(name.removeprefix(EXEC)))
    except ValueError as error:
        raise InputError(f"cannot read the command in {name!r}: {error}.") from None
    if not command:
        raise InputError("exec: needs a command, as in exec:cadical.")
    if not shutil.which(command[0]):
        raise InputError(f"the solver program {command[0]!r} was not found, or is not executable.")
    return Backend(name, command[0], command)


def find_backend(name: str) -> Backend:
    """Return the backend with this name, or raise an `InputError` that says which names there are."""
    if isinstance(name, str):
        if name in BUILT_IN:
            return Backend(name, BUILT_IN[name])
        if name.startswith(EXEC):
            return _program(name)
        if name.startswith(("kissat", "lingeling", "cryptominisat", "picosat", "clasp")):
            raise InputError(f"the backend {name!r} is not built in. Run its program with exec:{name}.")
    known = ", ".join(BUILT_IN)
    raise InputError(f"unknown backend {name!r}. Choose from {known} or exec:COMMAND.")


@dataclass(frozen=True)
class BackendInfo:
    """The description of one backend, as `list_backends` returns it and `phsat backends` prints it."""

    name: str
    available: bool
    engine: str
    supports: tuple[str, ...]


def list_backends() -> list[BackendInfo]:
    """Return a list that describes every backend.

    Each item has the `name` to pass as `backend`, whether it is `available` in this installation, the `engine` behind
    it, and the methods and features that it `supports`.
    """
    has_pysat = bool(find_spec("pysat"))
    solving = ("direct", "cubes", "complete", "proof", "clauses")
    return [
        *(BackendInfo(name, has_pysat, f"python-sat {own}", solving) for name, own in PYSAT_SOLVERS.items()),
        BackendInfo("cpsat", bool(find_spec("ortools")), "OR-Tools CP-SAT", solving),
        BackendInfo("backtrack", bool(find_spec("numba")), "compiled backtracking", ("direct", "cubes", "complete")),
        BackendInfo("exec:COMMAND", True, "any DIMACS solver program", solving),
    ]
