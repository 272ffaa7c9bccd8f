"""The source `models`, which reads the Hadamard classes from another solver's output.

That solver has listed the models of a formula from `phsat export --symmetry designs`. Its output, the *answer*, is not
trusted. The models must pass the mass check, and backtracking must find no further ones.
"""

from contextlib import closing

from phsat.backends.registry import find_backend
from phsat.context import Context
from phsat.designs.cubes import DesignCube
from phsat.encode.exchange.decoding import Decoding
from phsat.errors import InputError, MismatchError
from phsat.matrices.packed import pack_rows
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.routes import ClassBatches
from phsat.search.sources.designs import models_of
from phsat.search.sources.weighted_models import ClassFinder, Models
from phsat.signals import interruptible
from phsat.stop import Stop
from phsat.wording import amount


def _models_by_cube(decoding: Decoding, context: Context) -> dict[DesignCube, Models]:
    """Read the entire answer and group its models by cube.

    Raise `InputError` unless it ends with the solver's statement that there are no more models.
    """
    instance = decoding.instance
    assert instance.design_cubes
    models: dict[DesignCube, Models] = {cube: [] for cube in instance.design_cubes.cubes}
    with closing(iter(decoding)) as matrices:
        while True:
            context.stop.poll()
            with interruptible():  # The answer may come through a pipe.
                matrix = next(matrices, None)
            context.meter.report(models=decoding.answer.count)
            if matrix is None:
                break
            cube = instance.cube_of(matrix)
            assert cube  # Decoding has checked that.
            rows = pack_rows(matrix[-cube.size :, -cube.size :]).tolist()
            models[cube].append(rows[: len(cube.design)])
    if not decoding.answer.exhaustive:
        raise InputError(
            f"{decoding.result_name} does not state that there are no more models, so there is no result. "
            "Let the solver list them all, as clasp -n0 does."
        )
    return {cube: sorted(own) for cube, own in models.items()}


def _check_against_backtracking(models: dict[DesignCube, Models], stop: Stop) -> None:
    """Raise `MismatchError` if backtracking finds more models of some cube than the answer has.

    The mass check cannot notice that an entire class is missing. That could easily happen, since some classes have only
    one model.
    """
    backtracking = find_backend("backtrack")
    for number, (cube, own) in enumerate(models.items(), 1):
        missing = len(models_of(cube, backtracking, None, stop)) - len(own)
        if missing:
            raise MismatchError(
                f"backtracking finds {amount(missing, 'more model')} of cube {number}. "
                "An entire class is missing, which the mass check alone cannot see."
            )


def classes(plan: Plan, context: Context, checkpoint: Checkpoint) -> ClassBatches:
    """Yield the Hadamard classes in the answer, but only after it has passed all the checks."""
    decoding = plan.request.answers
    assert isinstance(decoding, Decoding) and decoding.instance.design_cubes
    models = _models_by_cube(decoding, context)
    context.meter.report(designs=decoding.instance.design_cubes.designs, cubes=len(models))
    finder = ClassFinder(plan.request.problem.order, context.stop)
    try:
        found = [*finder.add(list(models.items())), *finder.finish()]
        context.notice("The answer has passed the mass check. Backtracking now confirms that no cube has more models.")
        _check_against_backtracking(models, context.stop)
    except MismatchError as failure:
        raise InputError(f"{decoding.result_name} gives no result, since {failure}") from None
    yield from found
