"""The command `warm-up`."""

import click

import phsat
from phsat.cli import options
from phsat.cli.reports import print_result, summarise
from phsat.cli.running import outcome_of
from phsat.core.wording import amount


@click.command("warm-up")
@options.together(options.timeout, options.reporting)
def warm_up_command(timeout: float | None) -> int:
    """Compile all kernels now, so that no later job has to, and print where they are kept.

    The cache is in the folder that NUMBA_CACHE_DIR names. If that is not set, it is in the folders __pycache__ beside
    phsat's source, or, if those are read-only, in the folder numba within your own cache folder, such as ~/.cache.
    Deleting the cache is always safe, and a damaged file is compiled again. Jobs that start on one empty cache share
    the compiling, if the file system has locks.

    A read-only cache is not used, so in a container image let NUMBA_CACHE_DIR name a folder that its users can write
    to. If no place is writable, every run compiles what it needs, and this command exits with code 2. Each kind of
    processor needs its own kernels, so run this on one machine of each kind. It uses up to eight cores.
    """
    outcome = outcome_of(phsat.warm_up, timeout=timeout)
    ready = outcome.progress.done
    compiled = ready - outcome.progress.done_resumed
    fields = {
        "cache": outcome.result and str(outcome.result),
        "kernels": outcome.progress.total,
        "compiled": compiled,
        "complete": outcome.result is not None,
        "reason": outcome.reason,
        "seconds": round(outcome.seconds, 3),
    }
    print_result(fields, outcome.result)
    return summarise(outcome, f"{amount(compiled, 'kernel')} compiled, and {ready} ready in the cache.")
