"""Bring your own cardinality encoding: the binomial one, which forbids every set of k + 1 true literals."""

from itertools import combinations

from pysat.solvers import Solver

import phsat


def at_most(literals, bound):
    """Return clauses that allow at most `bound` true literals. New variables could be numbered from `nv + 1`."""
    return [[-literal for literal in some] for some in combinations(literals, bound + 1)]


encoding = phsat.encode_problem(6, cardinality="native")
formula = encoding.to_cnf()  # Each sum of equation (2.3) is still a pair of bounds.
count = 0
with Solver(name="cadical195", bootstrap_with=formula.clauses) as solver:
    for literals, bound in formula.atmosts:
        solver.append_formula(at_most(literals, bound))
    while solver.solve():
        matrix = encoding.decode(solver.get_model())
        solver.add_clause((-encoding.cells[matrix == 1]).tolist())
        count += 1
print(f"{count} matrices")
