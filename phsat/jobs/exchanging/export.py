"""Giving a problem to other solvers, in memory or as a file: `encode_problem` and `export_instance`."""

import os
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from phsat.constraints.reading import GivenClauses, clauses_of
from phsat.core.choices import (
    NATIVE,
    Cardinality,
    InstanceFormat,
    Method,
    Projection,
    Sides,
    Symmetry,
    choose,
    whole_number,
)
from phsat.core.context import Context
from phsat.core.errors import InputError
from phsat.core.outcome import Job
from phsat.core.stop import interruptible
from phsat.core.wording import option
from phsat.designs import LARGEST_ORDER, SMALLEST_ORDER
from phsat.designs.cubes import design_cubes
from phsat.exchange import files
from phsat.exchange.encoding import Encoding
from phsat.exchange.files import pick_format
from phsat.exchange.instances import Instance
from phsat.formats.inputs import as_partial
from phsat.formulas.cnf import formula_size
from phsat.jobs.arguments import explained
from phsat.jobs.options import split_arguments
from phsat.jobs.watching import Report, assume
from phsat.matrices.problem import Problem, searchable
from phsat.streams.outlets import is_terminal
from phsat.streams.sink import FileName, Sink, suffix_of
from phsat.streams.source import Inputs
from phsat.symmetry.structures.structure import Texts, structure_of

DEEPEST_CUBES = 20


def _check_designs(problem: Problem, sides: Sides) -> None:
    """Raise `InputError` unless the option `symmetry="designs"` works for this size and these constraints."""
    name = option("symmetry", "designs")
    if problem.order > LARGEST_ORDER:
        raise InputError(f"{name} takes sizes up to {LARGEST_ORDER - 1}, since the next has millions of designs.")
    if problem.order < SMALLEST_ORDER:
        raise InputError(f"{name} takes sizes from {SMALLEST_ORDER - 2} on.")
    if sides != Sides.BOTH:
        raise InputError(f"the designs need both Gram matrices, so {name} takes no {option('constraints', sides)}.")


def with_design_cubes(instance: Instance, context: Context) -> Instance:
    """Return the instance with its design cubes added, if its symmetry is `designs`, and otherwise unchanged.

    At sizes 22 and 23, finding the cubes takes some seconds.
    """
    if instance.symmetry != Symmetry.DESIGNS:
        return instance
    return replace(instance, design_cubes=design_cubes(instance.problem.order, context.stop, context.meter))


def instance_of(
    inputs: Inputs,
    *,
    size: int | None,
    generation: int | None,
    symmetry: str | None,
    constraints: str,
    cardinality: str | None,
    structure: Texts,
    automorphism: Texts,
    given: ArrayLike | FileName | None,
    clauses: GivenClauses,
) -> Instance:
    """Check the options that choose a formula, and return the `Instance` that they describe.

    If `cardinality` is None, the sums stay cardinality constraints, and are not encoded as clauses.
    """
    partial = None if given is None else as_partial(given, inputs)
    if partial:
        problem = partial.problem
        if size not in (None, problem.size) or generation not in (None, problem.generation):
            raise InputError(f"the given matrix has size {problem.size}, which fixes the size and the generation.")
    elif size is None:
        raise InputError(f"export needs a size, or {option('given')}.")
    else:
        problem = searchable(size, 1 if generation is None else generation)
    if problem.generation > 1:
        raise InputError("only generations 0 and 1 have Gram constraints to export.")
    tied = structure_of(problem, structure, automorphism, inputs.assume)
    may_sort = not (tied or partial) and clauses is None
    default = Symmetry.COLUMNS if may_sort else Symmetry.NONE
    order = choose(Symmetry, symmetry or default, "symmetry")
    if order != Symmetry.NONE and not may_sort:
        raise InputError(
            f"sorting would lose matrices that meet your constraints, so {option('symmetry')} must be none."
        )
    sides = choose(Sides, constraints, "constraints")
    if order == Symmetry.DESIGNS:
        _check_designs(problem, sides)
    return Instance(
        problem=problem,
        symmetry=order,
        sides=sides,
        cardinality=None if cardinality is None else choose(Cardinality, cardinality, "cardinality"),
        structure=tied,
        given="".join("01?"[cell] for cell in partial.cells.flat) if partial else "",
        clauses=clauses_of(clauses, problem.size, inputs),
    )


