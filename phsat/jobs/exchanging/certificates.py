"""Writing a certificate, from which the separate program `phsat/checker.py` can prove a count, and checking one.

The certificate records the cube tree. For each leaf it lists the solutions, and holds a DRAT proof that there are no
others. Each solution that counts is mapped onto the representative of its Hadamard class. encodings/folders.md is the
specification.
"""

import itertools
from contextlib import closing
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from phsat import checker
from phsat.core.context import Context
from phsat.core.errors import InputError, MismatchError, RejectedError
from phsat.core.outcome import Job
from phsat.core.stop import Stop
from phsat.cubes.cube import Cube, root_cubes
from phsat.cubes.group import generators
from phsat.cubes.tree import outline
from phsat.cubes.weigh import weigh
from phsat.encodings.candidates import chosen_quotas, decode_candidates, encode_candidates
from phsat.jobs.arguments import explained
from phsat.jobs.watching import Report, Watch
from phsat.matrices.arrays import subsets
from phsat.matrices.packed import pack_rows, signs_of
from phsat.matrices.problem import IntArray, searchable
from phsat.planning.plan import Plan, Result
from phsat.planning.planner import plan_for
from phsat.planning.request import make_request
from phsat.planning.thresholds import DEFAULT
from phsat.search.direct.proof import proved_models
from phsat.search.state import Search
from phsat.search.tree.engines import is_one_formula
from phsat.streams.folder import Folder
from phsat.streams.sink import FileName
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.classes.mass import columns_count
from phsat.symmetry.groups.graphs import hadamard_graph

NAME = "certificate.json"
KIND = "phsat-certificate"
VERSION = 1
LARGEST_ORDER = 24  # The tree is held in memory, and stored as one document.

Node = dict[str, Any]


def _onto_canonical_form(words: IntArray) -> tuple[tuple[int, ...], Node]:
    """Return the packed rows of a Hadamard matrix's canonical form, and the signed permutations that lead to it.

    `words` holds the packed rows of the matrix. The permutations are in the certificate's notation.
    """
    n = len(words)
    signs = signs_of(words)[:, ::-1]  # A certificate numbers the columns from the lowest bit.
    labels = hadamard_graph(signs).labels[: 4 * n].reshape(2, n, 2)
    order = np.argsort(labels.min(axis=2), axis=1)
    flips = np.take_along_axis(1 - 2 * labels.argmin(axis=2), order, axis=1)
    moved = np.outer(flips[1], flips[0]) * signs[np.ix_(order[1], order[0])]
    columns, rows = (flips * (order + 1)).tolist()
    return tuple(pack_rows(moved[:, ::-1] < 0).tolist()), {"rows": rows, "columns": columns}


@dataclass(frozen=True)
class _Proved:
    """The result of solving one leaf: its weight, its solutions, and the proof that it has no others.

    Each solution's "class" still holds the rows of the canonical matrix. `certify` replaces them by a number.
    """

    weight: Fraction
    solutions: list[Node]
    proof: bytes


def _prove(cube: Cube, stop: Stop) -> _Proved:
    """Find every solution of a leaf, with a proof. A solution that exceeds the cube's peak is given no class."""
    models, proof = proved_models(encode_candidates(cube, DEFAULT.leaves.quotas), stop)
    found = decode_candidates(cube, models)
    weight, matrices = weigh(cube, found)
    within_peak = {tuple(words) for words in matrices.tolist()}
    solutions = []
    for chosen in found:
        stop.poll()
        solution: Node = {"candidates": (chosen + 1).tolist()}
        words = (*cube.prefix, *cube.candidates[chosen].tolist())
        if words in within_peak:
            solution["class"], onto = _onto_canonical_form(np.array(words))
            solution |= onto
        solutions.append(solution)
    return _Proved(weight, solutions, proof)


def _tree(order: int, stop: Stop) -> tuple[list[Node], list[tuple[Cube, Node]]]:
    """Build the cube tree without solving its leaves. Return the nodes of the roots, and each leaf with its node.

    A cube that pruning has refuted has the node None. A leaf's node still lacks its solutions and its proof.
    """
    roots = []
    leaves = []
    for root in root_cubes(order, for_certificate=True):
        holders: dict[tuple[int, ...], Node] = {(): {"peak": root.peak}}
        roots.append(holders[()])
        for step in outline([root], is_one_formula, stop):
            holder = holders[step.path]
            if not step.cube:
                holder["cube"] = None
            elif step.family:
                columns, is_negated = np.divmod(generators(step.cube), 2)
                branches = [{"row": row} for row in step.family.fork.rows]
                holder["cube"] = {"generators": ((columns + 1) * (1 - 2 * is_negated)).tolist(), "branches": branches}
                holders |= {(*step.path, index): branch for index, branch in enumerate(branches)}
            else:
                triples, patterns = np.divmod(chosen_quotas(step.cube, DEFAULT.leaves.quotas), 4)
                quotas = np.vstack([subsets(order, 3)[:, triples] + 1, 1 - 2 * (patterns >> 1), 1 - 2 * (patterns & 1)])
                holder["cube"] = {"classes": quotas.T.tolist()}  # The format calls quotas "classes".
                leaves.append((step.cube, holder["cube"]))
    return roots, leaves


