"""Translating a formula to CNF, by encoding its cardinality constraints as clauses.

Many constraints have the same length and bound. Each such pair is encoded once, as a template, and the template's
variables are then renamed for each constraint.

On the main thread PySAT's `CardEnc` installs its own SIGINT handler, which turns Ctrl-C into an error of its C
extension. So phsat calls it only through `by_card_enc`, on a helper thread.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from phsat.core.choices import Cardinality
from phsat.core.outcome import Stats
from phsat.core.stop import Stop
from phsat.formulas.formula import Formula, by_length
from phsat.matrices.arrays import slices
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import in_background


def by_card_enc(relation: str, literals: list[int], bound: int, top: int, encoding: str, stop: Stop) -> list[list[int]]:
    """Return clauses that require "atmost" or "equals" `bound` true literals. Their new variables come after `top`."""
    from pysat.card import CardEnc, EncType

    encode = getattr(CardEnc, relation)
    kind = getattr(EncType, encoding)
    return in_background(lambda _: encode(literals, bound, top_id=top, encoding=kind).clauses, stop)


BLOCK = 50_000  # Clauses handed on at a time.


class _UnaryCounter:
    """Builds clauses that count true literals in unary, up to `cap`.

    A number is a list of literals, its digits. Digit j, counted from 0, is true exactly when the number exceeds j. New
    variables are numbered from `inputs + 1`.
    """

    def __init__(self, inputs: int, cap: int) -> None:
        self.top = inputs
        self.cap = cap
        self.clauses: list[list[int]] = []

    def add(self, a: list[int], b: list[int]) -> list[int]:
        """Return the digits of the sum of two numbers, and add the clauses that define them in both directions."""
        digits = list(range(self.top + 1, self.top + 1 + min(len(a) + len(b), self.cap)))
        self.top = digits[-1]
        for i in range(len(a) + 1):
            for j in range(len(b) + 1):
                if 0 < i + j <= len(digits):
                    at_least = a[:i][-1:] + b[:j][-1:]
                    self.clauses.append([*(-digit for digit in at_least), digits[i + j - 1]])
                if i + j < len(digits):
                    self.clauses.append([*a[i : i + 1], *b[j : j + 1], -digits[i + j]])
        return digits

    def tree(self, inputs: list[int]) -> list[int]:
        """Count the true inputs over a balanced tree. This is the totalizer."""
        half = len(inputs) // 2
        return self.add(self.tree(inputs[:half]), self.tree(inputs[half:])) if half else inputs

    def chain(self, inputs: list[int]) -> list[int]:
        """Count the true inputs one after another. This is the sequential counter."""
        return reduce(self.add, ([literal] for literal in inputs))


def _exactly(length: int, bound: int, encoding: Cardinality) -> list[list[int]]:
    """Return clauses that require exactly `bound` of the variables 1 to `length` to be true."""
    inputs = list(range(1, length + 1))
    if not 0 <= bound <= length:  # python-sat raises on an impossible bound.
        return [[length + 1], [-length - 1]]
    if bound in (0, length):
        return [[literal if bound else -literal] for literal in inputs]
    if encoding.defines_auxiliaries:
        counter = _UnaryCounter(length, bound + 1)
        digits = counter.tree(inputs) if encoding == Cardinality.TOTALIZER else counter.chain(inputs)
        return [*counter.clauses, [digits[bound - 1]], [-digits[bound]]]
    return by_card_enc("equals", inputs, bound, length, encoding.removeprefix("pysat-"), Stop())


class _Template(NamedTuple):
    """The clauses of a cardinality constraint on the variables 1, 2, and so on, with auxiliary variables after them."""

    auxiliaries: int
    clauses: tuple[IntArray, ...]


@lru_cache(maxsize=1024)
def _template(length: int, bound: int, encoding: Cardinality) -> _Template:
    arrays = tuple(by_length(_exactly(length, bound, encoding)))
    # Read the top variable off the clauses: python-sat's own count can be too low.
    top = max([length, *(int(np.abs(array).max()) for array in arrays)])
    return _Template(top - length, arrays)


class Cnf:
    """A formula in CNF, with its numbers of `variables` and `clauses`.

    The clauses of the cardinality constraints are generated on demand, so they are never all in memory at once.
    """

    def __init__(self, formula: Formula, encoding: Cardinality = Cardinality.TOTALIZER) -> None:
        self._formula = formula
        self._templates = [_template(len(c.variables), c.bound, encoding) for c in formula.cardinalities]
        self.variables = formula.variables + sum(template.auxiliaries for template in self._templates)
        counted = [*formula.clauses, *(array for template in self._templates for array in template.clauses)]
        self.clauses = sum(map(len, counted))

    def blocks(self) -> Iterator[IntArray]:
        """Yield all the clauses, in arrays that each hold clauses of one length."""
        yield from clause_blocks(self._formula)
        top = self._formula.variables
        for constraint, template in zip(self._formula.cardinalities, self._templates, strict=True):
            names = np.concatenate([constraint.variables, top + 1 + np.arange(template.auxiliaries)])
            literals = np.concatenate([[0], names, -names[::-1]])  # A negative index finds the negation.
            top += template.auxiliaries
            for array in template.clauses:
                yield literals[array]


def clause_blocks(formula: Formula) -> Iterator[IntArray]:
    """Yield the formula's clauses, without its cardinality constraints, in arrays of at most `BLOCK` clauses."""
    return (array[some] for array in formula.clauses for some in slices(len(array), BLOCK))


def as_clauses(formula: Formula, encoding: Cardinality) -> Formula:
    """Return the same formula with its cardinality constraints encoded as clauses."""
    return replace(formula, clauses=(), cardinalities=()).with_clauses(*Cnf(formula, encoding).blocks())


def formula_size(formula: Formula, encoding: Cardinality | None) -> Stats:
    """Count the variables and clauses of a formula. With no encoding, a cardinality constraint counts as one clause."""
    if encoding is None:
        return Stats(formulas=1, variables=formula.variables, clauses=formula.constraints)
    cnf = Cnf(formula, encoding)
    return Stats(formulas=1, variables=cnf.variables, clauses=cnf.clauses)


def filled_lines(pattern: bytes, numbers: IntArray) -> bytes:
    """Fill in the `%` pattern once for each row of `numbers`, and join the results."""
    return pattern * len(numbers) % tuple(numbers.ravel().tolist())


def clause_lines(block: IntArray) -> bytes:
    """Clauses of one length, as lines of DIMACS.

    >>> clause_lines(np.array([[1, -2]]))
    b'1 -2 0\\n'
    """
    return filled_lines(b"%d " * block.shape[1] + b"0\n", block)
