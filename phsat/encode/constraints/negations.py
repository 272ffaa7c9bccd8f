"""Finding the auxiliary variables that PySAT's `CNF.negate` has added to a formula.

They are no entries of the matrix, although their numbers often are those of entries. PySAT lists them in `auxvars`, but
that list cannot always be trusted. When a CNF is clausified as a part of a larger formula, PySAT overwrites it with the
variables of `encoded`, which say nothing about `clauses`. And `CNF.copy` drops it.
"""

from collections.abc import Callable, Sequence
from typing import Any


def _definition_at(clauses: Sequence[Sequence[int]], start: int) -> list[int] | None:
    """Return the last clause of the definition that begins at `start`, or None if none begins there.

    `negate` defines a variable v for the clause [a, b] by the clauses [-a, -v], [-b, -v] and [a, b, v], in that order.
    """
    if start == len(clauses) or len(clauses[start]) != 2:
        return None
    variable = -clauses[start][1]
    literals: list[int] = []
    for place in range(start, len(clauses)):
        clause = list(clauses[place])
        if len(clause) != 2 or clause[1] != -variable:
            is_definition = variable > 0 and len(literals) > 1 and clause == [*literals, variable]
            return clause if is_definition else None
        literals.append(-clause[0])
    return None


def variables_by_shape(clauses: Sequence[Sequence[int]]) -> list[int]:
    """Return the auxiliary variables if the clauses begin exactly as `negate` writes them, and otherwise none.

    It writes the definitions of some new variables with consecutive numbers, and then one clause that holds them all.

    >>> variables_by_shape([[-1, -3], [-2, -3], [1, 2, 3], [3]])
    [3]
    """
    variables: list[int] = []
    inputs: set[int] = set()
    place = 0
    while definition := _definition_at(clauses, place):
        variables.append(definition[-1])
        inputs.update(map(abs, definition[:-1]))
        place += len(definition)
    if not variables or place == len(clauses):
        return []
    are_consecutive = variables == list(range(variables[0], variables[0] + len(variables)))
    are_new = inputs.isdisjoint(variables)
    are_joined = set(variables) <= set(clauses[place])
    return variables if are_consecutive and are_new and are_joined else []


def auxiliary_variables(
    cnf: Any, clauses: Sequence[Sequence[int]], cells: int, assume: Callable[[str], None]
) -> list[int]:
    """Return the variables that `negate` has added to a CNF. `clauses` are the CNF's clauses, already validated.

    `cells` is the number of entries of the matrix. If PySAT has lost its list, and a variable could be either an entry
    or an auxiliary variable, this makes a guess and reports it through `assume`.
    """
    was_clausified = bool(getattr(cnf, "encoded", None))
    if hasattr(cnf, "auxvars") and not was_clausified:
        return list(cnf.auxvars)
    variables = variables_by_shape(clauses)
    if not variables or variables[0] > cells:
        return []
    meaning = "auxiliary variables" if was_clausified else "entries"
    assume(
        f"a CNF has the shape that negate() gives, but does not list the variables that negate() added. "
        f"Its variables {variables[0]} to {variables[-1]} were taken for {meaning}. "
        f"With negate(topv={cells}) there is no doubt."
    )
    return variables if was_clausified else []
