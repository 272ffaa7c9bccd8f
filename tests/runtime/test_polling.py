"""Work on the places and groups of a large class polls its stop often. These tests count work, and never time it."""

import numpy as np
import pytest
from constructions import sylvester

import phsat
from phsat.core.stop import Reason, Stop
from phsat.matrices.problem import Problem
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.groups import permutations as orbits
from phsat.symmetry.structures.leaders import leaders
from phsat.symmetry.structures.structure import structure_of
from phsat.symmetry.structures.wanted import Wanted

CLASS = {"classes": [sylvester(64)], "jobs": 1}
JOBS = {
    "sample": lambda: list(phsat.sample_matrices(62, 1, up_to="isomorphism", **CLASS)),
    "enumerate": lambda: list(phsat.enumerate_matrices(62, up_to="isomorphism", **CLASS)),
    "count": lambda: phsat.count_matrices(62, up_to="isomorphism", **CLASS),
    "count with clauses": lambda: phsat.count_matrices(62, clauses=[[1]], **CLASS),
    "derive": lambda: list(phsat.derive_matrices([sylvester(64)], generation=1)),
}


class TripsAtPoll(Stop):
    def __init__(self, number):
        super().__init__()
        self.polls_left = number

    def poll(self):
        self.polls_left -= 1
        if not self.polls_left:
            self.request(Reason.TIMEOUT)
        super().poll()


@pytest.mark.parametrize("job", JOBS)
def test_a_job_stops_after_one_generator_on_the_places_of_order_64(monkeypatch, tune, job):
    tune(head_start=float("inf"))  # A worker would not see the patch.
    merges = []
    merge = orbits._merge

    def merge_and_interrupt(least, image):
        if len(least) == 64**4:
            merges.append(len(image))
            signalled.request(Reason.INTERRUPT)
        merge(least, image)

    monkeypatch.setattr(orbits, "_merge", merge_and_interrupt)
    with phsat.stop_on_signals() as signalled, pytest.raises(phsat.IncompleteError):
        JOBS[job]()
    assert len(merges) == 1


def test_listing_a_group_polls_and_keeps_its_order(monkeypatch):
    generators = np.array([[1, 2, 3, 4, 5, 0], [1, 0, 2, 3, 4, 5]])
    monkeypatch.setattr(orbits, "ELEMENTS_BETWEEN_POLLS", 10)
    elements = orbits.group_elements(generators, Stop()).tolist()
    assert elements == sorted(elements) and len(set(map(tuple, elements))) == 720
    with pytest.raises(phsat.IncompleteError):
        orbits.group_elements(generators, TripsAtPoll(72))


@pytest.mark.parametrize("structure", ["symmetric", "circulant"])
def test_the_search_in_a_large_group_polls(structure):
    wanted = Wanted(structure_of(Problem(31, 0), structure, None))
    with pytest.raises(phsat.IncompleteError):
        list(leaders(HadamardClass(sylvester(32)), wanted, TripsAtPoll(12)))
