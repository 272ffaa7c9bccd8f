"""Starting helper processes that share the work of compiling kernels, because numba compiles on one core."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from subprocess import DEVNULL

from phsat.compiled.definitions import Variant
from phsat.startup import is_a_worker
from phsat.system import available_cores, start_python, wait_for

BOOT = "import sys; sys.path[:] = sys.argv[3:]; import phsat.compiled.helper as h; h.main(*sys.argv[1:3])"
KERNELS_FOR_A_HELPER = 4  # About this many kernels can be compiled in the time that a helper needs to start.
MOST_HELPERS = 7  # Each needs memory for its own compiler, and more would hardly shorten the wait.


@contextmanager
def helping(variants: Sequence[Variant]) -> Iterator[int]:
    """Start helper processes that compile these kernels into the cache, and kill them when the `with` block ends.

    The value of the block is the number of helpers. A worker process starts none, because the other workers of its job
    use the other cores and need the same kernels.
    """
    names = [variant.name for variant in variants if variant.name.startswith("phsat.")]
    wanted = min(available_cores() - 1, len(names) // KERNELS_FOR_A_HELPER, MOST_HELPERS)
    arguments = ["-P", "-c", BOOT, str(os.getpid()), ",".join(names), *map(str, sys.path)]
    processes = []
    try:
        with suppress(OSError):  # Without helpers it only takes longer.
            for _ in range(0 if is_a_worker() else wanted):
                processes.append(start_python(arguments, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL))
        yield len(processes)
    finally:
        for process in processes:
            process.kill()
            wait_for(process)
