"""The manual against the product: what it shows is what comes out."""

import inspect
import os
import re
import runpy
import shlex
import shutil
import sys
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from oracles import COUNTS, brute_force
from processes import need_program, needs_sh, run

import phsat
from phsat.core.stop import Stop
from phsat.cubes.cube import root_cubes
from phsat.cubes.tree import outline
from phsat.search.tree.engines import is_one_formula

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *(page for folder in ROOT.glob("[a-z]*/") for page in folder.rglob("*.md"))])
FUNCTIONS = [name for name in phsat.__all__ if inspect.isfunction(getattr(phsat, name))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL)


def without_times(text):
    return re.sub(r"\d+\.\d+ s\b", "TIME", text)


def output_of(command, cli):
    """Standard output, and then standard error."""
    if "|" not in command:
        result = cli(*shlex.split(command)[1:])
        assert result.code == 0
        return result.out + result.err
    for program in {part.split()[0] for part in command.split("|")} - {"phsat"}:
        need_program(program)
    result = run(["sh", "-c", command.replace("phsat ", f"{shlex.quote(sys.executable)} -m phsat ")])
    assert result.returncode == 0
    return result.stdout + result.stderr


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/enumerating.md", "docs/routes.md"])
def test_commands_and_snippets_print_what_is_shown(page, cli, capfd):
    found = blocks(page)
    assert {kind for kind, _ in found} <= {"console", "python", "text", "sh"}
    for index, (kind, text) in enumerate(found):
        if kind == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                assert without_times(output_of(command, cli)) == without_times(shown), command
        elif kind == "python":
            capfd.readouterr()
            exec(text, {})
            assert ("text", capfd.readouterr().out) == found[index + 1]


def test_the_readme_runs_and_tests_with_and_without_make():
    (with_make,) = (text for kind, text in blocks("README.md") if kind == "sh")
    (without,) = (text for kind, text in blocks("docs/installing.md") if kind == "sh")
    assert [line.partition("#")[0].strip() for line in with_make.splitlines()] == ["make run", "make test"]
    recipes = (ROOT / "Makefile").read_text("utf-8").replace("$(BIN)/", ".venv\\Scripts\\")
    assert [line in recipes for line in without.splitlines()[-2:]] == [True, True]


@pytest.mark.slow
@needs_sh
def test_make_run_in_a_fresh_copy(tmp_path):
    shutil.copytree(ROOT, tmp_path / "copy", ignore=shutil.ignore_patterns(".*", "__pycache__"))
    environment = {name: value for name, value in os.environ.items() if name not in ("VENV", "MAKEFLAGS")}
    result = run([need_program("make"), "-s", "run"], cwd=tmp_path / "copy", env=environment)
    assert result.returncode == 0 and len(re.findall(r"^[01]{14}$", result.stdout, re.MULTILINE)) == 3 * 14


@pytest.mark.slow
def test_the_picture_of_the_tree():
    (picture,) = (text for _, text in blocks("docs/tutorial.md") if "leaves" in text)
    trees = [list(outline([root], is_one_formula, Stop())) for root in root_cubes(24)]
    levels = [[step for tree in trees for step in tree if len(step.path) == depth] for depth in (0, 1, 2)]
    sizes = [len(step.cube.candidates) for level in levels[:2] for step in level]
    leaves = [sum(step.found is not None for step in tree) for tree in trees]
    assert list(map(int, re.findall(r"\d{2,}", picture))) == sizes + leaves
    assert picture.count(".") == len(levels[2])


def test_the_table_in_the_readme():
    rows = re.findall(
        r"^\| (\d+) \| (\d+) \| (\d+) \| (\d+) \|$", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE
    )
    shown = {int(size): tuple(map(int, counts[::-1])) for size, *counts in rows}
    assert [shown[size] for size in (10, 14, 18, 22)] == [tuple(COUNTS[size][:3]) for size in (10, 14, 18, 22)]


