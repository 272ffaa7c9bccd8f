"""The comments by which an exported instance records the designs' cubes. encodings/designs.md gives the format.

The file holds its own cubes and weights, so a later version that chooses other cubes can still read it.
"""

import re
import zlib
from fractions import Fraction

from phsat.designs.cubes import DesignCube, DesignCubes

MARK = "phsat-design"
LONGEST_LINE = 200  # Characters, with room for the comment's mark and the line's end.
LINE = re.compile(rf"{MARK} [0-9/]+ [-0-9a-f]+(?: [0-9a-f]+)+\.")


def _line(cube: DesignCube) -> str:
    first_row = "-" if cube.first_row is None else f"{cube.first_row:x}"
    design = " ".join(f"{row:x}" for row in cube.design)
    return f"{MARK} {cube.weight} {first_row} {design}."


def _cube(line: str) -> DesignCube:
    _, weight, first_row, *design = line.removesuffix(".").split()
    rows = tuple(int(row, 16) for row in design)
    return DesignCube(rows, Fraction(weight), None if first_row == "-" else int(first_row, 16))


def _checksum(lines: list[str]) -> str:
    return f"{zlib.crc32(''.join(lines).encode()):08x}"


def cube_lines(found: DesignCubes) -> list[str]:
    """A line for each cube, in the order of their selector variables."""
    return list(map(_line, found.cubes))


def cube_fields(found: DesignCubes) -> dict[str, str]:
    """Return the fields that the instance's description has for its cubes: two counts and a checksum."""
    return {"designs": str(found.designs), "cubes": str(len(found.cubes)), "cubes_check": _checksum(cube_lines(found))}


def cube_record_length(text: str) -> int:
    """An upper limit on the length of the cubes' lines, from the description at the start of a file."""
    found = re.search(r"format phsat-instance [ -~]* cubes=([0-9]{1,5}) ", text)
    return int(found[1]) * LONGEST_LINE if found else 0


def recorded_cubes(fields: dict[str, str], text: str) -> DesignCubes:
    """Read the cubes back. Raises `ValueError` if a line is missing or has been changed."""
    lines = LINE.findall(text)
    if len(lines) != int(fields["cubes"]) or _checksum(lines) != fields["cubes_check"]:
        raise ValueError
    return DesignCubes(int(fields["designs"]), tuple(map(_cube, lines)))
