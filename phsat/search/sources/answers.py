"""The source `answers`: Hadamard classes from another solver's output for a folder of exported cubes.

Every model is checked and weighed, backtracking must find no further one, and the classes must pass the mass check. An
answer that cannot be used is named, so that the user can run the solver on that cube again.
"""

import re
from contextlib import closing
from fractions import Fraction
from functools import partial
from pathlib import Path

from phsat.backends.answers import Answer
from phsat.backends.claims import Claim, settle
from phsat.backtrack.cliques import cliques
from phsat.core.errors import InputError, MismatchError, SearchError
from phsat.core.stop import Stop
from phsat.core.wording import amount
from phsat.cubes.cube import Cube
from phsat.cubes.solved import Keep, Solved
from phsat.cubes.weigh import weigh
from phsat.encodings.candidates import decode_candidates
from phsat.exchange.manifest import Leaf, read_manifest
from phsat.planning.thresholds import DEFAULT
from phsat.search.routes import ClassBatches
from phsat.search.sources.mass_check import completed, open_catalogue
from phsat.search.state import Search
from phsat.streams.compression import COMPRESSIONS
from phsat.streams.source import text_lines

INPUT_NAME = re.compile(r"m[0-9]+-[0-9]+-[0-9a-f]{8}(?=\.(cnf|opb)$)")
MOST_EXPLAINED = 5


def _answer_path(folder: Path, leaf: Leaf) -> Path:
    """Return the path of a cube's answer: NAME.out, or a compressed version if only that exists."""
    paths = [folder / f"{leaf.name}.out{suffix}" for suffix in ("", *(each.suffix for each in COMPRESSIONS))]
    return next((path for path in paths if path.exists()), paths[0])


def _has_more_weight(cube: Cube, weight: Fraction, stop: Stop) -> bool:
    """Return whether the completions that backtracking finds for a cube weigh more than `weight`."""
    found = cliques(cube, DEFAULT.leaves.most_completions, stop)
    if found is None:
        raise SearchError("a cube of this folder is too large for backtracking. Export the folder again.")
    return weigh(cube, found)[0] > weight


def _solved(folder: Path, leaf: Leaf, stop: Stop) -> Solved | str:
    """Read and check the answer for one cube. Return its totals, or a sentence that says why it cannot be used."""
    path = _answer_path(folder, leaf)
    cube = leaf.cube
    answer = Answer(text_lines(path), str(path), leaf.variables, stop)
    try:
        chosen = [true[true <= len(cube.candidates)].tolist() for true in answer.models()]
        named = INPUT_NAME.search(answer.source)
        if named and named[0] != leaf.name:
            return f"{path} answers another cube, {named[0]}."
        weight, matrices = weigh(cube, decode_candidates(cube, chosen))
    except InputError as error:
        return str(error)
    except MismatchError:
        return f"{path} repeats a model, or has one that is not a matrix: it answers another cube, or is garbled."
    if settle(partial(_has_more_weight, cube, weight), stop) != Claim.CONFIRMED:
        return f"{path} lacks models that backtracking finds."
    return Solved.of(weight, len(chosen), matrices, Keep.ALL)


def _refusal(faults: dict[str, str]) -> InputError:
    """Return one error for all the unusable answers. `faults` maps the name of each cube to its problem."""
    causes = [*list(faults.values())[:MOST_EXPLAINED], f"Rerun the solver on: {' '.join(faults)}"]
    return InputError("\n".join([f"no result, since {amount(len(faults), 'answer')} cannot be used.", *causes]))


def _answers(search: Search, folder: Path, leaves: list[Leaf]) -> list[Solved]:
    """Read the answers for all the cubes, and return the totals of each.

    Reading goes on after a bad answer, so that one error can name every cube that must be run again.
    """
    answers = []
    faults = {}
    before = search.meter.progress
    search.meter.report(unit="answers", total=len(leaves))
    with closing(search.mapped(partial(_solved, folder), leaves)) as results:
        for leaf, result in zip(leaves, results, strict=True):
            search.meter.add(done=1, cubes=1)
            if isinstance(result, str):
                faults[leaf.name] = result
            else:
                answers.append(result)
                search.meter.add(models=result.models)
    if faults:
        raise _refusal(faults)
    search.meter.report(unit=before.unit, done=0, total=before.total)
    return answers


def classes(search: Search) -> ClassBatches:
    """Yield the Hadamard classes in the answers, but only after all of them have passed the mass check."""
    folder = search.request.answers
    assert isinstance(folder, Path)
    _, leaves = read_manifest(folder)
    answers = _answers(search, folder, leaves)
    some = (Solved.of(each.weight, each.models, each.matrices, Keep.SOME) for each in answers)
    with open_catalogue(search.unsaved()) as catalogue:
        yield from list(completed(catalogue, some, answers))
