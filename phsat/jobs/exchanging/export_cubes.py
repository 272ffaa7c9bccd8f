"""Writing the leaves of the cube tree as instances for other solvers."""

from functools import partial

import numpy as np

from phsat.core.context import Context
from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.cubes.cube import Cube, root_cubes
from phsat.cubes.tree import outline
from phsat.encodings.candidates import encode_candidates
from phsat.exchange import manifest
from phsat.exchange.files import cnf_text, opb_text
from phsat.exchange.instances import Instance
from phsat.formulas.cnf import formula_size
from phsat.formulas.formula import Formula
from phsat.matrices.problem import Problem
from phsat.planning.thresholds import DEFAULT
from phsat.search.tree.engines import is_one_formula
from phsat.streams.folder import Folder
from phsat.streams.sink import FileName

MOST_BYTES = 500_000_000
LARGEST_ORDER = 24  # The next order has millions of leaves, and even finding that out takes long.


def _leaves(problem: Problem, stop: Stop) -> list[Cube]:
    """Return the leaves of the cube tree, or raise `InputError` if their files would be too large.

    All are found before any is written, so that a folder that would be too large is never begun.
    """
    too_large = InputError(
        f"the cubes of size {problem.size} would take more than {MOST_BYTES // 10**6} MB, the limit for a folder. "
        "A count can use any solver program as its backend instead, through exec:COMMAND."
    )
    if problem.order > LARGEST_ORDER:
        raise too_large
    leaves = []
    size = 0
    for step in outline(root_cubes(problem.order), is_one_formula, stop):
        if step.cube and not step.family:
            leaves.append(step.cube)
            candidates = len(step.cube.candidates)
            size += candidates * (12 * candidates + 1000)  # At most a clause for each pair, and the counters.
            if size > MOST_BYTES:
                raise too_large
    return leaves


def _comments(name: str, candidates: int, mark: str, _: int) -> bytes:
    """Return the comment lines at the top of a cube's file. `mark` starts a comment in the file's format."""
    return (
        f"{mark} format phsat-cube version={manifest.VERSION} name={name}\n"
        f"{mark} Variables 1 to {candidates} choose rows from {manifest.NAME}.\n"
    ).encode()


def _formula(cube: Cube) -> Formula:
    """Return the formula of a cube. If no row is missing, it is a trivial one with exactly one model."""
    if cube.missing:
        return encode_candidates(cube, DEFAULT.leaves.quotas)
    # Some solvers fail on a formula with no variable.
    return Formula(variables=1, projection=0, clauses=(np.array([[-1]]),), cardinalities=())


def export_cubes(instance: Instance, context: Context, *, output: FileName, force: bool) -> int:
    """Write a folder with a formula for each leaf and a manifest, and return the number of leaves.

    The formulas are in DIMACS if the instance has a cardinality encoding, and otherwise in OPB.
    """
    cardinality = instance.cardinality
    folder = Folder(output, manifest.NAME, manifest.KIND, force)
    cubes = _leaves(instance.problem, context.stop)
    names = [manifest.cube_name(number, cube, cardinality or "opb") for number, cube in enumerate(cubes, 1)]
    files = [name + (".cnf" if cardinality else ".opb") for name in names]
    folder.begin(manifest.VERSION, files)
    context.meter.report(unit="files", total=len(cubes))
    leaves = []
    for name, file, cube in zip(names, files, cubes, strict=True):
        context.stop.poll()
        formula = _formula(cube)
        comments = partial(_comments, name, len(cube.candidates))
        size = formula_size(formula, cardinality)
        folder.write(file, cnf_text(formula, cardinality, comments) if cardinality else opb_text(formula, comments))
        leaves.append(manifest.Leaf(name, size.variables or 0, cube))
        context.meter.add(done=1)
        if context.tally:
            context.tally.add(size)
    folder.finish(manifest.manifest_fields(instance.problem, leaves))
    return len(cubes)
