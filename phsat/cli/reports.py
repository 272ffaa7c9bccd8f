"""Wording the outcomes of jobs: summaries for people, and JSON for programs."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import click

from phsat import Outcome, __version__
from phsat.cli.exits import STOP_CODES, say_last
from phsat.cli.options import is_given
from phsat.core.wording import amount, matrices

ENDINGS = {
    "complete": "Complete",
    "unconfirmed": "Unconfirmed",
    "limit": "Stopped at the limit",
    "timeout": "Incomplete, stopped at the timeout",
    "interrupt": "Incomplete, stopped by Ctrl-C",
    "terminate": "Incomplete, stopped by SIGTERM or SIGHUP",
    "narrowed": "Incomplete, stopped at the end of a narrowed search",
    "closed": "Stopped because the reader closed the pipe",
}
JOB_FIELDS = ("size", "generation", "up_to", "backend", "method", "route")


def attributes(value: object, *names: str) -> dict[str, Any]:
    """Return some attributes of a value as JSON fields of the same names."""
    return {name: getattr(value, name) for name in names}


def print_result(fields: Mapping[str, object], *lines: object, err: bool = False) -> None:
    """Print the fields as one line of JSON, with the version of phsat. Without --json, print the lines instead.

    A line that is None is left out.
    """
    if is_given("json"):
        click.echo(json.dumps({**fields, "version": __version__}), err=err)
        return
    for line in lines:
        if line is not None:
            click.echo(line)


def remark(message: object) -> None:
    """Print a message to standard error, unless --quiet is given."""
    if not is_given("quiet"):
        click.echo(message, err=True)


def classes_fields(outcome: Outcome[Any]) -> dict[str, object]:
    """Return the JSON field `classes_given` if --classes was used. It is null if the job ended before all were read."""
    return {"classes_given": outcome.progress.classes_given} if outcome.job.within_classes else {}


def summarise(outcome: Outcome[Any], details: str) -> int:
    """Print the closing summary, and return the exit code.

    With --quiet it prints only the statistics, if those were asked for. A stop with a nonzero exit code, such as a
    timeout, is still reported in full.
    """
    code = STOP_CODES[outcome.reason]
    statistics = _stats_line(outcome)
    if is_given("quiet") and not code:
        if statistics:
            say_last(statistics.strip())
        return code
    if outcome.complete and outcome.job.backend.startswith(("outside", "exec:")):
        details += " phsat's own search confirms that the solver missed nothing."
    if outcome.job.within_classes:  # phsat cannot know whether the user's files hold all classes of their order.
        given = outcome.progress.classes_given
        classes = "Hadamard classes" if given is None else amount(given, "Hadamard class", "Hadamard classes")
        details += f" This holds within the {classes} given."
    for name in outcome.progress.fallbacks:
        details += f" The fallback {name} ran."
    say_last(f"{ENDINGS[outcome.reason]} after {outcome.seconds:.1f} s: {details}{statistics}", patient=not code)
    return code


def _needed_no_solver(outcome: Outcome[Any]) -> bool:
    return outcome.job.within_classes and outcome.progress.symmetry is None


def work_done(outcome: Outcome[Any]) -> str:
    """Return a phrase about the backend's own work, such as "minicard found 3 models in 2 cubes".

    The summary includes it so that matrices which come from symmetry are never mistaken for the backend's solutions.
    """
    progress = outcome.progress
    resumed_tasks = f" ({amount(progress.tasks_resumed, 'task')} from the checkpoint)" if progress.tasks_resumed else ""
    if _needed_no_solver(outcome):
        return f"no solver was needed{resumed_tasks}"
    text = f"{outcome.job.engine} found {amount(progress.models, 'model')}"
    if progress.cubes or progress.cubes_waiting:
        text += f" in {amount(progress.cubes, 'cube')}"
    if progress.designs:
        text += f" from {amount(progress.designs, 'design')}"
    if progress.cubes_resumed:
        text += f" ({progress.cubes_resumed:,} from the checkpoint)"
    text += resumed_tasks
    if progress.symmetry:
        text += f" up to the constraints' group of order {progress.symmetry:,}"
    if progress.route:
        text += f" {progress.route}"
    has_more_than_models = progress.done > progress.models
    ended_as_asked = outcome.reason in ("complete", "limit")
    if has_more_than_models and ended_as_asked and not outcome.switched:
        text += ", and symmetry gave the rest"
    return text


def mass_sentence(outcome: Outcome[Any]) -> str:
    return "" if outcome.mass is None else f" The mass is {outcome.mass}."


def count_fields(outcome: Outcome[Any], count: int | None) -> dict[str, object]:
    """Return the fields with which every JSON report of a search starts. Pass None for a count that is incomplete."""
    fields = attributes(outcome.job, *JOB_FIELDS) | {
        "count": None if count is None else str(count),
        "models": str(outcome.progress.models),
        "seconds": round(outcome.seconds, 3),
        "complete": count is not None and outcome.complete,
        "reason": outcome.reason,
        "fallbacks": outcome.progress.fallbacks,
    }
    fields |= classes_fields(outcome)
    if outcome.progress.designs:
        fields |= attributes(outcome.progress, "designs", "cubes")
    if outcome.progress.symmetry:
        fields["symmetry"] = str(outcome.progress.symmetry)
    if outcome.stats:
        fields |= {"stats": asdict(outcome.stats), "cpu_seconds": round(outcome.cpu_seconds, 3)}
    return fields


def _stats_line(outcome: Outcome[Any]) -> str:
    """Return the engine's statistics as a further line for the summary, or "" if no search has collected any."""
    if not (outcome.stats and outcome.job.route):
        return ""
    figures = asdict(outcome.stats)
    seconds = figures.pop("solver_seconds")
    parts = [f"{value:,} {name.replace('_', ' ')}" for name, value in figures.items() if value is not None]
    if seconds is not None:
        parts.append(f"{seconds:.2f} s inside the solver")
        if 0 < seconds <= outcome.cpu_seconds:  # A cluster's time is not known here.
            parts[-1] += f", which is {seconds / outcome.cpu_seconds:.0%} of this machine's processor time"
    was_resumed = outcome.progress.cubes_resumed or outcome.progress.tasks_resumed
    scope = "This run only, without what the checkpoint held" if was_resumed else "Figures"
    return f"\n{scope}: {'; '.join(parts)}."


