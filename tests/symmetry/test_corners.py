"""Later generations from the corners of designs, against canonical forms and the known counts."""

import json
from collections import Counter
from itertools import product

import numpy as np
import pytest
from constructions import paley, sylvester

import phsat
from phsat.core.context import Meter
from phsat.core.errors import MismatchError
from phsat.core.progress import progress_line
from phsat.core.stop import Stop
from phsat.matrices.packed import pack
from phsat.search import expansion
from phsat.search.from_classes import class_filter
from phsat.symmetry.classes import corners
from phsat.symmetry.classes.descendants import HadamardClass, steps_down
from phsat.symmetry.classes.distinct import distinct_batches, isomorphism_forms

slow = pytest.mark.slow
COUNTS = {8: (1, 3, 12, 13), 12: (1, 5, 39, 172), 16: (19, 224, 3686), 20: (122, 7087, 261750)}
"""By order, from generation 1 on."""


def listed(order, generation, **options):
    """The packed matrices of a listing, with the order of each one's group and the number of its parent."""
    listing = phsat.enumerate_matrices(order - 1 - generation, generation=generation, up_to="isomorphism", **options)
    matrices, groups, parents = zip(*((each, listing.automorphisms, listing.parent) for each in listing), strict=True)
    return pack(matrices), list(groups), list(parents)


def forms(batch):
    return [(form.canonical_key(), form.group_order()) for form in isomorphism_forms(batch, 1, Stop())]


def sloane(reference, order):
    return sorted((reference / "sloane" / f"order{order}").iterdir())


@pytest.mark.parametrize("order", COUNTS)
def test_the_counts(order):
    for generation, count in enumerate(COUNTS[order], 1):
        assert phsat.count_matrices(order - 1 - generation, generation=generation, up_to="isomorphism") == count


@pytest.mark.parametrize("order", [4, 8, 12, pytest.param(16, marks=slow), pytest.param(20, marks=slow)])
def test_corners_give_the_classes_and_groups_that_canonical_forms_give(order):
    earlier = [listed(order, 1)[0]]
    for generation in range(2, min(4, order - 1)):
        earlier = [batch for batch, _ in distinct_batches(steps_down(earlier), 2, Stop())]
        batch, groups, _ = listed(order, generation)
        found = forms(batch)
        assert sorted(found) == sorted(each for some in earlier for each in forms(some))
        assert groups == [group for _, group in found]


def test_steps_down_deletes_the_lines_of_each_one():
    matrices = np.random.default_rng(0).integers(2, size=(3, 6, 6))
    wanted = [np.delete(np.delete(each, i, 0), j, 1) for each in matrices for i, j in np.argwhere(each)]
    assert np.array_equal(np.concatenate(list(steps_down([pack(matrices)])), axis=1), pack(wanted))


def test_three_columns_are_determined_by_the_products_of_their_rows():
    rows = np.array(list(product((0, 1), repeat=3)))
    seen = {}
    for chosen in product(range(8), repeat=4):
        matrix = rows[list(chosen)]
        columns = sorted(matrix.T.tolist())
        assert seen.setdefault((matrix @ matrix.T).tobytes(), columns) == columns


def test_generation_2_has_three_gram_matrices():
    kinds = set()
    for matrix in phsat.enumerate_matrices(13, generation=2):
        missing = 4 * (np.eye(13, dtype=int) + 1) - matrix @ matrix.T
        heavy = np.flatnonzero(missing.diagonal() == 1)
        alike = sorted(Counter(map(tuple, missing[heavy].tolist())).values())
        kinds.add((int((missing.diagonal() == 2).sum()), *alike, int((missing.diagonal() == 0).sum())))
    assert kinds == {(4, 3, 3, 3), (3, 3, 4, 3), (2, 4, 4, 3)}


@pytest.mark.parametrize("generation", [1, 2, 3])
def test_burnside_and_the_orbits_agree(monkeypatch, generation):
    parent = HadamardClass(paley(12))
    for most in (0, 660):
        monkeypatch.setattr(corners, "MOST_ELEMENTS", most)
        assert corners.count_by_corners(parent, generation, 1, Stop()) == COUNTS[12][generation - 1]


def test_a_false_group_or_a_lost_element_is_noticed(monkeypatch):
    with pytest.raises(MismatchError, match="group disagree"):
        corners.count_by_corners(HadamardClass(paley(12), known_automorphisms=2 * 190080), 2, 1, Stop())
    honest = corners.group_elements
    monkeypatch.setattr(corners, "group_elements", lambda *given: honest(*given)[:1])
    monkeypatch.setattr(corners, "MOST_ELEMENTS", 660)
    with pytest.raises(MismatchError, match="whole number"):
        corners.count_by_corners(HadamardClass(paley(12)), 2, 1, Stop())


