"""The condition of `complete`: some entries are given."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from phsat.choices import Filling
from phsat.matrices.partial import Partial
from phsat.planning.conditions.condition import Condition, Setting


@dataclass(frozen=True)
class HasGivenCells(Condition):
    options = ("partial",)
    noun = "given cells"
    checkpoint_name = "given cells"
    equivalences = tuple(Filling)

    given: Partial

    @classmethod
    def read(cls, options: Mapping[str, Any], setting: Setting) -> Self | None:
        """Wrap the partial matrix, if there is one. `make_request` has read it already, to learn the size."""
        given = options.get("partial")
        return None if given is None else cls(given)

    @property
    def digest(self) -> str:
        return "".join("01?"[cell] for cell in self.given.cells.flat)
