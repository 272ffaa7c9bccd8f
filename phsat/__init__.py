"""Enumerate and count pseudo-Hadamard matrices with SAT and constraint solvers.

The names in `__all__` are the public API; every submodule is private.
"""

from typing import TYPE_CHECKING

from phsat import api
from phsat.errors import (
    IncompleteError,
    InputError,
    InvalidMatrixError,
    MismatchError,
    PhsatError,
    RejectedError,
    SearchError,
)
from phsat.version import __version__ as __version__

__all__ = [
    "Enumeration",
    "IncompleteError",
    "InputError",
    "InvalidMatrixError",
    "MismatchError",
    "PhsatError",
    "RejectedError",
    "SearchError",
    "certify_count",
    "check_certificate",
    "check_conjecture",
    "classify_matrices",
    "compare_counts",
    "complete_matrix",
    "conflicting_cells",
    "convert_matrix",
    "count_answers",
    "count_completions",
    "count_matrices",
    "decode_answer",
    "decode_cubes",
    "derive_matrices",
    "draw_matrix",
    "enumerate_matrices",
    "estimate_count",
    "export_instance",
    "list_backends",
    "read_matrices",
    "sample_matrices",
    "verify_matrix",
    "write_matrices",
]

if TYPE_CHECKING:
    from phsat.api import (
        Enumeration,
        certify_count,
        check_certificate,
        check_conjecture,
        classify_matrices,
        compare_counts,
        complete_matrix,
        conflicting_cells,
        convert_matrix,
        count_answers,
        count_completions,
        count_matrices,
        decode_answer,
        decode_cubes,
        derive_matrices,
        draw_matrix,
        enumerate_matrices,
        estimate_count,
        export_instance,
        list_backends,
        read_matrices,
        sample_matrices,
        verify_matrix,
        write_matrices,
    )
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'phsat' has no attribute {name!r}")
        globals()[name] = getattr(api, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
