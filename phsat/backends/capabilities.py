"""The table of what each engine can do."""

from dataclasses import dataclass

from phsat.core.choices import NATIVE, Cardinality

AS_CLAUSES = tuple(Cardinality)
NATIVELY_OR_AS_CLAUSES = (NATIVE, *Cardinality)

LOADING_FIGURES = ("formulas", "variables", "clauses", "solve_calls", "solver_seconds")
SEARCH_FIGURES = (*LOADING_FIGURES, "conflicts", "decisions")
ALL_FIGURES = (*SEARCH_FIGURES, "propagations")


@dataclass(frozen=True)
class Capabilities:
    """What one engine can do. This is one row of the table `ENGINES`. The defaults suit most solvers of python-sat."""

    label: str
    """The engine's name as its authors write it, for tables and plots."""
    cardinalities: tuple[str, ...] = AS_CLAUSES
    """The ways in which it can take cardinality constraints, with its default first. Empty if it takes no formula."""
    figures: tuple[str, ...] = ALL_FIGURES
    """The statistics that the engine reports, such as its number of conflicts. Each is a field of `Stats`."""
    can_be_interrupted: bool = True
    """Whether another thread can stop its search. If not, it is called repeatedly with a small budget of conflicts."""


# Of python-sat's solvers, only those that are incremental and respect a budget of conflicts are listed.
ENGINES = {
    "minicard": Capabilities("Minicard", cardinalities=NATIVELY_OR_AS_CLAUSES),
    "cadical195": Capabilities("CaDiCaL 1.9.5", can_be_interrupted=False),
    "cadical153": Capabilities("CaDiCaL 1.5.3", can_be_interrupted=False),
    "glucose4": Capabilities("Glucose 4.1"),
    "glucose3": Capabilities("Glucose 3"),
    "glucose42": Capabilities("Glucose 4.2"),
    "gluecard4": Capabilities("Gluecard 4", cardinalities=NATIVELY_OR_AS_CLAUSES),
    "gluecard3": Capabilities("Gluecard 3", cardinalities=NATIVELY_OR_AS_CLAUSES),
    "minisat22": Capabilities("MiniSat 2.2"),
    # MapleSAT has a counter of propagations, but never raises it.
    "maplesat": Capabilities("MapleSAT", figures=SEARCH_FIGURES),
    "cpsat": Capabilities("CP-SAT", (NATIVE,)),
    "backtrack": Capabilities("backtracking", (), ("nodes",)),
}

OF_A_PROGRAM = Capabilities("", figures=LOADING_FIGURES)
"""The row for any `exec:COMMAND`. Its label is the command itself."""
