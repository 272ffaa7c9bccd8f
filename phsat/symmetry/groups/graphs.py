"""Matrices as coloured graphs, from which their automorphism groups and canonical forms are computed.

The graphs are built so that two matrices are equivalent exactly if their graphs are isomorphic. The computing is done
by bliss, the program for graph isomorphism that igraph contains.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.startup import import_igraph
from phsat.core.stop import Stop, signals_deferred
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import bordered
from phsat.symmetry.groups.profiles import both_profiles

# Profiles cost n^4 steps. Below this range bliss is quick without them; above it they cost too much.
PROFILED_ORDERS = range(24, 769)


@dataclass(frozen=True)
class ColouredGraph:
    """A graph with coloured vertices. Its automorphisms must preserve the colours."""

    graph: Any
    edges: IntArray
    colours: list[int]

    def _bliss(self, method: Callable[..., Any]) -> Any:
        """Call a method of igraph that runs bliss, with this graph's colours."""
        try:
            return method(color=self.colours)
        except SystemError as error:  # igraph wraps what a signal handler raised while bliss ran.
            raise error.__cause__ or error from None

    def group_order(self) -> int:
        """Return the number of automorphisms."""
        return int(self._bliss(self.graph.count_automorphisms))

    def generators(self) -> IntArray:
        """Return generators of the automorphism group. Each row of the array gives the image of every vertex."""
        found = self._bliss(self.graph.automorphism_group)
        return np.array(found, np.int64).reshape(-1, len(self.colours))

    @cached_property
    def labels(self) -> IntArray:
        """The number of each vertex in a canonical labelling. This may change with igraph's version: never store it."""
        permutation = self._bliss(self.graph.canonical_permutation)
        # Which way round that permutation goes depends on the version; permute_vertices always agrees with it.
        with signals_deferred():
            bare = import_igraph().Graph(len(permutation), vertex_attrs={"first": range(len(permutation))})
            return np.argsort(bare.permute_vertices(permutation).vs["first"])

    def canonical_key(self) -> bytes:
        """Return a digest of the canonical form. Two graphs have the same digest exactly if they are isomorphic."""
        a, b = self.labels[self.edges.T]
        edges = np.sort((np.minimum(a, b) << 32) | np.maximum(a, b))
        colours = np.array(self.colours)
        return hashlib.sha256(
            np.concatenate([[len(colours)], colours[np.argsort(self.labels)], edges]).tobytes()
        ).digest()

    def fixing(self, *vertices: int) -> "ColouredGraph":
        """Return a copy in which these vertices share a new colour, so that its group is the stabiliser of that set."""
        colours = self.colours.copy()
        own_colour = max(colours) + 1
        for vertex in vertices:
            colours[vertex] = own_colour
        return ColouredGraph(self.graph, self.edges, colours)


def graph_of(edges: list[IntArray], parts: list[IntArray]) -> ColouredGraph:
    """Build a coloured graph from arrays of edges.

    Each array in `parts` gives the colours of the next run of vertices. Vertices in different runs always get different
    colours, even if their arrays hold the same number.
    """
    colours = np.concatenate([len(parts) * part + index for index, part in enumerate(parts)])
    every = np.concatenate(edges)
    pairs = list(zip(*every.T.tolist(), strict=True))
    with signals_deferred():  # An exception from a signal handler can leave igraph with a damaged graph.
        graph = import_igraph().Graph(len(colours), pairs)
    return ColouredGraph(graph, every, colours.tolist())


def ranks(values: ArrayLike) -> IntArray:
    """Replace each value by the number of different values that are smaller."""
    return np.unique(values, return_inverse=True)[1]


class Sketch:
    """A coloured graph under construction, which may extend the graph `start`.

    Vertices from different calls of `vertices` never share a colour, with each other or with those of `start`.
    """

    def __init__(self, start: ColouredGraph | None = None) -> None:
        self.parts = [ranks(start.colours)] if start else []
        self.edges = [start.edges if start else np.zeros((0, 2), np.int64)]

    def vertices(self, count: int, colours: IntArray | None = None) -> IntArray:
        """Add `count` vertices and return their numbers. Without `colours`, they all have the same colour."""
        start = sum(map(len, self.parts))
        self.parts.append(np.zeros(count, np.int64) if colours is None else ranks(colours))
        return start + np.arange(count)

    def join(self, one: IntArray, other: IntArray) -> None:
        self.edges.append(np.stack(np.broadcast_arrays(one, other), axis=-1).reshape(-1, 2))

    def graph(self) -> ColouredGraph:
        return graph_of(self.edges, self.parts)


def _signed_edges(negative: IntArray) -> list[IntArray]:
    """Return the edges of the graph of a +-1 matrix, which is given with 1 for -1 and 0 for +1.

    Vertices 2j and 2j + 1 are column j and its negative, and the rows follow in the same way. A signed row is joined to
    a signed column if their common entry is +1. Each row and each column is also joined to its own negative.
    """
    height, width = negative.shape
    row, column = np.indices(negative.shape).reshape(2, -1)
    plus = np.stack([2 * (width + row), 2 * column + negative.ravel()], axis=1)
    return [plus, plus ^ 1, np.arange(2 * (width + height)).reshape(-1, 2)]


