"""Nothing that was asked for is dropped, and whatever limits a result is said, even with --quiet."""

import json
import os
import warnings

import click
import pytest
from constructions import paley

import phsat
from phsat.cli import main
from phsat.core.context import Meter
from phsat.core.progress import progress_line
from phsat.jobs import estimating as estimate

COMMANDS = main.cli.list_commands(click.Context(main.cli))


@pytest.mark.parametrize("command", COMMANDS)
def test_short_help(cli, command):
    result = cli(command, "-h")
    assert result.code == 0 and result.out.startswith(f"Usage: phsat {command}")


def test_the_help_on_the_direct_method_names_the_designs(cli):
    assert "block designs" in " ".join(cli("count", "-h").out.split())
    assert "block designs" in " ".join(phsat.count_matrices.__doc__.split())


@pytest.mark.parametrize("command", COMMANDS)
def test_no_option_for_a_file_or_a_list_keeps_only_its_last_value(command):
    parameters = main.cli.get_command(click.Context(main.cli), command).params
    options = [each for each in parameters if isinstance(each, click.Option)]
    at_risk = [each for each in options if (each.metavar or "").startswith(("FILE", "DIR", "OUT", "A,B"))]
    assert [each.name for each in at_risk if not each.multiple] == []


@pytest.mark.parametrize(
    ("job", "option"),
    [
        ("enumerate 6", "-o"),
        ("sample 6", "-o"),
        ("export 6", "-o"),
        ("convert m.txt", "-o"),
        ("classify m.txt", "-o"),
        ("derive m.txt", "-o"),
        ("complete m.txt", "-o"),
        ("show m.txt", "-o"),
        ("certify 6", "-o"),
        ("count 6", "--checkpoint"),
        ("count 6", "--proof"),
        ("check folder", "--formulas"),
    ],
)
def test_a_repeated_file_is_refused(cli, here, job, option):
    (here / "m.txt").write_text("01\n11\n")
    result = cli(*job.split(), option, "a.txt", option, "b.hex")
    assert (result.code, result.err) == (2, f"Error: {option} can be given only once.\n")
    assert os.listdir() == ["m.txt"]


@pytest.mark.parametrize(
    ("options", "runs"),
    [
        ("--backends sat --backends backtrack --method cubes", "sat cubes, backtrack cubes"),
        ("--backends sat,glucose --backends sat --method cubes", "sat cubes, glucose cubes"),
        ("--backends sat --methods cubes --methods direct", "sat cubes, sat direct"),
    ],
)
def test_lists_add_up(cli, options, runs):
    report = json.loads(cli("compare", 6, *options.split(), "--json").out)
    assert ", ".join(f"{run['backend']} {run['method']}" for run in report["runs"]) == runs


def test_the_last_of_other_values_wins(cli):
    result = cli("count", 6, "--up-to", "columns", "--up-to", "none", "-q", "-q")
    assert (result.out, result.err) == ("216\n", "")


@pytest.mark.parametrize(
    ("job", "limit"),
    [
        ("count 10 --classes h.txt", "within the Hadamard classes given"),
        ("count 10 --classes h.txt --estimate", "within the Hadamard classes given"),
        ("enumerate 10 --classes h.txt --limit 1", "within the Hadamard classes given"),
        ("sample 10 --classes h.txt", "within the Hadamard classes given"),
        ("complete h.txt --classes h.txt --count", "within the Hadamard classes given"),
        ("enumerate 10 --limit 1", "narrowed to matrices of one special form"),
        ("export 6 --cardinality pysat-seqcounter", "several models for each matrix"),
        ("export 6 --clauses own.cnf --format opb", "several models for each matrix"),
        ("complete h.txt --count --format hex", "--format has no effect"),
    ],
)
def test_quiet_hides_no_limit(cli, here, tune, job, limit):
    tune(largest_unstructured=8)
    phsat.write_matrices([paley(12)], "h.txt")
    (here / "own.cnf").write_text("p cnf 38 1\n1 37 38 0\n")
    result = cli(*job.split(), "--quiet")
    assert result.code == 0 and result.err.count(limit) == 1


