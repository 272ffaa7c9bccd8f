"""The `Search`, which every source and every way is given: a plan, with all that is needed to carry it out."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, Self

from phsat.core.context import Context
from phsat.core.startup import import_igraph
from phsat.planning.plan import Plan
from phsat.planning.request import Request
from phsat.runtime.checkpoint import Checkpoint
from phsat.runtime.executors import Executor, LocalExecutor, mapped


@dataclass(frozen=True, kw_only=True)
class Search(Context):
    """The context of a running search, together with its plan and the checkpoint in which it saves its progress."""

    plan: Plan
    checkpoint: Checkpoint

    @classmethod
    def of(cls, plan: Plan, context: Context, checkpoint: Checkpoint | None = None) -> Self:
        """Return the search for a plan. Without a `checkpoint`, it saves nothing."""
        fields: dict[str, Any] = dict(vars(context), plan=plan, checkpoint=checkpoint or Checkpoint())
        return cls(**fields)

    @property
    def request(self) -> Request:
        return self.plan.request

    def unsaved(self) -> Self:
        """Return a copy that neither reads nor writes the checkpoint, for work that the saved search must not hold."""
        return replace(self, checkpoint=Checkpoint())

    def new_executor(self) -> Executor:
        """Create the executor for the plan's tasks: a cluster if it names a scheduler, and otherwise this machine."""
        request = self.request
        if request.scheduler is not None:
            from phsat.runtime.cluster import ClusterExecutor

            return ClusterExecutor(request.scheduler, self)
        if self.plan.in_process:
            import_igraph()  # Before a helper thread does: bliss heeds signals only on the thread that imported it.
        return LocalExecutor(request.jobs, self.plan.in_process, self, scratch=request.backend.is_program)

    @contextmanager
    def with_workers(self) -> Iterator[Self]:
        """Provide a copy whose `workers` is an executor. An existing one is reused, and only a new one is closed."""
        with nullcontext(self.workers) if self.workers else closing(self.new_executor()) as workers:
            yield replace(self, workers=workers)

    def mapped(self, function: Callable[..., Any], items: Iterable[Any]) -> Generator[Any]:
        """Yield `function(item, stop)` for each item in order, with the calls running on the workers."""
        with self.with_workers() as search:
            yield from mapped(search.workers, function, items, self.stop)
