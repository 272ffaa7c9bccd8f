"""Comparisons for a paper: repeats, cut-off runs, files, and the engines' own figures."""

import csv
import json
import os
import signal
from dataclasses import asdict
from xml.etree import ElementTree

import pytest
from oracles import COUNTS
from processes import need_program, need_sh, run
from pysat.solvers import Solver

import phsat
from phsat.core.choices import Cardinality
from phsat.core.startup import COMPILING, tell_compile_listeners
from phsat.cubes import tree
from phsat.search import routes

QUICK = ("--backends", "sat,backtrack", "--method", "cubes")


def reports(result):
    return [json.loads(line) for line in result.out.splitlines()]


def meddle(monkeypatch, **by_backend):
    """Replaces the timed search of some backends by a function of its context."""
    bounds = routes.partial_counts

    def changed(search):
        is_timed = search.workers is not None
        if is_timed and search.plan.request.backend.name in by_backend:
            return by_backend[search.plan.request.backend.name](search)
        return bounds(search)

    monkeypatch.setattr(routes, "partial_counts", changed)


def endless(context):
    while True:
        context.stop.poll()
        yield 0


def test_a_wrong_count_beside_a_run_that_is_cut_off(cli, monkeypatch):
    meddle(monkeypatch, glucose=lambda _: (count for count in [7]), cadical=endless)
    options = ("--method", "cubes", "--run-timeout", 0.5, "--json")
    result = cli("compare", 6, "--backends", "sat,glucose,cadical", *options)
    (report,) = reports(result)
    assert (result.code, report["agree"]) == (1, False)
    assert [(each["count"], each["complete"]) for each in report["runs"]] == [("6", True), ("7", True), (None, False)]
    result = cli("compare", 6, "--backends", "sat,cadical", *options)
    assert (result.code, reports(result)[0]["agree"]) == (3, None)


def test_finished_rows_survive_ctrl_c(cli, here, monkeypatch):
    meddle(monkeypatch, backtrack=lambda context: signal.raise_signal(signal.SIGINT) or endless(context))
    result = cli("compare", 6, 10, *QUICK, "-o", "t.csv")
    rows = list(csv.DictReader((here / "t.csv").open()))
    assert result.code == 130 and "cut off" in result.out
    assert [(row["count"], row["reason"]) for row in rows] == [("6", "complete"), ("", "interrupt")]


def test_a_timeout_with_no_row_keeps_the_old_table(cli, here):
    (here / "t.csv").write_text("old")
    result = cli("compare", 6, 10, *QUICK, "-o", "t.csv", "--force", "--timeout", 0, "--json")
    assert result.code == 3 and [(each["size"], each["agree"]) for each in reports(result)] == [(6, None), (10, None)]
    assert (here / "t.csv").read_text() == "old"


def test_repeats_are_interleaved_and_share_no_cache(cli, monkeypatch):
    order = []
    bounds = routes.partial_counts

    def watched(search):
        if search.workers:
            order.append((search.plan.request.backend.name, tree._interned.cache_info().currsize))
        return bounds(search)

    monkeypatch.setattr(routes, "partial_counts", watched)
    (report,) = reports(cli("compare", 14, *QUICK, "--repeat", 3, "--json"))
    assert order == [("sat", 0), ("backtrack", 0)] * 3
    assert all(
        each["shortest"] <= each["seconds"] <= each["longest"] and each["repeats"] == 3 for each in report["runs"]
    )


def test_a_run_that_had_to_compile_is_made_again(monkeypatch):
    calls = []

    def compiling_once(context):
        calls.append(context)
        if len(calls) == 1:
            tell_compile_listeners(COMPILING)
        yield 6

    meddle(monkeypatch, sat=compiling_once)
    assert phsat.compare_counts(6, backends="sat,backtrack", method="cubes").agree and len(calls) == 2


@pytest.mark.slow
def test_runs_on_workers(tune):
    tune(largest_in_process=0)
    runs = phsat.compare_counts(18, backends="sat,backtrack", jobs=1, stats=True).runs
    assert [each.count for each in runs] == [COUNTS[18][2]] * 4
    assert runs[0].cpu_seconds > 0 and runs[0].stats.formulas == 10


def test_the_csv_has_the_names_and_digits_of_the_json(cli, here):
    found = reports(cli("compare", 6, 18, *QUICK, "--up-to", "none", "--json", "-o", "t.csv"))
    rows = list(csv.DictReader((here / "t.csv").open()))
    runs = [each for report in found for each in report["runs"]]
    assert [report["size"] for report in found] == [6, 18] and list(rows[0]) == list(runs[0])
    assert [row["count"] for row in rows] == ["216"] * 2 + [str(COUNTS[18][3])] * 2


@pytest.fixture
def odd_name(here, monkeypatch):
    need_sh()
    (here / "my_solver").write_text(f'#!/bin/sh\nexec {need_program("cadical")} -q "$2"\n')
    (here / "my_solver").chmod(0o755)
    monkeypatch.setenv("PATH", f"{here}:{os.environ['PATH']}")
    return "exec:my_solver 50%$x_1$#&{~^}<é"


