"""Starting the executor that runs a plan's tasks: a helper thread, worker processes, or a cluster."""

from contextlib import AbstractContextManager, closing, nullcontext

from phsat.context import Context
from phsat.planning.plan import Plan
from phsat.runtime.executors import Executor, LocalExecutor
from phsat.startup import import_igraph


def new_executor(plan: Plan, context: Context) -> Executor:
    """Create the executor for a plan's tasks: a cluster if it names a scheduler, and otherwise this machine."""
    request = plan.request
    if request.scheduler is not None:
        from phsat.runtime.cluster import ClusterExecutor

        return ClusterExecutor(request.scheduler, context)
    if plan.in_process:
        import_igraph()  # Before a helper thread does: bliss heeds signals only on the thread that imported it.
    return LocalExecutor(request.jobs, plan.in_process, context, scratch=request.backend.is_program)


def open_executor(plan: Plan, context: Context) -> AbstractContextManager[Executor]:
    """Return a context manager that provides an executor.

    If the context has one running already, that is used and left open. Otherwise a new one is closed on exit.
    """
    return nullcontext(context.workers) if context.workers else closing(new_executor(plan, context))
