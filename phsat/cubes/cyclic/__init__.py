"""The tree over orbits of rows, for matrices with a prescribed automorphism of odd order.

The automorphism fixes some columns and rotates the others in *cycles* of one length (see
`symmetry/structures/cycles.py`). So the rows that it moves come in orbits, and a cube adds an entire orbit at a time.

Start with `split.py`, which chooses the fixed rows and adapts the ordinary split to this. `shapes.py` lists the
candidates, and `prune.py` drops those that are in no completion.
"""
