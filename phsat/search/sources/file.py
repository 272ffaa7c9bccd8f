"""The source `file`: the Hadamard classes of the matrices that the user gives with `--classes`.

The number of a class is the position of its first matrix in the input, counted from 1 across all the files. In this
module a `Place` is a matrix's file and its number there, for error messages. It has nothing to do with the place at
which a parent's rows and columns are removed.
"""

import itertools
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from phsat.core.choices import Kind
from phsat.core.errors import InputError
from phsat.core.progress import saying_once
from phsat.core.stop import Stop
from phsat.core.wording import Notice, option
from phsat.formats.given_classes import GivenClasses
from phsat.formats.inputs import Place, in_the_form_of, with_one_verdict
from phsat.formats.many import Found, first_of
from phsat.matrices.packed import Packed, pack
from phsat.matrices.steps import converted
from phsat.matrices.verdict import standard_form, unless_exchanged
from phsat.runtime.threads import stream
from phsat.search.routes import ClassBatches
from phsat.search.state import Search
from phsat.symmetry.classes.register import Register

AT_A_TIME = 1024  # Matrices that the reader hands over together.


def _parents(place: Place, run: Found, order: int, assume: Notice) -> Packed:
    """Check some matrices that share a verdict, and return their +-1 parents. An error names the first by `place`."""
    try:
        kind, first = standard_form(unless_exchanged(first_of(run), assume))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    signs = converted(kind, in_the_form_of(first, run), Kind.HADAMARD)
    if len(signs[0]) != order:
        raise InputError(f"{place}: this belongs to order {len(signs[0])}, but the job's parents have order {order}.")
    return pack(signs < 0)


def _read(given: GivenClasses, order: int, emit: Callable[[tuple[Packed, float | None]], bool], stop: Stop) -> None:
    """Read the given matrices, and pass their +-1 parents to `emit` in batches.

    Each batch comes with the fraction of the input that has been read, or None if that is unknown.
    """
    assume = saying_once(given.assume)
    before = 0.0
    for place, run in with_one_verdict(given.read()):
        stop.poll()
        parents = _parents(place, run, order, assume)
        share = given.share
        count = parents.shape[1]
        for start in range(0, count, AT_A_TIME):
            emit((parents[:, start : start + AT_A_TIME], share and before + (share - before) * start / count))
            stop.poll()
        before = share or 0.0


def classes(search: Search) -> ClassBatches:
    """Yield each Hadamard class in the user's files once, in the order of its first appearance."""
    request = search.request
    assert request.conditions.classes
    register = Register(request.jobs, search.stop)
    read = 0
    read_all = partial(_read, request.conditions.classes, request.problem.order)
    reading = stream(read_all, search.stop, most=16)  # On another thread, since a pipe may stall.
    with closing(reading):
        for some in reading:
            parents = np.concatenate([batch for batch, _ in some], axis=1)
            found = register.add(parents)
            new = replace(found.new_classes(parents), numbers=read + 1 + found.firsts)
            ends = np.cumsum([0, *(batch.shape[1] for batch, _ in some)])
            for start, end in itertools.pairwise(np.unique(np.searchsorted(found.firsts, ends)).tolist()):
                yield new.only(slice(start, end))  # Keep the reader's batches, which do not depend on timing.
            read += parents.shape[1]
            search.meter.report(classes=register.count, share=some[-1][1])
    if not read:
        raise InputError(f"{option('classes')} holds no matrix.")
    search.meter.report(classes_given=register.count)
