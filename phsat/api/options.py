"""Passing the arguments of a public function on to `make_request`, without listing its keywords a second time."""

from collections.abc import Collection, Mapping
from typing import Any

from phsat.api.watching import Watch

WATCH_KEYWORDS = ("timeout", "progress", "report", "stats")


def split_arguments(arguments: Mapping[str, Any], own: Collection[str] = ()) -> tuple[Watch, dict[str, Any]]:
    """Split a public function's arguments into its `Watch` and the options for `make_request`.

    Call this with `locals()` as the function's first statement. `own` names the arguments that the function uses
    itself. Every other one goes to `make_request`, which refuses a keyword that it does not know. So none is lost.
    """
    watch = Watch(**{name: arguments[name] for name in WATCH_KEYWORDS if name in arguments})
    options = {name: value for name, value in arguments.items() if name not in (*WATCH_KEYWORDS, *own)}
    return watch, options
