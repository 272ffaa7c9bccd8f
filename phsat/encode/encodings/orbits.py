"""The orbit encoding of a cube. encodings/orbits.md is the specification."""

import numpy as np

from phsat.cubes.cube import Cube
from phsat.cubes.cyclic.prune import neighbours
from phsat.encode.encodings.candidates import encode_cliques
from phsat.encode.formulas.formula import Formula


def encode_orbits(cube: Cube) -> Formula:
    """Encode a cube with a variable for each candidate orbit. A model chooses the missing orbits, all orthogonal."""
    assert cube.cycles
    conflicts = np.argwhere(np.triu(~neighbours(cube.cycles, cube.candidates), 1))
    return encode_cliques(len(cube.candidates), -1 - conflicts, cube.missing)
