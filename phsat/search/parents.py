"""Labelling each isomorphism class of a listing with the number of its Hadamard class."""

from contextlib import closing
from dataclasses import replace

from phsat.choices import UpTo
from phsat.matrices.packed import unpack
from phsat.planning.plan import Plan, Way
from phsat.search.batches import Batch, Batches
from phsat.symmetry.classes.distinct import class_graph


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
                key = class_graph(unpack(packed[:, index : index + 1])[0], UpTo.HADAMARD).canonical_key()
                self._by_label[label] = self._by_key.setdefault(key, len(self._by_key) + 1)
            numbers.append(self._by_label[label])
        return replace(batch, make=lambda: packed, parents=numbers)


def with_parents(plan: Plan, batches: Batches) -> Batches:
    """Label the matrices with their Hadamard classes if the job lists isomorphism classes of generation 0 or 1.

    In any other job, remove the labels. If all the classes come from one source, they keep that source's numbers.
    Otherwise they are numbered here, as they appear.
    """
    request = plan.request
    has_labels = request.up_to == UpTo.ISOMORPHISM and request.problem.generation < 2
    is_from_one_source = plan.route.way in (Way.CLASSES, Way.ARRANGEMENTS)
    numbering = _Numbering()
    with closing(batches):
        for batch in batches:
            if batch is None:
                yield None
            elif not has_labels:
                yield replace(batch, parents=None) if batch.parents else batch
            elif is_from_one_source and batch.parents:
                yield batch
            else:
                yield numbering.labelled(batch)
