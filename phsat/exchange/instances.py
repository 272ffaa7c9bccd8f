"""An exported instance of the cell encoding, and the comments by which its file describes itself.

One line, which starts with "format phsat-instance", names the problem and the options. Further comments record the
user's clauses, or the designs' cubes in the format of encodings/designs.md.

The file holds its own cubes and weights, so a later version that chooses other cubes can still read it.
"""

import base64
import json
import re
import zlib
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby

import numpy as np

from phsat.constraints.clauses import MOST_LITERALS, Clauses
from phsat.constraints.constraints import Constraints
from phsat.constraints.reading import clauses_of
from phsat.core.choices import Cardinality, Sides, Symmetry
from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.designs.cubes import DesignCube, DesignCubes
from phsat.encoder import encode_cells
from phsat.encodings.designs import cube_entries, with_choice_of_cube
from phsat.formulas.formula import Formula
from phsat.matrices.arrays import UNKNOWN, slices
from phsat.matrices.packed import pack_rows
from phsat.matrices.problem import IntArray, Problem, searchable
from phsat.streams.source import Inputs
from phsat.symmetry.structures.structure import Structure, structure_of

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


def _recorded_cubes(fields: dict[str, str], text: str) -> DesignCubes:
    """Read the cubes back. Raises `ValueError` if a line is missing or has been changed."""
    lines = LINE.findall(text)
    if len(lines) != int(fields["cubes"]) or _checksum(lines) != fields["cubes_check"]:
        raise ValueError
    return DesignCubes(int(fields["designs"]), tuple(map(_cube, lines)))


VERSION = 4  # A file gets the lowest version that can describe it.
RECORD_MARK = "phsat-clauses"
RECORD_LINE = 1000  # Characters.
LONGEST_RECORD = 16 * MOST_LITERALS  # Characters, before it is compressed.


def records_length(text: str) -> int:
    """An upper limit on the length of the lines that record clauses or cubes, from the description in `text`."""
    found = re.search(r"format phsat-instance [ -~]* (?:clauses=([0-9]{1,8})|cubes=([0-9]{1,5})) ", text)
    return 2 * int(found[1] or 0) + LONGEST_LINE * int(found[2] or 0) if found else 0


def _recorded_clauses(text: str, length: int, size: int) -> Clauses | None:
    """Read the user's clauses back from the comments in `text`. `length` is the number of characters in the record."""
    record = "".join(re.findall(rf"{RECORD_MARK} ([A-Za-z0-9+/=]+)\.", text))[:length]
    unpacker = zlib.decompressobj()
    listed = unpacker.decompress(base64.b64decode(record), LONGEST_RECORD)
    if not unpacker.eof:
        raise ValueError
    lists = [list(clause) for clause in json.loads(listed)]  # A string would be taken for the name of a file.
    return clauses_of(lists, size, Inputs(lambda _: None, Stop()))