def test_the_snippet_with_a_bound(capfd):
    (text,) = (text for kind, text in blocks("docs/choosing.md") if kind == "python")
    exec(text, {})
    assert [int(trace) <= 3 for trace in capfd.readouterr().out.split()] == [True] * 5


def example(name, capfd):
    runpy.run_path(ROOT / "examples" / f"{name}.py")
    return capfd.readouterr().out


@pytest.mark.slow
def test_the_papers_table(capfd):
    rows = [list(map(int, line.split())) for line in example("papers_table", capfd).splitlines()[1:]]
    assert rows == [[size, COUNTS[size][2], COUNTS[size][1]] for size in (2, 6, 10, 14, 18, 22)]


def test_the_examples_of_size_6_against_brute_force(capfd):
    every = np.array(brute_force(6))
    traces = sorted(Counter(every.trace(axis1=1, axis2=2).tolist()).items())
    assert example("blocking_loop", capfd) == "".join(f"trace {trace}: {count}\n" for trace, count in traces)
    fewest = np.triu(every, 1).sum(axis=(1, 2)).min()
    assert f"diagonal: {fewest}\na pseudo-Hadamard matrix of size 6." in example("objective", capfd)


def test_the_example_of_clauses_against_each_class(capfd):
    corners = [1 - matrix[:7, :7] for matrix in phsat.enumerate_matrices(14, up_to="isomorphism")]
    wanted = ""
    for height, width in ((2, 2), (2, 3), (3, 3)):
        choices = list(combinations(range(7), height))
        classes = sum(zeros[choices].all(axis=1).sum(axis=1).max() >= width for zeros in corners)
        wanted += f"{height} x {width}: {classes} classes\n"
    assert example("own_clauses", capfd) == wanted


@pytest.mark.slow
def test_the_example_of_loops(capfd):
    """Group theory draws the symmetric matrices, with no clauses."""
    found = {int(loops): int(count) for loops, count in re.findall(r"(\d+) loops: (\d+)", example("loops", capfd))}
    assert sum(found.values()) == phsat.count_matrices(14, structure="symmetric")
    drawn = Counter(matrix.trace() for matrix in phsat.sample_matrices(14, 20_000, structure="symmetric", seed=1))
    assert {loops: times / 20_000 for loops, times in drawn.items()} == pytest.approx(
        {loops: count / sum(found.values()) for loops, count in found.items()}, abs=0.02
    )


def test_the_example_of_a_table_of_classes(capfd):
    printed = example("table_of_classes", capfd)
    assert "122 classes, of which 34 equal their transposes" in printed
    assert re.search(r"^parent_name +H20-", printed.partition("The matrix lies in")[2], re.MULTILINE)


def test_the_example_of_an_automorphism(capfd, tune):
    """Sloane's library has as many."""
    tune(largest_in_process=28)
    assert re.findall(r"order (\d+): (\d+) classes", example("prescribed_automorphism", capfd)) == [
        ("7", "12"),
        ("13", "4"),
    ]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_docstrings_explain_every_argument(name):
    function = getattr(phsat, name)
    parameters = inspect.signature(function).parameters
    assert all(re.search(rf"^ +{each}: \S", function.__doc__, re.MULTILINE) for each in parameters)


def test_the_paths_in_the_guide_to_development_exist():
    paths = re.findall(r"`([\w./]+(?:/|\.pyi?))`", (ROOT / "docs" / "development.md").read_text("utf-8"))
    assert (
        paths and [path for path in paths if not (ROOT / path).exists() and not (ROOT / "phsat" / path).exists()] == []
    )


def test_every_fixture_is_listed():
    stored = ROOT / "tests" / "stored"
    listed = (stored / "README.md").read_text("utf-8")
    stems = {path.name.partition(".")[0] for path in stored.iterdir()} - {"README"}
    assert [stem for stem in stems if not re.search(rf"`{stem}[.`]", listed)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"


def test_the_example_of_a_users_own_encoding(capsys):
    assert example("own_encoding", capsys) == "6 matrices\n"
