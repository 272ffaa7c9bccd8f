"""What a plan says beforehand, and a report afterwards, must match what the job does."""

import json
import re
import sys
from itertools import combinations
from pathlib import Path

import pytest
from formulas import dimacs, entries

import phsat
from phsat.core.outcome import Progress
from phsat.core.progress import progress_line
from phsat.search import routes

STORED = Path(__file__).parents[1] / "stored"
FIRST_ENTRY = {"clauses": [[1]]}
SYMMETRIC = {"structure": "symmetric"}


def test_a_structure_does_not_hide_an_automorphism():
    plan = phsat.plan_job("count", 30, automorphism_order=7, **SYMMETRIC)
    assert (plan.route, plan.likely_to_finish) == ("orbits-classes", True)


@pytest.mark.parametrize("result", ["count", "enumerate", "sample"])
@pytest.mark.parametrize("base", [{"automorphism_order": 7}, {"automorphism_order": 5}, {"structure": "circulant"}])
def test_a_further_condition_never_drops_a_source_that_would_finish(result, base):
    further = [SYMMETRIC, FIRST_ENTRY, {"automorphism_order": 2}, {"automorphism": "(1 2)(16 17)"}]
    for more in (*combinations(further, 1), *combinations(further, 2)):
        options = {name: [value] for name, value in base.items()}
        for name, value in (item for each in more for item in each.items()):
            options[name] = value if name == "clauses" else [*options.get(name, []), value]
        if "automorphism" in options and "structure" in base:
            continue  # The circulant shift is then no longer normal in the group that is prescribed.
        plan = phsat.plan_job(result, 30, up_to="hadamard", **options)
        assert plan.route.startswith("orbits-") and plan.likely_to_finish, options


@pytest.mark.parametrize("up_to", ["isomorphism", "hadamard"])
@pytest.mark.parametrize("prime", [3, 7])
@pytest.mark.slow
def test_both_trees_agree_on_a_structure_with_an_automorphism(tune, prime, up_to):
    options = {"automorphism_order": prime, "up_to": up_to, **SYMMETRIC}
    by_all_matrices = phsat.count_matrices(14, **options)
    tune(largest_quick=0)
    assert phsat.plan_job("count", 14, **options).route == "orbits-classes"
    assert phsat.count_matrices(14, **options) == len(list(phsat.enumerate_matrices(14, **options))) == by_all_matrices


ZERO_DIAGONAL = {"clauses": [[-each] for each in entries(22).diagonal().tolist()]}
ONE_CELL = {"partial": [[1, *[None] * 21]]}


@pytest.mark.parametrize(
    ("result", "size", "options"),
    [
        ("enumerate", 22, SYMMETRIC),
        ("enumerate", 22, FIRST_ENTRY),
        ("count", 22, FIRST_ENTRY | {"method": "direct"}),
        ("count", 22, FIRST_ENTRY | {"method": "direct", "up_to": "isomorphism"}),
        ("count", 22, SYMMETRIC | {"method": "direct"}),
        ("enumerate", 22, ZERO_DIAGONAL),
        ("enumerate", 23, {"generation": 0, "structure": "skew"}),
        ("enumerate", None, ONE_CELL),
    ],
)
def test_a_job_that_must_visit_too_many_matrices_is_warned_of(result, size, options):
    plan = phsat.plan_job(result, size, **options)
    assert not plan.likely_to_finish and re.search("cannot finish.* Try ", plan.notices[0])


@pytest.mark.parametrize(
    ("result", "size", "options"),
    [
        ("enumerate", 14, SYMMETRIC),
        ("enumerate", 62, {"structure": "circulant"}),
        ("enumerate", 10, FIRST_ENTRY),
        ("enumerate", 22, FIRST_ENTRY | {"limit": 5}),
        ("enumerate", 22, {"clauses": [[each] for each in range(1, 484, 2)]}),
        ("count", 22, FIRST_ENTRY),
        ("count", 14, FIRST_ENTRY | {"method": "direct", "up_to": "isomorphism"}),
    ],
)
def test_other_jobs_are_not(result, size, options):
    assert phsat.plan_job(result, size, **options).likely_to_finish


def test_a_slow_count_with_clauses_names_the_estimate(cli, here, tune):
    (here / "c.cnf").write_text("1 0\n")
    job = ("count", 14, "--clauses", "c.cnf", "--method", "cubes")
    assert "pace" not in cli(*job).err
    tune(pace_seconds=1e-3, slow_count_seconds=-1e9)
    assert len(re.findall("At this pace .* --estimate", cli(*job).err)) == 1


@pytest.mark.slow
def test_a_count_that_needs_months_says_so(cli, here):
    (here / "c.cnf").write_text("1 2 0\n-19 20 3 0\n")
    assert re.search("at least .* days more. --estimate", cli("count", 22, "--clauses", "c.cnf", "--timeout", 60).err)


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        ("count 14 --checkpoint no-such-folder/a.db", "its folder does not exist"),
        ("sample 14 --checkpoint .", "it is a folder"),
        ("count 6 --checkpoint a.db --backend cadical", "its backend is sat"),
        ("count 6 --checkpoint a.db --up-to none", "its up-to is columns"),
        ("sample 6 --checkpoint a.db", "its command is count"),
        ("enumerate 6 --checkpoint b.db -o other.txt", "its output is b.txt"),
    ],
)
def test_a_dry_run_refuses_a_checkpoint_as_the_job_does(cli, job, cause):
    cli("count", 6, "--checkpoint", "a.db")
    cli("enumerate", 6, "--checkpoint", "b.db", "-o", "b.txt")
    dry = cli(*job.split(), "--dry-run")
    assert dry.code == 2 and cause in dry.err and dry == cli(*job.split())
    assert cli("enumerate", 6, "--checkpoint", "b.db", "-o", "b.txt", "--dry-run").code == 0


