"""Compiles the kernels once before the tests, a half on each of two processes.

Otherwise each test process, and each worker that a test starts, compiles the same ones at the same time.
"""

import subprocess
import sys

START = """
import os, numpy as np, phsat
from phsat.backtrack.cliques import cliques
from phsat.compiled.kernels import expect_long_work
from phsat.cubes.cube import Cube
from phsat.planning.thresholds import Thresholds, using
expect_long_work()
"""
TREE_AND_LISTINGS = """
phsat.write_matrices(phsat.enumerate_matrices(10), os.devnull)
with using(Thresholds(largest_in_process=64)):
    next(phsat.enumerate_matrices(26, limit=1))
"""
BACKTRACKING = """
cliques(Cube(order=4, peak=0, prefix=(0, 3, 5), weight=1, candidates=np.array([6])), 1)
phsat.count_matrices(6, backend="backtrack", method="direct")
with using(Thresholds(largest_in_process=64)):
    phsat.count_matrices(34, automorphism_order=17, up_to="hadamard", backend="backtrack")
list(phsat.enumerate_matrices(38, up_to="hadamard", limit=9))
"""

if __name__ == "__main__":
    processes = [subprocess.Popen([sys.executable, "-c", START + half]) for half in (TREE_AND_LISTINGS, BACKTRACKING)]
    sys.exit(max(process.wait() for process in processes))
