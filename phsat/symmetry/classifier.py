"""Sorting users' matrices into classes."""

from dataclasses import dataclass

from phsat.choices import Kind, UpTo
from phsat.errors import InputError
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import hadamard_parent
from phsat.symmetry.graphs import hadamard_graph, incidence_graph


@dataclass(frozen=True)
class Membership:
    """Classes are numbered from 1 as they first appear. `up_to` is the equivalence that was used."""

    number: int
    automorphisms: int
    up_to: str


class Classifier:
    """With no `up_to`, +-1 matrices are taken up to Hadamard equivalence and the others up to isomorphism."""

    def __init__(self, up_to: str | None) -> None:
        if up_to not in (None, UpTo.ISOMORPHISM, UpTo.HADAMARD):
            raise InputError(f"matrices are classified up to isomorphism or hadamard, not {up_to!r}.")
        self._up_to = up_to
        self.classes: dict[tuple[object, bytes], Membership] = {}

    def add(self, kind: Kind, matrix: IntArray) -> Membership:
        signed = kind == Kind.HADAMARD
        up_to = str(self._up_to or (UpTo.HADAMARD if signed else UpTo.ISOMORPHISM))
        if up_to == UpTo.HADAMARD:
            graph = hadamard_graph(matrix if signed else hadamard_parent(matrix))
        else:
            graph = incidence_graph((1 - matrix) // 2 if signed else matrix)
        key = up_to, graph.canonical_key()
        if key not in self.classes:
            self.classes[key] = Membership(len(self.classes) + 1, graph.group_order(), up_to)
        return self.classes[key]