def test_a_dry_run_says_that_backtracking_may_be_refused(cli, here):
    (here / "row.txt").write_text("+" * 28 + "\n")
    job = ("complete", "row.txt", "--dry-run")
    assert "may be refused once it has begun, if more than" in cli(*job, "--backend", "backtrack").out
    assert "Fallback tree-race" in cli(*job).out and "refused" not in cli(*job).out
    (here / "row.txt").write_text("+" * 8 + "\n")
    assert "refused" not in cli(*job, "--backend", "backtrack").out


@pytest.mark.parametrize(
    ("job", "named", "ran"),
    [
        ("count 10 --structure symmetric --clauses diagonal.cnf", ["tree-tested"], ["tree-tested"]),
        ("count 10 --structure symmetric --clauses one.cnf --method cubes", ["tree-tested"], []),
        ("sample 10 --up-to hadamard -o a.txt", ["tree-classes"], ["tree-classes"]),
        (
            "sample 10 --up-to hadamard --structure symmetric --clauses trace.cnf -o a.txt",
            ["tree-arrangements", "tree-tested"],
            ["tree-arrangements", "tree-tested"],
        ),
        ("complete row.txt --count", ["tree-race"], ["tree-race"]),
        ("count 10", [], []),
    ],
)
def test_the_plan_names_each_fallback_and_the_report_those_that_ran(cli, here, monkeypatch, tune, job, named, ran):
    diagonal = entries(10).diagonal().tolist()
    (here / "diagonal.cnf").write_text(dimacs([[-each for each in diagonal]]))
    (here / "trace.cnf").write_text(dimacs([diagonal]))
    (here / "one.cnf").write_text("1 0\n")
    (here / "row.txt").write_text("++++\n")
    tune(opening=0)
    monkeypatch.setattr("phsat.cubes.given.MOST_LISTED", 0)
    assert json.loads(cli(*job.split(), "--json", "--dry-run").out)["fallbacks"] == named
    result = cli(*job.split(), "--json")
    assert json.loads(result.out)["fallbacks"] == ran
    assert re.findall(r"The fallback (\S+) ran", result.err) == ran


def test_the_notices_of_a_race_agree(cli, here):
    (here / "c.cnf").write_text(dimacs([[-each] for each in entries(18).diagonal().tolist()]))
    err = cli("count", 18, "--structure", "symmetric", "--up-to", "isomorphism", "--clauses", "c.cnf").err
    assert "The arrangement encoding" not in err
    assert "Group theory has finished" in err or "The cell encoding has finished" in err


def test_a_timeout_with_given_classes_ends_in_plain_sentences(cli):
    err = cli("count", 14, "--classes", STORED / "classes-14.hex", "--timeout", 0).err
    assert err.endswith(
        "no count. So far phsat has read 0 Hadamard classes. No matrix has been counted yet. "
        "This holds within the Hadamard classes given.\n"
    )


def test_the_progress_of_a_comparison_names_its_run(monkeypatch):
    lines = []
    bounds = routes.partial_counts

    def watched(search):
        lines.append(progress_line(search.meter.progress, 1))
        return bounds(search)

    monkeypatch.setattr(routes, "partial_counts", watched)
    phsat.compare_sizes([6, 10], backends="sat,backtrack", method="cubes", repeat=2)
    stages = list(dict.fromkeys(line.partition(":")[0] for line in lines if line.startswith("Run")))
    assert stages[0] == "Run 1 of 8 (size 6, Minicard, cubes)"
    assert stages[-1] == "Run 8 of 8 (size 10, backtracking, cubes)"
    assert progress_line(Progress(), 1).startswith("0 matrices")


@pytest.mark.skipif(sys.platform == "win32", reason="the program is named as a POSIX shell would")
def test_a_program_that_sleeps_is_cut_off(cli):
    sleeper = f"exec:{sys.executable} -c __import__('time').sleep(1000)".replace("'", "\\'")
    result = cli("compare", 14, "--method", "cubes", "--backends", f"sat,{sleeper}", "--run-timeout", 0.5, "--json")
    assert result.code == 3 and json.loads(result.out)["runs"][1]["reason"] == "timeout"


def test_compare_writes_every_file(cli, here):
    assert cli("compare", 6, "--backends", "sat,glucose", "-o", "r.tex", "-o", "r.png", "-o", "r.pdf").code == 0
    starts = [(here / name).read_bytes()[:300] for name in ("r.tex", "r.png", "r.pdf")]
    assert b"tabular" in starts[0] and starts[1].startswith(b"\x89PNG") and starts[2].startswith(b"%PDF")
