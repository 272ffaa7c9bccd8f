# The public names. Type checkers read this file, and so does __init__.py.

from .api.certificates import certify_count as certify_count
from .api.certificates import check_certificate as check_certificate
from .api.classes import classify_lazily as classify_lazily
from .api.classes import classify_matrices as classify_matrices
from .api.classes import derive_matrices as derive_matrices
from .api.comparing import compare_counts as compare_counts
from .api.comparing import compare_sizes as compare_sizes
from .api.completing import complete_matrix as complete_matrix
from .api.completing import conflicting_cells as conflicting_cells
from .api.completing import count_completions as count_completions
from .api.conjectures import check_conjecture as check_conjecture
from .api.counting import count_matrices as count_matrices
from .api.decoding import count_answers as count_answers
from .api.decoding import decode_answer as decode_answer
from .api.decoding import decode_cubes as decode_cubes
from .api.enumeration import Enumeration as Enumeration
from .api.estimating import estimate_count as estimate_count
from .api.files import read_matrices as read_matrices
from .api.files import write_matrices as write_matrices
from .api.instances import encode_problem as encode_problem
from .api.instances import export_instance as export_instance
from .api.listing import enumerate_matrices as enumerate_matrices
from .api.listing import sample_matrices as sample_matrices
from .api.matrices import convert_matrix as convert_matrix
from .api.matrices import draw_matrices as draw_matrices
from .api.matrices import draw_matrix as draw_matrix
from .api.matrices import verify_matrices as verify_matrices
from .api.matrices import verify_matrix as verify_matrix
from .api.planning import plan_job as plan_job
from .api.warming import warm_up as warm_up
from .backends.registry import list_backends as list_backends
from .encode.exchange.encoding import Encoding as Encoding
from .errors import AssumptionWarning as AssumptionWarning
from .errors import IncompleteError as IncompleteError
from .errors import InputError as InputError
from .errors import InvalidMatrixError as InvalidMatrixError
from .errors import MismatchError as MismatchError
from .errors import PhsatError as PhsatError
from .errors import RejectedError as RejectedError
from .errors import SearchError as SearchError
from .outcome import Outcome as Outcome
from .signals import stop_on_signals as stop_on_signals

__version__: str
