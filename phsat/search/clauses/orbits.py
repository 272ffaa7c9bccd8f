"""Recovering all the matrices of a class from its models, by undoing the symmetry breaking.

The solver leaves out the images of each model under the group of the constraints. Applying that group restores them.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from phsat.encode.constraints.checking import ConstraintChecker
from phsat.encode.constraints.group import FormulaGroup
from phsat.matrices.packed import Packed, pack
from phsat.matrices.problem import IntArray
from phsat.search.batches import Batch
from phsat.symmetry.groups.graphs import incidence_graph, overlaid


def _rearranged(matrix: IntArray, elements: IntArray, checker: ConstraintChecker) -> Packed:
    """Apply each of the group's `elements` to the matrix, and check the results against the constraints."""
    size = len(matrix)
    return checker.checked(pack(matrix.astype(np.int8)[elements[:, :size, None], elements[:, None, size:] - size]))


class Orbits:
    """Lists the orbits of one class's matrices under the group of the constraints, each matrix once.

    If the class has automorphisms, two models can lie in one orbit, and two group elements can give the same matrix.
    Both kinds of repeat are detected by overlaying the graph of the matrix on that of the constraints. The canonical
    form of the result identifies the orbit, and its group is the matrix's stabiliser.
    """

    def __init__(self, group: FormulaGroup, automorphisms: int, checker: ConstraintChecker) -> None:
        self.count = 0
        """How many matrices have been listed."""
        self._group = group
        self._is_rigid = automorphisms == 1
        self._checker = checker
        self._met: set[bytes] = set()

    def of(self, matrix: IntArray) -> Iterator[Batch]:
        """Yield the orbit of a matrix, or nothing if that orbit has been listed already."""
        stabiliser = None
        if not self._is_rigid:
            stabiliser = overlaid(incidence_graph(matrix), self._group.graph)
            key = stabiliser.canonical_key()
            if key in self._met:
                return
            self._met.add(key)
        for elements in self._group.chain.cosets(stabiliser):
            self.count += len(elements)
            yield Batch(len(elements), partial(_rearranged, matrix, elements, self._checker))
