"""Drawing in a terminal. A wrong entry gets an asterisk as well as a colour, since colours are lost in a pipe."""

import os
from collections.abc import Iterator

from rich.columns import Columns
from rich.console import Console
from rich.text import Text

from phsat.core.errors import InputError
from phsat.draw.panels import Panel, Sheet

LARGEST = 128
RULES = "│─┼"


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Raise BrokenPipeError for the caller to handle. By default, rich would end the process with exit code 1."""
        raise BrokenPipeError


def _grids(panel: Panel, block: int | None, room: int | None) -> Iterator[Text]:
    """Yield a panel as styled text under its title, with rules between the blocks.

    It is split into runs of columns if it is wider than `room` characters. None is no limit.
    """
    size = len(panel.values)
    width = max(len(str(panel.values.min())), len(str(panel.values.max())))
    step = size if room is None else max(1, (room - 2) // (width + 1))
    for start in range(0, size, step):
        columns = range(start, min(start + step, size))
        text = Text(no_wrap=True, overflow="ellipsis")
        text.append(panel.title if step >= size else f"{panel.title}\ncolumns {start + 1} to {columns.stop}", "bold")
        for i, values in enumerate(panel.values.tolist()):
            if i == block:
                rule = "".join(("┼─" if j == block else "") + "─" * (width + 1) for j in columns)
                text.append("\n" + rule, "cyan")
            text.append("\n")
            for j in columns:
                if j == block:
                    text.append("│ ", "cyan")
                if panel.wrong[i, j]:
                    text.append(f"{values[j]:>{width}}*", "bold white on red")
                else:
                    text.append(f"{values[j]:>{width}} ", "dim" if values[j] <= 0 else "")
        yield text


def _printable(text: str, encoding: str) -> str:
    """Replace the box-drawing characters by ASCII if the encoding lacks them, as that of a pipe on Windows does."""
    try:
        RULES.encode(encoding)
    except UnicodeError:
        return text.translate(str.maketrans(RULES, "|-+"))
    return text


def print_sheet(sheet: Sheet) -> None:
    """Draw one sheet on standard output."""
    if len(sheet.panels[0].values) > LARGEST:
        raise InputError(f"orders above {LARGEST} do not fit a terminal. Draw a picture with -o FILE.png.")
    console = _Console(highlight=False)
    room = console.width if console.is_terminal or "COLUMNS" in os.environ else None
    grids = [grid for panel in sheet.panels for grid in _grids(panel, sheet.block, room)]
    if room is None:
        console.width = max(console.width, *(len(line) for grid in grids for line in grid.plain.splitlines()))
    with console.capture() as captured:
        console.print(Text(sheet.caption), soft_wrap=room is None)
        console.print(Columns(grids, padding=(1, 3)))
    print(_printable(captured.get(), console.encoding))
