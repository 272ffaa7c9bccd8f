"""A real Dask scheduler and workers, on loopback only."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager

from distributed import Client
from processes import running, wait_for

DASK = [sys.executable, "-m", "dask"]
SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask_cluster(folder, size):
    with ExitStack() as stack:
        file = folder / "scheduler.json"
        command = [*DASK, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file]
        scheduler = stack.enter_context(running(command, **SILENT))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        command = [*DASK, "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny", "--local-directory", folder]
        workers = [stack.enter_context(running(command, **SILENT)) for _ in range(size)]
        with Client(address, set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == size)
            yield address, client, scheduler, workers
