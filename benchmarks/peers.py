"""The Python peers, each as a program of its own: python -m benchmarks.peers NAME SIZE [LIMIT [FILE]].

The two solvers get phsat's cell model, and print their models in competition format.
"""

import sys
from pathlib import Path


def _print_model(true_cells: list[int]) -> None:
    print("s SATISFIABLE\nv", *true_cells, 0)


def cadical(size: int, limit: int) -> None:
    from phsat.core.choices import Symmetry
    from phsat.encoder import encode_cells
    from phsat.formulas.cnf import Cnf
    from phsat.matrices.problem import Problem

    blocks = Cnf(encode_cells(Problem(size), Symmetry.COLUMNS)).blocks()
    _cadical_loop([clause for block in blocks for clause in block.tolist()], size, limit)


def _cadical_loop(clauses: list[list[int]], size: int, limit: int) -> None:
    """The textbook loop, which blocks the true cells alone."""
    from pysat.solvers import Solver

    with Solver(name="cadical195", bootstrap_with=clauses) as solver:
        while limit and solver.solve():
            _print_model(chosen := [literal for literal in solver.get_model()[: size * size] if literal > 0])
            solver.add_clause([-cell for cell in chosen])
            limit -= 1


def cpsat(size: int, limit: int) -> None:
    """`enumerate_all_solutions` with a fixed row-major search and no LP. More workers would lose solutions."""
    from phsat.backends.cpsat import CpsatSolver
    from phsat.core.choices import Symmetry
    from phsat.core.stop import Stop
    from phsat.encoder import encode_cells
    from phsat.matrices.problem import Problem

    left = iter(range(limit - 1, -1, -1))

    def emit(chosen: list[int]) -> bool:
        _print_model(chosen)
        return next(left) > 0

    CpsatSolver().enumerate(encode_cells(Problem(size), Symmetry.COLUMNS), emit, Stop())


def _cpsat_loop(path: str, size: int, limit: int) -> None:
    """`enumerate_all_solutions` with no LP. A model that differs only outside the cells is passed over."""
    from ortools.sat import cp_model_pb2
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    model.proto.parse_text_format(str(cp_model_pb2.CpModelProto.FromString(Path(path).read_bytes())))
    cells = [model.get_bool_var_from_proto_index(index) for index in range(size * size)]
    seen = set()

    class Printer(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            chosen = tuple(number for number, cell in enumerate(cells, 1) if self.value(cell))
            if chosen not in seen:
                seen.add(chosen)
                _print_model(list(chosen))
            if len(seen) == limit:
                self.stop_search()

    solver = cp_model.CpSolver()
    solver.parameters.enumerate_all_solutions = True
    solver.parameters.linearization_level = 0
    solver.solve(model, Printer())


def export(size: int, limit: int, path: str) -> None:
    """CaDiCaL on an exported DIMACS file, or CP-SAT on an exported model."""
    from pysat.formula import CNF

    if path.endswith(".cnf"):
        _cadical_loop(CNF(from_file=path).clauses, size, limit)
    else:
        _cpsat_loop(path, size, limit)


def oapackage(order: int) -> None:
    """The two-level orthogonal arrays of strength 2 with `order` runs, extended to order - 1 factors."""
    import oapackage as oa

    kind = oa.arraydata_t(2, order, 2, order - 1)
    arrays = [kind.create_root()]
    for _ in range(3, order):
        arrays = oa.extend_arraylist(arrays, kind)
    print(len(arrays))


if __name__ == "__main__":
    peer = {"cadical": cadical, "cpsat": cpsat, "export": export, "oapackage": oapackage}[sys.argv[1]]
    peer(*map(int, sys.argv[2:4]), *sys.argv[4:])
