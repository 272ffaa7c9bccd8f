"""Searching a tree of cubes with an engine, on workers and with a checkpoint. `phsat.cubes` defines the tree.

Read `walk.py` first: it hands subtrees to the workers and collects their results in order. `engines.py` is what a
worker does with each cube, and `saved.py` stores the progress in a checkpoint.
"""
