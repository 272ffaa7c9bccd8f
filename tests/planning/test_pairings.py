"""Whole jobs, drawn at random, against brute force. A job gives the right result, or an expected refusal."""

from dataclasses import replace
from functools import cache
from itertools import permutations
from math import factorial, inf
from pathlib import Path

import numpy as np
import pytest
from formulas import dimacs, entries, equal
from oracles import all_of_size_7, as_set, brute_force, by_section_4, satisfying
from pysat.formula import CNF, And, Atom, CNFPlus, Formula, Neg, Or

import phsat
from phsat.backends.registry import Backend
from phsat.planning import keys
from phsat.planning.thresholds import in_force, using
from phsat.search.clauses.arranger import WhichHold

REFUSALS = ("destroys", "chooses classes", "use a solver", "needs entire rows", "knows of no classes", "can be skew")
MANY = 400  # More are not listed whole, nor left to the direct method.

# Sizes 6 and 7 have one class, so the order of its group is the same for every matrix.
GROUPS = {(6, "isomorphism"): 6, (7, "isomorphism"): 168, (6, "hadamard"): 10752, (7, "hadamard"): 10752}
AUTOMORPHISMS = {
    6: {"(1 2)(4 5)": [1, 0, 2, 4, 3, 5], "(1 2 3)(4 5 6)": [1, 2, 0, 4, 5, 3], "(1 2)": [1, 0, 2, 3, 4, 5]},
    7: {"(1 2)(3 4)": [1, 0, 3, 2, 4, 5, 6], "(1 2 3)(4 5 6)": [1, 2, 0, 4, 5, 3, 6]},
}
TURNS = {6: [1, 2, 0, 4, 5, 3], 7: [1, 2, 3, 4, 5, 6, 0]}


@pytest.fixture(autouse=True)
def no_workers(tune):
    """A worker takes longer to start than these jobs do, and would not see a fault that a test plants."""
    tune(head_start=inf)


def pick(chance, *options):
    return options[chance.integers(len(options))]


def fixed_by(matrices, lines):
    return matrices[(matrices[:, lines][:, :, lines] == matrices).all(axis=(1, 2))]


def with_structure(matrices, name):
    size = matrices.shape[1]
    mirrored = matrices.transpose(0, 2, 1)
    if name == "circulant":
        return fixed_by(matrices, TURNS[size])
    wanted = mirrored if name == "symmetric" else 1 + np.eye(size, dtype=np.int8) - mirrored
    return matrices[(matrices == wanted).all(axis=(1, 2))]


def drawn_formula(chance, matrix):
    """With much symmetry or none, and perhaps with one clause that spoils it. `matrix` satisfies most of them."""
    size = len(matrix)
    cells = entries(size)
    true = (cells * (2 * matrix.astype(int) - 1)).ravel().tolist()
    own = size * size + pick(chance, 1, 900)
    diagonal = cells.diagonal().tolist()
    kinds = [
        [[each] for each in chance.choice(true, chance.integers(1, 9), replace=False).tolist()],
        [(chance.choice(true, 3) * [1, *chance.choice([-1, 1], 2)]).tolist() for _ in range(8)],
        equal(cells, cells.T),
        [[each] for each in diagonal[: pick(chance, 2, 3, size)]],
        [[-a, -b] for a, b in permutations(diagonal, 2)],
        [[own, each] for each in diagonal] + [[-own, -each] for each in diagonal],
        [[-own - k, each] for k in range(3) for each in cells[k, :2].tolist()] + [[own, own + 1, own + 2]],
        equal(cells[:2, 0], cells[1::-1, 1]),
    ]
    clauses = pick(chance, *kinds)
    return [*clauses, chance.choice(true, 2).tolist()] if chance.random() < 0.4 else clauses


def in_some_form(chance, clauses, size):
    """The same clauses, as one of the things that `clauses=` takes."""
    has_own = np.abs(np.concatenate(clauses)).max() > size * size
    form = pick(chance, "list", "iterator", "file", "cnf", "cnf+", *(["files", "files", "formula"] * (not has_own)))
    if form in ("file", "files"):
        parts = [clauses] if form == "file" else [clauses[::2], clauses[1::2] or clauses]
        for number, part in enumerate(parts):
            Path(f"{number}.cnf").write_text(dimacs(part))
        return "0.cnf" if form == "file" else ["0.cnf", "1.cnf"]
    if form == "formula":
        Formula.cleanup()
        return And(*(Or(*(Atom(each) if each > 0 else Neg(Atom(-each)) for each in clause)) for clause in clauses))
    if form == "cnf+":
        bounds = CNFPlus()
        for clause in map(set, clauses):
            bounds.append([[-each for each in clause], len(clause) - 1], is_atmost=True)
        return bounds
    return CNF(from_clauses=clauses) if form == "cnf" else iter(clauses) if form == "iterator" else clauses


