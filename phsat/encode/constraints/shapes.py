"""Recognising the clauses that PySAT's `negate`, `CardEnc` and `ITotalizer` write.

PySAT keeps no reliable record of which variables are auxiliary, and by default it gives them the numbers of entries.
The shapes of the clauses show where that may have happened, so that such a formula can be refused.
"""

from collections import Counter
from itertools import takewhile
from typing import NamedTuple

ClauseList = list[list[int]]


def variables_in(clauses: ClauseList) -> set[int]:
    return {abs(literal) for clause in clauses for literal in clause}


class Negation(NamedTuple):
    """The result of `negate`, taken apart: the clauses it negated, the variables it added, and any later clauses."""

    negated: ClauseList
    added: list[int]
    appended: ClauseList


def negation_in(clauses: ClauseList) -> Negation | None:
    """Take clauses apart that begin as `negate` writes them. Return None for any others.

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
    Each input begins some clause. The lowest auxiliary variable begins none, or it ends a clause that defines it.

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
