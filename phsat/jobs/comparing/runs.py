"""The runs of a comparison: their repeats, how a checkpoint keeps them, and the verdict on whether they agree."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import combinations
from typing import Any

from phsat.core.choices import Method, UpTo
from phsat.core.context import Context
from phsat.core.errors import MismatchError
from phsat.core.outcome import Stats
from phsat.jobs.comparing.reports import Comparison, CountReport
from phsat.jobs.comparing.sets import FoundSet, can_be_compared, can_be_recounted, found_set, recount, set_difference
from phsat.jobs.comparing.timing import timed_run
from phsat.planning.keys import run_key, run_label
from phsat.planning.plan import Plan, Source
from phsat.runtime.checkpoint import Checkpoint


def run_name(plan: Plan) -> str:
    """Return the name by which messages refer to a run, such as "Minicard (cubes)"."""
    backend = plan.request.backend
    details = ", ".join(filter(None, (plan.route.method, backend.cardinality)))
    return f"{backend.label} ({details})"


@dataclass
class Run:
    """One plan, and what its repeats have given so far."""

    plan: Plan
    reports: list[CountReport] = field(default_factory=list)
    found: FoundSet | None = None
    """The matrices or classes that it lists, if they are few enough to be compared."""
    failure: str | None = None
    """The message of the self-check that the run failed, if it failed one."""
    is_recounted: bool = False
    """Whether Burnside's lemma has confirmed its count."""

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
        saved = checkpoint.get(run_key(self.plan))
        # Up to checkpoint format 3, a run was stored under its label. Such a run is not reused if the request has
        # clauses, since it may have relied on another engine's answers.
        if saved is None and not self.plan.request.conditions.need_formula:
            saved = checkpoint.get(run_label(self.plan))
        if saved:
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
        try:
            if len(self.reports) == 1 and can_be_compared(self.plan, report.count):
                self.found = found_set(self.plan, timed.classes, context, timeout)
            if len(self.reports) == 1 and timed.classes is not None and can_be_recounted(self.plan):
                recount(self.plan, timed.classes, report.count, context.stop)
                self.is_recounted = True
        except MismatchError as error:
            self.failure = str(error)
            return
        digest = self.found.digest if self.found else None
        checkpoint.put(run_key(self.plan), {"report": asdict(report), "digest": digest, "recounted": self.is_recounted})
        checkpoint.save()

    def _load(self, saved: Any) -> None:
        """Take over a finished run from its entry in the checkpoint."""
        stats = saved["report"].get("stats")
        fields = saved["report"] | {"stats": stats and Stats(**stats), "engine": self.plan.request.backend.label}
        self.reports.append(CountReport(**{"version": None} | fields))  # Format 3 did not record the version.
        self.found = FoundSet(saved["digest"]) if saved["digest"] else None
        self.is_recounted = saved.get("recounted", False)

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


def _shared_search(plan: Plan) -> str:
    """Name the search that a run shares with others. A fault in it could make all of those wrong in the same way."""
    if plan.route.method == Method.CUBES:
        return "the cube tree"
    if plan.route.source == Source.DESIGNS:
        return "the designs"
    return "the cell encoding" if plan.request.backend.is_solver else "the paper's backtracking"


def _shared_steps(one: Plan, other: Plan, is_recounted: bool) -> Iterator[str]:
    """Name the steps by which two runs with different searches both get from their models to the result."""
    request = one.request
    start_from_parents = one.route.source and other.route.source
    if request.by_class:
        yield "the code for symmetry groups"
    if start_from_parents and request.up_to == UpTo.ISOMORPHISM and not is_recounted:
        yield "the code that derives the isomorphism classes from the Hadamard classes"
    if start_from_parents and not request.by_class:
        yield "the formulas that turn a count of Hadamard matrices into this count"


def _independent_pair(finished: Sequence[Run]) -> tuple[Plan, Plan] | None:
    """Return the plans of two runs that agree and share no search. A pair of a solver and backtracking is preferred."""
    pairs = [
        (one.plan, other.plan)
        for one, other in combinations(finished, 2)
        if _shared_search(one.plan) != _shared_search(other.plan)
        and one.count == other.count
        and (one.found == other.found or None in (one.found, other.found))
    ]
    return min(
        pairs, key=lambda pair: pair[0].request.backend.is_solver == pair[1].request.backend.is_solver, default=None
    )


def _differences(begun: Sequence[Run]) -> list[str]:
    """Return a sentence for each run that failed a check, and for each whose count or set differs from the first."""
    sentences = [f"{run_name(run.plan)}: {run.failure}" for run in begun if run.failure]
    counted = [run for run in begun if run.count is not None]
    for run in counted:
        if run.count != counted[0].count:
            sentences.append(f"{run_name(run.plan)} and {run_name(counted[0].plan)} give different counts.")
    listed = [(run_name(run.plan), run.found) for run in begun if run.found is not None]
    for name, found in listed:
        if found != listed[0][1]:
            sentences.append(set_difference(name, found, *listed[0], by_class=begun[0].plan.request.by_class))
    return sentences


def verdict(runs: Sequence[Run]) -> Comparison:
    """Compare the runs at one size. Runs that have not begun are left out, and make the comparison incomplete."""
    begun = [run for run in runs if run.reports]
    pair = _independent_pair([run for run in begun if run.count is not None and not run.failure])
    is_recounted = any(run.is_recounted for run in begun)
    return Comparison(
        size=runs[0].plan.request.problem.size,
        runs=tuple(run.row for run in begun),
        differences=tuple(_differences(begun)),
        sets_compared=sum(run.found is not None for run in begun),
        complete=all(run.reports and run.reports[-1].complete for run in runs),
        independent_pair=(run_name(pair[0]), run_name(pair[1])) if pair else None,
        shared=tuple(_shared_steps(*pair, is_recounted)) if pair else (),
        recounted=is_recounted,
    )
