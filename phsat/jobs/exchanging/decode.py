"""Decoding another solver's answer to an exported instance into a listing of matrices."""

from contextlib import closing
from functools import partial

from phsat.choices import Sides
from phsat.context import Context
from phsat.encode.exchange.decoding import Decoding
from phsat.errors import IncompleteError, InputError
from phsat.formats.inputs import Assume
from phsat.jobs.exchanging.claims import MOST_CHECKED, is_refuted
from phsat.jobs.output.listing import Items, Listing, Single
from phsat.matrices.problem import IntArray
from phsat.outcome import Job
from phsat.runtime.threads import in_background
from phsat.signals import interruptible
from phsat.stop import Reason, Stop
from phsat.streams.sink import FileName
from phsat.streams.source import source_name
from phsat.wording import amount


def _false_claim(instance: FileName, result: FileName, found: int) -> InputError:
    """Return the error for an answer that wrongly says that there are no models beyond the `found` that it lists."""
    if found:
        claim = f"there is no more after {amount(found, 'matrix', 'matrices')}, but {source_name(instance)} has another"
    else:
        claim = f"{source_name(instance)} is unsatisfiable, but it has a model"
    return InputError(
        f"{source_name(result)}: the answer says that {claim}. "
        "The solver is wrong, or solved another formula, so there is no result."
    )


def answer_listing(instance: FileName, result: FileName, assume: Assume) -> Listing:
    """Return a listing of the matrices in a solver's answer. `instance` and `result` name the two files.

    The listing is complete only if the solver says that there are no more models. If phsat can refute that claim, the
    listing ends with an `InputError`.
    """
    decoding = Decoding(instance, result)
    problem = decoding.instance.problem
    sides = decoding.instance.sides

    def is_complete(found: list[IntArray], stop: Stop) -> bool:
        """Whether the answer claims to hold every model of the instance. Raises `InputError` if that is refuted."""
        is_about_a_cube = decoding.header.has_cubes and found
        if not decoding.answer.exhaustive or is_about_a_cube:
            return False
        if in_background(partial(is_refuted, instance, decoding.header, found), stop):
            raise _false_claim(instance, result, len(found))
        return True

    def items(context: Context) -> Items:
        found: list[IntArray] = []  # For each matrix, which cells have a true variable.
        with closing(iter(decoding)) as matrices:
            while True:
                with interruptible():  # The answer may come through a pipe.
                    matrix = next(matrices, None)
                context.meter.report(models=decoding.answer.count)
                if matrix is None:
                    break
                if not found and sides != Sides.BOTH:
                    assume(f"these matrices were found from, and checked on, the {sides[:-1]} constraints alone.")
                if len(found) <= MOST_CHECKED:
                    found.append(matrix == (-1 if problem.signed else 1))
                yield Single(matrix)
        if not is_complete(found, context.stop):
            raise IncompleteError(Reason.LIMIT)

    job = Job(size=problem.size, generation=problem.generation, backend="outside", engine="the outside solver")
    return Listing(job=job, items=items, fields={} if sides == Sides.BOTH else {"constraints": sides})
