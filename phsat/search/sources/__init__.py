"""The sources of Hadamard classes, which are the first stage of most routes.

Each source is a module with a function `classes(search)` that yields each class it finds once. Read the
usual source first, `all_matrices.py`, and then `mass_check.py`, which verifies that the classes hold as many matrices
as the search counted.

The other sources are `orbits.py`, `sorted_cells.py`, `designs.py` and `sequences.py`, which search, and `file.py`,
`answers.py` and `design_answer.py`, which read files. `weighted_models.py` sorts the completions of designs into
classes.
"""
