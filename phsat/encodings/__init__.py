"""The encodings: each file writes one kind of problem as a formula, and most also decode its models.

Start with `cells.py`, which has a variable for each entry of the matrix. `designs.py` adds the known rows of a block
design to that. `candidates.py` has a variable for each candidate row of a cube; `branches.py` does the same for a
branch of a cube, and `orbits.py` for orbits of rows. `arrangement.py` chooses an order for the rows and columns of a
known matrix, and `sequences.py` builds a matrix from four circulants.

The folder encodings/ at the top of the repository has the specifications.
"""
