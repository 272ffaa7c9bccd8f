"""Labelling the classes of a listing: with the numbers of their parents, and with canonical matrices and names."""

from dataclasses import replace
from functools import partial

from phsat.core.choices import UpTo
from phsat.matrices.packed import unpack
from phsat.planning.plan import Plan, Way
from phsat.search.batches import Batch, Batches, changed
from phsat.search.state import Search
from phsat.symmetry.classes.distinct import class_form


class _Numbering:
    """Numbers Hadamard classes from 1, in the order in which they first appear."""

    def __init__(self) -> None:
        self._by_key: dict[bytes, int] = {}
        self._by_label: dict[int, int] = {}

    def labelled(self, batch: Batch) -> Batch:
        """Return the batch with the number of each matrix's Hadamard class as its `parents`.

        Labels that the batch already has are replaced. They still save time: matrices with the same label are in one
        class, so only the first of them needs a canonical form.
        """
        packed = batch.make()
        numbers = []
        for index, label in enumerate(batch.parents or [0] * batch.count):
            if not label or label not in self._by_label:
                key = class_form(unpack(packed[:, index : index + 1])[0], UpTo.HADAMARD).canonical_key()
                self._by_label[label] = self._by_key.setdefault(key, len(self._by_key) + 1)
            numbers.append(self._by_label[label])
        return replace(batch, make=lambda: packed, parents=numbers)


def with_parents(plan: Plan, batches: Batches) -> Batches:
    """Label the matrices with their Hadamard classes if the job lists isomorphism classes of generations 0 to 3.

    In any other job, remove the labels. If all the classes come from one source, they keep that source's numbers.
    Otherwise they are numbered here, as they appear.
    """
    request = plan.request
    if request.up_to != UpTo.ISOMORPHISM or request.problem.generation > 3:
        return changed(batches, partial(replace, parents=None))
    is_from_one_source = plan.route.way in (Way.CLASSES, Way.ARRANGEMENTS)
    numbering = _Numbering()
    return changed(batches, lambda batch: batch if is_from_one_source and batch.parents else numbering.labelled(batch))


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
