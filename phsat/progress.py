"""Showing a run as it goes: a bar in a terminal or a notebook, and elsewhere a line now and then."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from typing import Any

from phsat.run import Run
from phsat.startup import reporting_compilation

FRAME_SECONDS = 0.25
LINE_SECONDS = 60.0


def _left(seconds: float) -> str:
    return f"{timedelta(seconds=round(seconds))} left" if seconds < 1e9 else f"{seconds / 31557600:.1e} years left"


def progress_line(run: Run) -> str:
    seconds = max(run.seconds, 1e-3)
    unit, done, resumed, total = run.unit, run.done, run.done_resumed, run.total
    if unit is None:
        by_cubes = run.cubes or run.cubes_waiting
        unit, done, resumed, total = (
            ("cubes", run.cubes, run.cubes_resumed, None) if by_cubes else ("models", run.models, 0, None)
        )
    rate = max(done - resumed, 0) / seconds
    parts = [f"{done:,} {unit}" if total is None else f"{done:,} of {total:,} {unit}", f"{rate:,.0f}/s"]
    if total is not None and rate:
        parts.append(_left((total - done) / rate))
    elif unit == "cubes" and run.share and run.share > run.share_resumed:
        parts += [f"about {run.share:.1%} done", _left(seconds * (1 - run.share) / (run.share - run.share_resumed))]
    elif run.cubes_waiting:
        parts.append(f"{run.cubes_waiting:,} cubes waiting")
    return ", ".join([*parts, f"{timedelta(seconds=round(seconds))} elapsed"])


def _bar(run: Run) -> Any:
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    share = run.share if run.unit is None else run.done / run.total if run.total else None
    line = Table.grid(padding=(0, 1))
    line.add_row(ProgressBar(None if share is None else 1, share or 0, 16), Text(progress_line(run)))
    return line


@contextmanager
def _every(seconds: float, show: Callable[[], object]) -> Iterator[None]:
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            show()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _in_notebook() -> bool:
    shell = sys.modules.get("IPython") and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


@contextmanager
def shown(run: Run, bar: bool = True) -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(reporting_compilation(run.notice))
        if bar and _in_notebook():
            from IPython.display import display

            output = display(_bar(run), display_id=True)
            stack.callback(lambda: output.update(_bar(run)))
            stack.enter_context(_every(FRAME_SECONDS, lambda: output.update(_bar(run))))
        elif bar and sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            options = {"transient": True, "redirect_stdout": False, "refresh_per_second": 1 / FRAME_SECONDS}
            stack.enter_context(Live(console=Console(stderr=True), get_renderable=lambda: _bar(run), **options))  # type: ignore[arg-type]
        elif bar:
            stack.enter_context(_every(LINE_SECONDS, lambda: run.notice(progress_line(run))))
        yield


def saying_once(say: Callable[[str], None]) -> Callable[[str], None]:
    """For notices, which several workers may send."""
    said: dict[str, object] = {}

    def notice(message: str) -> None:
        if said.setdefault(message, mine := object()) is mine:
            say(message)

    return notice
