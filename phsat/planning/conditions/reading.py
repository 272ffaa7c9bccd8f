"""Finding the kinds of condition, and reading the conditions of a job from its options."""

import pkgutil
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import import_module
from typing import Any

from phsat.planning import conditions as this_folder
from phsat.planning.conditions.condition import Condition, Setting


@cache
def _load_every_module() -> None:
    """Import every module of this folder, so that all the subclasses of `Condition` exist."""
    for module in pkgutil.iter_modules(this_folder.__path__):
        import_module(f"{this_folder.__name__}.{module.name}")


def condition_kinds() -> list[type[Condition]]:
    """Every subclass of `Condition`. Those that read files come last."""
    _load_every_module()
    return sorted(Condition.__subclasses__(), key=lambda kind: (kind.reads_files, kind.checkpoint_name))


def check_keywords(keywords: Iterable[str]) -> None:
    """Raise `TypeError` for a keyword that no kind of condition reads, so that none is silently ignored."""
    known = {name for kind in condition_kinds() for name in kind.options}
    if unknown := sorted(set(keywords) - known):
        raise TypeError(f"no part of a request reads the keyword {unknown[0]!r}")


def read_conditions(options: Mapping[str, Any], setting: Setting, *, from_files: bool) -> list[Condition]:
    """Return the conditions that the options state.

    If `from_files` is true, only the kinds that read files are considered. If it is false, only the other kinds are.
    """
    kinds = [kind for kind in condition_kinds() if kind.reads_files == from_files]
    conditions = [kind.read(options, setting) for kind in kinds]
    return [condition for condition in conditions if condition is not None]


def kinds_still_to_read(options: Mapping[str, Any]) -> list[type[Condition]]:
    """Return the kinds of condition that the user has stated and that read files, without reading those files."""
    kinds = [kind for kind in condition_kinds() if kind.reads_files]
    return [kind for kind in kinds if any(options.get(name) is not None for name in kind.options)]