@dataclass(frozen=True, kw_only=True)
class Instance:
    """The problem and the options of an export. They determine its formula, and are all that decoding needs."""

    problem: Problem
    symmetry: Symmetry
    sides: Sides
    cardinality: Cardinality | None
    """None where the format has cardinality constraints of its own."""
    structure: Structure | None = None
    given: str = ""
    """A character 0, 1 or ? for each cell, row by row."""
    clauses: Clauses | None = None
    design_cubes: DesignCubes | None = None
    """The cubes, if the symmetry is `DESIGNS`."""

    @property
    def cells(self) -> IntArray:
        return self.constraints.cells

    @property
    def partial(self) -> IntArray:
        """The given cells as an array, with 2 for an open one."""
        return np.array(["01?".index(cell) for cell in self.given], np.int64).reshape(-1, self.problem.size)

    @cached_property
    def constraints(self) -> Constraints:
        given = self.partial if self.given else None
        return Constraints(problem=self.problem, structure=self.structure, given=given, clauses=self.clauses)

    @property
    def descending_rows(self) -> range:
        """The rows above the design. If the instance has cubes, these must be in descending order."""
        return range((self.problem.size + 1) // 2)

    @cached_property
    def _formula_without_cubes(self) -> Formula:
        """The formula of an instance with the designs' cubes, before the choice of a cube is added."""
        return encode_cells(self.problem, Symmetry.NONE, descending=[self.descending_rows])

    @cached_property
    def _cubes_by_design(self) -> dict[tuple[int, ...], DesignCube]:
        return {cube.design: cube for cube in self.design_cubes.cubes} if self.design_cubes else {}

    def cube_of(self, matrix: IntArray) -> DesignCube | None:
        """Return the cube whose fixed entries all agree with the matrix, or None if there is none."""
        size = self.problem.order - 2
        cube = self._cubes_by_design.get(tuple(pack_rows(matrix[-size // 2 :, -size:]).tolist()))
        if cube is None:
            return None
        fixed = cube_entries(cube, self.problem)
        return cube if ((fixed == matrix) | (fixed == UNKNOWN)).all() else None

    @cached_property
    def formula(self) -> Formula:
        if self.design_cubes:
            return with_choice_of_cube(self._formula_without_cubes, self.design_cubes.cubes, self.problem)
        formula = encode_cells(self.problem, self.symmetry, self.sides, structure=self.structure)
        return self.constraints.added_to(formula)

    def formula_as_written(self, is_icnf: bool) -> Formula:
        """Return the formula that goes into a file.

        iCNF lists the designs' cubes on separate lines, so its formula has no selector variables for choosing a cube.
        """
        return self._formula_without_cubes if is_icnf and self.design_cubes else self.formula

    @property
    def version(self) -> int:
        """The lowest version of the format that can describe this instance."""
        if self.design_cubes:
            return 4
        if self.clauses or (self.structure and self.structure.is_skew):
            return 3
        return 2 if self.structure or self.given else 1

    @cached_property
    def _record(self) -> str:
        """The user's clauses as compressed JSON in base64, which every format can carry in comments."""
        assert self.clauses
        lists = [clause for array in self.clauses.arrays for clause in array.tolist()]
        return base64.b64encode(zlib.compress(json.dumps(lists, separators=(",", ":")).encode())).decode()

    def records(self, formula: Formula) -> list[str]:
        """Return the comment lines that record the designs' cubes, or else the user's clauses.

        With clauses, further lines tell which numbers the user's own variables have in `formula`.
        """
        if self.design_cubes:
            return list(map(_line, self.design_cubes.cubes))  # In the order of their selector variables.
        if not self.clauses:
            return []
        lines = [f"{RECORD_MARK} {self._record[some]}." for some in slices(len(self._record), RECORD_LINE)]
        shift = formula.variables - self.clauses.variables
        for source, origin in enumerate(self.clauses.origins, 1):
            whose = f" of source {source}" if len(self.clauses.origins) > 1 else ""
            for _, pairs in groupby(enumerate(origin.numbers, origin.first + shift), lambda pair: pair[1] - pair[0]):
                names, numbers = zip(*pairs, strict=True)
                lines.append(f"your variables {numbers[0]} to {numbers[-1]}{whose} are {names[0]} to {names[-1]}")
        return lines

    def description(self, variables: int) -> str:
        """Return the "format phsat-instance" line, which names the problem and the options and ends in a checksum."""
        more: dict[str, object] = {"given": self.given}
        if self.structure:
            more |= {
                "structure": ",".join(self.structure.patterns),
                "automorphisms": ";".join(self.structure.automorphisms),
            }
        if self.clauses:
            more["clauses"] = len(self._record)
        if self.design_cubes:
            lines = list(map(_line, self.design_cubes.cubes))
            more |= {"designs": self.design_cubes.designs, "cubes": len(lines), "cubes_check": _checksum(lines)}
        extra = "".join(f" {name}={value}" for name, value in more.items() if value)
        line = (
            f"format phsat-instance version={self.version} size={self.problem.size} "
            f"generation={self.problem.generation} symmetry={self.symmetry} constraints={self.sides} "
            f"cardinality={self.cardinality or 'native'} variables={variables}{extra}"
        )
        return f"{line} check={zlib.crc32(line.encode()):08x}"

    @classmethod
    def parse(cls, text: str, name: str) -> tuple["Instance", int]:
        """Return the instance that the start of a file describes, and its number of variables.

        `name` names the file in messages. Raises `InputError` if the description is missing, damaged or too new.
        """
        found = re.search(r"format phsat-instance version=(\d{1,9}) ", text, re.ASCII)
        if not found:
            raise InputError(f"{name} is not an instance from phsat export: it has no 'format phsat-instance' line.")
        if int(found[1]) > VERSION:
            raise InputError(f"{name} has format version {found[1]}, and this phsat reads up to {VERSION}.")
        line = re.match(r"([ -~]*) check=([0-9a-f]{8})", text[found.start() :])
        try:
            if not line or zlib.crc32(line[1].encode()) != int(line[2], 16):
                raise ValueError
            fields = dict(re.findall(r"(\w+)=(\S+)", line[1]))
            return cls._from_fields(fields, text), int(fields["variables"])
        except (KeyError, ValueError, TypeError, ZeroDivisionError, zlib.error):
            cause = f"its 'format phsat-instance' line, of format version {found[1]}, or the comments below it"
            raise InputError(f"{name} is damaged in {cause}.") from None

    @classmethod
    def _from_fields(cls, fields: dict[str, str], text: str) -> "Instance":
        """Build an instance from the `name=value` fields of its description, and the records in `text`."""
        size = int(fields["size"])
        generation = int(fields["generation"])
        problem = searchable(size, generation) if generation >= 0 else Problem(searchable(size - 1, 0).order, -1)
        patterns = fields["structure"].split(",") if "structure" in fields else []
        automorphisms = fields["automorphisms"].split(";") if "automorphisms" in fields else []
        instance = cls(
            problem=problem,
            symmetry=Symmetry(fields["symmetry"]),
            sides=Sides(fields["constraints"]),
            cardinality=None if fields["cardinality"] == "native" else Cardinality(fields["cardinality"]),
            structure=structure_of(problem, patterns, automorphisms),
            given=fields.get("given", ""),
            clauses=_recorded_clauses(text, int(fields["clauses"]), size) if "clauses" in fields else None,
            design_cubes=_recorded_cubes(fields, text) if fields["symmetry"] == Symmetry.DESIGNS else None,
        )
        if len(instance.partial) not in (0, size):
            raise ValueError
        return instance

    def comments(self, formula: Formula, mark: str, variables: int) -> bytes:
        """Return the comments for the top of a file. `mark` is what starts a comment in the file's format.

        No line may start with a word that CryptoMiniSat takes for a directive, or contain an option of CaDiCaL.
        """
        cells = self.cells.tolist()
        lines = [
            self.description(variables),
            "A model is a Hadamard matrix. A true variable is an entry -1."
            if self.problem.signed
            else "A model is a 0/1 matrix with a given Gram matrix. A true variable is an entry 1.",
            *(f"cells of row {i}: {' '.join(map(str, row))}" for i, row in enumerate(cells, 1)),
            *self.records(formula),
        ]
        return "".join(f"{mark} {line}\n" for line in lines).encode()
