import json

import pytest
from oracles import COUNTS

import phsat
from phsat.search.draws import probes


def test_probes_that_keep_every_cube_are_exact():
    assert phsat.estimate_count(18, probes=5).count == (COUNTS[18][2],) * 3


@pytest.mark.slow
def test_narrow_probes_are_unbiased(monkeypatch):
    monkeypatch.setattr(probes, "BEAM", 2)
    mean, low, high = phsat.estimate_count(18, probes=300).count
    assert low < COUNTS[18][2] < high and mean == pytest.approx(COUNTS[18][2], rel=0.1)


@pytest.mark.slow
def test_the_seed_decides(monkeypatch):
    monkeypatch.setattr(probes, "BEAM", 2)
    first, again, other = (phsat.estimate_count(18, seed=seed).count for seed in (1, 1, 2))
    assert first == again != other


def test_an_estimate_never_looks_like_a_count(cli):
    assert cli("count", 14, "--estimate").out.startswith("Estimate, not a count")
    report = json.loads(cli("count", 14, "--estimate", "--json").out)
    assert (report["count"], report["complete"], report["estimated_count"]["estimate"]) == (None, False, COUNTS[14][2])
