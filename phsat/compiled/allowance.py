"""How long a job may put off compiling the kernels that are not in the cache.

Meanwhile it runs their *twins*, which are NumPy versions with the same results. Each job has its own allowance of time
for this. So a small job compiles nothing, whatever its process has done before.
"""

import math
from dataclasses import dataclass, field

LOADING_SECONDS = 0.35  # To import numba and fetch the first kernel from its cache.
SMALL_ORDER = 20  # Up to this order, twins finish a whole search in a fraction of a second.
SMALL_JOB_SECONDS = 10.0  # Only a listing of many millions of matrices uses this up, and then compiling pays.


@dataclass
class Allowance:
    """The time that one job may still spend in NumPy versions of kernels before it compiles them."""

    seconds: float = LOADING_SECONDS
    """The processor time that twins may still take. The default is for a job whose size is not known."""
    is_small: bool = False
    is_timed: bool = False
    """Whether the job is being timed. It must then not use a kernel for some calls and its twin for others."""
    not_cached: set[object] = field(default_factory=set)
    """The kernels that the job did not find in the cache. It does not look for them again while it has seconds left."""

    @classmethod
    def for_order(cls, order: int) -> "Allowance":
        """The allowance for a search among the Hadamard matrices of this order."""
        if order <= SMALL_ORDER:
            return cls(SMALL_JOB_SECONDS, is_small=True)
        return cls(0.0)

    def make_timed(self, order: int) -> None:
        """Prepare for a timed run at this order.

        A small run never compiles, so it goes on with the twins that the job's earlier runs have used. A larger run
        always uses the kernels.
        """
        self.is_timed = True
        self.is_small = order <= SMALL_ORDER
        self.seconds = math.inf if self.is_small else 0.0


_in_force = [Allowance()]


def allowance() -> Allowance:
    """Return the allowance of the job that was started or resumed last.

    Jobs that run at once on several threads share it, which affects only their speed.
    """
    return _in_force[0]


def put_in_force(chosen: Allowance) -> None:
    """Make `chosen` the allowance that `allowance` returns."""
    _in_force[0] = chosen
