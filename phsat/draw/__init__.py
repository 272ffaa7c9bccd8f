"""Drawing a matrix beside its two Gram matrices, and plotting the times of solvers.

Start with `panels.py`, which decides what is shown for a matrix and which entries are marked as wrong. `terminal.py`
draws that as text, and `picture.py` as a PNG or SVG file.
"""