def certify(plan: Plan, context: Context, *, output: FileName, force: bool) -> int:
    """Write a certificate to a folder, and return the count that it proves."""
    problem = plan.request.problem
    if problem.order > LARGEST_ORDER:
        raise InputError(f"certificates go up to size {LARGEST_ORDER - 2}: the next size needs tens of gigabytes.")
    folder = Folder(output, NAME, KIND, force)
    roots, leaves = _tree(problem.order, context.stop)
    names = [f"cube-{number:04}.drat" for number in range(1, len(leaves) + 1)]
    folder.begin(VERSION, names)
    context.meter.report(unit="cubes", total=len(leaves))
    classes: dict[tuple[int, ...], int] = {}
    weight = Fraction(0)
    with closing(Search.of(plan, context).mapped(_prove, (cube for cube, _ in leaves))) as results:
        for name, (_, node), proved in zip(names, leaves, results, strict=True):
            folder.write(name, [proved.proof])
            for solution in proved.solutions:
                if "class" in solution:
                    solution["class"] = classes.setdefault(solution["class"], len(classes) + 1)
            node |= {"proof": name, "weight": str(proved.weight), "solutions": proved.solutions}
            weight += proved.weight
            context.meter.add(done=1, cubes=1, models=len(proved.solutions))
    if sum(HadamardClass(signs_of(np.array(rows))).matrices for rows in classes) != weight:
        raise MismatchError("the mass of the classes is not what the search counted.")
    count = columns_count(problem, weight)
    folder.finish({"size": problem.size, "count": str(count), "classes": list(classes), "roots": roots})
    return count


TICKS_A_REPORT = 1000


@dataclass(frozen=True)
class Certified:
    """What a certificate proves."""

    size: int
    count: int
    hadamard_matrices: int
    cubes: int
    solutions: int
    classes_at_least: int
    classes_at_most: int
    undistinguished: list[list[int]]
    """The groups of listed matrices that were not shown to be inequivalent. The matrices are numbered from 1."""

    def __str__(self) -> str:
        return checker.summary(asdict(self))

    def as_json(self) -> str:
        return checker.as_json(asdict(self))


@explained(size="The size 4q - 2, up to 22.", output="The folder for the certificate.")
def certify_count(
    size: int,
    output: FileName,
    *,
    force: bool = False,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
    report: Report = None,
) -> int:
    """Count the pseudo-Hadamard matrices of one size up to columns, write a certificate, and return the count.

    The certificate is a folder with the search tree and a DRAT proof for each of its leaves. From it,
    `check_certificate` can confirm the count without trusting the search.
    """
    searchable(size, advise=False)
    watch = Watch(timeout, progress, report)
    plan = plan_for(make_request(watch.inputs, size=size, backend="glucose", jobs=jobs), Result.COUNT)
    return watch.run(plan.job, partial(certify, plan, output=output, force=force))


@explained(
    folder="The folder that `certify_count` wrote.",
    formulas="A folder to which each leaf's formula is written, so that another DRAT checker can check the proofs.",
)
def check_certificate(
    folder: FileName,
    *,
    formulas: FileName | None = None,
    timeout: float | None = None,
    progress: bool = False,
    report: Report = None,
) -> Certified:
    """Check the certificate in a folder, and return what it proves: the `count`, and bounds on the number of classes.

    The checker shares no code with the search. If the certificate is wrong, this raises `RejectedError`, which names
    the first step that fails.
    """

    def check(context: Context) -> Certified:
        ticks = itertools.count(1)

        def tick() -> None:
            context.stop.poll()
            if (done := next(ticks)) % TICKS_A_REPORT == 0:
                context.meter.report(done=done)

        context.meter.report(unit="steps")
        try:
            return Certified(**checker.check(Path(folder), tick, None if formulas is None else Path(formulas)))
        except checker.Rejected as failure:
            raise RejectedError(f"{failure}.") from None
        except checker.Unusable as failure:
            raise InputError(str(failure)) from None

    return Watch(timeout, progress, report).run(Job(), check)
