"""The route on which a checkpoint's job began."""

from typing import NamedTuple

from phsat.planning.request import Request
from phsat.runtime.checkpoint import LAST_OF_THE_OLD_ORDER, peek

NARROWED = "narrowed"
"""The note that a listing from Goethals-Seidel arrays leaves."""


class SavedRoute(NamedTuple):
    cycle_types: str | None
    """Those of the tree over orbits of rows, if that was the source."""
    is_narrowed: bool
    has_cubes: bool
    has_released_order: bool


def saved_route(request: Request) -> SavedRoute | None:
    """What the request's checkpoint shows, if there is one already. The file is not written to."""
    if request.checkpoint is None:
        return None
    identity = {name: value for name, value in request.identity.items() if name != "backend"}  # `compare` has several.
    contents = peek(request.checkpoint, identity)
    if contents is None:
        return None
    return SavedRoute(
        cycle_types=contents.identity.get("cycle type"),
        is_narrowed=NARROWED in contents.notes,
        has_cubes=contents.has_trees,
        has_released_order=contents.version <= LAST_OF_THE_OLD_ORDER,
    )
