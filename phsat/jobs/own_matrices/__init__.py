"""The jobs on matrices that users supply, from files or from Python.

Each matrix arrives with its `Place`, so that a message can name its file and number. Read `verify.py` first, which says
whether each matrix is valid. Each other file is named after its job.
"""
