"""The cell encoding for other solvers: in memory, or as a file."""

from functools import partial

from numpy.typing import ArrayLike

from phsat.api.arguments import explained
from phsat.api.watching import Report, Watch, assume
from phsat.choices import Cardinality, Method
from phsat.encode.constraints.reading import GivenClauses
from phsat.encode.exchange.encoding import Encoding
from phsat.encode.exchange.files import pick_format
from phsat.jobs.exchanging.export import cardinality_for, export, export_request, instance_of, with_design_cubes
from phsat.streams.sink import FileName, suffix_of
from phsat.symmetry.structures.structure import Texts


@explained()
def encode_problem(
    size: int | None,
    *,
    generation: int | None = None,
    symmetry: str | None = None,
    constraints: str = "both",
    cardinality: str | None = None,
    structure: Texts = None,
    automorphism: Texts = None,
    given: ArrayLike | FileName | None = None,
    clauses: GivenClauses = None,
) -> Encoding:
    """The formula of one size, for a solver of your own.

    By default its models are the matrices with sorted columns. To add constraints of your own, use `symmetry="none"`.

    >>> encode_problem(2).decode([-1, 2, 3, 4]).tolist()
    [[0, 1], [1, 1]]
    """
    inputs = Watch().inputs
    instance = instance_of(
        inputs,
        size=size,
        generation=generation,
        symmetry=symmetry,
        constraints=constraints,
        cardinality=cardinality or Cardinality.TOTALIZER,
        structure=structure,
        automorphism=automorphism,
        given=given,
        clauses=clauses,
    )
    return Encoding(with_design_cubes(instance, inputs.stop))


@explained(
    output='The file or folder, or "-" for standard output.',
    method='"cubes" writes a folder of small formulas. The others write the cell encoding.',
    format='"dimacs", "opb", "icnf" or "cpsat". By default the suffix picks it.',
    projection='How DIMACS names the cells: "new" is `c p show`, "old" is `c ind`, and "none" is for Sat4j.',
    cube_depth="An iCNF file gets 2 to this power of cubes.",
)
def export_instance(
    size: int | None,
    output: FileName,
    *,
    method: str = "auto",
    format: str | None = None,
    generation: int | None = None,
    symmetry: str | None = None,
    constraints: str = "both",
    cardinality: str | None = None,
    projection: str = "new",
    cube_depth: int = 6,
    force: bool = False,
    timeout: float | None = None,
    structure: Texts = None,
    automorphism: Texts = None,
    given: ArrayLike | FileName | None = None,
    clauses: GivenClauses = None,
    progress: bool = False,
    report: Report = None,
) -> None:
    """Write the cell encoding, or with the method "cubes" a folder of cubes, for another solver."""
    watch = Watch(timeout, progress, report, stats=True)
    kind = pick_format(suffix_of(output), format, assume if method != Method.CUBES else lambda _: None)
    with watch.reading() as inputs:
        instance = instance_of(
            inputs,
            size=size,
            generation=generation,
            symmetry=symmetry,
            constraints=constraints,
            cardinality=cardinality_for(kind, cardinality),
            structure=structure,
            automorphism=automorphism,
            given=given,
            clauses=clauses,
        )
    request = export_request(
        instance,
        kind,
        output=output,
        method=method,
        symmetry=symmetry,
        projection=projection,
        cube_depth=cube_depth,
        force=force,
    )
    watch.run(request.job, partial(export, request), output)
