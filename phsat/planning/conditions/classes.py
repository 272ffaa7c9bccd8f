"""The condition of `--classes`: a matrix's parent must lie in one of the Hadamard classes that the user gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from phsat.formats.given_classes import GivenClasses, classes_of
from phsat.planning.conditions.condition import EVERY_EQUIVALENCE, Condition, Setting


@dataclass(frozen=True)
class WithinClasses(Condition):
    options = ("classes",)
    noun = "given classes"
    checkpoint_name = "file of classes"
    equivalences = EVERY_EQUIVALENCE
    reads_files = True

    classes: GivenClasses

    @classmethod
    def read(cls, options: Mapping[str, Any], setting: Setting) -> Self | None:
        classes = classes_of(options.get("classes"), setting.inputs, with_digest=setting.has_checkpoint)
        return cls(classes) if classes else None

    @property
    def digest(self) -> str | None:
        """A digest of the files of classes. It is None if the job has no checkpoint, which saves reading them."""
        return self.classes.digest
