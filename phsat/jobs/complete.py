"""Filling in a partial matrix: whole rows or columns as the prefix of a cube, and other cells by the cell encoding."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from math import ceil

from phsat.choices import Filling, Method, Symmetry
from phsat.cubes.cube import Cube
from phsat.encode.cells import cell_literals, cell_variables, encode_cells
from phsat.errors import InputError, MismatchError
from phsat.matrices.packed import Packed, transposed
from phsat.matrices.partial import Partial
from phsat.run import Run
from phsat.search.batches import Listing, as_they_come, cut
from phsat.search.direct import solutions
from phsat.search.extension import Extension, extended, sets_of_rows
from phsat.search.request import Request
from phsat.search.structured import one_of_each_class
from phsat.stop import Reason
from phsat.wording import option


@dataclass(frozen=True, eq=False)
class Completion:
    """`request` has the backend, the limit and the structure."""

    partial: Partial
    up_to: Filling
    request: Request

    @property
    def extension(self) -> Extension | None:
        """The whole rows; or if `sideways`, the whole columns as rows."""
        lines = self.partial.transposed if self.sideways else self.partial
        return Extension(lines) if lines.by_rows and not self.request.structure else None

    @property
    def sideways(self) -> bool:
        return not self.partial.by_rows

    @property
    def by_class(self) -> bool:
        return self.up_to in (Filling.ISOMORPHISM, Filling.HADAMARD)

    @property
    def ordered(self) -> bool:
        """Whether the order of the open lines matters."""
        return self.up_to == Filling.NONE or (self.up_to == Filling.ROWS and self.sideways)


def _by_cells(job: Completion, run: Run) -> Generator[Packed, None, None]:
    partial, structure = job.partial, job.request.structure
    if not job.request.backend.is_solver:
        raise InputError(
            "backtrack completes only whole rows or whole columns, and enough of them to list the lines that can "
            f"follow. For this matrix use a solver, such as {option('backend', 'sat')}."
        )
    run.job = replace(run.job, method=Method.DIRECT)
    descending = [] if job.up_to == Filling.NONE or structure else partial.open_rows
    model = encode_cells(partial.problem, Symmetry.NONE, structure=structure, descending=descending)
    cells = cell_variables(partial.problem.size, structure)
    yield from solutions(model.assuming(cell_literals(partial.cells, structure)), cells, job.request.backend, run)


def _found(job: Completion, run: Run) -> Generator[Packed, None, None]:
    extension, once = job.extension, job.up_to == Filling.HADAMARD
    if extension and extension.clash:
        return
    if not (extension and (root := extension.root(once, run.stop))):
        yield from _by_cells(job, run)
        return
    with closing(extended(extension, root, job.request, run, job.ordered, signed=not once)) as batches:
        yield from map(transposed, batches) if job.sideways else batches


def fillings(job: Completion, run: Run) -> Listing:
    def batches() -> Listing:
        with closing(_found(job, run)) as found:
            yield from one_of_each_class(found, job.up_to, run.stop) if job.by_class else as_they_come(found)

    return cut(batches(), job.request.limit, run)


def _by_weight(job: Completion, root: Cube, variants: int, run: Run) -> None:
    limit, sets = job.request.limit, None
    with closing(sets_of_rows(root, job.request, run)) as bounds:
        for sets in bounds:
            run.done = ceil(sets) * variants
            if limit is not None and run.done >= limit:
                run.done, run.reason = limit, Reason.LIMIT
                return
    if sets is None or sets.denominator != 1:
        raise MismatchError("the weights of the cubes do not add up to a whole number of completions.")
    run.reason = Reason.COMPLETE


def count_fillings(job: Completion, run: Run) -> int:
    """Exact if `run.reason` is then "complete", and otherwise the limit."""
    extension, run.unit = job.extension, None
    if extension and not (job.by_class or extension.clash) and (root := extension.root(True, run.stop)):
        _by_weight(job, root, extension.variants(job.ordered), run)
    else:
        for batch in filter(None, fillings(job, run)):
            run.done += batch.build(job.partial.problem).shape[1]
    return run.done
