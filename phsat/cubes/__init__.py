"""The weighted tree of partial Hadamard matrices that the method `cubes` searches."""
