"""The encodings besides that of `phsat/encoder.py`. Each writes one kind of problem as a formula.

`designs.py` adds the known rows of a block design to equation (2.3). `candidates.py` has a variable for each candidate
row of a cube. `arrangement.py` chooses an order for the rows and columns of a known matrix.

The folder encodings/ at the top of the repository has the specifications.
"""
