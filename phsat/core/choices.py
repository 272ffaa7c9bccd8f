"""The values that options can take, as enums, and functions that check a user's value.

The command line needs this module to build its options, so it must not import anything that is slow to load.
"""

import operator
from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Any, TypeVar

from phsat.core.errors import InputError
from phsat.core.wording import option


class UpTo(StrEnum):
    """Which matrices count as the same: the values of `up_to`."""

    NONE = "none"
    COLUMNS = "columns"
    ISOMORPHISM = "isomorphism"
    HADAMARD = "hadamard"


class Filling(StrEnum):
    """Which completions of a partial matrix count as the same: the values of `up_to` for `complete`."""

    NONE = "none"
    ROWS = "rows"
    ISOMORPHISM = "isomorphism"
    HADAMARD = "hadamard"


class Method(StrEnum):
    """How to search: `DIRECT` is one search over all entries, and `CUBES` splits the problem into a tree of cubes."""

    AUTO = "auto"
    DIRECT = "direct"
    CUBES = "cubes"


class Kind(StrEnum):
    """The kinds of matrix that have a prescribed Gram matrix: ±1 Hadamard matrices, generation 0, and generation 1."""

    HADAMARD = "hadamard"
    HADAMARD01 = "hadamard01"
    PSEUDO = "pseudo"


class Pattern(StrEnum):
    """The named structures that a user can prescribe: the values of `structure`."""

    SYMMETRIC = "symmetric"
    CIRCULANT = "circulant"
    SKEW = "skew"


class Symmetry(StrEnum):
    """How a formula breaks symmetry.

    `COLUMNS` keeps the columns in descending order, and `BOTH` the rows too. `DESIGNS` instead makes the solver choose
    among cubes that come from block designs.
    """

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
    """Whether a formula prescribes the Gram matrix of the rows, of the columns, or both."""

    ROWS = "rows"
    COLUMNS = "columns"
    BOTH = "both"


class Cardinality(StrEnum):
    """How a cardinality constraint, "exactly k of these variables are true", is encoded as clauses."""

    TOTALIZER = "totalizer"
    COUNTER = "counter"
    SEQCOUNTER = "pysat-seqcounter"
    CARDNETWRK = "pysat-cardnetwrk"
    KMTOTALIZER = "pysat-kmtotalizer"

    @property
    def defines_auxiliaries(self) -> bool:
        """Whether the inputs determine every auxiliary variable. python-sat's encodings leave some of them free."""
        return self in (Cardinality.TOTALIZER, Cardinality.COUNTER)


NATIVE = "native"
"""Used in place of a `Cardinality` when the solver takes cardinality constraints as they are, without clauses."""


class MatrixFormat(StrEnum):
    """The formats in which matrices can be written."""

    TEXT = "text"
    HEX = "hex"
    JSONL = "jsonl"
    NPY = "npy"
    CSV = "csv"
    MAXIMA = "maxima"
    GAP = "gap"
    GRAPH6 = "graph6"


class InstanceFormat(StrEnum):
    """The formats in which a formula can be exported."""

    DIMACS = "dimacs"
    OPB = "opb"
    ICNF = "icnf"
    CPSAT = "cpsat"


class Projection(StrEnum):
    """How a DIMACS file declares the variables that tell models apart: by `c p show`, by `c ind`, or not at all."""

    NEW = "new"
    OLD = "old"
    NONE = "none"


Choice = TypeVar("Choice", bound=StrEnum)


def choose(choices: type[Choice], value: str, name: str) -> Choice:
    """Return the member of `choices` that `value` names, or raise an `InputError` that lists the members.

    `name` is the option's keyword, for that message.
    """
    try:
        return choices(value)
    except ValueError:
        raise InputError(f"{option(name)} must be one of {', '.join(choices)}, not {value!r}.") from None


def whole_number(value: Any, name: str, least: int = 0) -> int:
    """Return the value of the option `name` as a Python integer. Raise `InputError` unless it is one, >= `least`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or getattr(value, "ndim", 0) > 0:
        raise InputError(f"{option(name)} must be a whole number, not {value!r}.")
    if value < least:
        raise InputError(f"{option(name)} must be {least} or more, not {value}.")
    return operator.index(value)


def optional_number(value: Any, name: str, least: int = 0) -> int | None:
    """Like `whole_number`, for an option that may be None."""
    return None if value is None else whole_number(value, name, least)


def several(given: Any) -> list[Any]:
    """Return the values of an option that takes none, one or many, as a new list.

    A string or a mapping is one value. An iterator is read here, once.

    >>> several(None), several("ab"), several(iter([2, 3]))
    ([], ['ab'], [2, 3])
    """
    if given is None:
        return []
    is_one = isinstance(given, str | bytes | Mapping) or getattr(given, "ndim", 1) == 0
    return list(given) if isinstance(given, Iterable) and not is_one else [given]
