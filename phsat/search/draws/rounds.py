"""Drawing from a population in rounds. Each has a generator of its own, so threads change nothing."""

from collections.abc import Generator
from contextlib import closing
from itertools import count

import numpy as np

from phsat.context import Context
from phsat.matrices.packed import batch_length
from phsat.planning.plan import Plan
from phsat.runtime.threads import ordered_map
from phsat.search.batches import Batch
from phsat.search.draws.population import Population

EXPENSIVE_ROUND = 128  # Draws, if each needs a solver.
MOST_THREADS = 8
RARE = 20  # Rounds without a hit, after which the user is told.


def rounds(plan: Plan, population: Population, seed: int, context: Context) -> Generator[tuple[int, Batch], None, None]:
    """Without end: how many were drawn, and those among them that are wanted."""
    length = EXPENSIVE_ROUND if population.is_expensive else batch_length(plan.request.problem.size)

    def one_round(number: int) -> Batch:
        drawn = population.draw(np.random.default_rng([number * length, seed]), length)
        return population.test(drawn) if population.test else drawn

    threads = min(plan.request.jobs, MOST_THREADS) if population.test and not population.is_expensive else 1
    has_hit = False
    with closing(ordered_map(one_round, count(), threads)) as results:
        for number, batch in enumerate(results, 1):
            context.stop.poll()
            has_hit = has_hit or batch.count > 0
            if number == RARE and not has_hit:
                context.notice(
                    f"None of {number * length:,} draws has met the clauses: they are too rare for draws, or allow "
                    "no matrix. A count or a listing does not depend on how rare they are."
                )
            yield length, batch
