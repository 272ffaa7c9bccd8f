"""The route `partitions`: the backtracking algorithm of Sharipov's paper.

It visits every matrix up to `columns`. The matrices up to `none` come from permuting the columns of those.
"""

from contextlib import closing
from functools import partial
from itertools import accumulate

from phsat.core.choices import UpTo
from phsat.matrices.packed import batch_length
from phsat.search.batches import Batch, Batches, PartialCounts
from phsat.search.direct.entries import in_blocks, row_constrained
from phsat.search.expansion import with_column_orders
from phsat.search.state import Search
from phsat.symmetry.classes.mass import column_orders


def matrices(search: Search) -> Batches:
    request = search.request
    problem = request.problem
    for batch in row_constrained(problem, request.backend, search):
        ordered = [Batch(batch.shape[1], partial(in_blocks, batch))]
        yield from with_column_orders(problem, ordered) if request.up_to == UpTo.NONE else ordered
        if batch.shape[1] < batch_length(problem.size):
            yield None


def partial_counts(search: Search) -> PartialCounts:
    request = search.request
    factor = column_orders(request.problem, request.up_to)
    with closing(row_constrained(request.problem, request.backend, search)) as batches:
        yield from accumulate(batch.shape[1] * factor for batch in batches)
