"""The executor that runs tasks on a Dask cluster (dask.distributed).

Each task first checks that its worker has exactly the same source of phsat as the process that submitted it.
"""

import hashlib
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from phsat.core.context import Context
from phsat.core.errors import InputError, PhsatError, SearchError
from phsat.core.startup import this_process
from phsat.core.stop import Stop
from phsat.core.wording import option
from phsat.runtime.threads import in_background, started
from phsat.version import __version__

CONNECT_SECONDS = 10


@cache
def build() -> str:
    """Return a text that identifies this copy of phsat: its version, and a digest of its source.

    The digest is needed because two commits can share a version number. It ignores differences in line endings.
    """
    sources = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    digest = hashlib.sha256(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in sources))
    return f"{__version__} ({digest.hexdigest()[:8]})"


def serve(payload: bytes) -> bytes:
    """Run one pickled task on a Dask worker, and return its pickled result.

    A `PhsatError` is returned like a result and not raised, so that the scheduler does not need phsat to unpickle it.
    """
    this_process.is_worker = True
    try:
        return pickle.dumps(pickle.loads(payload)(Stop()))
    except PhsatError as error:
        return pickle.dumps(error)


def _entry_point() -> Callable[[str, bytes], bytes | str]:
    """Return the function that Dask calls for each task.

    It is a nested function so that Dask sends its code, and not only its name. It therefore runs even on a worker where
    phsat is missing or different.
    """

    def phsat_task(expected: str, payload: bytes) -> bytes | str:
        """Run a task if this worker has the `expected` build of phsat. Otherwise return a string with what it has."""
        try:
            from phsat.runtime import cluster
        except ImportError:
            return "no usable phsat"
        return cluster.serve(payload) if cluster.build() == expected else f"phsat {cluster.build()}"

    return phsat_task


class ClusterExecutor:
    """Runs tasks on the workers of a Dask scheduler."""

    def __init__(self, address: str, context: Context) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                option("scheduler") + ' needs Dask. In the checkout, run: pip install ".[cluster]"'
            ) from None
        self._address = address
        self._entry = _entry_point()
        self._threads = 0
        self._counted = 0.0

        class Unhurried(Client):  # type: ignore[misc]
            def __del__(self) -> None:
                """Do nothing. Dask's own `__del__` waits for twice the timeout if the client never connected."""

        with self._reporting():
            try:
                self._client = in_background(
                    lambda _: Unhurried(address, timeout=CONNECT_SECONDS, set_as_default=False), context.stop
                )
            except (OSError, ValueError, AssertionError) as error:
                raise SearchError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._stop = context.stop
        try:
            if self.width and not self._threads:
                context.notice(f"The scheduler at {address} has no workers yet. Waiting for some.")
        except BaseException:
            self.close()
            raise

    def _lost(self, error: BaseException) -> SearchError:
        """Return the `SearchError` for an exception from Dask, with advice if it suggests mismatched Dask versions."""
        cause = str(error).partition("\n")[0] or type(error).__name__
        if isinstance(error, TypeError | KeyError | AttributeError | ImportError):
            cause += f". Give its scheduler and workers the version of Dask that is here, {version('distributed')}."
        return SearchError(f"the cluster at {self._address} failed: {cause}")

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """A block in which an exception from Dask becomes a `SearchError`."""
        try:
            yield
        except PhsatError:
            raise
        except Exception as error:
            raise self._lost(error) from None

    @property
    def width(self) -> int:
        if time.monotonic() > self._counted:  # Workers come and go, so their threads are counted every few seconds.
            with self._reporting():
                self._threads = sum(in_background(lambda _: self._client.nthreads(), self._stop).values())
            self._counted = time.monotonic() + 5
        return 2 * max(self._threads, 1)  # For each thread: one task that runs, and one that is on its way.

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a task. Dask may run it twice, but the future has one result, so it counts once."""
        future: Future[Any] = Future()

        def deliver(remote: Any) -> None:
            try:
                reply = remote.result()
                if isinstance(reply, str):
                    raise SearchError(f"a Dask worker has {reply}, but this run needs phsat {build()}.")
                result = pickle.loads(reply)
                if isinstance(result, PhsatError):
                    raise result
                future.set_result(result)
            except BaseException as error:
                future.set_exception(error if isinstance(error, PhsatError) else self._lost(error))

        with self._reporting():
            remote = self._client.submit(self._entry, build(), pickle.dumps(partial(function, *arguments)), pure=False)
        # `deliver` gets a daemon thread, because `result()` can block for ever once the client closes. On Dask's own
        # thread, that would keep Python from exiting.
        remote.add_done_callback(lambda done: started(partial(deliver, done)))
        return future

    def prepare(self, function: Callable[..., Any], argument: Any) -> list[Any]:
        payload = pickle.dumps(partial(function, argument))
        with self._reporting():
            in_background(lambda _: self._client.run(self._entry, build(), payload), self._stop)
        return []

    def close(self) -> None:
        with suppress(Exception):
            in_background(lambda _: self._client.close(timeout=0.5), Stop(0.5))
