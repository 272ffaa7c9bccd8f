"""The condition of `--structure` and `--automorphism`: some entries must be equal, or unequal."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from phsat.choices import Pattern, UpTo
from phsat.matrices.problem import Problem
from phsat.planning.conditions.condition import UNSORTED_EQUIVALENCES, Condition, Setting
from phsat.planning.cyclic_plan import CyclicPlan
from phsat.symmetry.structures.marked import implied_automorphisms
from phsat.symmetry.structures.structure import Structure, structure_of
from phsat.wording import option


@dataclass(frozen=True)
class HasStructure(Condition):
    options = ("structure", "automorphism")
    noun = "a structure"
    checkpoint_name = "structure"
    equivalences = UNSORTED_EQUIVALENCES

    structure: Structure

    @classmethod
    def read(cls, options: Mapping[str, Any], setting: Setting) -> Self | None:
        patterns = options.get("structure")
        automorphisms = options.get("automorphism")
        structure = structure_of(setting.problem, patterns, automorphisms, setting.inputs.assume)
        return cls(structure) if structure else None

    @property
    def digest(self) -> str:
        return str(self.structure)

    @property
    def is_vacuous(self) -> bool:
        return self.structure.is_trivial

    def cyclic_plans(self, problem: Problem, up_to: UpTo) -> list[CyclicPlan]:
        """List a search for each automorphism of odd order that the structure implies, fewest orbits first."""
        implied = list(implied_automorphisms(self.structure))
        if impossible := [each for each in implied if not each.is_possible]:
            return [CyclicPlan((), impossible[0])]  # No matrix has this automorphism, so there is nothing to search.
        implied.sort(key=lambda each: each.cycles.count + each.cycles.fixed)
        return [CyclicPlan((each.cycles,), each) for each in implied]

    def miniature(self, problem: Problem, over_orbits: bool) -> Condition:
        pattern = Pattern.CIRCULANT if over_orbits else Pattern.SYMMETRIC
        return HasStructure(Structure(problem, (pattern,), ()))

    @classmethod
    def remedies(
        cls, present: Sequence[Condition], problem: Problem, by_class: bool
    ) -> Iterator[tuple[str, Condition]]:
        """Suggest adding circulant blocks to a structure that the job already has."""
        for structure in (each.structure for each in present if isinstance(each, cls)):
            if Pattern.CIRCULANT not in structure.patterns:
                patterns = tuple(sorted((*structure.patterns, Pattern.CIRCULANT)))
                circulant = Structure(problem, patterns, structure.automorphisms)
                yield f"{option('structure', 'circulant')} as well, for the circulant ones", cls(circulant)
