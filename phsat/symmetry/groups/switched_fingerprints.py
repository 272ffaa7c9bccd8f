"""The fingerprints of switched matrices of order 32, from the profiles that they had before the switch.

They equal those of `fingerprints`, and take a fraction of its time, since a switch changes few quadruples.

Put the four switched rows first. With suitable signs, they cut the columns into four *fields* of eight:

             field 0    field 1    field 2    field 3
    row 0    ++++++++   ++++++++   ++++++++   ++++++++
    row 1    ++++++++   ++++++++   --------   --------
    row 2    ++++++++   --------   ++++++++   --------
    row 3    ++++++++   --------   --------   ++++++++

The switch negates these rows in field 0. That changes the minority of four rows only if just one of them is switched.
It changes that of four columns only if they lie in four different fields. A field is one byte of a row: one plane.
Field 0 is the highest byte, so it is the last plane of its row.
"""

import numpy as np

from phsat.compiled.instructions import LANES, Lanes, in_every_lane, load, set_bits, store
from phsat.compiled.kernels import Byte2D, Byte3D, Int1D, Int2D, kernel
from phsat.matrices.packed import Packed, cut_into_planes, lane_array, transposed
from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.fingerprints import (
    Hash3D,
    add_to,
    colour_lanes,
    from_colours,
    minus_with,
    mirror,
    room_for_profiles,
    row_profiles,
    score_of,
    triple_product,
)

FIELDS = 4  # Also the number of switched rows, and of planes in a line.
WIDTH = 8
ORDER = FIELDS * WIDTH


@kernel
def _arranged(columns: Packed, switches: Int2D) -> tuple[Packed, Byte2D, Byte2D]:
    """Sort the columns of each switch's matrix into fields, as in the picture above.

    Returns the sorted columns, and for each new position the old number of its row and of its column. Within the
    returned columns, the rows are still in their old order.
    """
    count = switches.shape[1]
    arranged = np.empty((ORDER, count), np.int64)
    old_rows = np.empty((count, ORDER), np.uint8)
    old_columns = np.empty((count, ORDER), np.uint8)
    free = np.empty(FIELDS, np.int64)
    for index in range(count):
        matrix, a, b, c, d = switches[:, index]
        old_rows[index, :FIELDS] = a, b, c, d
        place = FIELDS
        for row in range(ORDER):
            if row != a and row != b and row != c and row != d:
                old_rows[index, place] = row
                place += 1
        for field in range(FIELDS):
            free[field] = field * WIDTH
        for column in range(ORDER):
            word = columns[column, matrix]
            word ^= -((word >> (ORDER - 1 - a)) & 1) & ((1 << ORDER) - 1)
            field = 2 * ((word >> (ORDER - 1 - b)) & 1) + ((word >> (ORDER - 1 - c)) & 1)
            arranged[free[field], index] = word
            old_columns[index, free[field]] = column
            free[field] += 1
    return arranged, old_rows, old_columns


@kernel
def _inherit(profiles: Byte3D, matrices: Int1D, old_lines: Byte2D, first: int, pairs: Byte2D) -> None:
    """Copy the profiles from before a switch into the lanes of `pairs`, for the switches from number `first` on.

    `matrices` gives the matrix of each switch, and `old_lines` the old number of each of its rows, or of its columns.
    Only the pairs a < b are filled in.
    """
    lanes = min(LANES, len(matrices) - first)
    for a in range(ORDER):
        for lane in range(lanes):
            old = old_lines[first + lane]
            own = profiles[matrices[first + lane], old[a]]
            for b in range(a + 1, ORDER):  # With an unsigned index, numba does not test whether it is negative.
                pairs[np.uint64(a * ORDER + b), np.uint64(lane)] = own[old[np.uint64(b)]]


def _gain(negated: Lanes, others: Lanes) -> Lanes:
    """Return the change that the switch makes to the score of a quadruple with one switched row.

    Before the switch, the product is -1 in `negated` columns of field 0, and in `others` columns of the other fields.
    """
    return score_of(ORDER, others + (in_every_lane(WIDTH) - negated)) - score_of(ORDER, others + negated)


