import csv
import json
import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from constructions import paley, pseudo
from processes import needs_a_terminal, read_until, run, started

import phsat
from phsat.core.outcome import Progress
from phsat.core.progress import progress_line


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            "enumerate 15",
            "15 is not of the form 4q - 2. Try 14 or 18, or --generation 0 for Hadamard matrices of size 15.",
        ),
        ("enumerate 12", "For a Hadamard matrix of order 12: phsat enumerate 10 --limit 1 | phsat convert - --to"),
        ("conjecture 7", "7 is not of the form 4q - 2. Try 6 or 10.\n"),
        ("count 0", "1 or more"),
        ("count fourteen", "not a valid integer"),
        ("count 66", "up to 63"),
        ("export 66", "up to 63"),
        ("count 14 --backend nope", "unknown backend"),
        ("count 14 --backend kissat", "exec:kissat"),
        ("count 14 --backend exec:no-such-solver", "not found"),
        ("enumerate 14 --limit -1", "0 or more"),
        ("enumerate 14 --jobs 0", "1 or more"),
        ("enumerate 14 --timeout nan", "timeout"),
        ("enumerate 14 -o mine", "exists"),
        ("export 14 -o mine", "exists"),
        ("enumerate 14 -o nowhere/a.txt", "cannot write"),
        ("enumerate 14 -o . --force", "folder"),
        ("enumerate 14 -o a.json", "cannot be written as .json"),
        ("enumerate 14 --checkpoint c.db", "needs -o"),
        ("enumerate 14 --checkpoint c.db -o mine", "exists"),
        ("enumerate 14 --checkpoint c.db -o c.db", "both"),
        ("count 14 --checkpoint c.db --method direct", "cannot be resumed"),
        ("count 14 --checkpoint nowhere/c.db", "cannot write"),
        ("count 13 --generation 2 --up-to columns", "isomorphism only"),
        ("count 14 --estimate --up-to hadamard", "--estimate"),
        ("count 6 --proof p --method cubes", "--proof needs"),
        ("compare 22 --backends sat", "two runs"),
        ("sample 30", "enumerate with --up-to hadamard"),
        ("sample 13 --generation 2", "generations 0 and 1"),
        ("sample 6 -n -1", "-n must be 0 or more"),
        ("export", "needs a size"),
        ("verify absent", "cannot read absent"),
    ],
)
def test_bad_input_gets_one_message_and_harms_nothing(cli, here, arguments, cause):
    (here / "mine").write_text("mine")
    result = cli(*arguments.split())
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1) and cause in result.err
    assert os.listdir() == ["mine"] and (here / "mine").read_text() == "mine"


@pytest.mark.parametrize("arguments", [["--help"], ["enumerate", "--help"]])
def test_help_loads_nothing_heavy(arguments):
    loaded = run([sys.executable, "-X", "importtime", "-m", "phsat", *arguments])
    modules = {line.split("|")[-1].strip() for line in loaded.stderr.splitlines()}
    assert "Usage: phsat" in loaded.stdout and "click" in modules
    assert not modules & {"numpy", "numba", "pysat", "ortools", "igraph"}


def test_the_count_report(cli):
    report = json.loads(cli("count", 18, "--json").out)
    wanted = {"size": 18, "up_to": "columns", "backend": "sat", "method": "cubes", "count": "11613611520000"}
    assert report.items() >= wanted.items() and report["complete"] and {"models", "seconds"} <= report.keys()
    stopped = cli("count", 18, "--json", "--timeout", 0)
    assert stopped.code == 3 and json.loads(stopped.out).items() >= {"count": None, "complete": False}.items()


