"""The condition of `--clauses`: the entries must satisfy a formula that the user gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from phsat.encode.constraints.clauses import Clauses
from phsat.encode.constraints.reading import clauses_of
from phsat.errors import InputError
from phsat.planning.conditions.condition import UNSORTED_EQUIVALENCES, Condition, Setting


@dataclass(frozen=True)
class SatisfiesClauses(Condition):
    options = ("clauses",)
    noun = "clauses"
    checkpoint_name = "set of clauses"
    equivalences = UNSORTED_EQUIVALENCES
    reads_files = True

    clauses: Clauses | None

    @classmethod
    def read(cls, options: Mapping[str, Any], setting: Setting) -> Self | None:
        given = options.get("clauses")
        if given is None:
            return None
        if setting.problem.generation > 1:
            raise InputError("only generations 0 and 1 have Gram constraints to which clauses can be added.")
        return cls(clauses_of(given, setting.problem.size, setting.inputs))

    @property
    def digest(self) -> str | None:
        return self.clauses.digest if self.clauses else None

    @property
    def is_vacuous(self) -> bool:
        return self.clauses is None
