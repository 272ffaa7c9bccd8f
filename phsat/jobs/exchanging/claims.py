"""Checking a solver's claim that an instance has no model besides those in its answer.

Confirming the claim would cost as much as solving the instance, but a false one can often be refuted at little cost.
In this module a matrix is an array of booleans, which says for each cell whether its variable is true.
"""

import os
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from phsat.backends.loop import blocking_clause
from phsat.encode.exchange.decoding import Header
from phsat.encode.exchange.encoding import Encoding, NoSolution
from phsat.encode.exchange.instances import Instance
from phsat.encode.formulas.cnf import formula_size
from phsat.matrices.packed import pack, unpack, with_sorted_columns
from phsat.matrices.problem import IntArray
from phsat.stop import Stop
from phsat.streams.sink import FileName
from phsat.streams.source import text_lines

MOST_CHECKED = 20_000  # An answer with more matrices is not checked, since keeping and blocking them is expensive.
LARGEST_SEARCHED = 23  # The size up to which a short search is cheap.
NO_CONSTRAINT = ("c", "p", "*", "a", "%")  # How a comment, a header or a cube starts.


def _is_plain(instance: Instance) -> bool:
    """Whether an instance has no structure, given cells or clauses.

    Such an instance certainly has a model, because every order up to 64 has a Hadamard matrix.
    """
    return not (instance.structure or instance.given or instance.clauses)


def _with_two_rows_exchanged(matrix: IntArray, instance: Instance) -> Iterator[IntArray]:
    """Yield the matrices that come from exchanging two neighbouring rows of a block, with sorted columns if needed."""
    for block in instance.problem.blocks:
        for upper, lower in pairwise(block):
            other = matrix.astype(np.int64)
            other[[upper, lower]] = other[[lower, upper]]
            if instance.symmetry.sorts_columns:
                (other,) = unpack(with_sorted_columns(pack([other]), instance.problem))
            yield other == 1


def _lacks_a_reordering(instance: Instance, found: list[IntArray]) -> bool:
    """Whether a reordering of the first matrix is a model of a plain instance, and is not among those found."""
    known = {matrix.tobytes() for matrix in found}
    encoding = Encoding(instance)
    for other in _with_two_rows_exchanged(found[0], instance):
        if other.tobytes() in known:
            continue
        try:
            encoding.decode(instance.cells[other].tolist())
        except NoSolution:  # The instance sorts the rows too.
            continue
        return True
    return False


def _short_search_finds_more(instance: Instance, found: list[IntArray], stop: Stop) -> bool:
    """Whether a short run of a SAT solver finds another model, once the matrices in `found` are blocked."""
    from phsat.backends.pysat import quickly_satisfied

    formula = instance.formula
    models = (np.unique(instance.cells[ones]).tolist() for ones in found)
    return quickly_satisfied(formula, (np.array([blocking_clause(formula, model)]) for model in models), stop)


def _has_another_model(instance: Instance, found: list[IntArray], stop: Stop) -> bool:
    """Whether a cheap test shows that the instance has a matrix besides those found. False proves nothing."""
    if len(found) > MOST_CHECKED:
        return False
    if _is_plain(instance) and (not found or _lacks_a_reordering(instance, found)):
        return True
    return instance.problem.size <= LARGEST_SEARCHED and _short_search_finds_more(instance, found, stop)


def _constraints_in(path: FileName, stop: Stop) -> int:
    """Count the lines of a DIMACS, iCNF or OPB file that hold a constraint."""
    count = 0
    for line in text_lines(path):
        stop.poll()
        start = line.lstrip()[:1]
        if start and start not in NO_CONSTRAINT:
            count += 1
    return count


def _was_edited(path: FileName, header: Header, stop: Stop) -> bool:
    """Whether a file has a different number of constraints than phsat wrote. A CP-SAT file is assumed unchanged.

    The header is not enough, since many solvers accept added clauses that it does not mention. So the lines are counted
    too, if the file can be read again.
    """
    if header.constraints is None and not header.has_cubes:
        return False
    instance = header.instance
    formula = instance.formula_as_written(is_icnf=header.has_cubes)
    written = formula_size(formula, instance.cardinality).clauses
    if header.constraints not in (None, written):
        return True
    can_be_read_again = os.fspath(path) != "-" and os.path.isfile(path)
    return can_be_read_again and _constraints_in(path, stop) != written


def is_refuted(path: FileName, header: Header, found: list[IntArray], stop: Stop) -> bool:
    """Whether the instance in a file certainly has a matrix besides those found.

    The answer is False for a file that its user has edited, because phsat does not read the added constraints.
    """
    return _has_another_model(header.instance, found, stop) and not _was_edited(path, header, stop)
