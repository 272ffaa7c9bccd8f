"""Reading from a checkpoint the route on which its job began, so that the job goes on along the same one."""

from typing import Any

from phsat.choices import Method
from phsat.planning.keys import problem_identity
from phsat.planning.plan import SavedRoute
from phsat.planning.request import Request
from phsat.runtime.checkpoint import peek

NARROWED = "narrowed"
"""The key of the checkpoint's note that marks a listing from Goethals-Seidel arrays."""


def _method(identity: dict[str, Any]) -> Method | None:
    """Return the method that a checkpoint's identity records, or None for a comparison, which may use both."""
    if identity["command"] == "compare":
        return None
    return Method(identity.get("method") or Method.CUBES)


def saved_route(request: Request) -> SavedRoute | None:
    """Read what the request's checkpoint says about its route, without changing the file.

    Return None if the job has no checkpoint, or if nothing has been saved yet.
    """
    if request.checkpoint is None:
        return None
    contents = peek(request.checkpoint, problem_identity(request))
    if contents is None:
        return None
    return SavedRoute(
        cycle_types=contents.identity.get("cycle type"),
        is_narrowed=NARROWED in contents.notes,
        has_cubes=contents.has_trees,
        method=_method(contents.identity),
    )
