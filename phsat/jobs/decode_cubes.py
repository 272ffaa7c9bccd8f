"""From other solvers' answers for exported cubes to classes, which must pass the mass check."""

import re
from collections.abc import Generator
from contextlib import closing
from functools import partial
from pathlib import Path

from phsat.backtrack.cliques import cliques
from phsat.cubes.solved import Keep, Solved
from phsat.cubes.weigh import weigh
from phsat.encode.answers import Answer
from phsat.encode.candidates import decode_candidates
from phsat.encode.manifest import Leaf
from phsat.errors import InputError, MismatchError
from phsat.run import Run
from phsat.runtime.executors import mapped
from phsat.search.classes import classes_of
from phsat.search.engines import MOST_CLIQUES
from phsat.search.request import Request
from phsat.search.walk import open_executor
from phsat.stop import Stop
from phsat.streams.source import text_lines
from phsat.symmetry.descendants import HadamardClass
from phsat.wording import amount

INPUT_NAME = re.compile(r"m[0-9]+-[0-9]+-[0-9a-f]{8}(?=\.(cnf|opb)$)")
MOST_EXPLAINED = 5


def _solved(folder: Path, leaf: Leaf, stop: Stop) -> Solved | str:
    """Or what is wrong with the answer."""
    path, cube = folder / f"{leaf.name}.out", leaf.cube
    answer = Answer(text_lines(path), str(path), leaf.variables)
    try:
        chosen = [true[true <= len(cube.candidates)].tolist() for true in answer.models()]
        if (named := INPUT_NAME.search(answer.source)) and named[0] != leaf.name:
            return f"{path} answers another cube, {named[0]}."
        if not answer.exhaustive:
            return f"{path} lacks the solver's word that there are no more models."
        weight, matrices = weigh(cube, decode_candidates(cube, chosen))
    except InputError as error:
        return str(error)
    except MismatchError:
        return f"{path} repeats a model, or has one that is no matrix: it answers another cube, or is garbled."
    return Solved.of(weight, len(chosen), matrices, Keep.ALL)


def _refusal(faults: dict[str, str]) -> InputError:
    causes = [*list(faults.values())[:MOST_EXPLAINED], f"Rerun the solver on: {' '.join(faults)}"]
    return InputError("\n".join([f"no result, since {amount(len(faults), 'answer')} cannot be used.", *causes]))


def _short_of_models(leaves: list[Leaf], answers: list[Solved], stop: Stop) -> dict[str, str]:
    faults = {}
    for leaf, solved in zip(leaves, answers, strict=True):
        stop.poll()
        found = cliques(leaf.cube, MOST_CLIQUES)
        if found is not None and weigh(leaf.cube, found)[0] != solved.weight:
            faults[leaf.name] = f"{leaf.name}.out fails the mass check: backtracking finds models that it lacks."
    return faults


def decoded_classes(folder: Path, leaves: list[Leaf], request: Request, run: Run) -> list[HadamardClass]:
    """Every answer is read, so that one message can name all that must be run again."""
    answers, faults = [], {}
    run.unit, run.total = "answers", len(leaves)
    with closing(open_executor(request, run)) as executor:
        for leaf, result in zip(leaves, mapped(executor, partial(_solved, folder), leaves, run.stop), strict=True):
            if isinstance(result, str):
                faults[leaf.name] = result
            else:
                answers.append(result)
                run.models += result.models
            run.done = run.cubes = run.cubes + 1
    if faults:
        raise _refusal(faults)

    def search(keep: Keep) -> Generator[Solved, None, None]:
        yield from (Solved.of(each.weight, each.models, each.matrices, keep) for each in answers)

    run.unit, run.done, run.total = "matrices", 0, None
    try:
        return list(classes_of(request.problem.order, search, run.stop))
    except MismatchError:
        if faults := _short_of_models(leaves, answers, run.stop):
            raise _refusal(faults) from None
        raise
