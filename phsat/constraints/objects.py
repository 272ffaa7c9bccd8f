"""Reading a user's clauses from Python: lists of literals, and PySAT's formulas.

A formula that can be read in two ways is refused, with a message that shows how to write each reading.

PySAT keeps no reliable record of which variables are auxiliary, and by default it gives them the numbers of entries. So
this module recognises the shapes of the clauses that `negate`, `CardEnc` and `ITotalizer` write.
"""

import io
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import pairwise, starmap, takewhile
from numbers import Integral
from typing import Any, NamedTuple

from pysat import formula as pysat

from phsat.constraints.clauses import LARGEST_VARIABLE, Draft
from phsat.core.errors import InputError

ClauseList = list[list[int]]


def variables_in(clauses: ClauseList) -> set[int]:
    return {abs(literal) for clause in clauses for literal in clause}


class Negation(NamedTuple):
    """The result of `negate`, taken apart: the clauses it negated, the variables it added, and any later clauses."""

    negated: ClauseList
    added: list[int]
    appended: ClauseList


def negation_in(clauses: ClauseList) -> Negation | None:
    """If the clauses begin with the output of PySAT's `negate`, split them into its parts. Otherwise return None.

    For each clause [a, b] it defines a variable v by [-a, -v], [-b, -v] and [a, b, v]. Then it writes one clause that
    holds these variables, and the negation of each unit clause.

    >>> negation_in([[-1, -5], [-2, -5], [1, 2, 5], [5, -4]])
    Negation(negated=[[1, 2], [4]], added=[5], appended=[])
    """
    negated = []
    added = []
    start = 0
    for place, clause in enumerate(clauses):
        if len(clause) > 2 and clauses[start:place] == [[-literal, -clause[-1]] for literal in clause[:-1]]:
            negated.append(clause[:-1])
            added.append(clause[-1])
            start = place + 1
        elif len(clause) != 2:
            break
    if not added or start == len(clauses):
        return None
    units = Counter(clauses[start])
    units.subtract(added)
    if min(units.values()) < 0:
        return None
    return Negation(negated + [[-literal] for literal in units.elements()], added, clauses[start + 1 :])


def counter_variables(clauses: ClauseList) -> list[int]:
    """Return the auxiliary variables, ascending, if the clauses have the shape of an encoded bound. Otherwise none.

    In all of PySAT's encodings, these variables have consecutive numbers above the inputs, and each clause holds one.
    Each input is the first literal of some clause. The lowest auxiliary variable is never first, or else it is the
    last literal of a clause that defines it.

    >>> counter_variables([[-1, 16], [-16, 17], [-8, -16], [-8, 17], [-15, -17]])
    [16, 17]
    """
    variables = sorted(variables_in(clauses))
    rows = [[abs(literal) for literal in clause] for clause in clauses]
    rows = [row for row in rows if len(row) < 3 or sorted(row) != variables[: len(row)]]  # "At least one input".
    defined = {row[-1] for row in rows if row[-1] == max(row)}
    defined |= {abs(clause[1]) for clause in clauses if len(clause) == 2 and clause[0] < 0}
    possible_inputs = {row[0] for row in rows} - defined
    inputs = set(takewhile(possible_inputs.__contains__, variables))
    auxiliaries = variables[len(inputs) :]
    if len(inputs) < 3 or len(auxiliaries) < 2 or auxiliaries[-1] - auxiliaries[0] >= len(auxiliaries):
        return []
    held = [len(set(row) - inputs) for row in rows]
    are_linked = max(held) > 1 or len(rows) == len(inputs) * len(auxiliaries)  # The latter is the bitwise encoding.
    return auxiliaries if min(held) > 0 and are_linked else []


Bounds = list[tuple[list[int], int]]

NATIVE = "CardEnc.atmost(literals, k, encoding=EncType.native)"
AS_THEY_STAND = "If its clauses are meant as they stand, give cnf.clauses."
NEGATED_AUXILIARIES = (
    "a CNF with auxiliary variables is negated, is the condition of Implies or ITE, or is inside Equals or XOr. "
    f"To say that no values of them satisfy it, write it without them, as in ~{NATIVE}. "
    "To say that some values break it, write it with atoms, as in ~(Atom(1) | Atom(37))."
)