class Job:
    """Some options, and by brute force the matrices that meet them."""

    def __init__(self, seed):
        self.chance = chance = np.random.default_rng(seed)
        self.size = size = pick(chance, 6, 6, 7)
        self.matrices = every = brute_force(6) if size == 6 else all_of_size_7()
        self.options = {"backend": pick(chance, "sat", "sat", "sat", "cadical", "glucose", "cpsat", "backtrack")}
        self.options["up_to"] = pick(chance, "none", "none", "none", "isomorphism", "hadamard", "lines")
        self.clauses = None
        self.partial = None
        if chance.random() < 0.3:
            self.options["structure"] = name = pick(chance, "symmetric", "symmetric", "circulant", "skew")
            self.matrices = with_structure(self.matrices, name)
        if chance.random() < 0.2:
            self.options["automorphism"] = text = pick(chance, *AUTOMORPHISMS[size])
            self.matrices = fixed_by(self.matrices, AUTOMORPHISMS[size][text])
        one = chance.choice(self.matrices if len(self.matrices) else every)
        if chance.random() < 0.3:
            self.give_cells(one)
        else:
            self.options["method"] = pick(chance, "auto", "auto", "cubes", "cubes", "direct")
            self.options["generation"] = 7 - size
        if chance.random() < 0.7:
            self.clauses = drawn_formula(chance, one)
            self.matrices = satisfying(self.matrices, self.clauses) if len(self.matrices) else self.matrices
        if self.partial is None and self.options["up_to"] in ("isomorphism", "hadamard") and chance.random() < 0.6:
            self.options["automorphism_order"] = primes = pick(chance, [2], [3], [5], [7], [2, 3], [3, 7])
            self.matrices = self.matrices[: None if GROUPS[size, self.options["up_to"]] % np.prod(primes) == 0 else 0]
        if chance.random() < 0.25:
            self.options["classes"] = list(chance.choice(every, 2))
        if self.options["up_to"] == "lines":
            self.options["up_to"] = "columns" if self.partial is None else "rows"
        # In half of the jobs the direct method starts from the designs, as it does from size 18 on.
        self.largest_direct = 4 * (seed % 2) or 16
        is_unconstrained = not (self.clauses or "structure" in self.options or "automorphism" in self.options)
        by_designs = is_unconstrained and self.largest_direct == 4 and self.options["up_to"] != "none"
        if len(self.matrices) > MANY and self.options.get("method") == "direct" and not by_designs:
            self.options["method"] = "cubes"
        if len(self.matrices) > 50 * MANY and self.options["backend"] == "cpsat":  # It is slow on blocking clauses.
            self.options["backend"] = "sat"

    def give_cells(self, matrix):
        is_given = self.chance.random(matrix.shape) < pick(self.chance, 0.1, 0.3)
        if self.chance.random() < 0.3:
            is_given[:] = np.arange(self.size)[:, None] < pick(self.chance, 2, 3)
        is_given[0, 0] = True
        self.partial = np.where(is_given, matrix, np.nan)
        self.partial[0, 0] = abs(self.partial[0, 0] - (self.chance.random() < 0.1))
        self.matrices = self.matrices[((self.matrices == self.partial) | ~is_given).all(axis=(1, 2))]

    @property
    def count(self):
        up_to = self.options["up_to"]
        if up_to == "columns":
            return len(self.matrices) // (36 if self.size == 6 else 5040)
        if up_to == "rows":
            is_open = np.isnan(self.partial).all(axis=1)
            return len(self.matrices) // np.prod([factorial(each.sum()) for each in np.split(is_open, 8 - self.size)])
        return len(self.matrices) if up_to == "none" else min(1, len(self.matrices))

    def run(self, search, complete, **options):
        if self.clauses:
            options["clauses"] = in_some_form(self.chance, self.clauses, self.size)
        if self.partial is None:
            with using(replace(in_force(), largest_direct=self.largest_direct)):
                return search(self.size, jobs=1, **self.options, **options)
        return complete(self.partial, jobs=1, **self.options, **options)


