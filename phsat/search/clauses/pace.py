"""Warning early that a count with clauses will take very long. That shows only once a solver has tried a class."""

import time
from collections.abc import Iterator
from itertools import tee

from phsat.context import Context
from phsat.planning.thresholds import Thresholds
from phsat.search.clauses.questions import AllModels
from phsat.wording import amount, spelled

HOUR = 3600
DAY = 24 * HOUR
FAR_ENOUGH = 30 * DAY  # Once so much work is in sight, seeing more of it would change no user's mind.


def _duration(seconds: float) -> str:
    if seconds < 2 * DAY:
        return amount(int(seconds / HOUR), "hour")
    return amount(int(seconds / DAY), "day")


class Pace:
    """Estimates once, early in a count, how long the remaining classes will take, and warns if that is too long.

    The number of classes is not known beforehand, so it reads ahead in the stream of tasks for a few seconds. The time
    that it reports is therefore a lower bound, at the pace so far.
    """

    def __init__(self, tasks: Iterator[AllModels], limits: Thresholds, context: Context) -> None:
        self.tasks, ahead = tee(tasks)
        """The same tasks, for the count to take."""
        self._ahead: Iterator[AllModels] | None = ahead
        self._limits = limits
        self._context = context
        self._first_answer_at: float | None = None

    def note_answer(self, classes_finished: int) -> None:
        """Call this after each answer. The clock starts at the first, so that start-up does not count."""
        now = time.monotonic()
        if self._first_answer_at is None:
            self._first_answer_at = now
        seconds = now - self._first_answer_at
        if self._ahead is None or seconds < self._limits.pace_seconds:
            return
        ahead, self._ahead = self._ahead, None
        seconds_left = self._seconds_in_sight(ahead, seconds / (classes_finished + 1)) - seconds
        if seconds_left > self._limits.slow_count_seconds:
            self._context.notice(
                f"At this pace the count needs at least {_duration(seconds_left)} more. "
                f"{spelled('--estimate', 'estimate_count')} gives its size within a few percent, from random draws."
            )

    def _seconds_in_sight(self, ahead: Iterator[AllModels], seconds_a_class: float) -> float:
        """Estimate the seconds needed for as many of the tasks as can be read ahead within `pace_seconds`."""
        deadline = time.monotonic() + self._limits.pace_seconds
        seconds = 0.0
        for task in ahead:
            self._context.stop.poll()
            seconds += seconds_a_class * len(task.automorphisms)
            if seconds > FAR_ENOUGH or time.monotonic() > deadline:
                break
        return seconds