@kernel
def _rescore_rows(planes: Byte2D, pairs: Byte2D) -> None:
    """Update the profiles of the rows for the switch, by rescoring each switched row with each three other rows.

    A switched row negates the product of rows x, y and z in the fields where it is -1. In such a field, a count of k
    entries -1 becomes WIDTH - k.
    """
    two_fields = in_every_lane(2 * WIDTH)
    for x in range(FIELDS, ORDER):
        for y in range(x + 1, ORDER - 1):
            total0 = total1 = total2 = total3 = in_every_lane(0)
            for z in range(y + 1, ORDER):
                triple = triple_product(planes, x * FIELDS, y * FIELDS, z * FIELDS)
                in0 = set_bits(triple[3])
                in1 = set_bits(triple[2])
                in2 = set_bits(triple[1])
                in3 = set_bits(triple[0])
                gain0 = _gain(in0, in1 + in2 + in3)
                gain1 = _gain(in0, two_fields + in1 - in2 - in3)
                gain2 = _gain(in0, two_fields - in1 + in2 - in3)
                gain3 = _gain(in0, two_fields - in1 - in2 + in3)
                add_to(pairs, z, gain0)
                add_to(pairs, ORDER + z, gain1)
                add_to(pairs, 2 * ORDER + z, gain2)
                add_to(pairs, 3 * ORDER + z, gain3)
                add_to(pairs, x * ORDER + z, gain0 + gain1 + gain2 + gain3)
                add_to(pairs, y * ORDER + z, gain0 + gain1 + gain2 + gain3)
                total0 = total0 + gain0
                total1 = total1 + gain1
                total2 = total2 + gain2
                total3 = total3 + gain3
            for row in (x, y):
                add_to(pairs, row, total0)
                add_to(pairs, ORDER + row, total1)
                add_to(pairs, 2 * ORDER + row, total2)
                add_to(pairs, 3 * ORDER + row, total3)
            add_to(pairs, x * ORDER + y, total0 + total1 + total2 + total3)
    mirror(ORDER, pairs)


@kernel
def _rescore_columns(planes: Byte2D, pairs: Byte2D) -> None:
    """Update the profiles of the columns for the switch, by rescoring the quadruples with one column in each field.

    The product of such a quadruple was +1 in the four switched rows, and is -1 there after the switch.
    """
    for a in range(WIDTH):
        for b in range(WIDTH, 2 * WIDTH):
            for c in range(2 * WIDTH, 3 * WIDTH):
                triple = triple_product(planes, a * FIELDS, b * FIELDS, c * FIELDS)
                total = in_every_lane(0)
                for d in range(3 * WIDTH, ORDER):
                    minus = minus_with(planes, triple, d * FIELDS)
                    gain = score_of(ORDER, minus + in_every_lane(FIELDS)) - score_of(ORDER, minus)
                    add_to(pairs, a * ORDER + d, gain)
                    add_to(pairs, b * ORDER + d, gain)
                    add_to(pairs, c * ORDER + d, gain)
                    total = total + gain
                add_to(pairs, a * ORDER + b, total)
                add_to(pairs, a * ORDER + c, total)
                add_to(pairs, b * ORDER + c, total)
    mirror(ORDER, pairs)


@kernel
def _switched_colours(columns: Packed, switches: Int2D, row_pairs: Byte3D, column_pairs: Byte3D) -> Hash3D:
    """Return the colours of the rows and columns after each switch, as `fingerprints.py` defines them.

    `columns` holds the transposed matrices before switching. `row_pairs` and `column_pairs` are their profiles.
    """
    count = switches.shape[1]
    arranged, old_rows, old_columns = _arranged(columns, switches)
    in_old_order = transposed(arranged)
    rows = np.empty_like(in_old_order)
    for place in range(ORDER):
        for index in range(count):
            rows[place, index] = in_old_order[old_rows[index, place], index]
    planes = lane_array(ORDER * FIELDS)
    of_rows = room_for_profiles(ORDER)
    of_columns = room_for_profiles(ORDER)
    out = np.empty((2, ORDER, count), np.uint32)
    for first in range(0, count, LANES):
        _inherit(column_pairs, switches[0], old_columns, first, of_columns)
        cut_into_planes(arranged, first, planes)
        _rescore_columns(planes, of_columns)
        _inherit(row_pairs, switches[0], old_rows, first, of_rows)
        cut_into_planes(rows, first, planes)
        _rescore_rows(planes, of_rows)
        for row in range(FIELDS):  # The switch itself.
            plane = (row + 1) * FIELDS - 1
            store(planes, plane, load(planes, plane) ^ in_every_lane(255))
        colour_lanes(planes, of_rows, of_columns, out, first)
    return out


def after(batch: Packed, switches: IntArray) -> IntArray:
    """Return the fingerprint of the matrix that each switch gives.

    `switches` has a column for each switch, with the number of a matrix in the batch and then four of its rows.
    """
    columns = transposed(batch)
    return from_colours(_switched_colours(columns, switches, row_profiles(batch), row_profiles(columns)))
