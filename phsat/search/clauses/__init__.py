"""The searches for matrices that satisfy a user's clauses or have given cells.

There are two encodings. In `phsat.search.direct.cells` a solver chooses every entry. In `arrangements.py` a source
supplies the classes, and a solver only orders the rows and columns of each. By default `race.py` runs both until one
finishes.

Read `arrangements.py` first, and then `arranger.py`, which solves one class. `find_group.py` finds the symmetry of the
clauses.
"""
