"""The jobs on matrices that users supply, from files or from Python.

Each matrix arrives with its `Place`, so that a message can name its file and number. Read `verify.py` first, which says
whether each matrix is valid. `classify.py` sorts matrices into classes, and `naming.py` finds the canonical matrix and
name of each class. `derive.py` lists the descendants of matrices, and `show.py` draws them.
"""
