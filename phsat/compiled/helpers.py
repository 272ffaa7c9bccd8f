"""Further processes that compile part of a list of kernels, because numba compiles on one core."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from subprocess import DEVNULL

from phsat.compiled.definitions import Variant
from phsat.startup import is_a_worker
from phsat.system import available_cores, start_python, wait_for

BOOT = "import sys; sys.path[:] = sys.argv[3:]; import phsat.compiled.helper as h; h.main(*sys.argv[1:3])"
KERNELS_FOR_A_HELPER = 4  # About so many are compiled in the time that a helper needs to start.
MOST_HELPERS = 7  # Each needs memory for its own compiler, and more would hardly shorten the wait.


@contextmanager
def helping(variants: Sequence[Variant]) -> Iterator[int]:
    """A block in which other processes compile these kernels into the cache. Its value is their number.

    A worker starts none, because the other workers of its job have the other cores, and want the same kernels.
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
