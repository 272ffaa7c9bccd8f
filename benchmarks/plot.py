"""The races as a picture."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.measure import Result


def plot(results: list[Result], path: Path) -> None:
    """A panel for each job that more than one tool ran. A hatched bar is a lower bound."""
    jobs: dict[str, list[Result]] = {}
    for result in results:
        jobs.setdefault(result.job, []).append(result)
    races = [race for race in jobs.values() if len(race) > 1]
    if not races:
        return
    heights = [len(race) + 1 for race in races]
    figure = Figure(figsize=(8, 0.27 * sum(heights) + 0.8), layout="constrained")
    panels = figure.subplots(len(races), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, race in zip(panels, races, strict=True):
        bars = axes.barh(
            [result.tool for result in race],
            [result.seconds for result in race],
            color=["#27476e" if result.tool.startswith("phsat") else "#b8c0cc" for result in race],
            hatch=["//" if result.timed_out else "" for result in race],
        )
        axes.bar_label(bars, [f" {'> ' * result.timed_out}{result.seconds:.2g} s" for result in race], fontsize=8)
        axes.set(xscale="log", xlim=(0.1, 3 * max(result.seconds for race in races for result in race)))
        axes.set_title(race[0].job, fontsize=9, loc="left")
        axes.tick_params(labelsize=8)
        axes.invert_yaxis()
    panels[-1].set_xlabel("wall time in seconds")
    figure.savefig(path, dpi=110)
