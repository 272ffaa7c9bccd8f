"""One run of a comparison: its repeats, and how a checkpoint keeps it."""

import statistics
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from phsat.context import Context
from phsat.errors import MismatchError
from phsat.jobs.comparing.reports import CountReport
from phsat.jobs.comparing.sets import FoundSet, can_be_compared, found_set
from phsat.jobs.comparing.timing import timed_run
from phsat.planning.keys import run_key, run_label
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.stats import Stats


def run_name(plan: Plan) -> str:
    """Return the name by which messages refer to a run, such as "Minicard (cubes)"."""
    backend = plan.request.backend
    details = ", ".join(filter(None, (plan.route.method, backend.cardinality)))
    return f"{backend.label} ({details})"


def _saved_run(plan: Plan, checkpoint: Checkpoint) -> Any:
    """Return what the checkpoint holds about a finished run, or None.

    Up to checkpoint format 3, a run was stored under its label. Such a run is not reused if the request has clauses,
    since it may have relied on another engine's answers.
    """
    saved = checkpoint.get(run_key(plan))
    if saved is None and not plan.request.conditions.need_formula:
        return checkpoint.get(run_label(plan))
    return saved


@dataclass
class Run:
    """One plan, and what its repeats have given so far."""

    plan: Plan
    reports: list[CountReport] = field(default_factory=list)
    found: FoundSet | None = None
    """The matrices or classes that it lists, if they are few enough to be compared."""
    failure: str | None = None
    """The message of the self-check that the run failed, if it failed one."""

    @property
    def count(self) -> int | None:
        """The count of its first repeat, if that has finished."""
        return self.reports[0].count if self.reports else None

    @property
    def may_go_on(self) -> bool:
        """Whether the run may be repeated: it has failed no check, and every repeat so far has finished."""
        return not self.failure and all(report.complete for report in self.reports)

    def repeat(self, context: Context, checkpoint: Checkpoint, timeout: float | None) -> None:
        """Run the plan once more and record the result, or load the result from the checkpoint if it is there.

        After the first repeat, the matrices or classes are also listed, if they are few enough to be compared.
        """
        if saved := _saved_run(self.plan, checkpoint):
            self._load(saved)
            return
        timed = timed_run(self.plan, context, checkpoint, timeout)
        report = timed.report
        was_stopped = context.stop.reason and not report.complete
        if not (self.reports and was_stopped):  # If a repeat is stopped, the earlier ones stand.
            self.reports.append(report)
        self.failure = timed.failure
        if report.count is None:
            return
        if report.count != self.count:
            self.failure = "two repeats give different counts."
        if len(self.reports) == 1 and can_be_compared(self.plan, report.count):
            try:
                self.found = found_set(self.plan, timed.classes, context, timeout)
            except MismatchError as error:
                self.failure = str(error)
                return
        digest = self.found.digest if self.found else None
        checkpoint.put(run_key(self.plan), {"report": asdict(report), "digest": digest})
        checkpoint.save()

    def _load(self, saved: Any) -> None:
        """Take over a finished run from its entry in the checkpoint."""
        stats = saved["report"].get("stats")
        fields = saved["report"] | {"stats": stats and Stats(**stats), "engine": self.plan.request.backend.label}
        self.reports.append(CountReport(**{"version": None} | fields))  # Format 3 did not record the version.
        self.found = FoundSet(saved["digest"]) if saved["digest"] else None

    @property
    def row(self) -> CountReport:
        """One report for all the repeats, with their median times. If the last did not finish, only it is reported."""
        last = self.reports[-1]
        reports = self.reports if last.complete else [last]
        seconds = [each.seconds for each in reports]
        used = [each.cpu_seconds for each in reports if each.cpu_seconds is not None]
        return replace(
            last,
            seconds=round(statistics.median(seconds), 4),
            cpu_seconds=round(statistics.median(used), 4) if used else None,
            shortest=min(seconds),
            longest=max(seconds),
            repeats=len(reports),
        )
