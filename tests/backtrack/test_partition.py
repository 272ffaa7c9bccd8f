import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from oracles import gram

from phsat.backtrack import partition
from phsat.core.stop import Stop
from phsat.matrices.packed import unpack
from phsat.matrices.problem import Problem


def plain_search(size, rows=()):
    """The paper's section 4: each row has its ones first among the columns that agree so far."""
    if len(rows) == size:
        yield [list(row) for row in rows]
        return
    wanted = gram(size)[len(rows)]
    for row in product((1, 0), repeat=size):
        columns = list(zip(*rows, row, strict=True))
        fits = all(np.dot(row, other) == wanted[i] for i, other in enumerate([*rows, row]))
        if fits and columns == sorted(columns, reverse=True):
            yield from plain_search(size, (*rows, row))


@pytest.mark.parametrize("list_length", [2, 8192])
@pytest.mark.parametrize("problem", [Problem(2), Problem(6), Problem(3, 0), Problem(7, 0)], ids=str)
def test_both_phases_walk_the_plain_tree(problem, list_length, monkeypatch):
    monkeypatch.setattr(partition, "LIST_LENGTH", list_length)
    found = [matrix.tolist() for batch in partition.row_solutions(problem, Stop()) for matrix in unpack(batch)]
    assert found == list(plain_search(problem.size))


def test_backtracking_loads_no_encoder_and_no_solver():
    code = (
        "import sys, phsat.backtrack.partition\n"
        "assert not any(name.startswith('phsat.cubes') for name in sys.modules)\n"
        "import phsat.backtrack.cliques\n"
        "assert not any(name.startswith(('phsat.encod', 'phsat.formulas', 'pysat', 'ortools')) for name in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
