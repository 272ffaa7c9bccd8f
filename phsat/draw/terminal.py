"""Drawing in a terminal. A wrong entry gets an asterisk as well as a colour, so that a pipe keeps it."""

from rich.columns import Columns
from rich.console import Console
from rich.text import Text

from phsat.draw.panels import Panel, Sheet
from phsat.errors import InputError

LARGEST = 128


def _grid(panel: Panel, block: int | None) -> Text:
    size = len(panel.values)
    width = max(len(str(panel.values.min())), len(str(panel.values.max())))
    text = Text(no_wrap=True)
    text.append(panel.title, "bold")
    for i in range(size):
        if i == block:
            half = "─" * (i * (width + 1))
            text.append(f"\n{half}┼─{half}", "cyan")
        text.append("\n")
        for j, value in enumerate(panel.values[i].tolist()):
            if j == block:
                text.append("│ ", "cyan")
            if panel.wrong[i, j]:
                text.append(f"{value:>{width}}*", "bold white on red")
            else:
                text.append(f"{value:>{width}} ", "dim" if value <= 0 else "")
    return text


def print_sheet(sheet: Sheet) -> None:
    if len(sheet.panels[0].values) > LARGEST:
        raise InputError(f"orders above {LARGEST} do not fit a terminal. Draw a picture with -o FILE.png.")
    console = Console(highlight=False)
    grids = [_grid(panel, sheet.block) for panel in sheet.panels]
    console.width = max(console.width, *(len(line) for grid in grids for line in grid.plain.splitlines()))
    with console.capture() as captured:  # rich would turn a closed pipe into exit code 1.
        console.print(Text(sheet.caption), soft_wrap=True)
        console.print(Columns(grids, padding=(1, 3)))
    print(captured.get())
