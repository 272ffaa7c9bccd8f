"""Canonical forms and group orders of Hadamard matrices with small groups, by individualising and refining.

Every line, row or column, has a *colour*: a hash of all that is known of it. Lines of one side and colour are a *tie*.
*Refining* hashes into each colour those of the other lines, with their profiles, until no tie splits.
*Individualising* gives one line a colour of its own. The first row and column so chosen are taken as all +1, which
fixes every sign. From then on the entries refine too.

The search goes level by level. Each *node*, a colouring, gets a child for each line of one small tie. Only the
children with the least *trace*, a hash of all their colours, stay. For a matrix with one symmetry besides (-I, -I):

    start    16 ties of 2 rows, and of 2 columns
    level 1  either row of one tie                  2 nodes
    level 2  the only column of a tie               2 nodes, in which all lines differ: *leaves*

A leaf orders the lines by colour, and so gives a normalised matrix. The least of those is the canonical form. No step
looks at where a line stood, so the automorphisms permute the leaves. The orderings that give the form therefore
number |Aut H| / 2. Two hashes that happen to be equal cost time, and never change a result.
"""

import numpy as np

from phsat.compiled.kernels import inline_kernel, kernel
from phsat.compiled.signatures import Byte3D, Int1D, Int2D
from phsat.matrices.packed import Packed
from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.fingerprints import Hash2D, Hash3D, Hashes, mixed

MOST_NODES = 2000  # They cost about as much as igraph does. Equivalent matrices need equally many.
GAVE_UP = 0
ROWS = 0
COLUMNS = 1
NO_RANK = 1 << 62


@inline_kernel
def _count_ties(colours: Hashes, sizes: IntArray) -> int:
    """Fill in the size of each line's tie. Their sum, which is returned, falls whenever a tie splits."""
    total = 0
    for side in range(2):
        own = colours[side]
        for line in range(len(own)):
            size = np.int32(0)
            for other in range(len(own)):
                size = np.int32(size + (own[other] == own[line]))
            sizes[side, line] = size
            total += int(size)
    return total


@kernel
def _refine(links: Hash3D, entries: Hash3D, colours: Hash2D, signs: Hash2D, sizes: Int2D, spare: Hash2D) -> int:
    """Refine one colouring in place, and return its trace. That starts with the sum of `_count_ties`.

    `links` are the hashed profiles. `signs` are 1 or -1 for the lines of a side, or 0 while they are open.
    """
    n = colours.shape[1]
    before = NO_RANK
    crowding = NO_RANK - 1
    while 2 * n < crowding < before:
        for side in range(2):
            for line in range(n):
                spare[0, line] = colours[side, line]
                spare[1, line] = colours[1 - side, line] * signs[1 - side, line]
            for line in range(n):
                alongside = np.uint32(0)
                across = np.uint32(0)
                for other in range(n):
                    alongside = np.uint32(alongside + links[side, line, other] * spare[0, other])
                    across = np.uint32(across + entries[side, line, other] * spare[1, other])
                colours[side, line] = mixed(np.uint32(alongside + signs[side, line] * across))
        before = crowding
        crowding = _count_ties(colours, sizes)
    total = np.uint32(0)
    for line in range(n):
        total = np.uint32(total + colours[ROWS, line] + colours[COLUMNS, line])
    return crowding << 32 | int(total)


@kernel
def _tie_to_break(level: int, colours: Hash2D, sizes: Int2D) -> tuple[int, int, int]:
    """The size, side and colour of a smallest tie: of rows, then of columns, then any with several lines."""
    _count_ties(colours, sizes)
    least = NO_RANK
    for side in range(2):
        for line in range(colours.shape[1]):
            if side == level or (level > COLUMNS and sizes[side, line] > 1):
                least = min(least, sizes[side, line] << 33 | side << 32 | np.int64(colours[side, line]))
    return least >> 33, least >> 32 & 1, least & 0xFFFFFFFF


@kernel
def _leaf_matrix(entries: Hash3D, colours: Hash2D, places: Int2D, words: Int1D) -> None:
    """Fill in each line's place in the order of the colours, and the normalised matrix in that order."""
    n = len(words)
    for side in range(2):
        for line in range(n):
            place = np.int32(0)
            for other in range(n):
                place = np.int32(place + (colours[side, other] < colours[side, line]))
            places[side, line] = place
    for row in range(n):
        word = 0
        for column in range(n):
            word |= np.int64(entries[ROWS, row, column] >> 31) << places[COLUMNS, column]
        words[places[ROWS, row]] = word
    first = words[0]
    for row in range(n):
        word = words[row] ^ first
        words[row] = word ^ -(word & 1) & (2 << n - 1) - 1


