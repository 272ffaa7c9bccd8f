"""The constraints that a user has added to an exported DIMACS, iCNF or OPB file.

phsat writes the instance's formula again and compares the two texts. Each constraint of the file that is not one of
phsat's is an addition. A file may also be reordered, or have lines removed.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from itertools import chain, compress, islice, repeat

from phsat.backends.pysat import MINICARD, PysatSession
from phsat.constraints.clauses import Draft, counters_for, variables_of
from phsat.constraints.dimacs import DimacsReader
from phsat.core.choices import Cardinality
from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.exchange.files import opb_text
from phsat.formulas.cnf import Cnf, as_clauses, clause_lines
from phsat.formulas.formula import Formula
from phsat.runtime.threads import in_background

SPARE_VARIABLES = 1_000_000  # The limit on unused variable numbers. A solver prints a value for each of them.
NO_CONSTRAINT = re.compile(r"\s*(?:$|[c*p%]|a\s|min:|max:)")  # A comment, a header, a cube or an objective.
OPB_TERM = re.compile(r"([-+]?)\s*([0-9]{1,18})\s*(~?)x([1-9][0-9]{0,8})\s*")
OPB_CONSTRAINT = re.compile(rf"(?P<terms>(?:{OPB_TERM.pattern})++)(?P<relation>[<>]?=)\s*(?P<bound>[-+]?[0-9]{{1,18}})")

Lines = Iterable[tuple[int, str]]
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


def _own_lines(formula: Formula, cardinality: Cardinality | None, stop: Stop) -> Iterator[str]:
    """Yield the line that phsat writes for each constraint, in DIMACS if there is a `cardinality` and else in OPB."""
    if cardinality:
        pieces: Iterable[bytes] = map(clause_lines, Cnf(formula, cardinality).blocks())
    else:
        pieces = islice(opb_text(formula, lambda *_: b""), 1, None)
    for piece in stop.polled(pieces):
        yield from piece.decode().splitlines(keepends=True)


def _compared(lines: Lines, own: Iterator[str], stop: Stop) -> tuple[list[tuple[int, str]], Iterator[bool]]:
    """Return the constraints of a file that are not phsat's `own`, and for each of phsat's whether the file has it.

    Only lines that are out of phsat's order are held in memory. If there are none, the iterator of flags omits any of
    phsat's constraints that are missing at the end of the file.
    """
    others = []
    in_order = 0
    expected = next(own, None)
    indent = ""  # A line that continues a clause is indented, so that it never equals one of phsat's.
    for number, line in lines:
        if indent or line != expected:
            stop.poll()
            line = indent + " ".join(line.split()) + "\n"
        if line == expected:
            in_order += 1
            expected = next(own, None)
        elif not NO_CONSTRAINT.match(line):
            others.append((number, line))
            indent = "" if line.endswith((" 0\n", ";\n")) else " "
    rest = [expected, *own] if others else []
    moved = {line for _, line in others}.intersection(rest)
    added = [(number, line) for number, line in others if line not in moved]
    return added, chain(repeat(True, in_order), (line in moved for line in rest))


class Edits:
    """The constraints that a user has added to the file of an instance. Like a list, this is falsy if there are none.

    phsat wrote the formula `own` to the file, with `variables` variables, and with its sums encoded as `cardinality`
    says. `lines` are the lines that the file has now, and `name` names it in messages.
    """

    def __init__(
        self, own: Formula, cardinality: Cardinality | None, variables: int, lines: Lines, name: str, stop: Stop
    ) -> None:
        self._cardinality = cardinality
        self._name = name
        self._stop = stop
        self._lifetime = ExitStack()
        self._added, is_kept = _compared(lines, _own_lines(own, cardinality, stop), stop)
        draft = self._draft()
        named = variables_of(draft.arrays(), draft.bounds)
        self.variables = int(named.max(initial=variables))
        """The largest variable of any constraint in the file."""
        if self.variables > variables + len(named) + SPARE_VARIABLES:
            raise InputError(f"{name} names variable {self.variables}. Number yours from {variables + 1} on.")
        # A matrix satisfies all of phsat's constraints. So it matters which of them the file still has only if an added
        # line uses their auxiliary variables.
        self._needed = replace(own, clauses=(), cardinalities=())  # What gives the added lines their meaning.
        if ((named > own.projection) & (named <= variables)).any():
            own = as_clauses(own, cardinality) if cardinality else own
            clauses = tuple(array[list(islice(is_kept, len(array)))] for array in own.clauses)
            sums = tuple(compress(own.cardinalities, is_kept))
            own = replace(own, clauses=clauses, cardinalities=sums, antichain=False)
            self._needed = own
        self._own = own

    def __bool__(self) -> bool:
        return bool(self._added)

    def _draft(self, lines: int | None = None) -> Draft:
        """Read the added constraints, or only those that end on the first `lines` added lines."""
        draft = Draft(self._name, self._stop)
        dimacs = DimacsReader(draft)
        for number, line in self._added[:lines]:
            if self._cardinality:
                dimacs.read(number, line)
            else:
                _read_opb(number, line, draft)
        if lines is None:
            dimacs.finish()
        return draft

    def _added_to(self, base: Formula, lines: int | None = None) -> Formula:
        draft = self._draft(lines)
        counters = counters_for(draft.bounds, self.variables, self._stop)
        return replace(base, variables=self.variables).with_clauses(*draft.arrays(), *counters)

    def formula(self) -> Formula:
        """Return a formula that allows the same matrices as the file."""
        return self._added_to(self._own)

    def broken_line(self, literals: list[int]) -> int | None:
        """Return the number of the first added line that rules a matrix out, or None if they all allow it.

        `literals` has the value of each of the matrix's variables.
        """

        def is_ruled_out_by(lines: int) -> bool:
            with MINICARD.load(self._added_to(self._needed, lines), self._stop) as session:
                return not session.decide(literals)

        def search(_: Stop) -> int | None:
            if self._session.decide(literals):
                return None
            first = bisect_left(range(1, len(self._added)), True, key=is_ruled_out_by)
            return self._added[first][0]

        return in_background(search, self._stop)

    @cached_property
    def _session(self) -> PysatSession:
        """Minicard with all the added constraints loaded. It lives as long as this object."""
        return self._lifetime.enter_context(MINICARD.load(self._added_to(self._needed), self._stop))
