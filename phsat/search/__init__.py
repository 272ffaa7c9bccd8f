"""Carrying out a plan: the searches that find, count and draw matrices.

Read `routes.py` first. It looks up the two stages of a plan's route: a *source* of Hadamard classes, in `sources/`, and
a *way* to get the result from them. Then follow `phsat count 14`. Its source is `sources/all_matrices.py`, which walks
the cube tree with `tree/walk.py` and solves the cubes with `tree/engines.py`. Its way is `weights.py`, which adds up
the weights of the solutions.

The other ways are in these places:

- `from_classes/` derives matrices from Hadamard classes by group theory, with the help of `expansion.py`.
- `clauses/` searches under a user's clauses or given cells.
- `direct/` has the searches that need no classes.
- `draws/` draws uniform samples, and estimates counts.

Each source and each way is given a `Search`, from `state.py`. They hand matrices on in the streams of `batches.py`, and
run work in parallel with `Search.mapped`, or with `tasks.py` if the checkpoint is to keep the answers.
"""
