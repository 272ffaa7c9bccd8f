"""The backtracking searches, which use no formula and no solver.

Start with `partition.py`, the paper's own search, which builds a matrix row by row. The other files each complete one
kind of cube by searching for cliques among its candidates: `cliques.py` for the tree of cubes, `orbits.py` for the tree
over orbits of rows, and `designs.py` for the cubes of the block designs.
"""
