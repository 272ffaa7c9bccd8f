"""The group of the constraints: the permutations of rows and columns, within blocks, that preserve them.

It is computed as the automorphism group of a coloured graph. The graph has a vertex for each row, column, literal,
clause and bound, and for each entry that occurs in a constraint. An entry is joined to its row, its column and its
positive literal. The result is not taken on trust: each generator is checked against the constraints themselves.

A *line* is a row or a column. For size m, the rows are the lines 0 to m - 1, and the columns are m to 2m - 1.

"""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from phsat.constraints.clauses import renamed, variables_of
from phsat.constraints.constraints import Constraints
from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.matrices.arrays import are_equal
from phsat.matrices.problem import IntArray, Problem
from phsat.symmetry.groups.actions import Action
from phsat.symmetry.groups.chain import Chain, chain_of
from phsat.symmetry.groups.fingerprints import mixed
from phsat.symmetry.groups.graphs import ColouredGraph, Sketch

Runs = list[list[int]]
"""Some lists of rows, or of columns."""


def line_colours(problem: Problem) -> IntArray:
    """Return a colour for each row and then each column. Two share a colour if they are in one block of one side."""
    blocks = np.repeat(np.arange(len(problem.blocks)), list(map(len, problem.blocks)))
    return np.r_[blocks, blocks + len(problem.blocks)]


def colours_fixing_named_lines(constraints: Constraints) -> IntArray:
    """Return `line_colours`, except that each line which a clause or a bound mentions has a colour of its own."""
    named = constraints.named_cells > 0
    is_named = np.r_[named.any(axis=1), named.any(axis=0)]
    return np.where(is_named, -1 - np.arange(len(is_named)), line_colours(constraints.problem))


def reorderings(constraints: Constraints, colours: IntArray) -> int:
    """Count the permutations of the lines that preserve the structure and the colour of each line."""
    return Action([move.tolist() for move in constraints.moves], colours.tolist()).centraliser_order


def _as_set(clauses: IntArray) -> IntArray:
    """Sort clauses of one length and drop repeats, so that equal sets of clauses give equal arrays."""
    ordered = np.ascontiguousarray(np.sort(clauses, axis=1))
    length = ordered.shape[1]
    distinct = np.unique(ordered.view(f"V{ordered.itemsize * length}"))
    return distinct.view(np.int64).reshape(-1, length)


