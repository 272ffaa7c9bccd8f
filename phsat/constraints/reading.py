"""Reading the option `clauses`, which is one source of clauses or a list of sources that must all hold."""

import os
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from phsat.constraints.clauses import Clauses, Draft, joined
from phsat.core.errors import InputError
from phsat.core.wording import option
from phsat.runtime.threads import in_background
from phsat.streams.source import Inputs, source_name

GivenClauses = Any
"""A file's name, one of PySAT's formulas, or a list of these and of lists of literals."""

USED_UP = "is an iterator that gave nothing, so it may be used up. If it is meant to be empty, give an empty list."


def _is_file(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _read(item: Any, number: int, lists: Draft, size: int, inputs: Inputs) -> Draft:
    """Read the item of the option that has this `number`, and return the draft that holds it.

    A file or a formula gets a new draft. All the plain lists of literals share the draft `lists`.
    """
    if _is_file(item):
        from phsat.constraints.dimacs import read_dimacs

        draft = Draft(source_name(item), inputs.stop, lists.spent)
        inputs.claim(item)
        in_background(lambda _: read_dimacs(item, draft, inputs.assume), inputs.stop)  # A pipe may stall.
        return draft
    from phsat.constraints import objects  # Imported late: a file does not need PySAT's formulas.

    if objects.is_formula(item):
        draft = Draft(lists.name, inputs.stop, lists.spent)
        objects.Translation(draft, size**2).require(item)
        if not draft.count:
            inputs.assume(f"{draft.name}: a formula holds no clause, so it rules out no matrix.")
        return draft
    where = f"{lists.name}: clause {number}"
    clause = objects.literals_of(item, where, lists)
    lists.add(clause)
    if not clause and isinstance(item, Iterator):
        raise InputError(f"{where} {USED_UP}")
    if not clause:
        inputs.assume(f"{where} is empty, so no matrix satisfies it.")
    return lists


def _check_variables(drafts: dict[Draft, bool], size: int) -> None:
    """Refuse sources that name no entry, and a formula or a list that may mean the variables of another source."""
    entries = set(range(1, size**2 + 1))
    variables = {draft: draft.variables() for draft in drafts}
    uses = Counter(variable for used in variables.values() for variable in used)
    if uses and entries.isdisjoint(uses):
        raise InputError(
            f"{option('clauses')}: no clause names an entry. The entry in row i and column j is variable "
            f"(i - 1) * {size} + j, so the entries are 1 to {len(entries)}."
        )
    for draft, used in variables.items():
        is_file = drafts[draft]
        if is_file or not used:
            continue
        if entries.isdisjoint(used) or any(uses[variable] > 1 for variable in used - entries - draft.defined):
            raise InputError(
                f"{draft.name}: one item names no entry, or uses an auxiliary variable of another. "
                "Items do not share these. To share them, write one formula, cnf & ~Atom(v), or one list, "
                "[*cnf.clauses, [-v]]. To keep them apart, give them different numbers, "
                "and leave out an item that names no entry."
            )


def clause_items(given: GivenClauses) -> Any:
    """Return the option as an iterable of items. A single file or formula becomes a list of one."""
    if _is_file(given):
        return [given]
    if isinstance(given, list | tuple):
        return given
    from phsat.constraints import objects

    if objects.is_formula(given):
        return [given]
    if not objects.is_list(given) or (isinstance(given, np.ndarray) and given.ndim > 2):
        what = f"an array of shape {given.shape}" if isinstance(given, np.ndarray) else f"{given!r:.40}"
        raise InputError(f"{option('clauses')} takes a file, a list of lists, or a formula of PySAT, not {what}.")
    return given


def clauses_of(given: GivenClauses, size: int, inputs: Inputs) -> Clauses | None:
    """Read and validate the option `clauses`, for matrices of a size. Return None if it holds no clause or bound."""
    if given is None:
        return None
    lists = Draft(option("clauses"), inputs.stop)
    drafts = {}  # Each draft, with whether it is a file's.
    for number, item in enumerate(clause_items(given), 1):
        draft = _read(item, number, lists, size, inputs)
        drafts[draft] = _is_file(item)
        lists.spent = draft.spent  # The limit on literals applies to all the drafts together.
    if isinstance(given, Iterator) and not drafts:
        raise InputError(f"{lists.name} {USED_UP}")
    if not any(draft.count for draft in drafts):
        return None
    _check_variables(drafts, size)
    return joined(drafts, size, inputs.stop)
