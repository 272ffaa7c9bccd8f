"""How long a job may run NumPy twins in place of kernels that are not in the cache, before it compiles them.

Each job has its own allowance. So a small job compiles nothing, whatever its process has done before.
"""

import math
from dataclasses import dataclass, field

LOADING_SECONDS = 0.35  # To import numba and fetch the first kernel from its cache.
SMALL_ORDER = 20  # Up to this order, twins finish a whole search in a fraction of a second.
SMALL_JOB_SECONDS = 10.0  # Only a listing of many millions of matrices uses this up, and then compiling pays.


@dataclass
class Allowance:
    seconds: float = LOADING_SECONDS
    """The processor time that twins may still take. The default is for a job whose size is not known."""
    is_small: bool = False
    is_timed: bool = False
    """Whether a clock is running, so that a kernel and its twin must not take turns."""
    not_cached: set[object] = field(default_factory=set)
    """The kernels that the job has looked for in vain. It does not look again while it has seconds left."""

    @classmethod
    def for_order(cls, order: int) -> "Allowance":
        """The allowance for a search among the Hadamard matrices of this order."""
        if order <= SMALL_ORDER:
            return cls(SMALL_JOB_SECONDS, is_small=True)
        return cls(0.0)

    def make_timed(self, order: int) -> None:
        """Get ready for a timed run. A small one keeps to the twins that the job's earlier runs have used."""
        self.is_timed = True
        self.is_small = order <= SMALL_ORDER
        self.seconds = math.inf if self.is_small else 0.0


_in_force = [Allowance()]


def allowance() -> Allowance:
    """That of the job that was started or resumed last. Jobs on several threads share it, which only affects speed."""
    return _in_force[0]


def put_in_force(chosen: Allowance) -> None:
    _in_force[0] = chosen
