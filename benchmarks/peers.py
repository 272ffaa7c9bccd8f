"""The Python peers, each as a program of its own: python -m benchmarks.peers NAME SIZE [LIMIT].

The two solvers get phsat's cell model, and print their models in competition format.
"""

import sys


def _print_model(true_cells: list[int]) -> None:
    print("s SATISFIABLE\nv", *true_cells, 0)


def cadical(size: int, limit: int) -> None:
    """The textbook loop, which blocks the true cells alone."""
    from pysat.solvers import Solver

    from phsat.choices import Symmetry
    from phsat.encode.cells import encode_cells
    from phsat.encode.cnf import Cnf
    from phsat.matrices.problem import Problem

    blocks = Cnf(encode_cells(Problem(size), Symmetry.COLUMNS)).blocks()
    with Solver(name="cadical195", bootstrap_with=[c for block in blocks for c in block.tolist()]) as solver:
        while limit and solver.solve():
            _print_model(chosen := [literal for literal in solver.get_model()[: size * size] if literal > 0])
            solver.add_clause([-cell for cell in chosen])
            limit -= 1


def cpsat(size: int, limit: int) -> None:
    """`enumerate_all_solutions` with a fixed row-major search and no LP. More workers would lose solutions."""
    from phsat.backends.cpsat import CpsatSolver
    from phsat.choices import Symmetry
    from phsat.encode.cells import encode_cells
    from phsat.matrices.problem import Problem
    from phsat.stop import Stop

    left = iter(range(limit - 1, -1, -1))

    def emit(chosen: list[int]) -> bool:
        _print_model(chosen)
        return next(left) > 0

    CpsatSolver().enumerate(encode_cells(Problem(size), Symmetry.COLUMNS), emit, Stop())


def oapackage(order: int) -> None:
    """The two-level orthogonal arrays of strength 2 with `order` runs, extended to order - 1 factors."""
    import oapackage as oa

    kind = oa.arraydata_t(2, order, 2, order - 1)
    arrays = [kind.create_root()]
    for _ in range(3, order):
        arrays = oa.extend_arraylist(arrays, kind)
    print(len(arrays))


if __name__ == "__main__":
    {"cadical": cadical, "cpsat": cpsat, "oapackage": oapackage}[sys.argv[1]](*map(int, sys.argv[2:]))
