"""Drawing at random: independent and exactly uniform samples, and probes of the cube tree.

Read `population.py` first: it builds the set that is drawn from. `places.py` makes the random choices of a Hadamard
class and of a descendant in it. They use integers, so rounding adds no bias. `probes.py` estimates a count.
"""
