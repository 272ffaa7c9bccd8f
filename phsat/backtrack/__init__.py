"""The backtracking searches, which use no formula and no solver.

Start with `partition.py`, the paper's own search, which builds a matrix row by row. `cliques.py` completes a cube of
the tree, and `design_rows.py` completes a block design.
"""
