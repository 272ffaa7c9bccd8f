"""The option `scheduler`, which Python users may give as one of Dask's own objects."""

from phsat.core.errors import InputError
from phsat.core.wording import option

Scheduler = object
"""An address, a Dask `Client`, a cluster such as `LocalCluster`, or None."""


def scheduler_address(scheduler: object) -> str | None:
    """Return the address of a Dask scheduler, given that address, a `Client`, or a cluster such as `LocalCluster`.

    phsat makes its own connection to the address, so the user's client stays open after the job.
    """
    if scheduler is None or isinstance(scheduler, str):
        return scheduler
    status = getattr(scheduler, "status", None)
    if getattr(status, "name", status) in ("closing", "closed"):  # A client has a word, and a cluster an enum.
        raise InputError(f"{option('scheduler')} is a Dask {type(scheduler).__name__} that has been closed.")
    of_cluster = getattr(scheduler, "scheduler_address", None)
    of_client = getattr(getattr(scheduler, "scheduler", None), "address", None)
    address = of_cluster or of_client
    if not isinstance(address, str):
        raise InputError(f"{option('scheduler')} takes an address, or a Dask Client or cluster, not {scheduler!r:.40}.")
    return address