def check_a_job(seed):
    job = Job(seed)
    try:
        count = job.run(phsat.count_matrices, phsat.count_completions)
    except phsat.InputError as refusal:
        assert any(words in str(refusal) for words in REFUSALS), (seed, refusal)
        return False
    assert count == job.count, (seed, job.options)
    listing = job.run(phsat.enumerate_matrices, phsat.complete_matrix, limit=MANY + 1)
    found = as_set(listing)
    assert len(found) == min(count, MANY + 1) and listing.complete == (count <= MANY), (seed, job.options)
    assert found <= as_set(job.matrices), (seed, job.options)
    if job.partial is None:
        check_the_papers_form(job, seed)
    if job.partial is None and seed % 3 == 0:
        check_a_sample(job, seed)
    if job.partial is None and seed % 3 == 1 and "classes" not in job.options:
        check_a_comparison(job, seed)
    return True


def check_the_papers_form(job, seed):
    has_condition = job.clauses or job.options.keys() & {"structure", "automorphism", "automorphism_order", "classes"}
    if has_condition or (job.size, job.options["up_to"]) != (6, "columns"):
        with pytest.raises(phsat.InputError, match="the paper's own matrices"):
            job.run(phsat.enumerate_matrices, None, constraints="rows")
    else:
        assert as_set(job.run(phsat.enumerate_matrices, None, constraints="rows")) == as_set(by_section_4(6)), seed


def check_a_sample(job, seed):
    job.options.pop("method")
    if job.count:
        drawn = job.run(phsat.sample_matrices, None, n=20, seed=seed)
        assert {matrix.astype(np.int8).tobytes() for matrix in drawn} <= as_set(job.matrices), (seed, job.options)
        assert drawn.complete and drawn.count == 20


def check_a_comparison(job, seed):
    backends = [job.options.pop("backend"), "minisat"]
    job.options["method"] = "cubes"
    found = job.run(phsat.compare_counts, None, backends=backends, checkpoint=f"{seed}.db")
    assert found.agree and [run.count for run in found.runs] == [job.count] * 2, (seed, job.options)
    assert not any(run.resumed for run in found.runs), (seed, job.options)


@pytest.mark.parametrize("batch", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 30))])
def test_any_job_of_size_6_or_7(here, batch):
    jobs = 50 if batch else 20
    assert sum(map(check_a_job, range(50 * batch, 50 * batch + jobs))) > jobs // 2


@cache
def classes_of_size_14():
    """Each isomorphism class as a matrix, the order of its group and its Hadamard class, by the plain search."""
    search = phsat.enumerate_matrices(14, up_to="isomorphism")
    return [(matrix, search.automorphisms, search.parent) for matrix in search]


def placements(matrix, rows, columns):
    """What the class can have at two rows and two columns, for each way to choose them."""
    pairs = np.array([*permutations(range(14), 2)])
    tops, sides = (pairs[(pairs // 7 == np.array(lines) // 7).all(axis=1)] for lines in (rows, columns))
    found = np.zeros((len(tops) * len(sides), 14, 14), np.int8)
    found[:, np.array(rows)[:, None], columns] = matrix[tops[:, None, :, None], sides[:, None]].reshape(-1, 2, 2)
    return found


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(k, marks=pytest.mark.slow) for k in range(2, 80))])
def test_any_job_among_the_classes_of_size_14(here, seed):
    chance = np.random.default_rng(seed)
    rows, columns = (chance.choice(14, 2, replace=False) for _ in range(2))
    cells = entries(14)[np.ix_(rows, columns)].ravel()
    clauses = [(chance.choice(cells, 1 + k % 2) * chance.choice([-1, 1])).tolist() for k in range(1 + seed % 4)]
    parents = chance.choice(5, 3, replace=False) + 1 if seed % 2 else range(1, 6)
    inside = [each for each in classes_of_size_14() if each[2] in parents]
    options = {"clauses": clauses, "classes": [each[0] for each in inside] if seed % 2 else None}
    total = 0
    holding = []
    for matrix, group, parent in inside:
        every = placements(matrix, rows, columns)
        passing = len(satisfying(every, clauses))
        total += factorial(7) ** 4 * passing // (len(every) * group)
        holding += [(group, parent)] * bool(passing)
    assert phsat.count_matrices(14, **options) == total
    assert phsat.count_matrices(14, up_to="hadamard", **options) == len({parent for _, parent in holding})
    assert phsat.count_matrices(14, automorphism_order=7, **options) == sum(group % 7 == 0 for group, _ in holding)


CLASSES = ("isomorphism", "hadamard")
VERBS = ("count", "enumerate", "sample", "sample", "compare")
ASPECTS = {
    "verb": VERBS,
    "up_to": ("none", "isomorphism", "hadamard"),
    "backend": ("sat", "glucose", "backtrack"),
    "clauses": (None, [[1]], [[1]], [[-1], [-2]]),
    "structure": (None, "symmetric", "symmetric"),
    "automorphism_order": (None, None, None, 3),
    "method": ("auto", "auto", "direct"),
    "classes": (None, None, None, "some.npy"),
}


