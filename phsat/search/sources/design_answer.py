"""The source `models`, which reads the Hadamard classes from another solver's output.

That solver has listed the models of a formula from `phsat export --symmetry designs`. Its output, the *answer*, is not
trusted: backtracking must find no further model, and the models must pass the mass check.
"""

from collections.abc import Mapping
from contextlib import closing
from functools import partial
from typing import Any

from phsat.backends.claims import Claim, settle
from phsat.backends.registry import find_backend
from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.designs.cubes import DesignCube, DesignCubes
from phsat.exchange.decoding import Decoding
from phsat.matrices.packed import pack_rows
from phsat.search.routes import ClassBatches
from phsat.search.sources.designs import models_of
from phsat.search.sources.weighted_models import ClassFinder, Models
from phsat.search.state import Search


def lacks_a_completion(designs: DesignCubes, found: Mapping[Any, int], stop: Stop) -> bool:
    """Return whether backtracking finds more models of some cube than the number that `found` has for it."""
    backtracking = find_backend("backtrack")
    return any(len(models_of(cube, backtracking, None, stop)) > found[cube] for cube in designs.cubes)


def classes(search: Search) -> ClassBatches:
    """Yield the Hadamard classes in the answer, but only after it has passed all the checks."""
    decoding = search.request.answers
    assert isinstance(decoding, Decoding)
    designs = decoding.instance.design_cubes
    assert designs
    models: dict[DesignCube, Models] = {cube: [] for cube in designs.cubes}
    with closing(decoding):
        for matrix in decoding.matrices(search):
            cube = decoding.instance.cube_of(matrix)
            assert cube  # Decoding has checked that.
            models[cube].append(pack_rows(matrix[-cube.size :, -cube.size :]).tolist()[: len(cube.design)])
    search.meter.report(designs=designs.designs, cubes=len(models))
    found = {cube: len(own) for cube, own in models.items()}
    if settle(partial(lacks_a_completion, designs, found), search.stop) != Claim.CONFIRMED:
        remedy = "Let the solver list them all, as clasp -n0 does."
        if decoding.edits:
            remedy = "A count and the classes need them all, even those that your added constraints rule out."
        raise InputError(
            f"{decoding.result_name} gives no result, since backtracking finds models that it lacks. {remedy}"
        )
    finder = ClassFinder(search.request.problem.order, search.stop)
    yield from [*finder.add([(cube, sorted(own)) for cube, own in models.items()]), *finder.finish()]
