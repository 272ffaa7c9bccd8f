"""The block designs from which the direct method starts at sizes 18 to 23.

The last 2q - 1 rows of a matrix, taken alone, form a block design, and there are few such designs. `listing.py` lists
one of each isomorphism class, with a weight. `cubes.py` turns them into the cubes that an engine completes. This folder
imports nothing from the default search in `phsat/cubes`, so that the two searches can check each other.

encodings/designs.md is the specification, and docs/mathematics.md proves that the weights give the count.
"""

SMALLEST_ORDER = 8  # At order 4 a design has two columns, and choosing its border takes three.
LARGEST_ORDER = 24  # The next order has millions of designs.
