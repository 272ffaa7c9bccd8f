"""The values that options take. The command line imports this before anything heavy."""

import operator
from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Any, TypeVar

from phsat.errors import InputError
from phsat.wording import option


class UpTo(StrEnum):
    """What is counted once."""

    NONE = "none"
    COLUMNS = "columns"
    ISOMORPHISM = "isomorphism"
    HADAMARD = "hadamard"


class Filling(StrEnum):
    """What `complete` counts once."""

    NONE = "none"
    ROWS = "rows"
    ISOMORPHISM = "isomorphism"
    HADAMARD = "hadamard"


class Method(StrEnum):
    AUTO = "auto"
    DIRECT = "direct"
    CUBES = "cubes"


class Kind(StrEnum):
    """The kinds of matrix that have a Gram matrix to check."""

    HADAMARD = "hadamard"
    HADAMARD01 = "hadamard01"
    PSEUDO = "pseudo"


class Pattern(StrEnum):
    """A structure that has a name."""

    SYMMETRIC = "symmetric"
    CIRCULANT = "circulant"
    SKEW = "skew"


class Symmetry(StrEnum):
    """How a formula breaks symmetry: by keeping columns, or rows too, in descending order, or by the designs' cubes."""

    NONE = "none"
    COLUMNS = "columns"
    BOTH = "both"
    DESIGNS = "designs"

    @property
    def sorts_columns(self) -> bool:
        return self in (Symmetry.COLUMNS, Symmetry.BOTH)

    @property
    def sorts_rows(self) -> bool:
        return self == Symmetry.BOTH


class Sides(StrEnum):
    """Whose Gram matrix a formula prescribes."""

    ROWS = "rows"
    COLUMNS = "columns"
    BOTH = "both"


class Cardinality(StrEnum):
    """How a sum becomes clauses."""

    TOTALIZER = "totalizer"
    COUNTER = "counter"
    SEQCOUNTER = "pysat-seqcounter"
    CARDNETWRK = "pysat-cardnetwrk"
    KMTOTALIZER = "pysat-kmtotalizer"

    @property
    def defines_auxiliaries(self) -> bool:
        """Whether the inputs fix every other variable. python-sat's encodings leave some free."""
        return self in (Cardinality.TOTALIZER, Cardinality.COUNTER)


NATIVE = "native"
"""In place of a `Cardinality`: the solver takes a sum as it is."""


class MatrixFormat(StrEnum):
    TEXT = "text"
    HEX = "hex"
    JSONL = "jsonl"
    NPY = "npy"
    CSV = "csv"
    MAXIMA = "maxima"
    GAP = "gap"
    GRAPH6 = "graph6"


class InstanceFormat(StrEnum):
    DIMACS = "dimacs"
    OPB = "opb"
    ICNF = "icnf"
    CPSAT = "cpsat"


class Projection(StrEnum):
    """How DIMACS declares the variables that tell models apart."""

    NEW = "new"
    OLD = "old"
    NONE = "none"


Choice = TypeVar("Choice", bound=StrEnum)


def choose(choices: type[Choice], value: str, name: str) -> Choice:
    """The member that `value` names, or an error that lists the members."""
    try:
        return choices(value)
    except ValueError:
        raise InputError(f"{option(name)} must be one of {', '.join(choices)}, not {value!r}.") from None


def whole_number(value: Any, name: str, least: int = 0) -> int:
    """`value` as a Python integer that is at least `least`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or getattr(value, "ndim", 0) > 0:
        raise InputError(f"{option(name)} must be a whole number, not {value!r}.")
    if value < least:
        raise InputError(f"{option(name)} must be {least} or more, not {value}.")
    return operator.index(value)


def several(given: Any) -> list[Any]:
    """An option that takes no value, one or many, as a new list. An iterator is read here, once.

    >>> several(None), several("ab"), several(iter([2, 3]))
    ([], ['ab'], [2, 3])
    """
    if given is None:
        return []
    is_one = isinstance(given, str | bytes | Mapping) or getattr(given, "ndim", 1) == 0
    return list(given) if isinstance(given, Iterable) and not is_one else [given]
