"""Drawing matrices, and plots of time against size, to PNG or SVG.

pyplot is not used, so there is no window and no global state.
"""

import io
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from itertools import cycle, islice
from typing import Any

import numpy as np

from phsat.core.errors import InputError
from phsat.core.wording import option
from phsat.draw.panels import Panel, Sheet
from phsat.streams.sink import FileName, Sink, suffix_of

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


def _saved(figure: Any, format: str, dpi: int) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # A name may need glyphs that the font lacks.
        figure.savefig(picture, format=format, dpi=dpi)
    return picture.getvalue()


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
    return _saved(figure, format, 150)


MOST_SHEETS = 20
LARGEST_NUMBERED = 32  # Above this order the cells are too small for digits.
INK = "#27476e"
WRONG = "#d62728"
BLOCK = "#f0a202"


def _draw_panel(axes: Any, panel: Panel, block: int | None, is_gram: bool) -> None:
    """Draw one panel as shaded cells, with wrong entries in red and a rule after the first `block` rows and columns."""
    from matplotlib.colors import to_rgb

    values = panel.values
    size = len(panel.values)
    # In a Gram matrix, larger values get darker cells. In the matrix itself, the entries 1 are dark.
    depth = 0.55 * (values - values.min()) / max(np.ptp(values), 1) if is_gram else 0.96 * (values > 0)
    shade = depth + 0.04
    colours = 1 - shade[..., None].astype(np.float32) * (1 - np.array(to_rgb(INK), np.float32))
    colours[panel.wrong] = to_rgb(WRONG)
    axes.imshow(colours, extent=(0.5, size + 0.5, size + 0.5, 0.5), interpolation="nearest" if size <= 256 else "auto")
    axes.set_title(panel.title, fontsize=10)
    ticks = sorted({1, size, *([block + 1] if block else [])})
    axes.set(xticks=ticks, yticks=ticks)
    axes.tick_params(labelsize=8)
    if block:
        axes.axhline(block + 0.5, color=BLOCK, linewidth=2)
        axes.axvline(block + 0.5, color=BLOCK, linewidth=2)
    if size <= LARGEST_NUMBERED:
        for (i, j), value in np.ndenumerate(values):
            colour = "white" if panel.wrong[i, j] or shade[i, j] > 0.5 else "black"
            axes.text(j + 1, i + 1, str(value), ha="center", va="center", color=colour, fontsize=min(12, 125 / size))
    elif not is_gram:
        rows, columns = np.nonzero(panel.wrong)
        axes.scatter(columns + 1, rows + 1, s=150, facecolors="none", edgecolors=WRONG, linewidths=2)


def save_picture(sheets: Iterable[Sheet], path: FileName, force: bool) -> None:
    """Draw sheets below one another, and save them as a PNG or SVG file. Only `force` lets it replace a file."""
    suffix = suffix_of(path)
    if suffix not in (".png", ".svg"):
        raise InputError(f"a picture's name ends in .png or .svg, unlike {path}.")
    require_matplotlib()
    from matplotlib.figure import Figure

    with Sink(path, force) as sink:
        chosen = list(islice(sheets, MOST_SHEETS + 1))
        if len(chosen) > MOST_SHEETS:
            raise InputError(f"a picture holds up to {MOST_SHEETS} matrices. Choose one with {option('index')}.")
        figure = Figure(figsize=(12, 4.6 * len(chosen)), layout="constrained")
        for part, sheet in zip(figure.subfigures(len(chosen), squeeze=False).flat, chosen, strict=True):
            part.suptitle(textwrap.fill(sheet.caption, 150), fontsize=10, parse_math=False)
            for index, (axes, panel) in enumerate(zip(part.subplots(1, 3), sheet.panels, strict=True)):
                _draw_panel(axes, panel, sheet.block, is_gram=index > 0)
        sink.write_all([_saved(figure, suffix[1:], 110)])