def two_jobs(seed):
    """A size, and two jobs that differ in one aspect. That is most often `up_to`, which a sample may change."""
    chance = np.random.default_rng(seed)
    first = {name: pick(chance, *values) for name, values in ASPECTS.items()}
    if seed % 5 == 0:  # Two samples of classes ask the most similar questions.
        first |= {"verb": "sample", "backend": "sat", "clauses": [[1]], "up_to": pick(chance, *CLASSES)}
        return 14, first, first | {"up_to": next(each for each in CLASSES if each != first["up_to"])}
    if seed % 5 == 1:  # So do the solvers of one comparison.
        first |= {"verb": "compare", "backend": "sat", "clauses": [[1]]}
    if seed % 5 == 2:  # The designs keep their tasks in a checkpoint too.
        first |= {
            "verb": pick(chance, "count", "enumerate", "compare"),
            "method": "direct",
            "up_to": pick(chance, *CLASSES),
        }
        first |= dict.fromkeys(("clauses", "structure", "classes"))
    if seed % 10 == 3:  # The paper's form has the same search as the usual one.
        first |= {"verb": "enumerate", "up_to": "columns"}
        first |= dict.fromkeys(("clauses", "structure", "automorphism_order", "classes"))
        return 6, first, first | {"constraints": "rows"}
    aspect = pick(chance, "up_to", "up_to", *ASPECTS)
    other_values = [value for value in ASPECTS[aspect] if value != first[aspect]]
    return pick(chance, 6, 14, 14), first, first | {aspect: pick(chance, *other_values)}


def result_of(size, checkpoint, verb, backend, method, **options):
    """What a job gives, in a form that can be compared."""
    options |= {"checkpoint": checkpoint, "jobs": 1}
    if verb == "count":
        return phsat.count_matrices(size, backend=backend, method=method, **options)
    if verb == "enumerate":
        return np.array(
            list(phsat.enumerate_matrices(size, backend=backend, method=method, limit=40, **options))
        ).tolist()
    if verb == "sample":
        return np.array(list(phsat.sample_matrices(size, 40, seed=1, backend=backend, **options))).tolist()
    del options["classes"]
    is_new = not Path(checkpoint).exists()
    is_plain = not (options["clauses"] or options["structure"])
    method = "direct" if method == "direct" and is_plain else "cubes"
    runs = phsat.compare_counts(size, backends=[backend, "minisat"], method=method, **options).runs
    assert not (is_new and any(run.resumed for run in runs)), "an engine has used the answers of another"
    assert [run.backend for run in runs] == [backend, "minisat"], "an engine has been given the run of another"
    return [run.count for run in runs]


def check_two_jobs(seed):
    """Return whether the second job was allowed to use the checkpoint of the first."""
    size, first, second = two_jobs(seed)
    some = [matrix for matrix, _, parent in classes_of_size_14() if parent <= 3] if size == 14 else brute_force(6)[:1]
    np.save("some.npy", some)
    try:
        result_of(size, f"shared-{seed}.db", **first)
        alone = result_of(size, f"alone-{seed}.db", **second)
    except phsat.InputError as refusal:
        assert any(words in str(refusal) for words in (*REFUSALS, "none to draw", "cannot be resumed")), (seed, refusal)
        return False
    try:
        shared = result_of(size, f"shared-{seed}.db", **second)
    except phsat.InputError as refusal:
        assert "is for another problem" in str(refusal), (seed, refusal)
        return False
    assert shared == alone, (seed, first, second)
    return True


def check_pairs(seeds):
    return sum(map(check_two_jobs, seeds))


MORE_SEEDS = [pytest.param(range(start, start + 20), marks=pytest.mark.slow) for start in range(5, 240, 20)]


@pytest.mark.parametrize("seeds", [range(5), *MORE_SEEDS], ids=str)
def test_two_jobs_that_share_a_checkpoint(here, tune, seeds):
    tune(largest_direct=4)
    assert check_pairs(seeds) > 0


def without_the_engine(value):
    return b"" if isinstance(value, Backend) else None


def without_the_kind_of_answer(value):
    return value.released_key if isinstance(value, WhichHold) else None


@pytest.mark.slow
@pytest.mark.parametrize("spoiled", [without_the_engine, without_the_kind_of_answer])
def test_those_pairs_notice_a_key_that_lacks_something(here, tune, monkeypatch, spoiled):
    tune(largest_direct=4)
    honest = keys.digest_of

    def digest_of(value):
        replacement = spoiled(value)
        return honest(value) if replacement is None else replacement

    monkeypatch.setattr(keys, "digest_of", digest_of)
    with pytest.raises(AssertionError):
        check_pairs(range(20))
