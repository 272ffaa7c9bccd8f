"""The public functions that give phsat's formulas to other solvers, in memory or as files.

The usual formula is the cell encoding, which has a variable for each entry of the matrix.
"""

from functools import partial

from numpy.typing import ArrayLike

from phsat.api.arguments import explained
from phsat.api.options import split_arguments
from phsat.api.watching import Report, assume
from phsat.choices import NATIVE, Cardinality, Method, Projection, choose
from phsat.encode.constraints.reading import GivenClauses
from phsat.encode.exchange.encoding import Encoding
from phsat.encode.exchange.files import pick_format
from phsat.encode.exchange.instances import Instance
from phsat.jobs.exchanging.export import ExportRequest, cardinality_for, export, instance_of, with_design_cubes
from phsat.streams.sink import FileName, suffix_of
from phsat.symmetry.structures.structure import Texts


def _warn_of_repeated_models(instance: Instance) -> None:
    """Warn if the entries of a matrix need not determine the other variables, so that models would count it twice."""
    leaves_variables_free = instance.cardinality and not instance.cardinality.defines_auxiliaries
    if leaves_variables_free or instance.constraints.own_variables:
        assume("this encoding may have several models for each matrix. Count or list with projection.")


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
    """Return the formula for the matrices of one size as an `Encoding`, to use with a solver of your own.

    Its `to_cnf()` and `to_cpsat()` give the formula for PySAT and for CP-SAT, `cells` has the variable of each entry,
    and `decode(model)` turns a model into a matrix.

    By default the models are the matrices with sorted columns. If you add constraints of your own, pass
    `symmetry="none"`, since sorting could exclude the matrices that satisfy them. To encode the sums yourself, pass
    `cardinality="native"`, which leaves them as bounds.

    >>> encode_problem(2).decode([-1, 2, 3, 4]).tolist()
    [[0, 1], [1, 1]]
    """
    watch, options = split_arguments(locals(), own=("cardinality",))
    sums = None if cardinality == NATIVE else cardinality or Cardinality.TOTALIZER
    instance = instance_of(watch.inputs, cardinality=sums, **options)
    _warn_of_repeated_models(instance)
    return Encoding(with_design_cubes(instance, watch.context))


@explained(
    output='The file or folder, or "-" for standard output.',
    method='"cubes" writes a folder of small formulas. "auto" and "direct" write one for the entire problem.',
    format='"dimacs", "opb", "icnf" or "cpsat". By default the suffix picks it.',
    projection=(
        'How a DIMACS file declares the variables of the entries, for model counters: "new" writes `c p show`, "old" '
        'writes `c ind`, and "none" leaves them undeclared, as Sat4j needs.'
    ),
    cube_depth="An iCNF file is split into 2 ** cube_depth cubes.",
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
    """Write the formula for the matrices of one size to a file, for another solver.

    The formula has a variable for each entry of the matrix, and `decode_answer` reads the solver's output for it. With
    `method="cubes"`, `output` is instead a folder with one small formula for each subproblem, or cube. `decode_cubes`
    and `count_answers` read the answers to those.
    """
    watch, options = split_arguments(
        locals() | {"stats": True},
        own=("output", "method", "format", "cardinality", "projection", "cube_depth", "force"),
    )
    kind = pick_format(suffix_of(output), format, assume if method != Method.CUBES else lambda _: None)
    with watch.reading() as inputs:
        instance = instance_of(inputs, cardinality=cardinality_for(kind, cardinality), **options)
    request = ExportRequest(
        instance=instance,
        format=kind,
        output=output,
        method=choose(Method, method, "method"),
        projection=choose(Projection, projection, "projection"),
        cube_depth=cube_depth,
        force=force,
    )
    request.check(symmetry)
    _warn_of_repeated_models(instance)
    watch.run(request.job, partial(export, request), output)
