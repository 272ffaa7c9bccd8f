"""Drawing from a population in rounds.

Each round has its own random generator, derived from the seed and the round's number. So the draws do not depend on how
many threads make them.
"""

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

EXPENSIVE_ROUND = 128  # The draws in a round, if testing each one needs a solver.
MOST_THREADS = 8
RARE = 20  # The user is warned if no draw has passed the test in the first so many rounds.


def rounds(plan: Plan, population: Population, seed: int, context: Context) -> Generator[tuple[int, Batch], None, None]:
    """Yield, for one round after another without end, the number of draws and those that passed the test."""
    length = EXPENSIVE_ROUND if population.is_expensive else batch_length(plan.request.problem.size)

    def one_round(number: int) -> Batch:
        drawn = population.draw(np.random.default_rng([number * length, seed]), length)
        return population.test(drawn) if population.test else drawn

    has_cheap_test = population.test is not None and not population.is_expensive
    threads = min(plan.request.jobs, MOST_THREADS) if has_cheap_test else 1
    has_hit = False
    with closing(ordered_map(one_round, count(), threads)) as results:
        for number, batch in enumerate(results, 1):
            context.stop.poll()
            has_hit = has_hit or batch.count > 0
            if number == RARE and not has_hit:
                context.notice(
                    f"None of {number * length:,} draws has satisfied the clauses: they are too rare for draws, "
                    "or allow no matrix. A count or a listing does not depend on how rare they are."
                )
            yield length, batch
