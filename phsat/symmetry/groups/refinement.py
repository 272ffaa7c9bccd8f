"""Canonical forms and group orders of Hadamard matrices with small groups, by individualisation and refinement.

Here a *line* is a row or a column, and a *side* is all the rows or all the columns. Every line has a *colour*, which is
a hash of all that is known about it. The lines of one side that share a colour are a *tie*: a cell of the partition.
*Refining* hashes the colours of the other lines, with their profiles, into each line's colour, until no tie splits.
*Individualising* gives one line a colour of its own. The first row and the first column that are individualised are
taken as all +1, which fixes every sign. From then on the entries of the matrix are used for refining too.

The search goes level by level. Each *node* is a colouring, and gets a child for each line of one small tie. A child's
*trace* is a hash of all its colours, and only the children with the least trace are kept. For a matrix with one
symmetry besides (-I, -I):

    start    16 ties of 2 rows, and of 2 columns
    level 1  either row of one tie                  2 nodes
    level 2  the only column of a tie               2 nodes, in which all lines differ: *leaves*

A leaf orders the lines by colour, and so gives a normalised matrix. The least of those is the canonical form. No step
depends on the position of a line in the input, so the automorphisms permute the leaves. The orderings that give the
canonical form therefore number |Aut H| / 2. Two hashes that happen to be equal cost time, but never change a result.
"""

import numpy as np

from phsat.compiled.kernels import Byte3D, Int1D, Int2D, kernel
from phsat.matrices.packed import Packed
from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.fingerprints import Hash2D, Hash3D, Hashes, mixed

# The search gives up beyond this many nodes, which cost about as much as calling igraph. Equivalent matrices need
# equally many nodes, so it gives up on all matrices of a class or on none.
MOST_NODES = 2000
GAVE_UP = 0
ROWS = 0
COLUMNS = 1
NO_RANK = 1 << 62


def _count_ties(colours: Hashes, sizes: IntArray) -> int:
    """Write the size of each line's tie into `sizes`, and return their sum. That sum falls whenever a tie splits."""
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
    """Refine one colouring in place, and return its trace.

    The high bits of the trace are the sum that `_count_ties` returns, and the low 32 bits are the sum of the colours.
    `links` holds the hashed profiles. `signs` holds 1 or -1 for each line, or 0 while the signs of its side are not yet
    fixed. `sizes` and `spare` are working space.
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
    return (crowding << 32) | int(total)


@kernel
def _tie_to_break(level: int, colours: Hash2D, sizes: Int2D) -> tuple[int, int, int]:
    """Choose the tie to branch on, and return its size, side and colour.

    Level 0 takes a smallest tie of rows, and level 1 a smallest tie of columns. Later levels take a smallest tie, on
    either side, that has more than one line.
    """
    _count_ties(colours, sizes)
    least = NO_RANK
    for side in range(2):
        for line in range(colours.shape[1]):
            if side == level or (level > COLUMNS and sizes[side, line] > 1):
                least = min(least, (sizes[side, line] << 33) | (side << 32) | np.int64(colours[side, line]))
    return least >> 33, (least >> 32) & 1, least & 0xFFFFFFFF


@kernel
def _leaf_matrix(entries: Hash3D, colours: Hash2D, places: Int2D, words: Int1D) -> None:
    """Sort a leaf's lines by colour. Write their positions to `places`, and the normalised matrix to `words`."""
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
        words[row] = word ^ (-(word & 1) & ((2 << (n - 1)) - 1))


@kernel
def _least_leaf(entries: Hash3D, leaves: Hash3D, form: Int1D) -> int:
    """Write the least matrix that any of the leaves gives to `form`, and return the order of the automorphism group."""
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


def _copy_node(colours: Hashes, signs: Hashes, source: int, target: int) -> None:
    for side in range(2):
        for line in range(colours.shape[2]):
            colours[target, side, line] = colours[source, side, line]
            signs[target, side, line] = signs[source, side, line]


@kernel
def _search(links: Hash3D, entries: Hash3D, colours: Hash3D, signs: Hash3D, form: Int1D) -> int:
    """Write the canonical form of one matrix to `form`, and return the order of its group, or GAVE_UP.

    `colours` and `signs` are working space, with one entry for each node.
    """
    n = len(form)
    sizes = np.empty((2, n), np.int64)
    spare = np.empty((2, n), np.uint32)
    for side in range(2):
        for line in range(n):
            colours[0, side, line] = 1
            signs[0, side, line] = 0
    least = _refine(links, entries, colours[0], signs[0], sizes, spare)
    first = 0  # The nodes of the current level are those in `range(first, end)`.
    end = 1
    made = 0
    level = 0
    while level <= COLUMNS or (least >> 32) > 2 * n:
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
    """Return the canonical form of each matrix, as a row of words, and the order of each matrix's group.

    `of_rows` and `of_columns` are the `row_profiles` of the matrices and of their transposes. If a matrix needs too
    many nodes, its order is GAVE_UP and its form has no meaning.
    """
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
                entries[ROWS, a, b] = 1 - 2 * ((word >> (n - 1 - b)) & 1)
        for a in range(n):
            links[ROWS, a, a] = mixed(np.uint32(256))  # No profile has this value.
            links[COLUMNS, a, a] = mixed(np.uint32(256))
            for b in range(n):
                entries[COLUMNS, a, b] = entries[ROWS, b, a]
        orders[index] = _search(links, entries, colours, signs, forms[index])
    return forms, orders
