"""Labelling the classes of a listing: with the numbers of their parents, and with canonical matrices and names."""

from dataclasses import replace
from functools import partial

from phsat.core.choices import UpTo
from phsat.matrices.packed import unpack
from phsat.planning.plan import Plan, Way
from phsat.search.batches import Batch, Batches, changed
from phsat.search.state import Search
from phsat.symmetry.classes.distinct import class_form


def with_parents(plan: Plan, batches: Batches) -> Batches:
    """Label the matrices with their Hadamard classes if the job lists isomorphism classes of generations 0 to 3.

    In any other job, remove the labels. If all the classes come from one source, they keep that source's numbers.
    Otherwise they are numbered here from 1, as they appear.
    """
    request = plan.request
    if request.up_to != UpTo.ISOMORPHISM or request.problem.generation > 3:
        return changed(batches, partial(replace, parents=None))
    is_from_one_source = plan.route.way in (Way.CLASSES, Way.ARRANGEMENTS)
    by_key: dict[bytes, int] = {}
    by_label: dict[int, int] = {}

    def labelled(batch: Batch) -> Batch:
        """Set the batch's `parents`. Matrices with the same old label share a class, so only the first is examined."""
        if is_from_one_source and batch.parents:
            return batch
        packed = batch.make()
        numbers = []
        for index, label in enumerate(batch.parents or [0] * batch.count):
            if not label or label not in by_label:
                key = class_form(unpack(packed[:, index : index + 1])[0], UpTo.HADAMARD).canonical_key()
                by_label[label] = by_key.setdefault(key, len(by_key) + 1)
            numbers.append(by_label[label])
        return replace(batch, make=lambda: packed, parents=numbers)

    return changed(batches, labelled)


def with_canonical_matrices(search: Search, batches: Batches) -> Batches:
    """Yield the same classes in the same order, each as its canonical matrix and with its names."""
    from phsat.symmetry.classes.names import Namer  # Imported late, since most listings need no names.

    request = search.request
    namer = Namer(request.problem, request.up_to, request.jobs, search.lasting_stop)

    def named(batch: Batch) -> Batch:
        designs = None if batch.design is None else batch.design.repeat(batch.count, axis=1)
        matrices, names = namer.named(batch.build(request.problem), batch.parents, designs)
        return replace(batch, make=lambda: matrices, names=names)

    return changed(batches, named)
