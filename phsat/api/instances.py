"""Exporting instances for other solvers, and decoding their answers."""

import os
import sys
from collections.abc import Iterator
from itertools import chain

from phsat.api.inputs import Note
from phsat.api.watching import Progress, watched
from phsat.choices import Cardinality, InstanceFormat, Projection, Sides, Symmetry, choose, whole_number
from phsat.encode import instances
from phsat.encode.decoding import Decoding
from phsat.errors import InputError
from phsat.formats.layouts import pick_format
from phsat.formats.writer import MatrixWriter
from phsat.matrices.problem import IntArray, searchable
from phsat.run import Job, Run
from phsat.stop import Reason
from phsat.streams.sink import FileName, Sink, suffix_of
from phsat.wording import option

DEEPEST_CUBES = 20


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
    progress: Progress = False,
) -> None:
    """Write the cell encoding. The suffix picks the format unless `format` does; "-" is standard output."""
    problem, suffix = searchable(size, generation), suffix_of(output)
    if problem.generation > 1:
        raise InputError("only generations 0 and 1 have Gram constraints to export.")
    kind = choose(InstanceFormat, instances.SUFFIXES.get(suffix, "dimacs") if format is None else format, "format")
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
    with watched(progress, None) as run, Sink(output, force) as sink:
        run.job = Job(problem.size, problem.generation, method="direct", format=kind)
        sink.write_all(pieces)


def decode_answer(instance: FileName, result: FileName) -> Iterator[IntArray]:
    """The distinct, checked matrices in a solver's output; none if it says "unsatisfiable".

    An unknown, cut-off or foreign result raises `InputError`. If the instance has one side's constraints
    only, the matrices are checked on that side only.
    """
    return iter(Decoding(instance, result))


def decode_files(
    instance: str, result: str, output: str, format: str | None, force: bool, note: Note, progress: Run
) -> None:
    """The run is complete only if the solver says that there are no more models."""
    writer = MatrixWriter(Sink(output, force), pick_format(output, format))
    decoding = Decoding(instance, result)
    found, sides = iter(decoding), decoding.instance.sides
    if (first := next(found, None)) is not None:
        label = {} if sides == Sides.BOTH else {"constraints": sides}
        if label:
            note(f"these matrices were found from, and checked on, the {sides[:-1]} constraints alone.")
        with writer:
            for matrix in chain([first], found):
                writer.add(matrix, **label)
    progress.done, progress.models = writer.count, decoding.answer.count
    progress.reason = Reason.COMPLETE if decoding.answer.exhaustive else Reason.LIMIT
