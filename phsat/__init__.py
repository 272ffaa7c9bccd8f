"""Enumerate and count pseudo-Hadamard matrices with SAT and constraint solvers.

The names in `__all__` are the public API; every submodule is private. They load on first use, so that
importing phsat is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from phsat.errors import (
    IncompleteError,
    InputError,
    InvalidMatrixError,
    MismatchError,
    PhsatError,
    SearchError,
)

if TYPE_CHECKING:
    from phsat.api.files import convert_matrix, draw_matrix, read_matrices, verify_matrix, write_matrices
    from phsat.api.instances import decode_answer, export_instance
    from phsat.api.searching import (
        Enumeration,
        check_conjecture,
        compare_counts,
        count_matrices,
        enumerate_matrices,
        estimate_count,
    )
    from phsat.api.structure import classify_matrices, complete_matrix, conflicting_cells, derive_matrices
    from phsat.backends.registry import list_backends

__version__ = "0.1.0"

__all__ = [
    "Enumeration",
    "IncompleteError",
    "InputError",
    "InvalidMatrixError",
    "MismatchError",
    "PhsatError",
    "SearchError",
    "check_conjecture",
    "classify_matrices",
    "compare_counts",
    "complete_matrix",
    "conflicting_cells",
    "convert_matrix",
    "count_matrices",
    "decode_answer",
    "derive_matrices",
    "draw_matrix",
    "enumerate_matrices",
    "estimate_count",
    "export_instance",
    "list_backends",
    "read_matrices",
    "verify_matrix",
    "write_matrices",
]

_HOMES = (
    "backends.registry",
    "api.files",
    "api.instances",
    "api.searching",
    "api.structure",
)  # Lightest first.

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if found := getattr(import_module(f"phsat.{home}"), name, None):
                globals()[name] = found
                return found
        raise AttributeError(f"module 'phsat' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