def report_count(outcome: Outcome[int], limit: int | None) -> int:
    """Print a count and its summary, and return the exit code.

    An incomplete count is never printed as a bare number, which could be taken for the result. Its summary has the
    work done so far, and a lower bound if there is one.
    """
    progress = outcome.progress
    fields = count_fields(outcome, outcome.result) | attributes(progress, "cubes", "cubes_resumed")
    if outcome.result is not None:
        print_result(fields, outcome.result)
        return summarise(outcome, f"{work_done(outcome)}.")
    at_least = progress.done if progress.unit is None else 0
    fields["at_least"] = str(at_least)
    print_result(fields, f"more than {limit}" if outcome.reason == "limit" else None)
    work = work_done(outcome)
    if _needed_no_solver(outcome):
        work = f"phsat has read {amount(progress.classes, 'Hadamard class', 'Hadamard classes')}"
    if progress.cubes_waiting:
        work += f", with {amount(progress.cubes_waiting, 'cube')} still to split or solve"
    if progress.share and not _needed_no_solver(outcome):
        work += f" (about {progress.share:.0%} done)"
    bound = f"That shows at least {matrices(at_least)}." if at_least else "No matrix has been counted yet."
    return summarise(outcome, f"no count. So far {work}. {bound}")


def report_listing(outcome: Outcome[int], output: str) -> int:
    """Print the summary of a listing, and its JSON report if asked. Returns the exit code."""
    count = outcome.result or 0
    narrowed = outcome.progress.narrowed
    details = f"{matrices(count)} written; {work_done(outcome)}."
    if outcome.switched:
        details += (
            f" Switching, which turns one class into others, was the first to reach {outcome.switched:,} of them."
        )
    details += mass_sentence(outcome)
    if narrowed:
        details += f" Only {narrowed} were searched."
    if outcome.classes and count > 1 and not outcome.complete:
        details += (
            f" These matrices lie in {amount(outcome.classes, 'isomorphism class', 'isomorphism classes')}."
            " For varied ones, use --up-to isomorphism, or phsat sample up to size 27."
        )
    code = summarise(outcome, details)
    fields = count_fields(outcome, count if outcome.complete else None)
    fields |= {"written": str(count), "classes": outcome.classes, "narrowed": narrowed or None}
    if outcome.job.up_to == "hadamard":
        fields |= {"mass": None if outcome.mass is None else str(outcome.mass), "switched": outcome.switched}
    print_result(fields, err=output == "-")
    return code
