"""Writing matrices to files, and reading them from files or from Python.

For writing, read `layouts.py` first, which defines each output format for one matrix. It renders a packed batch
by filling in a template, and `writer.py` puts the bytes into a file or a pipe.

For reading, start with `inputs.py`, through which the jobs get users' matrices, as the batches of `many.py`.
The parsers are in `reading/`.
`given_classes.py` handles the option `classes`.
"""
