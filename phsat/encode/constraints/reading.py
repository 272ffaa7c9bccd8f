"""Reading the option `clauses`, which is one source of clauses or a list of sources that must all hold."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from phsat.encode.constraints.clauses import Clauses, joined, literals_in
from phsat.encode.constraints.draft import Draft
from phsat.errors import InputError
from phsat.runtime.threads import in_background
from phsat.streams.sink import FileName
from phsat.streams.source import Inputs, source_name
from phsat.wording import option

GivenClauses = Any
"""A file's name, one of PySAT's formulas, or a list of these and of lists of literals."""


def _is_file(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


class _Sources:
    """Reads each file and each formula into a separate draft. All the plain lists of literals share one draft."""

    def __init__(self, inputs: Inputs, cells: int) -> None:
        self._cells = cells
        self._inputs = inputs
        self._assume = inputs.assume
        self._stop = inputs.stop
        self._lists = Draft(option("clauses"), inputs.stop)
        self.drafts: list[Draft] = []

    def _read(self, name: str, read: Callable[[Draft], None]) -> None:
        """Let `read` fill a new draft. The limit on literals applies to all the drafts together."""
        draft = Draft(name, self._stop, self._lists.spent)
        read(draft)
        self._lists.spent = draft.spent
        self.drafts.append(draft)

    def _read_file(self, path: FileName, draft: Draft) -> None:
        from phsat.encode.constraints.dimacs import read_dimacs

        self._inputs.claim(path)
        in_background(lambda _: read_dimacs(path, draft, self._assume), self._stop)  # A pipe may stall.

    def add(self, item: Any, number: int) -> None:
        """Read one item of the option: a file, a formula or a clause. `number` is its position, for messages."""
        if _is_file(item):
            self._read(source_name(item), partial(self._read_file, item))
            return
        from phsat.encode.constraints import objects  # Imported late: a file does not need PySAT's formulas.

        if objects.is_formula(item):
            self._read(self._lists.name, partial(objects.read_formula, item, cells=self._cells, assume=self._assume))
            return
        if not self._lists.count:
            self.drafts.append(self._lists)
        clause = objects.literals_of(item, f"{self._lists.name}: clause {number}", self._lists)
        self._lists.add(clause)
        if not clause:
            self._assume(f"{self._lists.name}: clause {number} is empty, so no matrix satisfies it.")


def _items(given: GivenClauses) -> Any:
    """Return the option as an iterable of items. A single file or formula becomes a list of one."""
    if _is_file(given):
        return [given]
    if isinstance(given, list | tuple):
        return given
    from phsat.encode.constraints import objects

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
    sources = _Sources(inputs, size * size)
    for number, item in enumerate(_items(given), 1):
        sources.add(item, number)
    if isinstance(given, Iterator) and not sources.drafts:
        inputs.assume(
            f"{option('clauses')} is an iterator that gave nothing, so it rules out no matrix. Was it used up?"
        )
    if not any(draft.count for draft in sources.drafts):
        return None
    clauses = joined(sources.drafts, size, inputs.stop)
    variables = np.abs(literals_in([*clauses.plain, *(each.literals for each in clauses.bounds)]))
    if variables.size and variables.min() > clauses.cells:
        inputs.assume(
            f"no clause names an entry. The entry in row i and column j is variable (i - 1) * {size} + j, "
            f"so the entries are 1 to {clauses.cells}."
        )
    return clauses
