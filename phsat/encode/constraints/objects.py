"""Reading a user's clauses from Python: lists of literals, and PySAT's formulas."""

import io
import operator
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from numbers import Integral
from typing import Any

from pysat import formula as pysat

from phsat.encode.constraints.draft import LARGEST_VARIABLE, Draft
from phsat.encode.constraints.negations import auxiliary_variables
from phsat.errors import InputError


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
        if abs(operator.index(literal)) > LARGEST_VARIABLE:
            raise InputError(f"{where} holds a variable past the limit of {LARGEST_VARIABLE}.")
        literals.append(operator.index(literal))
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


class _Translation:
    """Turns a formula into clauses by the Tseitin transformation, which gives each operator a new variable.

    PySAT's own `clausify` is not used. It numbers its new variables from a global pool, so they could collide with the
    variables of the entries.
    """

    def __init__(self, draft: Draft, cells: int, assume: Callable[[str], None]) -> None:
        self._draft = draft
        self._cells = cells
        self._assume = assume
        self._literals: dict[int, int] = {}  # The literal of each subformula, by its `id`.
        self._named: dict[object, int] = {}

    def require(self, formula: Any) -> None:
        """Add clauses that say that a formula holds."""
        waiting = [formula]
        while waiting:
            part = waiting.pop()
            if isinstance(part, pysat.And):
                waiting += reversed(_operands(part))
            elif isinstance(part, pysat.Or):
                self._draft.add([self._literal(each) for each in _operands(part)])
            elif isinstance(part, pysat.CNF):
                self._require_cnf(part)
            else:
                self._draft.add([self._literal(part)])

    def _checked(self, given: Any, where: str) -> list[int]:
        return literals_of(given, f"{self._draft.name}: {where}", self._draft)

    def _clauses(self, cnf: Any) -> list[list[int]]:
        """Return the clauses of a CNF, checked."""
        clauses = []
        literals = 0
        for number, clause in enumerate(cnf.clauses, 1):
            clauses.append(self._checked(clause, f"clause {number}"))
            literals += len(clauses[-1])
            self._draft.check(literals)
        return clauses

    def _bounds(self, cnf: Any) -> list[tuple[list[int], int]]:
        """Return the literals and the limit of each native bound of a CNF, checked."""
        bounds = []
        for number, (literals, bound, *weights) in enumerate(getattr(cnf, "atmosts", ()), 1):
            if any(weights) or not isinstance(bound, Integral):
                raise InputError(
                    f"{self._draft.name}: bound {number} has weights, or is not a whole number. Encode it as clauses."
                )
            bounds.append((self._checked(literals, f"bound {number}"), operator.index(bound)))
        return bounds

    def _require_cnf(self, cnf: Any) -> None:
        """Add a CNF's clauses and bounds. The variables that `negate` has added get numbers that no entry has."""
        bounds = self._bounds(cnf)
        clauses = self._clauses(cnf)
        auxiliaries = auxiliary_variables(cnf, clauses, self._cells, self._assume)
        names = {variable: self._draft.fresh() for variable in auxiliaries}
        names |= {-variable: -name for variable, name in names.items()}
        for clause in clauses:
            self._draft.add([names.get(literal, literal) for literal in clause])
        for literals, bound in bounds:
            self._draft.add_bound([names.get(literal, literal) for literal in literals], bound)

    def _literal(self, formula: Any) -> int:
        """Return a literal that is true exactly if the formula is.

        This uses a stack, since formulas can be nested more deeply than Python's recursion limit allows.
        """
        waiting = [formula]
        while waiting:
            part = waiting[-1]
            if unknown := [each for each in _operands(part) if id(each) not in self._literals]:
                waiting += unknown
                continue
            waiting.pop()
            if id(part) not in self._literals:
                self._literals[id(part)] = self._define(part, [self._literals[id(each)] for each in _operands(part)])
        return self._literals[id(formula)]

    def _define(self, formula: Any, inputs: list[int]) -> int:
        """Return a literal that equals the formula, given the literals `inputs` of its operands."""
        match formula:
            case pysat.Atom():
                return self._atom(formula.object)
            case pysat.CNF():
                return self._cnf(formula)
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
        parity = inputs[0]  # The only kind left is XOr.
        for literal in inputs[1:]:
            parity = self._choice(parity, -literal, literal)
        return parity

    def _atom(self, name: object) -> int:
        """Return the literal of an atom. A variable's number stands for itself, and any other name gets a new one."""
        if isinstance(name, bool):
            return self._all([]) if name else self._any([])
        if isinstance(name, Integral) and 0 < int(name) <= LARGEST_VARIABLE:
            return int(name)
        if name not in self._named:
            self._named[name] = self._draft.fresh()
        return self._named[name]

    def _cnf(self, cnf: Any) -> int:
        """Return a literal that equals a CNF which is nested inside another formula."""
        clauses = self._clauses(cnf)
        if getattr(cnf, "atmosts", None) or auxiliary_variables(cnf, clauses, self._cells, self._assume):
            raise InputError(
                f"{self._draft.name}: a CNF with bounds, or with the variables that negate() adds, "
                "can be joined to others by & only. Write ~cnf for a negation."
            )
        return self._all([self._any(clause) for clause in clauses])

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


def read_formula(formula: Any, draft: Draft, *, cells: int, assume: Callable[[str], None]) -> None:
    """Add one of PySAT's formulas to a draft: a `CNF`, a `CNFPlus`, or atoms with operators.

    `cells` is the number of entries of a matrix, and `assume` is told of each assumption.
    """
    _Translation(draft, cells, assume).require(formula)
    if not draft.count:
        assume(f"{draft.name}: a formula holds no clause, so it rules out no matrix.")
