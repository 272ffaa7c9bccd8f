"""The conditions as one value, the keywords that reach them, and the table of backends."""

import inspect
import textwrap
from pathlib import Path

import numpy as np
import pytest
from oracles import brute_force

import phsat
from phsat.core.context import Context
from phsat.jobs.counting import count
from phsat.jobs.watching import Watch
from phsat.planning import plan as plans
from phsat.planning.planner import plan_for
from phsat.planning.request import make_request


def plan_of(**options):
    return plan_for(make_request(Watch().inputs, size=6, **options), plans.Result.COUNT)


def test_the_manuals_new_condition_needs_no_other_edit(here):
    page = (Path(__file__).parents[2] / "docs" / "development.md").read_text("utf-8")
    code = page.partition("## Adding a condition")[2].split("```")[1].removeprefix("python")
    names = {}
    exec(textwrap.dedent(code), names)

    def plan(max_trace, clauses=None, **options):
        return plan_of(clauses=names["with_max_trace"](clauses, max_trace, 6), **options)

    every = brute_force(6)
    is_small = every.trace(axis1=1, axis2=2) <= 2
    assert count(plan(2, checkpoint="c.db"), Context()) == is_small.sum() == 66
    assert count(plan(2, [[1, 37], [1, -37]]), Context()) == (is_small & (every[:, 0, 0] == 1)).sum()
    with pytest.raises(phsat.InputError, match="destroys clauses"):
        plan(2, up_to="columns")
    with pytest.raises(phsat.InputError, match="use a solver"):
        plan(2, backend="backtrack")
    for other in (3, None):
        with pytest.raises(phsat.InputError, match="its set of clauses is"):
            plan(other, checkpoint="c.db")


def test_a_source_must_declare_whether_it_is_exhaustive(monkeypatch):
    monkeypatch.setattr(plans, "EXHAUSTIVE_SOURCES", plans.EXHAUSTIVE_SOURCES - {plans.Source.TREE})
    listing = phsat.enumerate_matrices(6)
    with pytest.raises(phsat.IncompleteError, match="narrowed"):
        list(listing)
    assert not listing.complete
    with pytest.raises(phsat.SearchError, match="gives no count"):
        phsat.count_matrices(6)


def test_a_keyword_that_nothing_reads_is_an_error():
    with pytest.raises(TypeError, match="'trace'"):
        plan_of(trace=3)


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("count_matrices", [6]),
        ("estimate_count", [6]),
        ("enumerate_matrices", [6]),
        ("sample_matrices", [6]),
        ("compare_counts", [6]),
        ("plan_job", ["count", 6]),
        ("complete_matrix", [np.full((6, 6), np.nan)]),
        ("count_completions", [np.full((6, 6), np.nan)]),
    ],
)
def test_each_condition_reaches_the_request(name, first):
    function = getattr(phsat, name)
    keywords = {"structure", "automorphism", "automorphism_order", "clauses", "classes"}
    for keyword in keywords & set(inspect.signature(function).parameters):
        with pytest.raises(phsat.InputError, match=keyword):
            function(*first, **{keyword: 0.5})
