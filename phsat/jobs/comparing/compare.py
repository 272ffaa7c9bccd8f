"""Running several engines on the same problems, and saying whether they agree."""

import hashlib
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from phsat.choices import Method, whole_number
from phsat.context import Context
from phsat.errors import IncompleteError, InputError, MismatchError
from phsat.jobs.comparing.reports import Comparison, CountReport
from phsat.jobs.comparing.spot_checks import sample_cubes, sample_prefixes
from phsat.jobs.comparing.timing import blank_report, timed_run
from phsat.planning.keys import run_key
from phsat.planning.plan import Plan, Result
from phsat.planning.planner import plan_for
from phsat.runtime.checkpoint import Checkpoint, peek
from phsat.search.routes import requested_batches
from phsat.search.tree.walk import open_checkpoint
from phsat.stats import Stats
from phsat.stop import Reason, Stop
from phsat.wording import option

SMALL_SET = 100_000  # Sets up to this size are compared matrix by matrix.
SMALL_SOLVER_SET = 2000  # Likewise where a solver has to find each matrix itself.


@dataclass(frozen=True, kw_only=True)
class Trial:
    """The options of a comparison that its plans do not hold, checked."""

    repeat: int
    run_timeout: float | None
    sample: int | None
    seed: int


def trial_of(
    plans: list[list[Plan]], *, repeat: int, run_timeout: float | None, sample: int | None, seed: int, stats: bool
) -> Trial:
    """Check those options. `plans` has a list for each size."""
    repeat = whole_number(repeat, "repeat", 1)
    Stop(run_timeout)  # It checks the value.
    if sample is not None and (repeat > 1 or run_timeout is not None or stats):
        others = f"{option('repeat')}, {option('run_timeout')} or {option('stats')}"
        raise InputError(f"{option('sample')} makes no whole runs, so it takes no {others}.")
    trees = [(plan.request.backend.name, plan.route.method) for plan in plans[0]]
    if plans[0][0].request.checkpoint and (len(plans) > 1 or repeat > 1 or len(set(trees)) < len(trees)):
        raise InputError(
            f"a checkpoint keeps one run of each backend at one size, since a second would use its work. It takes no "
            f"further size, no {option('repeat')}, and one {option('cardinality')} at most."
        )
    return Trial(
        repeat=repeat,
        run_timeout=run_timeout,
        sample=None if sample is None else whole_number(sample, "sample", 1),
        seed=whole_number(seed, "seed"),
    )


def _label(plan: Plan) -> str:
    backend = plan.request.backend
    return " ".join(filter(None, (backend.name, plan.route.method, backend.cardinality)))


def _is_small(plan: Plan, matrices: int) -> bool:
    backend = plan.request.backend
    finds_each_itself = backend.is_solver and (plan.route.method == Method.DIRECT or backend.is_program)
    return not plan.request.by_class and matrices <= (SMALL_SOLVER_SET if finds_each_itself else SMALL_SET)


def _digest(plan: Plan, context: Context, timeout: float | None) -> str | None:
    """A digest of the listing as a multiset of matrices. None if the listing takes longer than a run may."""
    listing = plan_for(replace(plan.request, checkpoint=None), Result.LISTING, plan.thresholds)
    own = replace(context.aside(), tally=None, stop=Stop(timeout, context.stop))
    found = requested_batches(listing, own, Checkpoint())
    try:
        batches = [batch.build(plan.request.problem) for batch in found if batch]
    except IncompleteError:
        context.stop.poll()
        return None
    words = np.concatenate(batches or [np.zeros((plan.request.problem.size, 0), np.int64)], axis=1)
    return hashlib.sha256(words[:, np.lexsort(words)].astype("<i8").tobytes()).hexdigest()


def _differences(labels: Sequence[str], values: Sequence[object], what: str) -> list[str]:
    """A sentence for each value that differs from the first. None is no value."""
    known = [(label, value) for label, value in zip(labels, values, strict=True) if value is not None]
    if not known:
        return []
    first_label, first_value = known[0]
    return [f"{label} and {first_label} {what}" for label, value in known if value != first_value]


def _saved_run(plan: Plan, checkpoint: Checkpoint) -> Any:
    """What the checkpoint holds of a finished run, or None.

    Up to format 3 a run was stored under its label. With clauses, it may have rested on another engine's answers.
    """
    saved = checkpoint.get(run_key(plan))
    if saved is None and not plan.request.conditions.need_formula:
        return checkpoint.get(_label(plan))
    return saved


