"""Drawing independent, exactly uniform samples. Every random choice uses integers, so rounding adds no bias.

Read `population.py` first: it builds the set that is drawn from. `places.py` makes the random choices of a Hadamard
class and of a descendant in it, and `rounds.py` repeats the draws reproducibly from a seed.
"""
