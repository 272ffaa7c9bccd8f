"""One function for each thing that a user can ask for, whether from Python or through a command.

Those that `phsat` exports are public. Each module loads on first use, so that importing phsat and --help are quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_HOMES = {
    "listing": "Enumeration enumerate_matrices save_matrices",
    "sampling": "sample_matrices save_sample",
    "counting": "Comparison check_conjecture compare_counts count_matrices estimate_count",
    "files": "convert_file convert_matrix read_matrices verify_file verify_matrix write_matrices",
    "matrices": "classify_files classify_matrices derive_files derive_matrices",
    "completing": "complete_file complete_matrix conflicting_cells count_completions",
    "instances": "export_instance",
    "decoding": "count_answers decode_answer decode_cubes decode_files save_decoded",
    "certificates": "certify_count check_certificate",
    "pictures": "draw_matrix show_file",
    "solvers": "list_backends",
}

if TYPE_CHECKING:
    from phsat.api.certificates import certify_count, check_certificate
    from phsat.api.completing import complete_file, complete_matrix, conflicting_cells, count_completions
    from phsat.api.counting import Comparison, check_conjecture, compare_counts, count_matrices, estimate_count
    from phsat.api.decoding import count_answers, decode_answer, decode_cubes, decode_files, save_decoded
    from phsat.api.files import convert_file, convert_matrix, read_matrices, verify_file, verify_matrix, write_matrices
    from phsat.api.instances import export_instance
    from phsat.api.listing import Enumeration, enumerate_matrices, save_matrices
    from phsat.api.matrices import classify_files, classify_matrices, derive_files, derive_matrices
    from phsat.api.pictures import draw_matrix, show_file
    from phsat.api.sampling import sample_matrices, save_sample
    from phsat.api.solvers import list_backends
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"phsat.api.{home}"), name)
        raise AttributeError(f"module 'phsat.api' has no attribute {name!r}")
