"""The symmetry that constraints leave: the permutations of rows and columns, within blocks, that keep them.

That is the group of a coloured graph. It has a vertex for each line, for each entry that is named, for each literal,
for each clause and for each bound. An entry is joined to its row, its column and its positive literal. The graph is
only trusted to propose: each generator is checked against the constraints themselves.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from phsat.encode.constraints.clauses import literals_in, renamed
from phsat.encode.constraints.constraints import Constraints
from phsat.errors import MismatchError
from phsat.matrices.problem import IntArray, Problem
from phsat.stop import Stop
from phsat.symmetry.groups.actions import Action
from phsat.symmetry.groups.chain import Chain, chain_of
from phsat.symmetry.groups.colouring import alike_vertices
from phsat.symmetry.groups.graphs import ColouredGraph, graph_of

Runs = list[list[int]]
"""Some lists of rows, or of columns."""


def line_colours(problem: Problem) -> IntArray:
    """A number for each row and then each column, which tells its side and its block."""
    blocks = np.repeat(np.arange(len(problem.blocks)), list(map(len, problem.blocks)))
    return np.r_[blocks, blocks + len(problem.blocks)]


def _as_set(clauses: IntArray) -> IntArray:
    """Clauses of one length, each once, in a form that no order of theirs affects."""
    ordered = np.ascontiguousarray(np.sort(clauses, axis=1))
    length = ordered.shape[1]
    distinct = np.unique(ordered.view(f"V{ordered.itemsize * length}"))
    return distinct.view(np.int64).reshape(-1, length)


class SymmetryChecker:
    """Says whether a permutation of the lines keeps the constraints."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        lengths = sorted({array.shape[1] for array in constraints.plain})
        alike = ([array for array in constraints.plain if array.shape[1] == length] for length in lengths)
        self.clauses = [_as_set(np.concatenate(arrays)) for arrays in alike]
        literals = literals_in([*self.clauses, *(each.literals for each in constraints.bounds)])
        self.variables = np.unique(np.abs(literals))
        """Those that are named, ascending."""
        self.entries = int(constraints.cells.max())
        """The variables up to this one are entries."""

    def _bounds(self, names: IntArray) -> Counter[tuple[int, ...]]:
        bounds = self.constraints.bounds
        return Counter((each.bound, *sorted(renamed(each.literals, names).tolist())) for each in bounds)

    def keeps(self, lines: IntArray, own: IntArray | None = None) -> bool:
        """`own` has a literal for each of the user's own variables that is named. By default each stays as it is."""
        constraints = self.constraints
        size = constraints.problem.size
        colours = line_colours(constraints.problem)
        if sorted(lines.tolist()) != list(range(2 * size)) or not np.array_equal(colours[lines], colours):
            return False
        moves = constraints.structure.moves if constraints.structure else []
        if not all(np.array_equal(move[lines], lines[move]) for move in moves):
            return False
        identity = np.arange(max(self.entries, self.variables.max(initial=0)) + 1)
        names = identity.copy()
        names[constraints.cells] = constraints.cells[np.ix_(lines[:size], lines[size:] - size)]
        if own is not None:
            own_variables = self.variables[self.variables > self.entries]
            if not np.array_equal(np.sort(np.abs(own)), own_variables):
                return False
            names[own_variables] = own
        keeps_clauses = all(np.array_equal(_as_set(renamed(array, names)), array) for array in self.clauses)
        return keeps_clauses and self._bounds(names) == self._bounds(identity)

    def interchangeable(self, stop: Stop) -> tuple[Runs, Runs]:
        """The runs of rows, and of columns, within which any order keeps the constraints."""
        size = self.constraints.problem.size
        runs = [[0]]
        for line in range(1, 2 * size):
            stop.poll()
            exchange = np.arange(2 * size)
            exchange[[line - 1, line]] = line, line - 1
            if not self.keeps(exchange):
                runs.append([])
            runs[-1].append(line)
        return [run for run in runs if run[0] < size], [[line - size for line in run] for run in runs if run[0] >= size]


class _Sketch:
    """A graph while it is being put together. Each call of `vertices` makes some of a kind of their own."""

    def __init__(self) -> None:
        self.parts: list[IntArray] = []
        self.edges = [np.zeros((0, 2), np.int64)]

    def vertices(self, count: int, colours: IntArray | None = None) -> IntArray:
        start = sum(map(len, self.parts))
        self.parts.append(np.zeros(count, np.int64) if colours is None else np.unique(colours, return_inverse=True)[1])
        return start + np.arange(count)

    def join(self, one: IntArray, other: IntArray) -> None:
        self.edges.append(np.stack(np.broadcast_arrays(one, other), axis=-1).reshape(-1, 2))


