"""How the matrices of any job reach Python or a file.

Every job that produces matrices returns a `Listing`, so limits, formats and early stops are handled once for all of
them. Read `listing.py` first, which defines it. `enumeration.py` hands a listing to Python, and `write.py` writes it to
a file or a pipe.
"""