def is_list(value: object) -> bool:
    """Whether a value can be read as a plain list of items, as a collection or an iterator can.

    Texts, mappings and open files cannot. Nor can PySAT's formulas, since iterating would miss their bounds or soft
    clauses.
    """
    if isinstance(value, str | bytes | bytearray | Mapping | io.IOBase) or hasattr(value, "clauses"):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0 and not hasattr(value, "soft")


def is_formula(value: object) -> bool:
    return isinstance(value, pysat.Formula)


def literals_of(given: Any, where: str, draft: Draft) -> list[int]:
    """Return a user's list as literals, or raise `InputError` if it holds anything else.

    `where` names the list in messages. The draft only enforces the limit on literals: nothing is added to it.
    """
    if not is_list(given):
        raise InputError(f"{where} is {given!r:.30}, not a list of literals. One clause alone is [[1, -2]].")
    literals = []
    for literal in given:
        if isinstance(literal, bool) or not isinstance(literal, Integral):
            raise InputError(f"{where} holds {literal!r:.30}, but a literal is a whole number.")
        if literal == 0:
            raise InputError(f"{where} holds 0, which is not a literal. Only in a file does 0 end a clause.")
        if abs(int(literal)) > LARGEST_VARIABLE:
            raise InputError(f"{where} holds a variable past the limit of {LARGEST_VARIABLE}.")
        literals.append(int(literal))
        if len(literals) % 4096 == 0:  # An iterator may never end.
            draft.check(len(literals))
    return literals


def _operands(formula: Any) -> list[Any]:
    """Return the direct subformulas of one of PySAT's formulas. An atom and a CNF have none."""
    match formula:
        case pysat.Atom() | pysat.CNF():
            return []
        case pysat.Neg():
            return [formula.subformula]
        case pysat.Implies():
            return [formula.left, formula.right]
        case pysat.ITE():
            return [formula.cond, formula.cons1, formula.cons2]
        case pysat.And() | pysat.Or() | pysat.Equals() | pysat.XOr():
            return list(formula.subformulas)
    raise InputError(f"a formula of the kind {type(formula).__name__} cannot be turned into clauses.")


