"""The job `phsat warm-up`: compile every kernel into the cache, so that later jobs need not wait for numba."""

import os
from collections.abc import Iterator
from contextlib import closing
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from phsat.compiled.kernels import Kernel
from phsat.compiled.machine_code import cache_folder, compiled, load
from phsat.core.context import Context
from phsat.core.errors import SearchError
from phsat.core.outcome import Job
from phsat.core.startup import compile_listeners
from phsat.core.stop import Stop
from phsat.core.system import available_cores
from phsat.core.wording import amount
from phsat.jobs.arguments import explained
from phsat.jobs.watching import Report, Watch
from phsat.runtime.executors import LocalExecutor, mapped
from phsat.runtime.threads import in_background

PACKAGE = Path(__file__).parents[1]
SIGN_OF_KERNELS = b"\n@kernel"
"""Only modules that contain this text are imported. Others may need a library that is optional, or slow to load."""
MOST_WORKERS = 8  # Each needs memory for its own compiler, and more would hardly shorten the wait.
ADVICE = "Set NUMBA_CACHE_DIR to a folder that you can write to."


def kernel_names() -> Iterator[str]:
    """Yield `module:name` for every kernel of the package."""
    for source in sorted(PACKAGE.rglob("*.py")):
        if SIGN_OF_KERNELS in source.read_bytes():
            module = ".".join(source.relative_to(PACKAGE.parent).with_suffix("").parts)
            for name, value in vars(import_module(module)).items():
                if isinstance(value, Kernel) and value.__module__ == module:
                    yield f"{module}:{name}"


def _not_cached(names: list[str], stop: Stop) -> list[str]:
    """Return the names of the kernels that cannot be loaded from the cache."""
    return in_background(lambda _: [name for name in names if not load(resolve_name(name))], stop)


def _compile(name: str, _: Stop) -> None:
    """Compile one kernel in a worker, without the notice that would recommend `phsat warm-up`."""
    compile_listeners.clear()
    compiled(resolve_name(name))


def fill_cache(context: Context) -> Path:
    """Compile the kernels that are not in the cache, and return the folder that holds them all."""
    names = list(kernel_names())
    folders = [folder.absolute() for name in names if (folder := cache_folder(resolve_name(name)))]
    if len(folders) < len(names):
        raise SearchError(f"no cache folder is writable, so compiled kernels cannot be kept. {ADVICE}")
    missing = _not_cached(names, context.stop)
    cached = len(names) - len(missing)
    context.meter.report(unit="kernels", total=len(names), done=cached, done_resumed=cached)
    if missing:
        context.notice(f"Compiling {amount(len(missing), 'kernel')}.")
    with closing(LocalExecutor(min(available_cores(), MOST_WORKERS), 0, context)) as workers:
        for _ in mapped(workers, _compile, missing, context.stop):
            context.meter.add(done=1)
    if unsaved := _not_cached(missing, context.stop):
        raise SearchError(f"{amount(len(unsaved), 'kernel')} could not be saved. The disk may be full. {ADVICE}")
    try:
        return Path(os.path.commonpath(folders))  # numba keeps a cache folder for each subpackage.
    except ValueError:  # They are on different drives.
        return folders[0]


@explained()
def warm_up(*, timeout: float | None = None, progress: bool = False, report: Report = None) -> Path:
    """Compile all of phsat's kernels now, and return the folder in which they are cached.

    Kernels are the inner loops that numba otherwise compiles when a job first needs them. This compiles those that are
    not yet in the cache, on several cores, so that no later job compiles anything. It raises `SearchError` if the
    kernels cannot be saved.
    """
    return Watch(timeout, progress, report).run(Job(), fill_cache)