@dataclass
class _Run:
    """One plan, and what its repeats have given so far."""

    plan: Plan
    reports: list[CountReport] = field(default_factory=list)
    digest: str | None = None
    """Of the set of matrices, if that is small."""
    failure: str | None = None

    @property
    def may_go_on(self) -> bool:
        return not self.failure and all(report.complete for report in self.reports)

    def repeat(self, context: Context, checkpoint: Checkpoint, timeout: float | None) -> None:
        """Run it once more, or take it from the checkpoint."""
        if saved := _saved_run(self.plan, checkpoint):
            stats = saved["report"].get("stats")
            self.reports.append(CountReport(**saved["report"] | {"stats": stats and Stats(**stats)}))
            self.digest = saved["digest"]
            return
        timed = timed_run(self.plan, context, checkpoint, timeout)
        report = timed.report
        if not (self.reports and context.stop.reason and not report.complete):  # Then the earlier repeats stand.
            self.reports.append(report)
        self.failure = timed.failure
        if report.count is None:
            return
        if report.count != self.reports[0].count:
            self.failure = "two repeats give different counts."
        if len(self.reports) == 1 and _is_small(self.plan, report.count):
            try:
                self.digest = _digest(self.plan, context, timeout)
            except MismatchError as error:
                self.failure = str(error)
                return
        checkpoint.put(run_key(self.plan), {"report": asdict(report), "digest": self.digest})
        checkpoint.save()

    @property
    def row(self) -> CountReport:
        """The repeats as one row. If the last was cut off, the row is that one."""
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


def _verdict(runs: list[_Run]) -> Comparison:
    begun = [run for run in runs if run.reports]
    labels = [_label(run.plan) for run in begun]
    digests = [run.digest for run in begun]
    differences = [f"{_label(run.plan)}: {run.failure}" for run in begun if run.failure]
    differences += _differences(labels, [run.reports[0].count for run in begun], "give different counts.")
    return Comparison(
        size=runs[0].plan.request.problem.size,
        runs=tuple(run.row for run in begun),
        differences=tuple(differences or _differences(labels, digests, "list different matrices.")),
        sets_compared=sum(map(bool, digests)),
        complete=all(run.reports and run.reports[-1].complete for run in runs),
    )


def _open_checkpoint(plans: list[Plan], context: Context) -> Checkpoint:
    """It must be for these runs; or for the first of them, from a release that added fewer."""
    labels = ", ".join(map(_label, plans))
    path = plans[0].request.checkpoint
    saved = path and peek(path, {})
    if saved and labels.startswith(f"{saved.identity.get('backend')}, "):
        labels = saved.identity["backend"]
    return open_checkpoint(plans[0], context, "compare", backend=labels)


class _Stages:
    """Numbers the runs of a comparison, so that its progress says which run it is about."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._numbers = count(1)

    def next(self, plan: Plan) -> str:
        what = f"size {plan.request.problem.size}, {plan.request.backend.label}, {plan.route.method}"
        return f"Run {next(self._numbers)} of {self._total} ({what})"


def _in_full(plans: list[Plan], trial: Trial, stages: _Stages, context: Context, found: list[Comparison]) -> None:
    runs = [_Run(plan) for plan in plans]
    with _open_checkpoint(plans, context) as checkpoint:
        try:
            for _ in range(trial.repeat):
                for run in runs:
                    stage = stages.next(run.plan)
                    if run.may_go_on:
                        context.stop.poll()
                        context.meter.report(stage=stage)
                        run.repeat(context, checkpoint, trial.run_timeout)
        finally:
            found.append(_verdict(runs))
    if not found[-1].complete or any(len(run.reports) < trial.repeat for run in runs):
        context.stop.poll()


def _on_sample(plans: list[Plan], size: int, seed: int, context: Context) -> Comparison:
    first = plans[0].request
    backends = [plan.request.backend for plan in plans]
    sample = sample_prefixes if plans[0].route.method == Method.DIRECT else sample_cubes
    parts = sample(first, backends, size, seed, context.stop)
    labels = list(map(_label, plans))
    models = np.zeros(len(plans), np.int64)
    seconds = np.zeros(len(plans))
    differences: list[str] = []
    sampled = 0
    context.meter.report(stage=f"Size {first.problem.size}", unit="sampled", done=0, total=size)
    try:
        for name, answers in parts:
            found = [answer.solutions for answer in answers]
            differences += _differences(labels, found, f"find different matrices in {name}.")
            models += [len(solutions) for solutions in found]
            seconds += [answer.seconds for answer in answers]
            sampled += 1
            context.meter.report(done=sampled)
    except MismatchError as error:
        differences.append(str(error))
    rows = zip(map(blank_report, plans), models.tolist(), seconds.tolist(), strict=True)
    return Comparison(
        size=first.problem.size,
        runs=tuple(
            replace(row, models=found, seconds=round(time, 4), reason=Reason.LIMIT) for row, found, time in rows
        ),
        differences=tuple(differences),
        sets_compared=len(plans),
        sample=sampled,
    )


def compare(plans: list[list[Plan]], trial: Trial, context: Context, found: list[Comparison]) -> None:
    """Add a comparison to `found` for each size's plans. It holds what has finished, also if this raises."""
    stages = _Stages(trial.repeat * sum(map(len, plans)))
    try:
        for same_size in plans:
            if trial.sample is None:
                _in_full(same_size, trial, stages, context, found)
            else:
                found.append(_on_sample(same_size, trial.sample, trial.seed, context))
    except IncompleteError:
        found += [_verdict([_Run(plan) for plan in same_size]) for same_size in plans[len(found) :]]
        raise