def signed_graph(negative: IntArray, row_colours: IntArray) -> ColouredGraph:
    """Return the graph whose automorphisms are the signed permutations that preserve a +-1 matrix.

    `negative` is the matrix, with 1 for -1 and 0 for +1. A row may be mapped only to a row of the same colour.
    """
    columns = np.zeros(2 * negative.shape[1], np.int64)
    return graph_of(_signed_edges(negative), [columns, np.repeat(row_colours, 2)])


def with_cycles(signed: ColouredGraph, cycles: IntArray) -> ColouredGraph:
    """Extend the graph of a +-1 matrix, so that its automorphisms must also normalise a given cyclic group.

    Each row of `cycles` lists the columns of one cycle, and the group rotates all these cycles together.

    Each cycle gets a vertex for either sign. Each generator of the group gets a vertex, and a further vertex at each
    column, called an *arrow*, which stands for the step from that column to its image. An arrow is joined to its
    column, to its generator, and to the arrow for the opposite step.
    """
    count, length = cycles.shape
    units = np.flatnonzero(np.gcd(np.arange(length), length) == 1)
    sketch = Sketch(signed)
    sides = sketch.vertices(2 * count).reshape(count, 2)
    generators = sketch.vertices(len(units))
    arrows = sketch.vertices(cycles.size * len(units)).reshape(count, length, -1)
    heads = (np.arange(length)[:, None] + units) % length
    opposites = arrows[:, heads, np.arange(len(units))[::-1]]
    for sign in (0, 1):
        sketch.join(2 * cycles + sign, sides[:, [sign]])
        sketch.join(arrows, 2 * cycles[..., None] + sign)
    sketch.join(arrows, generators)
    sketch.join(arrows[arrows < opposites], opposites[arrows < opposites])
    return sketch.graph()


def _hints(profiles: IntArray) -> tuple[IntArray, IntArray]:
    """Turn the profiles of pairs of rows into row colours and edges between rows, which all automorphisms preserve."""
    return ranks(np.diagonal(profiles)), np.argwhere(np.triu(ranks(profiles) % 2, 1))


def hadamard_graph(signs: IntArray, stop: Stop | None = None, profiles: list[IntArray] | None = None) -> ColouredGraph:
    """Return the graph that decides Hadamard equivalence for a +-1 matrix.

    Its automorphism group is Aut H, including (-I, -I). Its first vertices are numbered as in `_signed_edges`. Pass
    `profiles` if the result of `both_profiles` is known already.
    """
    n = len(signs)
    negative = (signs < 0).astype(np.int64)
    if n not in PROFILED_ORDERS:
        return signed_graph(negative, np.zeros(n, np.int64))
    # The graph of a Hadamard matrix is so regular that colour refinement learns nothing from it. So each column and
    # row gets one more vertex, whose colour and edges come from the profiles.
    (rows, row_edges), (columns, column_edges) = map(_hints, profiles or both_profiles(signs, stop))
    signed = np.arange(4 * n)
    edges = [np.stack([signed, 4 * n + signed // 2], axis=1), column_edges + 4 * n, row_edges + 5 * n]
    uncoloured = np.zeros(2 * n, np.int64)
    return graph_of(_signed_edges(negative) + edges, [uncoloured, uncoloured, columns, rows])


def line_generators(graph: ColouredGraph, n: int) -> IntArray:
    """Return generators of a `hadamard_graph`'s group, as unsigned permutations of the n rows and then the columns."""
    columns_first = graph.generators()[:, : 4 * n : 2] // 2
    return np.c_[columns_first[:, n:] - n, columns_first[:, :n] + n]


def incidence_graph(bits: IntArray, stop: Stop | None = None) -> ColouredGraph:
    """Return the graph that decides whether 0/1 matrices differ only by permutations of their rows and columns.

    Its vertices are the rows and then the columns, and each entry 1 is an edge. At the sizes in `PROFILED_ORDERS`, the
    profiles add colours and edges that speed bliss up.
    """
    size = len(bits)
    edges = [np.argwhere(bits) + np.array([0, size])]
    parts = [np.zeros(size, np.int64)] * 2
    if size in PROFILED_ORDERS:
        for side, profiles in enumerate(both_profiles(bordered(bits), stop)):
            colours, hints = _hints(profiles[1:, 1:])
            parts[side] = colours * size + ranks(profiles[0, 1:])
            edges.append(hints + side * size)
    return graph_of(edges, parts)


def overlaid(first: ColouredGraph, second: ColouredGraph) -> ColouredGraph:
    """Return a graph whose group is the intersection of the groups of two graphs.

    The vertices of `first` must be the first vertices of `second`.
    """
    colours = np.array(second.colours) * (max(first.colours) + 1)
    colours[: len(first.colours)] += first.colours
    return graph_of([first.edges, second.edges], [colours])
