"""The unit of work that workers are sent, and what they send back."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from phsat.backends.registry import Backend
from phsat.cubes.cube import Cube
from phsat.matrices.problem import IntArray


@dataclass(frozen=True, eq=False)
class Task:
    """Solve a cube, or split it if it is too large. `keep` asks for the matrices as well as their weight."""

    backend: Backend
    cube: Cube
    keep: bool


@dataclass(frozen=True, eq=False)
class Solved:
    """Finished cubes: how many Hadamard matrices they stand for, and a row of words for each one found."""

    weight: Fraction = Fraction(0)
    models: int = 0
    matrices: IntArray = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    cubes: int = 1


@dataclass(frozen=True, eq=False)
class Outcome:
    """Either the solved cube, or the cubes that take its place."""

    result: Solved | list[Cube]
    seconds: float
