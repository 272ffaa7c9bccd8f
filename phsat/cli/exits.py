"""Exit codes and signals."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from phsat.errors import IncompleteError
from phsat.stop import Reason

NEGATIVE = 1
FAILURE = 2
STOP_CODES: dict[str, int] = {
    Reason.COMPLETE: 0,
    Reason.LIMIT: 0,
    Reason.CLOSED: 0,
    Reason.TIMEOUT: 3,
    Reason.INTERRUPT: 130,
    Reason.TERMINATE: 143,
}
SIGNALS = {signal.SIGINT: Reason.INTERRUPT, signal.SIGTERM: Reason.TERMINATE}


def raise_stop(reason: Reason) -> None:
    raise IncompleteError(reason)


@contextmanager
def handling(react: Callable[[Reason], None]) -> Iterator[None]:
    """Call `react` on Ctrl-C and SIGTERM."""
    earlier = {number: signal.signal(number, lambda n, _: react(SIGNALS[signal.Signals(n)])) for number in SIGNALS}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
