"""Showing the progress of a job: as a bar in a terminal or a notebook, and elsewhere as a line every minute."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import timedelta
from typing import Any

from phsat.core.context import Context, Meter
from phsat.core.outcome import Progress
from phsat.core.startup import announcing_compilation
from phsat.core.system import repeating
from phsat.core.wording import Notice

FRAME_SECONDS = 0.25
LINE_SECONDS = 60.0
NEARLY_ALL = 0.9995  # Once a search is over, its share says nothing about the work that follows it.
YEAR = 31_557_600  # Seconds.


def _time_left(seconds: float) -> str:
    if seconds < 1e9:
        return f"{timedelta(seconds=round(seconds))} left"
    return f"{seconds / YEAR:.1e} years left"


def _in_some_unit(progress: Progress) -> Progress:
    """Return the progress with a `unit` to display.

    A count has no unit of its own. It shows its classes if it has any, otherwise its cubes, and otherwise its models.
    """
    if progress.unit is not None:
        return progress
    if progress.classes:
        return replace(progress, unit="classes", done=progress.classes, done_resumed=0, total=None)
    if progress.cubes or progress.cubes_waiting:
        return replace(progress, unit="cubes", done=progress.cubes, done_resumed=progress.cubes_resumed, total=None)
    return replace(progress, unit="models", done=progress.models, done_resumed=0, total=None)


def progress_line(progress: Progress, seconds: float) -> str:
    """Return a line that says how far a job has come after `seconds`, its speed, and if possible the time left."""
    now = _in_some_unit(progress)
    seconds = max(seconds, 1e-3)
    rate = max(now.done - now.done_resumed, 0) / seconds
    of_total = "" if now.total is None else f" of {now.total:,}"
    parts = [f"{now.done:,}{of_total} {now.unit}", f"{rate:,.0f}/s"]
    is_measured_by_share = now.unit == "cubes" or now.classes
    if now.activity:
        parts = [now.activity]
    elif now.total is not None and rate:
        parts.append(_time_left((now.total - now.done) / rate))
    elif is_measured_by_share and now.share and now.share_resumed < now.share < NEARLY_ALL:
        parts.append(f"about {now.share:.1%} done")
        parts.append(_time_left(seconds * (1 - now.share) / (now.share - now.share_resumed)))
    elif now.cubes_waiting:
        parts.append(f"{now.cubes_waiting:,} cubes waiting")
    parts.append(f"{timedelta(seconds=round(seconds))} elapsed")
    line = ", ".join(parts)
    return f"{now.stage}: {line}" if now.stage else line


def _share(progress: Progress) -> float | None:
    """Return the fraction of the bar to fill, or None if it is not known."""
    if progress.activity:
        return None
    if progress.unit is None or (progress.classes and not progress.total):
        return progress.share
    return progress.done / progress.total if progress.total else None


def _bar(meter: Meter) -> Any:
    """Return the progress bar, with its line of text, as an object that rich can display."""
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    share = _share(meter.progress)
    bar = ProgressBar(total=None if share is None else 1, completed=share or 0, width=16)
    line = Table.grid(padding=(0, 1))
    line.add_row(bar, Text(progress_line(meter.progress, meter.seconds)))
    return line


def _in_notebook() -> bool:
    shell = sys.modules.get("IPython") and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


@contextmanager
def shown(context: Context, bar: bool = True) -> Iterator[None]:
    """Show a job's progress during this block. Without `bar`, only explain a wait for the compiler."""
    meter = context.meter
    with announcing_compilation(context.notice), ExitStack() as stack:
        if bar and _in_notebook():
            from IPython.display import display

            output = display(_bar(meter), display_id=True)
            stack.callback(lambda: output.update(_bar(meter)))
            stack.enter_context(repeating(lambda: output.update(_bar(meter)), FRAME_SECONDS))
        elif bar and sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            live = Live(
                console=Console(stderr=True),
                get_renderable=lambda: _bar(meter),
                transient=True,
                redirect_stdout=False,
                refresh_per_second=1 / FRAME_SECONDS,
            )
            stack.enter_context(live)
        elif bar:
            lines = repeating(lambda: context.notice(progress_line(meter.progress, meter.seconds)), LINE_SECONDS, 0)
            stack.enter_context(lines)
        yield


def saying_once(say: Notice) -> Notice:
    """Wrap `say` so that it says each distinct notice only once, even if several workers send it."""
    first_sender: dict[str, object] = {}

    def notice(message: str) -> None:
        sender = object()
        if first_sender.setdefault(message, sender) is sender:  # One step, so two threads cannot both be first.
            say(message)

    return notice