@kernel
def _least_leaf(entries: Hash3D, leaves: Hash3D, form: Int1D) -> int:
    """Fill in the least matrix that the leaves give, and return the order of the group."""
    n = len(form)
    words = np.empty(n, np.int64)
    places = np.empty((2, n), np.int64)
    best_places = np.empty((2, n), np.int64)
    _leaf_matrix(entries, leaves[0], best_places, form)
    with_form = 1
    with_ordering = 1  # Several leaves may order the lines alike. Each ordering then has equally many.
    for leaf in range(1, len(leaves)):
        _leaf_matrix(entries, leaves[leaf], places, words)
        row = 0
        while row < n and words[row] == form[row]:
            row += 1
        if row == n:
            with_form += 1
            is_same_ordering = True
            for side in range(2):
                for line in range(n):
                    is_same_ordering &= places[side, line] == best_places[side, line]
            with_ordering += is_same_ordering
        elif words[row] < form[row]:
            _leaf_matrix(entries, leaves[leaf], best_places, form)
            with_form = 1
            with_ordering = 1
    return 2 * with_form // with_ordering


@inline_kernel
def _copy_node(colours: Hashes, signs: Hashes, source: int, target: int) -> None:
    for side in range(2):
        for line in range(colours.shape[2]):
            colours[target, side, line] = colours[source, side, line]
            signs[target, side, line] = signs[source, side, line]


@kernel
def _search(links: Hash3D, entries: Hash3D, colours: Hash3D, signs: Hash3D, form: Int1D) -> int:
    """Fill in one matrix's form, and return its group's order. `colours` and `signs` are room for all the nodes."""
    n = len(form)
    sizes = np.empty((2, n), np.int64)
    spare = np.empty((2, n), np.uint32)
    for side in range(2):
        for line in range(n):
            colours[0, side, line] = 1
            signs[0, side, line] = 0
    least = _refine(links, entries, colours[0], signs[0], sizes, spare)
    first = 0  # The nodes of the level stand from here to `end`.
    end = 1
    made = 0
    level = 0
    while level <= COLUMNS or least >> 32 > 2 * n:
        for node in range(first, end):
            made += _tie_to_break(level, colours[node], sizes)[0]
        if made > MOST_NODES:
            return GAVE_UP
        least = NO_RANK
        child = end
        for node in range(first, end):
            _, side, colour = _tie_to_break(level, colours[node], sizes)
            for line in range(n):
                if colours[node, side, line] != colour:
                    continue
                _copy_node(colours, signs, node, child)
                colours[child, side, line] = mixed(colours[child, side, line])
                if level <= COLUMNS:
                    own_sign = signs[child, side, line] if level == COLUMNS else np.uint32(1)
                    for other in range(n):
                        signs[child, 1 - side, other] = own_sign * entries[side, line, other]
                trace = _refine(links, entries, colours[child], signs[child], sizes, spare)
                if trace < least:
                    _copy_node(colours, signs, child, end)
                    child = end
                    least = trace
                child += trace == least
        first = end
        end = child
        level += 1
    return _least_leaf(entries, colours[first:end], form)


@kernel
def small_forms(batch: Packed, of_rows: Byte3D, of_columns: Byte3D) -> tuple[Int2D, Int1D]:
    """For each matrix with these profiles, its canonical form as a row of words, and its group's order or GAVE_UP."""
    n, count = batch.shape
    forms = np.zeros((count, n), np.int64)
    orders = np.zeros(count, np.int64)
    links = np.empty((2, n, n), np.uint32)
    entries = np.empty((2, n, n), np.uint32)
    colours = np.empty((MOST_NODES + 2, 2, n), np.uint32)
    signs = np.empty((MOST_NODES + 2, 2, n), np.uint32)
    for index in range(count):
        for a in range(n):
            word = batch[a, index]
            for b in range(n):
                links[ROWS, a, b] = mixed(np.uint32(of_rows[index, a, b]))
                links[COLUMNS, a, b] = mixed(np.uint32(of_columns[index, a, b]))
                entries[ROWS, a, b] = 1 - 2 * (word >> n - 1 - b & 1)
        for a in range(n):
            links[ROWS, a, a] = mixed(np.uint32(256))  # No profile has this value.
            links[COLUMNS, a, a] = mixed(np.uint32(256))
            for b in range(n):
                entries[COLUMNS, a, b] = entries[ROWS, b, a]
        orders[index] = _search(links, entries, colours, signs, forms[index])
    return forms, orders
