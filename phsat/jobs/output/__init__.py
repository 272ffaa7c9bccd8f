"""How the matrices of any job reach Python or a file.

Every job that produces matrices returns a `Listing`, so limits, formats and early stops are handled once for all of
them. Read `listing.py` first, which defines it and unpacks it for Python. `write.py` writes a listing to a file or a
pipe, and `resume.py` lets an interrupted listing continue in the same file.
"""