def test_a_name_stays_text_in_latex(cli, here, odd_name):
    assert cli("compare", 2, "--backends", f"sat,{odd_name}", "--stats", "--repeat", 2, "-o", "t.tex").code == 0
    (here / "paper.tex").write_text(r"\documentclass{article}\begin{document}\input{t.tex}\end{document}")
    assert r"exec:my\_solver 50\%\$x\_1\$" in (here / "t.tex").read_text()
    assert run([need_program("latex"), "-halt-on-error", "paper.tex"]).returncode == 0


def test_a_name_stays_text_in_a_plot(cli, here, odd_name):
    assert cli("compare", 2, "--backends", f"sat,{odd_name}", "-o", "t.svg").code == 0
    ElementTree.parse("t.svg")
    assert "my_solver 50%$x_1$" in (here / "t.svg").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("-o", "t.xlsx"), "ends in .csv"),
        (("--repeat", 2, "--checkpoint", "c.db"), "would use its work"),
        (("--sample", 2, "--repeat", 2), "makes no complete runs"),
        (("--cardinality", "native", "--backends", "cadical,glucose"), "none of these backends"),
        (("--run-timeout", -1), "0 seconds or more"),
    ],
)
def test_refusals(cli, options, cause):
    result = cli("compare", 6, *options)
    assert result.code == 2 and cause in result.err and not os.listdir()


def test_each_solver_runs_with_each_encoding_that_it_takes():
    found = phsat.compare_counts(
        6, backends="sat,cadical,cpsat,backtrack", cardinality=["native", "counter"], method="cubes"
    )
    assert found.agree
    assert [(each.backend, each.cardinality) for each in found.runs] == [
        ("sat", "native"),
        ("sat", "counter"),
        ("cadical", "counter"),
        ("cpsat", "native"),
        ("backtrack", None),
    ]


def stats_of(function, *arguments, **options):
    outcomes = []
    function(*arguments, **options, stats=True, report=outcomes.append)
    return outcomes[0].stats


@pytest.mark.parametrize("method", ["cubes", "direct"])
def test_the_count_does_not_depend_on_the_cardinality_encoding(method):
    sizes = set()
    for name in ("native", *Cardinality):
        outcomes = []
        assert phsat.count_matrices(10, method=method, cardinality=name, stats=True, report=outcomes.append) == 1440
        sizes.add(outcomes[0].stats.clauses)
    assert len(sizes) > 4


@pytest.mark.parametrize(
    ("backend", "name", "size", "cardinality"),
    [
        ("minisat", "minisat22", 10, "totalizer"),
        ("cadical", "cadical195", 10, "counter"),
        pytest.param("glucose", "glucose4", 14, "totalizer", marks=pytest.mark.slow),
        ("maplesat", "maplesat", 10, "pysat-seqcounter"),
    ],
)
def test_the_figures_are_those_of_a_plain_blocking_loop(backend, name, size, cardinality):
    cnf = phsat.encode_problem(size, symmetry="both", cardinality=cardinality).to_cnf()
    calls = 1
    with Solver(name=name, bootstrap_with=cnf) as solver:
        while solver.solve():
            solver.add_clause([-literal for literal in solver.get_model()[: size * size] if literal > 0])
            calls += 1
        own = solver.accum_stats()
    stats = stats_of(phsat.count_matrices, size, method="direct", backend=backend, cardinality=cardinality)
    assert (stats.conflicts, stats.decisions) == (own["conflicts"], own["decisions"]) != (0, 0)
    assert (stats.formulas, stats.variables, stats.clauses, stats.solve_calls) == (1, cnf.nv, len(cnf.clauses), calls)
    assert stats.propagations == (own["propagations"] or None)


@pytest.mark.parametrize(
    ("backend", "kept"),
    [
        ("backtrack", {"nodes"}),
        ("exec:cadical", {"formulas", "variables", "clauses", "solve_calls", "solver_seconds"}),
        (
            "cpsat",
            {
                "formulas",
                "variables",
                "clauses",
                "solve_calls",
                "solver_seconds",
                "conflicts",
                "decisions",
                "propagations",
            },
        ),
    ],
)
def test_a_figure_that_an_engine_does_not_keep_is_null(cli, backend, kept):
    need_program("cadical")
    for method in ("cubes", "direct"):
        stats = json.loads(cli("count", 6, "--backend", backend, "--method", method, "--stats", "--json").out)["stats"]
        assert {name for name, value in stats.items() if value is not None} == kept


def test_the_figures_add_up_over_workers(tune):
    here = stats_of(phsat.count_matrices, 18)
    tune(largest_in_process=0)
    there = stats_of(phsat.count_matrices, 18, jobs=2)
    assert asdict(here) | {"solver_seconds": 0} == asdict(there) | {"solver_seconds": 0}
    assert here.solve_calls == here.formulas + 60


def test_a_resumed_job_says_what_its_figures_cover(cli):
    assert "inside the solver" in cli("count", 14, "--checkpoint", "c.db", "--stats").err
    assert (
        "This run only, without what the checkpoint held: 0 formulas"
        in cli("count", 14, "--checkpoint", "c.db", "--stats").err
    )


def test_the_summary_of_an_export_gives_its_size(cli):
    result = cli("export", 6)
    _, _, variables, clauses = next(line for line in result.out.splitlines() if line.startswith("p ")).split()
    assert f"{int(variables):,} variables and {int(clauses):,} clauses" in result.err
