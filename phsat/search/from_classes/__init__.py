"""Deriving the requested matrices, or their number, from Hadamard classes by group theory.

This folder has two *ways*, or second stages of a route. Read `members.py` first. It implements the way named `classes`,
which goes through the classes of any source. `class_filter.py` works out what is wanted from one class, and `survey.py`
does that work on workers. `marked.py` implements the way named `marked`, for classes that come with a prescribed
automorphism.
"""
