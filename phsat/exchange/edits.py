"""The constraints that a user has added to an exported DIMACS, iCNF or OPB file.

phsat writes the instance's formula again and walks through both texts together. Each constraint of the file that is
not the next one of phsat's is an addition. So a file may also be reordered, or have lines removed.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice

from phsat.backends.pysat import MINICARD, PysatSession
from phsat.constraints.clauses import Draft, counters_for, variables_of
from phsat.constraints.dimacs import DimacsReader
from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.exchange.files import opb_text
from phsat.exchange.instances import Instance
from phsat.formulas.cnf import Cnf, as_clauses, clause_lines, formula_size
from phsat.formulas.formula import Formula
from phsat.runtime.threads import in_background

SPARE_VARIABLES = 1_000_000  # The limit on unused variable numbers. A solver prints a value for each of them.
NO_CONSTRAINT = re.compile(r"\s*(?:$|[c*p%]|a\s|min:|max:)")  # A comment, a header, a cube or an objective.
OPB_TERM = re.compile(r"([-+]?)\s*([0-9]{1,18})\s*(~?)x([1-9][0-9]{0,8})\s*")
OPB_CONSTRAINT = re.compile(rf"(?P<terms>(?:{OPB_TERM.pattern})++)(?P<relation>[<>]?=)\s*(?P<bound>[-+]?[0-9]{{1,18}})")

Lines = list[tuple[int, str]]
"""Lines of a file, each with its number."""


def _add_at_most(draft: Draft, terms: list[tuple[int, int]], bound: int) -> None:
    """Require that the weights of the true literals add up to at most `bound`. A term is a weight and a literal."""
    draft.check(more=sum(abs(weight) for weight, _ in terms))
    literals = []
    for weight, literal in terms:
        literals += [literal if weight > 0 else -literal] * abs(weight)
        bound -= min(weight, 0)
    if bound == len(literals) - 1:
        draft.add([-literal for literal in literals])
    else:
        draft.add_bound(literals, bound)


def _read_opb(number: int, line: str, draft: Draft) -> None:
    """Add the constraints on one line of OPB to a draft."""
    for text in line.strip().removesuffix(";").split(";"):
        found = OPB_CONSTRAINT.fullmatch(text.strip())
        if not found:
            raise InputError(
                f"{draft.name}, line {number}: this is not a linear constraint on one line, like +1 x1 -2 x5 >= 1 ;"
            )
        terms = [
            (int(sign + weight), -int(variable) if negated else int(variable))
            for sign, weight, negated, variable in OPB_TERM.findall(found["terms"])
        ]
        if found["relation"] != ">=":
            _add_at_most(draft, terms, int(found["bound"]))
        if found["relation"] != "<=":
            _add_at_most(draft, [(-weight, literal) for weight, literal in terms], -int(found["bound"]))


class Edits:
    """The constraints that a user has added to the file of an instance. Like a list, this is falsy if there are none.

    `lines` are all the numbered lines of the file, and `name` names it in messages.
    """

    def __init__(
        self, instance: Instance, is_icnf: bool, lines: Iterable[tuple[int, str]], name: str, stop: Stop
    ) -> None:
        self._cardinality = instance.cardinality
        self._own = instance.formula_as_written(is_icnf)
        self._own_variables = formula_size(self._own, self._cardinality).variables or 0
        self._name = name
        self._stop = stop
        self._lifetime = ExitStack()
        self._added: Lines = []
        self._kept = 0  # How many of phsat's own constraints the file has, counted from the first.
        own_lines = self._own_lines()
        expected = next(own_lines, "")
        for number, line in lines:
            if expected and (line == expected or line.split() == expected.split()):
                self._kept += 1
                expected = next(own_lines, "")
            elif not NO_CONSTRAINT.match(line):
                stop.poll()
                self._added.append((number, line))
        self._keeps_all = not (expected and self._added)  # A file that only ends early counts as unedited.
        draft = self._draft(self._added, is_all=True)
        named = variables_of(draft.arrays(), draft.bounds)
        self._names_auxiliaries = ((named > self._own.projection) & (named <= self._own_variables)).any()
        self.variables = int(named.max(initial=self._own_variables))
        """The largest variable of any constraint in the file."""
        if self.variables > self._own_variables + len(named) + SPARE_VARIABLES:
            raise InputError(f"{name} names variable {self.variables}. Number yours from {self._own_variables + 1} on.")

    def __bool__(self) -> bool:
        return bool(self._added)

    def _own_lines(self) -> Iterator[str]:
        """Yield the lines of the constraints that phsat writes for the instance."""
        if self._cardinality:
            pieces: Iterable[bytes] = map(clause_lines, Cnf(self._own, self._cardinality).blocks())
        else:
            pieces = islice(opb_text(self._own, lambda *_: b""), 1, None)
        for piece in pieces:
            self._stop.poll()
            yield from piece.decode().splitlines(keepends=True)

    def _draft(self, lines: Iterable[tuple[int, str]], is_all: bool = False) -> Draft:
        """Read the constraints on some lines. If `is_all`, the last line must not end in the middle of a clause."""
        draft = Draft(self._name, self._stop)
        dimacs = DimacsReader(draft)
        for number, line in lines:
            if self._cardinality:
                dimacs.read(number, line)
            else:
                _read_opb(number, line, draft)
        if is_all:
            dimacs.finish()
        return draft

    def formula(self, lines: int | None = None, is_whole: bool = True) -> Formula:
        """Return the file's own formula, with only the first `lines` added lines if that is given.

        With `is_whole` false, leave out phsat's constraints, unless an added line uses their auxiliary variables.
        """
        added: Iterable[tuple[int, str]] = self._added[:lines]
        base = self._own
        if not self._keeps_all:
            added = chain(enumerate(islice(self._own_lines(), self._kept)), added)
        if not self._keeps_all or not (is_whole or self._names_auxiliaries):
            base = replace(base, clauses=(), cardinalities=(), antichain=False)
        elif self._names_auxiliaries and self._cardinality:
            base = as_clauses(base, self._cardinality)
        draft = self._draft(added)
        counters = counters_for(draft.bounds, self.variables, self._stop)
        return replace(base, variables=self.variables).with_clauses(*draft.arrays(), *counters)

    def broken_line(self, literals: list[int]) -> int | None:
        """Return the number of the first added line that rules a matrix out, or None if they all allow it.

        `literals` has the value of each of the matrix's variables.
        """
        return in_background(lambda _: self._broken_line(literals), self._stop)

    @cached_property
    def _session(self) -> PysatSession:
        """Minicard with all the added constraints loaded. It lives as long as this object."""
        return self._lifetime.enter_context(MINICARD.load(self.formula(is_whole=False), self._stop))

    def _broken_line(self, literals: list[int]) -> int | None:
        def is_ruled_out_by(lines: int) -> bool:
            with MINICARD.load(self.formula(lines, is_whole=False), self._stop) as session:
                return not session.decide(literals)

        if self._session.decide(literals):
            return None
        first = bisect_left(range(1, len(self._added)), True, key=is_ruled_out_by)
        return self._added[first][0]