@pytest.mark.parametrize(("order", "generation"), [(16, 2), (12, 3), (8, 4)])
@pytest.mark.parametrize("primes", [[2], [3], [2, 3]])
def test_automorphism_orders(order, generation, primes):
    batch, groups, _ = listed(order, generation)
    kept = np.array(groups) % np.prod(primes) == 0
    assert np.array_equal(listed(order, generation, automorphism_order=primes)[0], batch[:, kept])
    assert phsat.count_matrices(len(batch), generation=generation, automorphism_order=primes) == kept.sum()


def test_parents_are_the_hadamard_classes():
    parents = Counter(listed(16, 2)[2])
    classes = phsat.enumerate_matrices(14, up_to="hadamard")
    counts = [phsat.count_matrices(13, generation=2, classes=[each]) for each in classes]
    assert parents == dict(enumerate(counts, 1))


def test_parents_have_the_names_of_the_hadamard_classes():
    listing = phsat.enumerate_matrices(13, generation=2, canonical=True)
    classes = phsat.enumerate_matrices(14, up_to="hadamard", canonical=True)
    counts = [(classes.name, phsat.count_matrices(13, generation=2, classes=[each])) for each in classes]
    assert Counter(listing.parent_name for _ in listing) == dict(counts)


@slow
def test_a_group_of_ten_million():
    batch, groups, _ = listed(32, 2, classes=[sylvester(32)])
    assert sum(9999360 // group for group in groups) == corners.Design(
        pack([sylvester(32)[1:, 1:] < 0])[:, 0], 1, 2
    ).count(1, Stop())
    assert len(groups) == len(set(forms(batch))) == phsat.count_matrices(29, generation=2, classes=[sylvester(32)])


@slow
@pytest.mark.parametrize(("order", "generation", "count"), [(24, 2, 30675774), (24, 3, 1769203418), (28, 1, 78438506)])
def test_counts_from_sloanes_matrices(reference, order, generation, count):
    parents = [HadamardClass(matrix) for file in sloane(reference, order) for matrix in phsat.read_matrices(file)]
    assert sum(corners.count_by_corners(parent, generation, 1, Stop()) for parent in parents) == count


def test_a_checkpoint_keeps_the_count_of_each_class(here, monkeypatch):
    assert phsat.count_matrices(12, generation=3, checkpoint="c.db") == 3686
    monkeypatch.delattr(class_filter, "count_by_corners")
    assert phsat.count_matrices(12, generation=3, checkpoint="c.db") == 3686


@pytest.mark.parametrize(("size", "generation"), [(16, 3), (7, 4)])
def test_a_count_does_not_claim_to_be_done_early(monkeypatch, size, generation):
    lines = []
    report = Meter.report

    def watched(meter, **figures):
        report(meter, **figures)
        if figures.get("done"):
            lines.append((meter.progress.done, progress_line(meter.progress, 1)))

    monkeypatch.setattr(Meter, "report", watched)
    count = phsat.count_matrices(size, generation=generation)
    early = [line for done, line in lines if done < count or generation > 3]
    assert early and not any("100.0% done" in line for line in early)


def test_a_listing_knows_its_total():
    listing = phsat.enumerate_matrices(13, generation=2)
    assert len(list(listing)) == listing.outcome.progress.total == 224


@pytest.mark.parametrize(
    ("result", "size", "generation", "finishes"),
    [
        ("count", 24, 3, True),
        ("enumerate", 21, 2, True),
        ("enumerate", 24, 3, False),
        ("count", 11, 4, True),
        ("count", 19, 4, False),
    ],
)
def test_the_outlook(result, size, generation, finishes):
    plan = phsat.plan_job(result, size, generation=generation)
    assert plan.likely_to_finish == finishes and not any("checkpoint" in each for each in plan.notices)


@slow
def test_compare_adds_only_short_runs():
    found = phsat.compare_counts(13, generation=2, backends="sat,backtrack")
    assert found.agree and found.independent
    assert [(run.backend, run.method) for run in found.runs if run.method == "direct"] == [("sat", "direct")]


def test_compare_checks_generation_1_by_burnside(cli, monkeypatch):
    command = ("compare", 10, "--up-to", "isomorphism", "--backends", "sat,backtrack", "--method", "cubes")
    result = cli(*command)
    assert result.code == 0 and "Burnside's lemma on the designs confirms" in result.out
    honest = expansion.class_size
    monkeypatch.setattr(class_filter, "class_size", lambda *given: honest(*given) + 1)
    result = cli(*command)
    assert result.code == 1 and "Burnside's lemma gives 1 isomorphism classes, not 2" in result.out
    assert "confirms" not in result.out and not json.loads(cli(*command, "--json").out)["recounted"]
