"""A plot of time against size, with a line for each engine."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from itertools import cycle

import numpy as np

from phsat.errors import InputError

MARKERS = "osDvPX*"  # So that the lines can be told apart in black and white. An upward triangle is a lower bound.
SHORTEST_SHOWN = 1e-4  # Seconds. The scale is logarithmic.

Point = tuple[int, float, float, float]
"""A size, followed by the median, the shortest and the longest time in seconds."""


@dataclass(frozen=True)
class Series:
    """The times of one engine. Those in `cut_off` are of runs that did not finish, so they are lower bounds."""

    name: str
    finished: list[Point] = field(default_factory=list)
    cut_off: list[Point] = field(default_factory=list)


def require_matplotlib() -> None:
    """Raise an InputError that says how to install matplotlib, if it is missing."""
    try:
        import_module("matplotlib.figure")
    except ImportError:
        raise InputError('pictures need matplotlib. In the checkout, run: pip install ".[plot]"') from None


def plotted(lines: Sequence[Series], format: str) -> bytes:
    """Plot the series, and return the bytes of a file in the format "png", "svg" or "pdf"."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    handles = []
    for line, marker in zip(lines, cycle(MARKERS)):
        sizes, median, least, most = np.array(sorted(line.finished)).reshape(-1, 4).clip(SHORTEST_SHOWN).T
        (drawn,) = axes.plot(sizes, median, marker=marker)
        axes.vlines(sizes, least, most, color=drawn.get_color())
        for size, seconds, _, _ in line.cut_off:
            axes.plot(
                size, max(seconds, SHORTEST_SHOWN), "^", color=drawn.get_color(), markerfacecolor="none", markersize=9
            )
        handles.append(drawn)
    names = [line.name for line in lines]
    if any(line.cut_off for line in lines):
        handles += axes.plot([], [], "^", color="black", markerfacecolor="none")
        names.append("cut off")
    axes.set(xlabel="size m", ylabel="seconds", yscale="log")
    axes.set_xticks(sorted({point[0] for line in lines for point in (*line.finished, *line.cut_off)}))
    axes.grid(alpha=0.3)
    for text in figure.legend(handles, names, loc="outside right upper", frameon=False).get_texts():
        text.set_parse_math(False)
    picture = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # A name may need glyphs that the font lacks.
        figure.savefig(picture, format=format, dpi=150)
    return picture.getvalue()
