"""Prescribed structure, such as being symmetric or having a given automorphism, and the matrices that have it.

Start with `structure.py`, which says what a user can prescribe. Then read `leaders.py`, which finds the matrices of a
Hadamard class that have the structure. It writes the structure as a list of permutations with `wanted.py`, and looks
for similar lists with `cores.py`.

`cycles.py` and `marked.py` describe an automorphism of odd order, for the search that builds matrices from its orbits
of rows. docs/mathematics.md has the arguments, under "Structures from the classes" and "A tree over orbits of rows".
"""