def _sketch(symmetry_checker: SymmetryChecker) -> _Sketch:
    """After the lines come the literals: for each named variable the positive one, and then the negative one."""
    constraints = symmetry_checker.constraints
    size = constraints.problem.size
    sketch = _Sketch()
    lines = sketch.vertices(2 * size, line_colours(constraints.problem))
    is_entry = symmetry_checker.variables <= symmetry_checker.entries
    literals = sketch.vertices(2 * len(is_entry), np.outer(is_entry, [1, 2]).ravel())  # One's own may change sign.
    sketch.join(literals[0::2], literals[1::2])

    def vertex(literal: IntArray) -> IntArray:
        return literals[2 * np.searchsorted(symmetry_checker.variables, np.abs(literal)) + (literal < 0)]

    rows, columns = np.nonzero(np.isin(constraints.cells, symmetry_checker.variables))
    cells = sketch.vertices(len(rows))
    for ends in (rows, size + columns, vertex(constraints.cells[rows, columns])):
        sketch.join(cells, ends)
    for array in symmetry_checker.clauses:
        sketch.join(sketch.vertices(len(array))[:, None], vertex(array))
    bounds = sketch.vertices(len(constraints.bounds), np.array([each.bound for each in constraints.bounds], np.int64))
    lengths = [len(each.literals) for each in constraints.bounds]
    terms = sketch.vertices(sum(lengths))  # A literal may count twice, and an edge cannot.
    sketch.join(terms, np.repeat(bounds, lengths))
    sketch.join(terms, vertex(literals_in(each.literals for each in constraints.bounds)))
    for move in constraints.structure.moves if constraints.structure else ():
        tails = sketch.vertices(2 * size)
        heads = sketch.vertices(2 * size)
        for one, other in ((lines, tails), (tails, heads), (heads, move)):
            sketch.join(one, other)
    return sketch


@dataclass(frozen=True, eq=False)
class FormulaGroup:
    """A group that keeps the constraints, and a graph that has it. The graph's first vertices are the lines."""

    constraints: Constraints
    chain: Chain
    edges: list[IntArray] = field(compare=False)  # The graph follows from the other fields.
    parts: list[IntArray] = field(compare=False)
    is_whole: bool
    """False if the search for the group was given up, so that a larger one may exist."""

    @cached_property
    def graph(self) -> ColouredGraph:
        return graph_of(self.edges, self.parts)

    @property
    def keeps_all_with_the_structure(self) -> bool:
        """Whether there is a structure, and every permutation that keeps it is in the group."""
        structure = self.constraints.structure
        if structure is None:
            return False
        action = Action([move.tolist() for move in structure.moves], line_colours(structure.problem).tolist())
        return action.centraliser_order == self.chain.order


def graph_size(constraints: Constraints) -> int:
    """About how many edges the graph of the constraints has."""
    return sum(array.size for array in constraints.plain) + sum(len(each.literals) for each in constraints.bounds)


def has_hidden_symmetry(constraints: Constraints, most_alike: int, stop: Stop) -> bool:
    """Whether more than so many vertices of the graph look alike even when every line is fixed.

    They stand for the user's own variables, or for repeated bounds. bliss may need very long for them, although the
    graph is small: 1,500 interchangeable variables give as many generators, and parity constraints a deep search.
    """
    sketch = _sketch(SymmetryChecker(constraints))
    lines, *others = sketch.parts
    parts = [np.arange(len(lines)), *others]
    colours = np.concatenate([len(parts) * part + index for index, part in enumerate(parts)])
    for alike in alike_vertices(np.concatenate(sketch.edges), colours):
        stop.poll()
        if alike <= most_alike:
            return False
    return True


def full_group(constraints: Constraints, stop: Stop) -> FormulaGroup:
    """All the symmetry that the constraints show."""
    symmetry_checker = SymmetryChecker(constraints)
    sketch = _sketch(symmetry_checker)
    lines = np.arange(2 * symmetry_checker.constraints.problem.size)
    own = len(lines) + 2 * np.flatnonzero(symmetry_checker.variables > symmetry_checker.entries)
    met = set()

    def check(generator: IntArray) -> None:
        stop.poll()
        if generator.tobytes() in met:
            return
        met.add(generator.tobytes())
        variable, is_negated = np.divmod(generator[own] - len(lines), 2)
        images = symmetry_checker.variables.take(variable, mode="clip") * (1 - 2 * is_negated) if len(own) else None
        if not symmetry_checker.keeps(generator[lines], images):
            raise MismatchError("a permutation that was taken for a symmetry of the clauses is none.")

    graph = graph_of(sketch.edges, sketch.parts)
    chain = chain_of(graph, lines[:, None], check)
    fixed = graph
    for orbit in chain.orbits:
        fixed = fixed.fixing(orbit[0])
    if chain.order * fixed.group_order() != graph.group_order():
        raise MismatchError("two computations of the group of the clauses disagree.")
    return FormulaGroup(symmetry_checker.constraints, chain, sketch.edges, sketch.parts, is_whole=True)


def plain_group(constraints: Constraints) -> FormulaGroup:
    """Only what needs no search and no check: the lines that nothing names may be permuted within their blocks."""
    named = constraints.named_cells > 0
    is_named = np.r_[named.any(axis=1), named.any(axis=0)] | (constraints.structure is not None)
    lines = np.arange(len(is_named))
    sketch = _Sketch()
    sketch.vertices(len(lines), np.where(is_named, -1 - lines, line_colours(constraints.problem)))
    chain = chain_of(graph_of(sketch.edges, sketch.parts), lines[:, None])
    return FormulaGroup(constraints, chain, sketch.edges, sketch.parts, is_whole=False)
