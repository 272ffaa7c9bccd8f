"""The table of a comparison as a file: CSV, LaTeX, or a plot of time against size."""

import csv
import io
import re
from collections.abc import Sequence
from contextlib import ExitStack

from phsat.core.errors import InputError
from phsat.draw.picture import Series, plotted, require_matplotlib
from phsat.jobs.comparing.reports import Comparison, CountReport
from phsat.streams.sink import FileName, Sink, suffix_of
from phsat.version import __version__

PICTURES = (".png", ".svg", ".pdf")
LATEX_ESCAPES = str.maketrans(
    {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "-": "-{}",  # LaTeX would join two of these into one sign, and so it would two of the next.
        "`": "`{}",
    }
    | {character: "\\" + character for character in "&%$#_{}"}
)


def _csv(runs: Sequence[CountReport]) -> str:
    """Return CSV text with one row for each run. Each figure in `stats` gets a column of its own."""
    rows = []
    for run in runs:
        fields = run.as_fields()
        fields |= fields.pop("stats", {})
        rows.append({name: str(value).lower() if isinstance(value, bool) else value for name, value in fields.items()})
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _as_latex(text: str) -> str:
    r"""Escape text so that LaTeX prints it as it is. Characters outside printable ASCII are written as U+XXXX.

    >>> print(_as_latex("my_solver 50% --x"))
    my\_solver 50\% -{}-{}x
    """
    return re.sub("[^ -~]", lambda found: f"U+{ord(found[0]):04X}", text.translate(LATEX_ESCAPES))


def _latex_row(run: CountReport, with_range: bool, figures: Sequence[str]) -> str:
    """Return the line of one run. `figures` names the fields of its `stats` that have a column."""
    bound = "$>$ " if run.is_cut_off else ""
    cells = [run.size, _as_latex(run.engine), run.method, run.cardinality and _as_latex(run.cardinality), run.count]
    cells.append(f"{bound}{run.seconds:.3f}")
    if with_range:
        cells.append(f"{run.shortest:.3f}--{run.longest:.3f}" if run.complete else None)
    cells.append(None if run.cpu_seconds is None else f"{bound}{run.cpu_seconds:.3f}")
    cells += [getattr(run.stats, name, None) for name in figures]
    return " & ".join("--" if cell is None else str(cell) for cell in cells) + r" \\"


def _latex(comparisons: Sequence[Comparison]) -> str:
    """Return a LaTeX `tabular` of all the runs. It can be included with \\input, and needs no package."""
    runs = [run for each in comparisons for run in each.runs]
    with_range = any(run.repeats > 1 for run in runs)
    figures = [
        name
        for name in ("conflicts", "decisions", "nodes")
        if any(getattr(run.stats, name, None) is not None for run in runs)
    ]
    header = ["$m$", "engine", "method", "sums", "count", "time (s)", *["range (s)"] * with_range, "CPU (s)", *figures]
    lines = [f"% Made by phsat {__version__}."]
    lines += [rf"\begin{{tabular}}{{rlll{'r' * (len(header) - 4)}}}", r"\hline", " & ".join(header) + r" \\", r"\hline"]
    for each in comparisons:
        if not each.runs:
            continue
        lines += [_latex_row(run, with_range, figures) for run in each.runs]
        if each.differences:
            lines.append(rf"\multicolumn{{{len(header)}}}{{l}}{{The engines differ at this size.}} \\")
        lines.append(r"\hline")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _series(runs: Sequence[CountReport]) -> list[Series]:
    """Return the plot's curve for each engine. Its name includes the cardinality encoding if several were used."""
    lines: dict[tuple[str, str, str | None], Series] = {}
    for run in runs:
        if run.reason == "failed":
            continue
        has_several = len({each.cardinality for each in runs if each.backend == run.backend}) > 1
        name = f"{run.engine}, {run.method}"
        if has_several:
            name += f", {run.cardinality}"
        line = lines.setdefault((run.backend, run.method, run.cardinality), Series(name))
        points = line.cut_off if run.is_cut_off else line.finished
        points.append((run.size, run.seconds, run.shortest or run.seconds, run.longest or run.seconds))
    return list(lines.values())


def table_sink(path: FileName, force: bool) -> Sink:
    """Check that a table or a plot can be written to a file, so that a bad name is refused before the runs start."""
    if suffix_of(path) in PICTURES:
        require_matplotlib()
    elif suffix_of(path) not in (".csv", ".tex"):
        raise InputError(f"a table's name ends in .csv or .tex, and a plot's in .png, .svg or .pdf, unlike {path}.")
    return Sink(path, force)


def _write(table: Sink, comparisons: Sequence[Comparison]) -> None:
    """Write the comparisons in the format that the file's suffix asks for."""
    suffix = suffix_of(table.name)
    runs = [run for each in comparisons for run in each.runs]
    if suffix in PICTURES:
        data = plotted(_series(runs), suffix[1:])
    else:
        data = (_csv(runs) if suffix == ".csv" else _latex(comparisons)).encode(errors="backslashreplace")
    with table:
        table.write_all([data])


def write_tables(tables: Sequence[Sink], comparisons: Sequence[Comparison]) -> None:
    """Write every file. If one cannot be written, the others still are, since the runs may have taken hours."""
    with ExitStack() as stack:
        for table in reversed(tables):
            stack.callback(_write, table, comparisons)
