"""Exporting instances for other solvers, and decoding their answers."""

import os
import sys
from collections.abc import Iterator

from phsat.choices import Cardinality, InstanceFormat, Projection, Sides, Symmetry, choose, whole_number
from phsat.errors import InputError
from phsat.formats import instances
from phsat.formats.decoding import Decoding
from phsat.formats.sink import FileName, Sink, suffix_of
from phsat.matrices.problem import IntArray, searchable
from phsat.wording import option

DEEPEST_CUBES = 20


def instance_format(output: FileName, format: str | None) -> InstanceFormat:
    return choose(
        InstanceFormat, instances.SUFFIXES.get(suffix_of(output), "dimacs") if format is None else format, "format"
    )


def export_instance(
    size: int,
    output: FileName,
    *,
    format: str | None = None,
    generation: int = 1,
    symmetry: str = "columns",
    constraints: str = "both",
    cardinality: str | None = None,
    projection: str = "new",
    cube_depth: int = 6,
    force: bool = False,
) -> None:
    """Write the cell encoding. The suffix picks the format unless `format` does; "-" is standard output."""
    problem, suffix = searchable(size, generation), suffix_of(output)
    if problem.generation > 1:
        raise InputError("only generations 0 and 1 have Gram constraints to export.")
    kind = instance_format(output, format)
    clausal = kind in (InstanceFormat.DIMACS, InstanceFormat.ICNF)
    if cardinality is not None and not clausal:
        raise InputError(f"{kind} has cardinality constraints of its own, so {option('cardinality')} does not apply.")
    instance = instances.Instance(
        problem,
        choose(Symmetry, symmetry, "symmetry"),
        choose(Sides, constraints, "constraints"),
        choose(Cardinality, cardinality or "totalizer", "cardinality") if clausal else None,
    )
    if whole_number(cube_depth, "cube_depth", 1) > DEEPEST_CUBES:
        raise InputError(f"{option('cube_depth')} is at most {DEEPEST_CUBES}, since depth d gives 2^d cubes.")
    on_terminal = os.fspath(output) == "-" and sys.stdout.isatty()
    pieces = {  # Generators: only the chosen one runs.
        InstanceFormat.DIMACS: instances.dimacs(instance, choose(Projection, projection, "projection")),
        InstanceFormat.ICNF: instances.icnf(instance, cube_depth),
        InstanceFormat.OPB: instances.opb(instance),
        InstanceFormat.CPSAT: instances.cpsat(instance, text=suffix in (".pbtxt", ".txt") or on_terminal),
    }[kind]
    with Sink(output, force) as sink:
        sink.write_all(pieces)


def decode_answer(instance: FileName, result: FileName) -> Iterator[IntArray]:
    """The distinct, checked matrices in a solver's output; none if it says "unsatisfiable".

    An unknown, cut-off or foreign result raises `InputError`. If the instance has one side's constraints
    only, the matrices are checked on that side only.
    """
    return iter(Decoding(instance, result))
