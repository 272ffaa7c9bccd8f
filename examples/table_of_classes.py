"""A table of the isomorphism classes of size 18, and one matrix looked up in it by its name. This needs pandas."""

import pandas as pd

import phsat

classes = list(phsat.enumerate_matrices(18, up_to="isomorphism"))
table = pd.DataFrame(phsat.classify_matrices(classes, canonical=True)).set_index("name").sort_index()
table = table[["automorphisms", "parent_name", "transpose_name"]]

print(table.head().to_string())
print(f"{len(table)} classes, of which {(table.index == table.transpose_name).sum()} equal their transposes")
print(table.groupby("parent_name").size().to_string())

# Any matrix of size 18 will do here, such as a colleague's from phsat.read_matrices.
(matrix,) = phsat.sample_matrices(18, 1, seed=1)
(found,) = phsat.classify_matrices([matrix], canonical=True)
print(f"The matrix lies in the class {found.name}:")
print(table.loc[found.name].to_string())
