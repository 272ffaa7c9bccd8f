"""The sources of Hadamard classes, which are the first stage of most routes.

Each source is a module with a function `classes(plan, context, checkpoint)` that yields every class once. Read
`tree.py`, the usual source, first, and then `mass_check.py`, which verifies that the classes hold as many matrices as
the search counted.

The other sources are `orbits.py`, `sorted_cells.py`, `designs.py` and `sequences.py`, which search, and `file.py`,
`answers.py` and `design_answer.py`, which read files. `catalogues.py`, `starts.py` and `weighted_models.py` support
them.
"""