def _check_cubes(instance: Instance, format: InstanceFormat, symmetry: str | None) -> None:
    """Raise `InputError` if an option does not work with an export as a folder of cubes."""
    if instance.structure or instance.given or instance.clauses or symmetry or instance.sides != Sides.BOTH:
        names = ", ".join(map(option, ("structure", "automorphism", "given", "clauses", "symmetry", "constraints")))
        raise InputError(f"cubes choose entire rows, and take none of {names}.")
    leaves_variables_free = instance.cardinality and not instance.cardinality.defines_auxiliaries
    if format not in (InstanceFormat.DIMACS, InstanceFormat.OPB) or leaves_variables_free:
        raise InputError("cubes are written as opb, or as dimacs with the encoding totalizer or counter.")


def _write(
    instance: Instance,
    format: InstanceFormat,
    projection: Projection,
    cube_depth: int,
    context: Context,
    *,
    output: FileName,
    force: bool,
) -> int:
    """Write the instance to one file, and return 1, the number of formulas written."""
    # Only a CP-SAT model is binary. It too is written as text if it goes to a terminal or a text file.
    wants_text = is_terminal() if os.fspath(output) == "-" else suffix_of(output) in (".pbtxt", ".txt")
    sink = Sink(output, force, binary=format == InstanceFormat.CPSAT and not wants_text, stop=context.stop)
    instance = with_design_cubes(instance, context)
    context.meter.report(activity="Writing the formula")
    with sink, interruptible():
        if format == InstanceFormat.DIMACS:
            pieces = files.dimacs(instance, projection)
        elif format == InstanceFormat.ICNF:
            pieces = files.icnf(instance, cube_depth)
        elif format == InstanceFormat.OPB:
            pieces = files.opb_text(instance.formula, partial(instance.comments, instance.formula))
        else:
            pieces = files.cpsat(instance, wants_text)
        sink.write_all(pieces)
    if instance.design_cubes:
        context.meter.report(designs=instance.design_cubes.designs, cubes=len(instance.design_cubes.cubes))
    if context.tally:
        formula = instance.formula_as_written(is_icnf=format == InstanceFormat.ICNF)
        context.tally.add(formula_size(formula, instance.cardinality))
    return 1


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
    if kind in (InstanceFormat.DIMACS, InstanceFormat.ICNF):
        cardinality = cardinality or Cardinality.TOTALIZER
    elif cardinality is not None:
        raise InputError(f"{kind} has cardinality constraints of its own, so {option('cardinality')} does not apply.")
    with watch.reading() as inputs:
        instance = instance_of(inputs, cardinality=cardinality, **options)
    method = choose(Method, method, "method")
    write = partial(_write, instance, kind, choose(Projection, projection, "projection"), cube_depth)
    if method == Method.CUBES:
        from phsat.jobs.exchanging.export_cubes import export_cubes  # Imported late: it loads all the search code.

        _check_cubes(instance, kind, symmetry)
        write = partial(export_cubes, instance)
    elif whole_number(cube_depth, "cube_depth", 1) > DEEPEST_CUBES:
        raise InputError(f"{option('cube_depth')} is at most {DEEPEST_CUBES}, since depth d gives 2^d cubes.")
    _warn_of_repeated_models(instance)
    job = Job(size=instance.problem.size, generation=instance.problem.generation, method=method, format=kind)
    watch.run(job, partial(write, output=output, force=force), output)