@needs_a_terminal
def test_progress_on_a_terminal(here):
    ours, theirs = os.openpty()
    with started("enumerate", 14, "-o", os.devnull, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        shown = read_until(ours, b" left")
        process.terminate()
    os.close(ours)
    assert b"of 73,483,200 matrices" in shown and b"/s" in shown


def test_progress_without_a_total_has_no_time_left():
    line = progress_line(Progress(unit=None, cubes=5, cubes_waiting=7), 1)
    assert line.startswith("5 cubes") and "7 cubes waiting" in line and "left" not in line


def test_a_count_shows_its_share_and_the_time_left():
    resumed = Progress(unit=None, cubes=5, share=0.5, share_resumed=0.25)
    assert "about 50.0% done, 0:20:0" in progress_line(resumed, 600)


@pytest.fixture
def files(here):
    good = pseudo(paley(12))
    wrong = good.copy()
    wrong[2, 6] ^= 1
    phsat.write_matrices([good, wrong], "a.csv")
    phsat.write_matrices([paley(12), paley(12).T], "h.txt")


def test_verify(cli, files):
    result = cli("verify", "a.csv", "h.txt", "--json")
    records = [
        (r["file"], r["index"], r["size"], r["kind"], r["valid"]) for r in map(json.loads, result.out.splitlines())
    ]
    assert result.code == 1 and records[1:3] == [("a.csv", 2, 10, "pseudo", False), ("h.txt", 1, 12, "hadamard", True)]
    assert "a.csv, matrix 2: rows " in cli("verify", "a.csv").out and cli("verify", "h.txt").code == 0
    rest = cli("verify", "absent", "h.txt")
    assert rest.code == 2 and rest.out.count("\n") == 2


def test_classify_convert_and_derive(cli, files):
    records = map(json.loads, cli("classify", "h.txt", "--json").out.splitlines())
    assert [(r["index"], r["class"], r["automorphisms"]) for r in records] == [(1, 1, "190080"), (2, 1, "190080")]
    assert cli("derive", "h.txt", "--generation", 2, "--format", "hex").out.count("\n") == 5
    assert cli("convert", "h.txt", "--to", "pseudo", "--format", "hex").out.count("\n") == 2
    for command in (("classify",), ("derive",), ("convert", "--to", "hadamard")):
        result = cli(*command, "a.csv")
        assert result.code == 1 and "a.csv, matrix 2: rows" in result.err


def test_show_marks_blocks_and_wrong_entries(cli, files):
    good, wrong = (cli("show", "a.csv", "--index", index).out for index in (1, 2))
    assert good.count("┼") == 3 and "*" not in good and "*" in wrong


@pytest.mark.slow
def test_pictures_keep_a_file_name_as_text(cli, here, files):
    name = r"<b>$\x$[red]&.csv"
    os.rename("a.csv", name)
    assert cli("show", name, "-o", "p.svg").code == cli("show", name, "-o", "p.png").code == 0
    assert ElementTree.parse("p.svg").getroot().tag.endswith("svg") and (here / "p.png").read_bytes()[1:4] == b"PNG"
    assert name in cli("show", name).out


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [("matplotlib.figure", "show a.csv -o p.png", "plot"), ("distributed", "count 6 --scheduler x", "cluster")],
)
def test_a_missing_extra_is_explained(cli, files, monkeypatch, module, arguments, extra):
    monkeypatch.setitem(sys.modules, module, None)
    result = cli(*arguments.split())
    assert result.code == 2 and f'pip install ".[{extra}]"' in result.err


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ("count 6 --seed 0", "--seed has no effect"),
        ("compare 6 --seed 1", "--seed has no effect"),
        ("export 6 --cube-depth 3", "--cube-depth has no effect"),
        ("count 62 --timeout 0", "No count of this size can finish"),
        ("count 26 --timeout 0", "--backend backtrack is several times faster"),
        ("conjecture 2", "in 1 matrix ("),
    ],
)
def test_notices(cli, arguments, note):
    result = cli(*arguments.split())
    assert note in result.err + result.out
    assert "Note" not in cli("count", 6).err + cli("export", 6, "--format", "icnf", "--cube-depth", 3).err


def test_show_fits_a_narrow_terminal(cli, files, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    lines = cli("show", "h.txt").out.splitlines()
    assert max(map(len, lines)) <= 30 and sum(line.count("-1") for line in lines) == 2 * (paley(12) < 0).sum()


@pytest.mark.parametrize(
    "job",
    [
        "count 6",
        "count 6 --dry-run",
        "count 6 --estimate",
        "enumerate 6 -o a.txt",
        "sample 6 -o a.txt",
        "conjecture 6",
        "compare 6 --backends sat",
        "certify 6 -o other",
        "check certificate",
    ],
)
def test_a_report_names_the_version(cli, job):
    phsat.certify_count(6, "certificate")
    assert json.loads(cli(*job.split(), "--json").out)["version"] == phsat.__version__


def test_so_do_tables_and_the_citation(cli, here):
    cli("compare", 6, "--backends", "sat", "-o", "t.csv", "-o", "t.tex")
    assert all(row["version"] == phsat.__version__ for row in csv.DictReader((here / "t.csv").open()))
    assert (here / "t.tex").read_text().startswith(f"% Made by phsat {phsat.__version__}.")
    assert f"\nversion: {phsat.__version__}\n" in (Path(__file__).parents[2] / "CITATION.cff").read_text()
    assert phsat.__version__ not in cli("export", 6).out
