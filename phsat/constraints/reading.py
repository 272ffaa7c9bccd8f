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


class _Sources:
    """Reads each file and each formula into a separate draft. All the plain lists of literals share one draft."""

    def __init__(self, inputs: Inputs, size: int) -> None:
        self._size = size
        self._inputs = inputs
        self._lists = Draft(option("clauses"), inputs.stop)
        self._defined: dict[Draft, set[int]] = {self._lists: set()}  # What `read_formula` returned. Files are absent.
        self.drafts: list[Draft] = []

    def _new_draft(self, name: str) -> Draft:
        """Begin a draft for the next source. The limit on literals applies to all the drafts together."""
        self.drafts.append(Draft(name, self._inputs.stop, self._lists.spent))
        return self.drafts[-1]

    def add(self, item: Any, number: int) -> None:
        """Read one item of the option: a file, a formula or a clause. `number` is its position, for messages."""
        assume = self._inputs.assume
        if _is_file(item):
            from phsat.constraints.dimacs import read_dimacs

            draft = self._new_draft(source_name(item))
            self._inputs.claim(item)
            in_background(lambda _: read_dimacs(item, draft, assume), self._inputs.stop)  # A pipe may stall.
            self._lists.spent = draft.spent
            return
        from phsat.constraints import objects  # Imported late: a file does not need PySAT's formulas.

        if objects.is_formula(item):
            draft = self._new_draft(self._lists.name)
            self._defined[draft] = objects.read_formula(item, draft, self._size**2)
            self._lists.spent = draft.spent
            if not draft.count:
                assume(f"{draft.name}: a formula holds no clause, so it rules out no matrix.")
            return
        if not self._lists.count:
            self.drafts.append(self._lists)
        where = f"{self._lists.name}: clause {number}"
        clause = objects.literals_of(item, where, self._lists)
        self._lists.add(clause)
        if not clause and isinstance(item, Iterator):
            raise InputError(f"{where} {USED_UP}")
        if not clause:
            assume(f"{where} is empty, so no matrix satisfies it.")

    def check_variables(self) -> None:
        """Refuse sources that name no entry, and a formula or a list that may mean the variables of another source."""
        entries = set(range(1, self._size**2 + 1))
        variables = {draft: draft.variables() for draft in self.drafts}
        uses = Counter(variable for used in variables.values() for variable in used)
        if uses and entries.isdisjoint(uses):
            raise InputError(
                f"{option('clauses')}: no clause names an entry. The entry in row i and column j is variable "
                f"(i - 1) * {self._size} + j, so the entries are 1 to {len(entries)}."
            )
        for draft, defined in self._defined.items():
            used = variables.get(draft, set())
            is_shared = any(uses[variable] > 1 for variable in used - entries - defined)
            if is_shared or (used and entries.isdisjoint(used)):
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
    sources = _Sources(inputs, size)
    for number, item in enumerate(clause_items(given), 1):
        sources.add(item, number)
    if isinstance(given, Iterator) and not sources.drafts:
        raise InputError(f"{option('clauses')} {USED_UP}")
    if not any(draft.count for draft in sources.drafts):
        return None
    sources.check_variables()
    return joined(sources.drafts, size, inputs.stop)
