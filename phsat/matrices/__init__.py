"""The matrices themselves: their sizes and Gram matrices, their representations, and their validation.

Start with `problem.py`, which says which matrices a size and a generation mean. `steps.py` converts between the
generations. `packed.py` defines the batches of bit-packed matrices that the rest of phsat passes around. For a user's
matrices, `arrays.py` converts the input, `verdict.py` says whether it is valid, and `partial.py` holds a matrix with
open cells.
"""
