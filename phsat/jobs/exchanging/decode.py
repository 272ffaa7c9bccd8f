"""Decoding another solver's answer to an exported instance into a listing of matrices."""

from collections import Counter
from contextlib import closing
from functools import partial

from phsat.backends.claims import Claim, minicard_finds, record_claim, settle
from phsat.backends.decoding import Decoding
from phsat.backends.registry import find_backend
from phsat.choices import Sides, UpTo
from phsat.context import Context
from phsat.encode.exchange.instances import Instance
from phsat.errors import IncompleteError, InputError
from phsat.formats.inputs import Assume
from phsat.jobs.output.listing import Items, Listing, Single
from phsat.matrices.partial import Partial
from phsat.outcome import Job
from phsat.planning.conditions import Conditions, unless_trivial
from phsat.planning.plan import Result
from phsat.planning.planner import plan_for
from phsat.planning.request import Request, cores_to_use
from phsat.planning.thresholds import in_force
from phsat.search.routes import finds_more
from phsat.search.sources.design_answer import lacks_a_completion
from phsat.stop import Reason, Stop
from phsat.wording import amount


def _request(instance: Instance, limit: int) -> Request:
    """Return the job whose matrices are the models of an instance that states all of (2.3) and leaves rows unsorted.

    Any other instance has at least as many models as this job has results.
    """
    given = Partial(instance.problem, instance.partial) if instance.given else None
    return Request(
        problem=instance.problem,
        up_to=UpTo.ISOMORPHISM if instance.symmetry.sorts_rows else UpTo(instance.symmetry),
        backend=find_backend("sat"),
        conditions=Conditions(structure=unless_trivial(instance.structure), given=given, clauses=instance.clauses),
        limit=limit,
        jobs=cores_to_use(None),
    )


def _finds_another(decoding: Decoding, found: int, stop: Stop) -> bool:
    """Return whether the instance has a matrix besides the `found` ones of the answer.

    The planner answers that far sooner than a solver can. Minicard gets the file's own formula only if that is no job
    of phsat's.
    """
    instance = decoding.instance
    if not decoding.edits:
        if finds_more(plan_for(_request(instance, found + 1), Result.LISTING), found, stop):
            return True
        if instance.sides == Sides.BOTH and not instance.symmetry.sorts_rows:
            return False
    return minicard_finds(decoding.edits.formula(), decoding.lacks, stop)


def _false_claim(decoding: Decoding, found: int) -> InputError:
    """Return the error for an answer that wrongly says that there are no models beyond the `found` that it lists."""
    if found:
        claim = (
            f"there is no more after {amount(found, 'matrix', 'matrices')}, but {decoding.instance_name} has another"
        )
    else:
        claim = f"{decoding.instance_name} is unsatisfiable, but it has a model"
    return InputError(
        f"{decoding.result_name}: the answer says that {claim}. "
        "The solver is wrong, or solved another formula, so there is no result."
    )


def answer_listing(decoding: Decoding, assume: Assume) -> Listing:
    """Return a listing of the matrices in a solver's answer.

    It is complete only if phsat's own search finds no further matrix. If that search refutes the solver's claim that
    there is none, the listing ends with an `InputError`.
    """
    instance = decoding.instance
    sides = instance.sides
    seconds = in_force().claim_seconds

    def items(context: Context) -> Items:
        by_cube: Counter[object] = Counter()
        with closing(decoding):
            for matrix in decoding.matrices(context):
                if not by_cube and sides != Sides.BOTH:
                    assume(f"these matrices were found from, and checked on, the {sides[:-1]} constraints alone.")
                by_cube[instance.design_cubes and instance.cube_of(matrix)] += 1
                yield Single(matrix)
            found = by_cube.total()
            # After a model of an iCNF file, "unsatisfiable" is about one cube only.
            has_claim = decoding.answer.exhaustive and not (decoding.is_icnf and found)
            if found == 1 and not has_claim:  # The solver was asked for one model, so nobody waits for a search.
                raise IncompleteError(Reason.LIMIT)
            if instance.design_cubes and not decoding.edits:
                claim = settle(partial(lacks_a_completion, instance.design_cubes, by_cube), context.stop)
            else:
                claim = settle(partial(_finds_another, decoding, found), context.stop, seconds)
        if claim != Claim.CONFIRMED and not has_claim:
            raise IncompleteError(Reason.LIMIT)
        if claim == Claim.REFUTED:
            raise _false_claim(decoding, found)
        record_claim(claim, context)

    problem = instance.problem
    job = Job(size=problem.size, generation=problem.generation, backend="outside", engine="the outside solver")
    return Listing(job=job, items=items, fields={} if sides == Sides.BOTH else {"constraints": sides})
