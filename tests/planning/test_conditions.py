"""The conditions as one value, the keywords that reach them, and the table of backends."""

import ast
import gc
import inspect
from dataclasses import dataclass

import numpy as np
import pytest
from oracles import brute_force

import phsat
from phsat.api.watching import Watch
from phsat.context import Context
from phsat.encode.constraints.reading import clauses_of
from phsat.jobs.searching.count import count
from phsat.planning import plan as plans
from phsat.planning.conditions.condition import UNSORTED_EQUIVALENCES, Condition
from phsat.planning.planner import plan_for
from phsat.planning.request import make_request


def plan_of(**options):
    return plan_for(make_request(Watch().inputs, size=6, **options), plans.Result.COUNT)


@pytest.fixture
def corner():
    """A new kind of condition, which nothing else knows of: the value of the last entry."""

    @dataclass(frozen=True)
    class HasCorner(Condition):
        options = ("corner",)
        noun = "a corner"
        checkpoint_name = "corner"
        equivalences = UNSORTED_EQUIVALENCES

        clauses: object

        @classmethod
        def read(cls, options, setting):
            if options.get("corner") is None:
                return None
            size = setting.problem.size
            literal = size * size if options["corner"] else -size * size
            return cls(clauses_of([[literal]], size, setting.inputs) if options["corner"] != "forgotten" else None)

        @property
        def digest(self):
            return self.clauses.digest

    yield
    HasCorner.options = ()  # The class may outlive this test, but no job can state it any more.
    del HasCorner
    gc.collect()


def test_a_new_kind_of_condition_needs_no_other_edit(here, corner):
    every = brute_force(6)
    has_corner = every[:, 5, 5] == 1
    assert count(plan_of(corner=1, checkpoint="c.db"), Context()) == has_corner.sum()
    assert (
        count(plan_of(corner=1, clauses=[[1, 37], [1, -37]]), Context()) == (has_corner & (every[:, 0, 0] == 1)).sum()
    )
    with pytest.raises(phsat.InputError, match="destroys a corner"):
        plan_of(corner=1, up_to="columns")
    with pytest.raises(phsat.InputError, match="For a corner, use a solver"):
        plan_of(corner=1, backend="backtrack")
    for other in ({"corner": 0}, {}):
        with pytest.raises(phsat.InputError, match="its corner is"):
            plan_of(**other, checkpoint="c.db")


def test_a_condition_that_no_search_would_enforce_is_an_error(corner):
    with pytest.raises(NotImplementedError, match="sets nothing"):
        plan_of(corner="forgotten")


def test_a_source_must_declare_whether_it_is_exhaustive(monkeypatch):
    assert set(plans.SOURCE_TRAITS) == set(plans.Source)
    with pytest.raises(TypeError, match="is_exhaustive"):
        plans.SourceTraits(has_tasks=True, method="cubes")
    traits = plans.SourceTraits(is_exhaustive=False, has_tasks=True, method="cubes")
    monkeypatch.setitem(plans.SOURCE_TRAITS, plans.Source.TREE, traits)
    listing = phsat.enumerate_matrices(6)
    assert len(list(listing)) == 6 and not listing.complete
    with pytest.raises(phsat.SearchError, match="gives no count"):
        phsat.count_matrices(6)


def test_a_keyword_that_nothing_reads_is_an_error():
    with pytest.raises(TypeError, match="'trace'"):
        plan_of(trace=3)


def handed_on_by_name(function, tree):
    """The arguments that a function leaves to `split_arguments`, or None if it does not call that."""
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        if getattr(call.func, "id", None) == "split_arguments":
            own = [eval(ast.unparse(keyword.value), function.__globals__) for keyword in call.keywords]
            return set(inspect.signature(function).parameters) - set(*own)
    return None


@pytest.mark.parametrize("name", [name for name in phsat.__all__ if inspect.isfunction(getattr(phsat, name))])
def test_a_public_function_uses_or_hands_on_every_argument(name):
    function = inspect.unwrap(getattr(phsat, name))
    tree = ast.parse(inspect.getsource(function))
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    handed_on = handed_on_by_name(function, tree)
    if handed_on is None:
        handed_on = set(inspect.signature(function).parameters) if "locals" in used else set()
    assert set(inspect.signature(function).parameters) <= used | handed_on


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
