"""Write a seeded family of DIMACS instances with known answers: python benchmark_family.py FOLDER --seed 1

Each instance asks whether some given rows extend to a pseudo-Hadamard matrix. The fewer rows are given, the harder it
tends to be. docs/solvers.md describes the family.
"""

import argparse
import csv
from itertools import product
from pathlib import Path

import numpy as np
from pysat.solvers import Solver

import phsat

# For each size, the numbers of given rows, from easy to hard.
GIVEN_ROWS = {14: (5, 4, 3), 18: (8, 7, 6, 5), 22: (10, 9, 8, 7, 6, 5)}
# At size 14, every set of random rows that was tried had a completion. So some columns are given there as well.
GIVEN_COLUMNS = {14: 3, 18: 0, 22: 0}
ATTEMPTS = 1000  # How many partial matrices to try for one unsatisfiable instance.
TIMEOUT = 600  # Seconds that phsat may take to decide one of them.


def positions(size: int, count: int) -> list[int]:
    """Return the indices of the given rows or columns. They come from the first and the second half in turn."""
    return [index // 2 + (index % 2) * (size // 2) for index in range(count)]


def rows_with_sums(half: int, left: int, right: int) -> np.ndarray:
    """Return every 0/1 row that has `left` ones in its left half and `right` ones in its right half."""
    halves = np.array(list(product((0, 1), repeat=half)), np.int8)
    lefts = halves[halves.sum(axis=1) == left]
    rights = halves[halves.sum(axis=1) == right]
    return np.hstack([np.repeat(lefts, len(rights), axis=0), np.tile(rights, (len(lefts), 1))])


def draw_rows(partial: np.ndarray, count: int, rng: np.random.Generator) -> bool:
    """Fill in random rows with the sums and scalar products that a matrix needs. Return False at a dead end.

    Open cells are NaN. The other cells keep their values.
    """
    size = len(partial)
    q = (size + 2) // 4
    half = size // 2
    upper = rows_with_sums(half, q - 1, q)
    lower = rows_with_sums(half, q, q)
    for position in positions(size, count):
        is_upper = position < half
        candidates = upper if is_upper else lower
        known = ~np.isnan(partial[position])
        candidates = candidates[(candidates[:, known] == partial[position, known]).all(axis=1)]
        if len(candidates) == 0:
            return False
        row = rng.choice(candidates)
        partial[position] = row
        # The scalar product of two upper rows is q - 1. That of any other two rows is q.
        upper = upper[upper @ row == (q - 1 if is_upper else q)]
        lower = lower[lower @ row == q]
    return True


def extends(partial: np.ndarray) -> bool:
    """Decide whether a partial matrix can be completed. A search that stops early ends the program."""
    with phsat.complete_matrix(partial, limit=1, jobs=1, timeout=TIMEOUT) as search:
        if next(search, None) is not None:
            return True
        if not search.complete:  # Finding nothing proves nothing unless the search ran to its end.
            raise SystemExit(f"The search ended early ({search.reason}), so the answer is unknown.")
        return False


def needs_search(partial: np.ndarray) -> bool:
    """Return False if unit propagation alone refutes the formula of a partial matrix."""
    clauses = phsat.encode_problem(len(partial), given=partial).to_cnf()
    with Solver(bootstrap_with=clauses) as solver:
        no_conflict, _ = solver.propagate()
    return no_conflict


def satisfiable(matrix: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """Return a partial matrix that keeps some rows and columns of a whole one."""
    size = len(matrix)
    is_given = np.zeros((size, size), bool)
    is_given[positions(size, rows), :] = True
    is_given[:, positions(size, columns)] = True
    return np.where(is_given, matrix, np.nan)


def unsatisfiable(size: int, rows: int, columns: int, rng: np.random.Generator) -> np.ndarray:
    """Return a partial matrix that has no completion, although its rows fit one another, and so do its columns."""
    for _ in range(ATTEMPTS):
        partial = np.full((size, size), np.nan)
        fits = draw_rows(partial, rows, rng) and draw_rows(partial.T, columns, rng)
        if fits and not extends(partial) and needs_search(partial):
            return partial
    raise SystemExit(f"{ATTEMPTS} attempts gave no unsatisfiable instance of size {size} with {rows} given rows.")


def write_family(folder: Path, sizes: list[int], seed: int) -> None:
    """Write two instances for each size and number of given rows, and then the manifest."""
    manifest = [("file", "size", "given_rows", "given_columns", "seed", "answer")]
    for size in sizes:
        columns = GIVEN_COLUMNS[size]
        matrices = list(phsat.sample_matrices(size, len(GIVEN_ROWS[size]), seed=seed, up_to="none"))
        for rows, matrix in zip(GIVEN_ROWS[size], matrices, strict=True):
            rng = np.random.default_rng([seed, size, rows])
            instances = {"SAT": satisfiable(matrix, rows, columns), "UNSAT": unsatisfiable(size, rows, columns, rng)}
            for answer, partial in instances.items():
                name = f"size{size}-rows{rows}-seed{seed}-{answer.lower()}.cnf"
                phsat.export_instance(size, folder / name, given=partial, projection="none")
                manifest.append((name, size, rows, columns, seed, answer))
                print(name)
    with (folder / "manifest.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(manifest)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder for the instances and manifest.csv")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sizes", type=int, nargs="+", choices=list(GIVEN_ROWS), default=list(GIVEN_ROWS))
    arguments = parser.parse_args()
    if arguments.seed < 0:
        parser.error("the seed must not be negative.")
    if arguments.folder.exists():
        parser.error(f"{arguments.folder} exists already. Name a new folder.")
    arguments.folder.mkdir(parents=True)
    write_family(arguments.folder, sorted(set(arguments.sizes)), arguments.seed)