class SymmetryChecker:
    """Tests whether a permutation of the rows and columns maps the constraints to themselves."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        lengths = sorted({array.shape[1] for array in constraints.plain})
        alike = ([array for array in constraints.plain if array.shape[1] == length] for length in lengths)
        self.clauses = [_as_set(np.concatenate(arrays)) for arrays in alike]
        self.variables = np.unique(variables_of(self.clauses, constraints.bounds))
        """The variables that occur in a clause or a bound, ascending."""
        self.entries = int(constraints.cells.max())
        """The variables up to this one are entries."""

    def _bounds(self, names: IntArray) -> Counter[tuple[int, ...]]:
        """Return the bounds as a multiset, after replacing each variable v by the literal `names[v]`."""
        bounds = self.constraints.bounds
        return Counter((each.bound, *sorted(renamed(each.literals, names).tolist())) for each in bounds)

    def keeps(self, lines: IntArray, own: IntArray | None = None) -> bool:
        """Whether the permutation `lines` preserves the blocks, the structure, the clauses and the bounds.

        `own` gives the image, as a literal, of each of the user's own variables that occurs in a clause or a bound. By
        default those variables stay fixed.
        """
        constraints = self.constraints
        size = constraints.problem.size
        colours = line_colours(constraints.problem)
        if sorted(lines.tolist()) != list(range(2 * size)) or not are_equal(colours[lines], colours):
            return False
        if not all(are_equal(move[lines], lines[move]) for move in constraints.moves):
            return False
        identity = np.arange(max(self.entries, self.variables.max(initial=0)) + 1)
        names = identity.copy()
        names[constraints.cells] = constraints.cells[np.ix_(lines[:size], lines[size:] - size)]
        if own is not None:
            own_variables = self.variables[self.variables > self.entries]
            if not are_equal(np.sort(np.abs(own)), own_variables):
                return False
            names[own_variables] = own
        keeps_clauses = all(are_equal(_as_set(renamed(array, names)), array) for array in self.clauses)
        return keeps_clauses and self._bounds(names) == self._bounds(identity)

    def interchangeable(self, stop: Stop) -> tuple[Runs, Runs]:
        """Split the rows, and the columns, into consecutive runs within which any order preserves the constraints."""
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


def _sketch(symmetry_checker: SymmetryChecker) -> Sketch:
    """Build the graph of the constraints.

    Its first vertices are the rows and the columns. The literals come next: for each variable that occurs, the positive
    literal and then the negative one.
    """
    constraints = symmetry_checker.constraints
    size = constraints.problem.size
    sketch = Sketch()
    lines = sketch.vertices(2 * size, line_colours(constraints.problem))
    is_entry = symmetry_checker.variables <= symmetry_checker.entries
    # The two literals of a user's own variable share a colour, since a symmetry may negate such a variable.
    literals = sketch.vertices(2 * len(is_entry), np.outer(is_entry, [1, 2]).ravel())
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
    terms = sketch.vertices(sum(lengths))  # A literal may occur twice in a bound, but an edge cannot be doubled.
    sketch.join(terms, np.repeat(bounds, lengths))
    sketch.join(terms, vertex(np.concatenate([terms[:0], *(each.literals for each in constraints.bounds)])))
    for move in constraints.moves:
        tails = sketch.vertices(2 * size)
        heads = sketch.vertices(2 * size)
        for one, other in ((lines, tails), (tails, heads), (heads, move)):
            sketch.join(one, other)
    return sketch


@dataclass(frozen=True, eq=False)
class FormulaGroup:
    """A group that preserves the constraints, and a coloured graph that has this group.

    The graph's first vertices are the rows and then the columns.
    """

    constraints: Constraints
    chain: Chain
    sketch: Sketch = field(compare=False)  # It follows from the other fields.
    is_full: bool
    """False if the search for the group was given up, so that a larger one may exist."""

    @cached_property
    def graph(self) -> ColouredGraph:
        return self.sketch.graph()

    @property
    def keeps_all_with_the_structure(self) -> bool:
        """Whether there is a structure, and every permutation that keeps it is in the group."""
        structure = self.constraints.structure
        if structure is None:
            return False
        return reorderings(self.constraints, line_colours(structure.problem)) == self.chain.order


def has_hidden_symmetry(constraints: Constraints, most_alike: int, stop: Stop) -> bool:
    """Whether more than `most_alike` vertices of the graph look alike, even with every row and column fixed.

    Such vertices come from the user's own variables, or from repeated bounds. They can make bliss, which finds the
    group, very slow even on a small graph. This runs colour refinement: each round gives different colours to vertices
    whose neighbours have different colours.
    """
    sketch = _sketch(SymmetryChecker(constraints))
    sketch.parts[0] = np.arange(2 * constraints.problem.size)
    graph = sketch.graph()
    tails, heads = np.concatenate([graph.edges, graph.edges[:, ::-1]]).T
    colours = np.array(graph.colours)
    colours_before = 0
    while True:
        stop.poll()
        _, colours, sizes = np.unique(colours, return_inverse=True, return_counts=True)
        is_crowded = bool(sizes[sizes > 1].sum() > most_alike)
        if not is_crowded or len(sizes) == colours_before:
            return is_crowded
        colours_before = len(sizes)
        around = np.bincount(tails, mixed(colours)[heads], len(colours))  # A hash of the neighbours' colours.
        colours = around.astype(np.int64) * len(sizes) + colours


def full_group(constraints: Constraints, stop: Stop) -> FormulaGroup:
    """Compute the group of all permutations of rows and columns that map the constraints to themselves.

    Raises `MismatchError` if a generator does not preserve the constraints, or if two computations of the group's order
    disagree.
    """
    symmetry_checker = SymmetryChecker(constraints)
    sketch = _sketch(symmetry_checker)
    lines = np.arange(2 * constraints.problem.size)
    own = len(lines) + 2 * np.flatnonzero(symmetry_checker.variables > symmetry_checker.entries)
    met = set()

    def check(generator: IntArray) -> None:
        stop.poll()
        if generator.tobytes() in met:
            return
        met.add(generator.tobytes())
        variable, is_negated = np.divmod(generator[own] - len(lines), 2)
        images = symmetry_checker.variables.take(variable, mode="clip") * (1 - 2 * is_negated)
        if not symmetry_checker.keeps(generator[lines], images):
            raise MismatchError("a computed symmetry does not preserve the clauses.")

    graph = sketch.graph()
    chain = chain_of(graph, lines[:, None], check)
    fixed = reduce(ColouredGraph.fixing, (orbit[0] for orbit in chain.orbits), graph)
    if chain.order * fixed.group_order() != graph.group_order():
        raise MismatchError("two computations of the group of the clauses disagree.")
    return FormulaGroup(constraints, chain, sketch, is_full=True)


def plain_group(constraints: Constraints) -> FormulaGroup:
    """Return a subgroup that needs neither a search nor a check.

    It permutes, within their blocks, the rows and columns that no constraint mentions. With a structure it is trivial.
    """
    lines = np.arange(2 * constraints.problem.size)
    sketch = Sketch()
    sketch.vertices(len(lines), -1 - lines if constraints.structure else colours_fixing_named_lines(constraints))
    chain = chain_of(sketch.graph(), lines[:, None])
    return FormulaGroup(constraints, chain, sketch, is_full=False)