class Translation:
    """Turns a formula into clauses by the Tseitin transformation, which gives each operator a new variable.

    The clauses go into `draft`, and `cells` is the number of entries of a matrix.

    PySAT's own `clausify` is not used. It numbers its new variables from a global pool, so they could collide with the
    variables of the entries.
    """

    def __init__(self, draft: Draft, cells: int) -> None:
        self._draft = draft
        self._cells = cells
        self._literals: dict[int, int] = {}  # The literal of each subformula, by its `id`.
        self._owners: dict[int, int] = {}  # For each auxiliary variable of a CNF, the `id` of that CNF.
        self._with_auxiliaries: set[int] = set()  # The `id` of each such CNF, and of each formula that holds one.

    def require(self, formula: Any) -> None:
        """Add clauses that say that a formula holds. It is a `CNF`, a `CNFPlus`, or atoms with operators."""
        waiting = [formula]
        while waiting:
            part = waiting.pop()
            if isinstance(part, pysat.And):
                waiting += reversed(_operands(part))
            elif isinstance(part, pysat.Or):
                self._draft.add(list(map(self._literal, part.subformulas)))
            elif isinstance(part, pysat.CNF):
                clauses, bounds = self._contents(part)
                for clause in clauses:
                    self._draft.add(clause)
                for literals, bound in bounds:
                    self._draft.add_bound(literals, bound)
            else:
                self._draft.add([self._literal(part)])
        if self._draft.count and not self._draft.variables():
            self._draft.add([1, -1])  # A constant must name an entry, or its record in an export would be refused.

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._draft.name}: {cause}")

    def _checked(self, cnf: Any) -> tuple[ClauseList, Bounds]:
        """Return the clauses of a CNF, and the literals and the limit of each of its native bounds."""
        draft = self._draft
        clauses = []
        length = 0
        for number, clause in enumerate(cnf.clauses, 1):
            clauses.append(literals_of(clause, f"{draft.name}: clause {number}", draft))
            length += len(clauses[-1])
            draft.check(length)
        bounds = []
        for number, (literals, bound, *weights) in enumerate(getattr(cnf, "atmosts", ()), 1):
            if any(weights) or not isinstance(bound, Integral):
                raise self._error(f"bound {number} has weights, or is not a whole number. Encode it as clauses.")
            bounds.append((literals_of(literals, f"{draft.name}: bound {number}", draft), int(bound)))
        return clauses, bounds

    def _contents(self, cnf: Any) -> tuple[ClauseList, Bounds]:
        """Return the clauses and the bounds of a CNF. Refuse it if it is unclear which variables are auxiliary."""
        clauses, bounds = self._checked(cnf)
        if [] in clauses or (cnf.nv and not clauses and not bounds):
            raise self._error(
                "a CNF has an empty clause, or has variables but no clause. That is all that negate() leaves of a "
                f"bound, so write ~cnf to negate one. {AS_THEY_STAND}"
            )
        listed = [] if getattr(cnf, "encoded", None) else getattr(cnf, "auxvars", [])  # `clausify` overwrites the list.
        self._claim(cnf, variables_in(clauses + [literals for literals, _ in bounds]).difference(listed))
        literals = {literal for clause in clauses for literal in clause}
        self._draft.defined.update(literal for literal in literals if -literal in literals)
        negation = negation_in(clauses)
        if negation or listed:
            return self._negation(clauses, negation, listed), bounds
        # CardEnc returns a CNFPlus, and raises its `nv` to `top_id`. Its unit clauses alone have no auxiliary variable.
        may_be_counter = isinstance(cnf, pysat.CNFPlus) and not bounds and any(len(clause) > 1 for clause in clauses)
        self._check_counter(clauses, lacks_top_id=may_be_counter and max(cnf.nv, *map(abs, literals)) < self._cells)
        return clauses, bounds

    def _check_counter(self, clauses: ClauseList, *, lacks_top_id: bool = False) -> None:
        """Record the auxiliary variables of clauses that encode a bound. Refuse them if they may also be entries."""
        counter = counter_variables(clauses)
        if lacks_top_id or (counter and counter[0] <= self._cells):
            raise self._error(
                "a CNF may be a bound from CardEnc or ITotalizer whose auxiliary variables have the numbers of "
                f"entries. If so, write {NATIVE}, or give top_id={self._cells}. {AS_THEY_STAND}"
            )
        self._draft.defined.update(counter)

    def _claim(self, cnf: Any, variables: set[int]) -> None:
        """Record the auxiliary ones among the variables of a CNF. Refuse one that another CNF has too."""
        for variable in variables:
            if variable <= self._cells:
                continue
            self._with_auxiliaries.add(id(cnf))
            if self._owners.setdefault(variable, id(cnf)) != id(cnf):
                raise self._error(
                    f"two CNFs a and b in one formula use the auxiliary variable {variable}. "
                    "If each has its own, give the list [a, b], or make b with top_id=a.nv. "
                    "If they share it, write CNF(from_clauses=a.clauses + b.clauses)."
                )

    def _negation(self, clauses: ClauseList, negation: Negation | None, listed: list[int]) -> ClauseList:
        """Return the clauses of a result of `negate`, such that no variable that it added has the number of an entry.

        `negation` is what the shape of the clauses shows, and `listed` is PySAT's own list of the added variables.
        """
        if negation and max(variables_in(negation.negated)) > self._cells:
            raise self._error(NEGATED_AUXILIARIES)
        if negation and not negation_in(negation.negated):
            self._check_counter(negation.negated)
            if negation.added == listed and variables_in(negation.appended).isdisjoint(listed):
                return [[-self._any(clause) for clause in negation.negated], *negation.appended]
            if min(negation.added) > self._cells:
                return clauses
        raise self._error(
            "a CNF looks like a result of negate(), but it is unclear which of its variables are entries. "
            f"Write ~cnf in place of cnf.negate(), and join further clauses by &. {AS_THEY_STAND}"
        )

    def _literal(self, formula: Any) -> int:
        """Return a literal that is true exactly if the formula is.

        This uses a stack, since formulas can be nested more deeply than Python's recursion limit allows.
        """
        waiting = [formula]
        while waiting:
            part = waiting.pop()
            if unknown := [each for each in _operands(part) if id(each) not in self._literals]:
                waiting += [part, *unknown]
            elif id(part) not in self._literals:
                self._literals[id(part)] = self._define(part)
        return self._literals[id(formula)]

    def _inputs(self, formula: Any) -> list[int]:
        """Return the literals of a formula's operands, which must have been defined.

        This also records whether the formula contains a CNF with auxiliary variables. Negating such a CNF is refused.
        """
        inputs = []
        for place, operand in enumerate(_operands(formula)):
            inputs.append(self._literals[id(operand)])
            if id(operand) in self._with_auxiliaries:
                is_consequence = place > 0 and isinstance(formula, pysat.Implies | pysat.ITE)
                if not (is_consequence or isinstance(formula, pysat.And | pysat.Or)):
                    raise self._error(NEGATED_AUXILIARIES)
                self._with_auxiliaries.add(id(formula))
        return inputs

    def _define(self, formula: Any) -> int:
        """Return a literal that equals a formula whose operands have been defined."""
        inputs = self._inputs(formula)
        match formula:
            case pysat.Atom():
                return self._atom(formula.object)
            case pysat.CNF():
                clauses, bounds = self._contents(formula)
                return self._all([*map(self._any, clauses), *starmap(self._at_most, bounds)])
            case pysat.Neg():
                return -inputs[0]
            case pysat.And():
                return self._all(inputs)
            case pysat.Or():
                return self._any(inputs)
            case pysat.Implies():
                return self._any([-inputs[0], inputs[1]])
            case pysat.ITE():
                return self._choice(*inputs)
            case pysat.Equals():
                return self._all([self._choice(a, b, -b) for a, b in pairwise(inputs)])
        return reduce(lambda a, b: self._choice(a, -b, b), inputs)  # The only kind left is XOr.

    def _atom(self, name: object) -> int:
        """Return the literal of an atom. A variable's number stands for itself, and any other name gets a new one."""
        if isinstance(name, bool):
            return self._all([]) if name else self._any([])
        if isinstance(name, Integral) and 0 < int(name) <= LARGEST_VARIABLE:
            return int(name)
        return self._draft.named.setdefault(name, self._draft.fresh())

    def _at_most(self, literals: list[int], bound: int) -> int:
        """Return a new variable that is true exactly if at most `bound` of the literals are.

        Each direction of the equivalence is one bound, padded with copies of the new variable or of its negation. If
        those copies are false, the bound always holds. If they are true, it restricts the literals.
        """
        gate = self._draft.fresh()
        length = len(literals)
        bound = max(-1, min(bound, length))
        self._draft.add_bound(literals + [gate] * (length - bound), length)
        self._draft.add_bound([-literal for literal in literals] + [-gate] * (bound + 1), length)
        return gate

    def _all(self, inputs: list[int]) -> int:
        """Return a new variable that is the AND of the inputs."""
        gate = self._draft.fresh()
        for literal in inputs:
            self._draft.add([-gate, literal])
        self._draft.add([gate, *(-literal for literal in inputs)])
        return gate

    def _any(self, inputs: list[int]) -> int:
        return -self._all([-literal for literal in inputs])

    def _choice(self, condition: int, if_true: int, if_false: int) -> int:
        """Return a new variable that equals `if_true` when the condition holds, and `if_false` otherwise."""
        gate = self._draft.fresh()
        for case, value in ((condition, if_true), (-condition, if_false)):
            self._draft.add([-case, -value, gate])
            self._draft.add([-case, value, -gate])
        return gate
