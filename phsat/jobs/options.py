"""Passing the arguments of a public function on to `make_request`, without listing its keywords a second time."""

from collections.abc import Collection, Mapping
from typing import Any

from phsat.jobs.watching import Watch
from phsat.planning.plan import Plan, Result
from phsat.planning.planner import plan_for
from phsat.planning.request import make_request

WATCH_KEYWORDS = ("timeout", "progress", "report", "stats")


def split_arguments(arguments: Mapping[str, Any], own: Collection[str] = ()) -> tuple[Watch, dict[str, Any]]:
    """Split a public function's arguments into its `Watch` and the options for `make_request`.

    Call this with `locals()` as the function's first statement. `own` names the arguments that the function uses
    itself. Every other one goes to `make_request`, or for a formula to `instance_of`. Both refuse a keyword that they
    do not know, so none is lost.
    """
    watch = Watch(**{name: arguments[name] for name in WATCH_KEYWORDS if name in arguments})
    options = {name: value for name, value in arguments.items() if name not in (*WATCH_KEYWORDS, *own)}
    return watch, options


def planned(watch: Watch, result: Result, **options: Any) -> Plan:
    """Check the options of `make_request`, read the files that they name, and return the plan for the `result`."""
    with watch.reading() as inputs:
        request = make_request(inputs, **options)
    return plan_for(request, result)
