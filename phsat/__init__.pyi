# The public names. Type checkers read this file, and so does __init__.py.

from .backends.registry import list_backends as list_backends
from .core.errors import AssumptionWarning as AssumptionWarning
from .core.errors import IncompleteError as IncompleteError
from .core.errors import InputError as InputError
from .core.errors import InvalidMatrixError as InvalidMatrixError
from .core.errors import MismatchError as MismatchError
from .core.errors import PhsatError as PhsatError
from .core.errors import RejectedError as RejectedError
from .core.errors import SearchError as SearchError
from .core.outcome import Outcome as Outcome
from .core.stop import stop_on_signals as stop_on_signals
from .exchange.encoding import Encoding as Encoding
from .jobs.comparing.compare import compare_counts as compare_counts
from .jobs.comparing.compare import compare_sizes as compare_sizes
from .jobs.completing import complete_matrix as complete_matrix
from .jobs.completing import conflicting_cells as conflicting_cells
from .jobs.completing import count_completions as count_completions
from .jobs.conjectures import check_conjecture as check_conjecture
from .jobs.counting import count_matrices as count_matrices
from .jobs.dry_run import plan_job as plan_job
from .jobs.enumerating import enumerate_matrices as enumerate_matrices
from .jobs.estimating import estimate_count as estimate_count
from .jobs.exchanging.certificates import certify_count as certify_count
from .jobs.exchanging.certificates import check_certificate as check_certificate
from .jobs.exchanging.decode import count_answers as count_answers
from .jobs.exchanging.decode import decode_answer as decode_answer
from .jobs.exchanging.decode import decode_cubes as decode_cubes
from .jobs.exchanging.export import encode_problem as encode_problem
from .jobs.exchanging.export import export_instance as export_instance
from .jobs.output.enumeration import Enumeration as Enumeration
from .jobs.own_matrices.classify import classify_lazily as classify_lazily
from .jobs.own_matrices.classify import classify_matrices as classify_matrices
from .jobs.own_matrices.convert import convert_matrices as convert_matrices
from .jobs.own_matrices.convert import convert_matrix as convert_matrix
from .jobs.own_matrices.derive import derive_matrices as derive_matrices
from .jobs.own_matrices.read_write import read_matrices as read_matrices
from .jobs.own_matrices.read_write import write_matrices as write_matrices
from .jobs.own_matrices.show import draw_matrices as draw_matrices
from .jobs.own_matrices.show import draw_matrix as draw_matrix
from .jobs.own_matrices.verify import verify_matrices as verify_matrices
from .jobs.own_matrices.verify import verify_matrix as verify_matrix
from .jobs.sampling import sample_matrices as sample_matrices
from .jobs.warming import warm_up as warm_up

__version__: str
