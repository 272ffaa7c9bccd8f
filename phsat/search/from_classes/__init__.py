"""Deriving the requested matrices, or their number, from Hadamard classes by group theory.

Read `members.py` first. It is the way `classes`, and goes through the classes of any source. `class_filter.py` works
out what is wanted from one class, with `with_structure.py` for a prescribed structure, and `survey.py` does that on
workers. `marked.py` is the way `marked`, for classes that come with a prescribed automorphism.
"""
