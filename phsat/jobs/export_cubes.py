"""Writing the leaves of the cube tree as instances for other solvers."""

from functools import partial

import numpy as np

from phsat.backends.registry import find_backend
from phsat.choices import Cardinality, InstanceFormat
from phsat.cubes.cube import Cube, root_cubes
from phsat.cubes.tree import outline
from phsat.encode import manifest
from phsat.encode.candidates import encode_candidates
from phsat.encode.cnf import Cnf
from phsat.encode.instances import cnf_text, opb_text
from phsat.encode.model import Model
from phsat.errors import InputError
from phsat.matrices.problem import Problem
from phsat.run import Run
from phsat.search.engines import COLUMN_CLASSES, ready
from phsat.search.request import LARGEST_COUNTED
from phsat.stop import Reason
from phsat.streams.folder import Folder
from phsat.streams.sink import FileName

MOST_BYTES = 500_000_000


def _leaves(problem: Problem, run: Run) -> list[Cube]:
    """All are found before any is written, so a folder that would be too large is never begun."""
    too_large = InputError(
        f"the cubes of size {problem.size} would take more than {MOST_BYTES // 10**6} MB, the limit for a folder. "
        "A count can use any solver program as its backend instead, through exec:COMMAND."
    )
    if problem.order > LARGEST_COUNTED:
        raise too_large
    leaves, size = [], 0
    for step in outline(root_cubes(problem.order), partial(ready, backend=find_backend("sat")), run.stop):
        if step.cube and not step.family:
            leaves.append(step.cube)
            # At most a clause for each pair of candidates, and the counters.
            if (size := size + len(step.cube.candidates) * (12 * len(step.cube.candidates) + 1000)) > MOST_BYTES:
                raise too_large
    return leaves


def _comments(name: str, candidates: int, mark: str, _: int) -> bytes:
    lines = (
        f"format phsat-cube version={manifest.VERSION} name={name}",
        f"Variables 1 to {candidates} choose rows from {manifest.NAME}.",
    )
    return "".join(f"{mark} {line}\n" for line in lines).encode()


def export_cubes(
    problem: Problem, output: FileName, format: InstanceFormat, cardinality: Cardinality | None, force: bool, run: Run
) -> None:
    """With no `cardinality`, the format has such constraints of its own."""
    folder, suffix = Folder(output, manifest.NAME, manifest.KIND, force), ".cnf" if cardinality else ".opb"
    cubes = _leaves(problem, run)
    names = [manifest.cube_name(number, cube, cardinality or format) for number, cube in enumerate(cubes, 1)]
    folder.begin(manifest.VERSION, files := [name + suffix for name in names])
    run.unit, run.total, leaves = "files", len(cubes), []
    for name, cube in zip(names, cubes, strict=True):
        run.stop.poll()
        # Some solvers fail on a formula with no variable.
        model = encode_candidates(cube, COLUMN_CLASSES) if cube.missing else Model(1, 0, (np.array([[-1]]),), ())
        comments = partial(_comments, name, len(cube.candidates))
        folder.write(
            name + suffix, cnf_text(model, cardinality, comments) if cardinality else opb_text(model, comments)
        )
        leaves.append(manifest.Leaf(name, (Cnf(model, cardinality) if cardinality else model).variables, cube))
        run.done += 1
    folder.finish(manifest.VERSION, files, manifest.manifest_fields(problem, leaves))
    run.reason = Reason.COMPLETE