@pytest.mark.parametrize(
    ("call", "limit"),
    [
        (lambda: phsat.count_matrices(10, classes=[paley(12)]), "within the Hadamard classes"),
        (lambda: phsat.enumerate_matrices(34, limit=1), "narrowed"),
        (lambda: phsat.encode_problem(6, cardinality="pysat-cardnetwrk"), "several models"),
    ],
)
def test_nor_does_python_without_progress(call, limit):
    with pytest.warns(phsat.AssumptionWarning, match=limit):
        call()


def test_a_result_without_limits_has_no_warning():
    with warnings.catch_warnings(record=True, action="always") as caught:
        list(phsat.enumerate_matrices(6, limit=1))
        phsat.encode_problem(6, clauses=[[1, 2]])
        phsat.estimate_count(6)
    assert [str(each.message) for each in caught if each.category is phsat.AssumptionWarning] == []


def test_an_unreliable_estimate_says_so(cli, monkeypatch):
    monkeypatch.setattr(estimate, "probe", lambda *_: (0, 0, 1))
    assert "only 0 probes found a matrix" in cli("count", 6, "--estimate", "--quiet").err
    with pytest.warns(phsat.AssumptionWarning, match="unreliable"):
        phsat.estimate_count(6)


@pytest.mark.parametrize("limit", [None, 5])
def test_a_narrowed_listing_that_runs_out_raises(tune, limit):
    tune(largest_unstructured=8)
    listing = phsat.enumerate_matrices(10, up_to="hadamard", limit=limit)
    with pytest.raises(phsat.IncompleteError, match="narrowed"):
        list(listing)
    assert (listing.count, listing.reason) == (1, "narrowed")


@pytest.mark.parametrize("stream", [False, True])
def test_so_does_writing_it_which_keeps_the_file(here, tune, stream):
    tune(largest_unstructured=8)
    with pytest.raises(phsat.IncompleteError, match="narrowed"):
        phsat.write_matrices(phsat.enumerate_matrices(10, up_to="hadamard"), "a.txt", stream=stream)
    assert len(list(phsat.read_matrices("a.txt"))) == 1


@pytest.mark.parametrize(("options", "reason"), [({"limit": 1}, "limit"), ({"timeout": 0}, "timeout")])
def test_an_end_that_the_user_set_is_quiet(tune, options, reason):
    tune(largest_unstructured=8)
    listing = phsat.enumerate_matrices(10, **options)
    assert len(list(listing)) == options.get("limit", 0) and listing.reason == reason


@pytest.mark.parametrize(
    ("job", "last"),
    [("export 18 --symmetry designs -o m.opb", "Writing the formula"), ("count 18 --method direct", "13 cubes")],
)
def test_progress_shows_the_designs_so_far(cli, monkeypatch, job, last):
    lines = []
    report = Meter.report

    def watched(meter, **figures):
        report(meter, **figures)
        lines.append(progress_line(meter.progress, 1))

    monkeypatch.setattr(Meter, "report", watched)
    assert cli(*job.split()).code == 0
    assert "11 designs listed, up to row 9 of 9, 0:00:01 elapsed" in lines
    assert lines[-1].startswith(last) and not any("matrices" in line for line in lines[1:])


@pytest.mark.parametrize(("generation", "largest"), [(1, 62), (0, 39)])
def test_the_largest_circulants_that_are_expected_to_finish(generation, largest):
    sizes = range(3 - generation, 64, 4)
    plans = {size: phsat.plan_job("count", size, generation=generation, structure="circulant") for size in sizes}
    assert [size for size in sizes if plans[size].likely_to_finish] == [size for size in sizes if size <= largest]


def test_classify_keeps_its_report_when_the_matrices_go_to_standard_output(cli):
    cli("enumerate", 6, "-o", "six.txt")
    result = cli("classify", "six.txt", "-o", "-", "--json", "--quiet")
    assert len(result.out.split()) == 6 and result.err.count('"automorphisms"') == 6
