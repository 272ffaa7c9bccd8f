"""The state of a running search, which progress bars and summaries read."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from phsat.stop import Reason, Stop


def _ignore(_: str) -> None:
    """The Python functions print nothing."""


@dataclass
class Run:
    stop: Stop = field(default_factory=Stop)
    notice: Callable[[str], None] = _ignore
    reason: Reason | None = None
    """Why it ended; None until it has."""
    done: int = 0
    """Matrices written or tested so far. In a count, a lower bound on the result."""
    done_resumed: int = 0
    total: int | None = None
    models: int = 0
    """Solutions that the backend itself found."""
    cubes: int = 0
    cubes_waiting: int = 0
    cubes_resumed: int = 0
    started: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def restart(self) -> None:
        """Zero the figures, for the next of several searches under one deadline."""
        vars(self).update(vars(Run(self.stop, self.notice)))
