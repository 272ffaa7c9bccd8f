"""A file is replaced only with --force, and never by nothing."""

import os
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
from oracles import brute_force, parse_text
from processes import PHSAT, needs_devices, not_on_windows

import phsat
from phsat.jobs import sampling as sample
from phsat.search import expansion
from phsat.streams.folder import Folder

TAKES_AN_OPEN_FILE = not_on_windows("no way to replace or remove an open file")

INPUTS = Path(__file__).parents[1] / "inputs"


@pytest.fixture
def old(here):
    (here / "a.txt").write_text("old")
    return here / "a.txt"


@pytest.mark.parametrize("options", [("/dev/stdout",), ("/dev/fd/1", "--force")])
@needs_devices
def test_standard_output_by_another_name_is_appended_to(old, options):
    with old.open("a") as log:
        subprocess.run([*PHSAT, "enumerate", "2", "-q", "-o", *options], stdout=log, check=True)
    assert old.read_text() == "old01\n11\n"


def test_a_refusal_leaves_the_enumeration_unused(old):
    found = phsat.enumerate_matrices(6)
    with pytest.raises(phsat.InputError, match="exists"):
        phsat.write_matrices(found, old)
    assert phsat.write_matrices(found, old, force=True) == 6 == len(parse_text(old.read_text()))


def closed():
    with phsat.enumerate_matrices(6) as found:
        return found


def used_up():
    found = phsat.enumerate_matrices(6, limit=1)
    next(found)
    return found


def written():
    found = phsat.enumerate_matrices(6)
    phsat.write_matrices(found, os.devnull)
    return found


def read_to_the_end():
    found = phsat.read_matrices(INPUTS / "minizinc-rows.txt")
    phsat.write_matrices(found, os.devnull)
    return found


@pytest.mark.parametrize("remains", [closed, used_up, written, read_to_the_end])
def test_remains_replace_no_file(old, remains):
    for stream in (False, True):
        with pytest.raises(phsat.InputError, match="used up"):
            phsat.write_matrices(remains(), old, force=True, stream=stream)
    with pytest.raises(phsat.InputError, match="used up"):
        phsat.classify_matrices(remains(), output=old, force=True)
    assert old.read_text() == "old"


def test_a_timeout_before_the_first_matrix_keeps_the_file(old):
    found = phsat.enumerate_matrices(22, timeout=0)
    assert phsat.write_matrices(found, old, force=True) == 0 and found.reason == "timeout"
    assert old.read_text() == "old"


def test_a_close_from_another_thread_ends_the_search_and_keeps_the_file(old):
    found = phsat.enumerate_matrices(38, method="direct")
    threading.Timer(0.2, found.close).start()
    assert list(found) == [] and found.reason == "closed"
    found = phsat.enumerate_matrices(22)
    threading.Timer(0.2, found.close).start()
    with pytest.raises(phsat.IncompleteError) as stopped:
        phsat.write_matrices(found, old, force=True, format="hex")
    assert stopped.value.reason == "closed" and old.read_text() == "old"


def before(monkeypatch, module, name, action):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: (action(), original(*given))[1])


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_while_the_job_runs(cli, here, monkeypatch, has_links):
    def no_links(*_):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr(os, "link", no_links)
    before(monkeypatch, sample, "full_population", lambda: (here / "a.hex").write_text("theirs"))
    result = cli("sample", 10, "-n", 5, "-o", "a.hex")
    assert result.code == 2 and f"is in {here / 'a-2.hex'}" in result.err
    assert (here / "a.hex").read_text() == "theirs" and len(list(phsat.read_matrices("a-2.hex"))) == 5
    assert sorted(os.listdir()) == ["a-2.hex", "a.hex"]


def test_a_file_that_appears_before_a_whole_one_takes_its_place(here):
    def matrices():
        yield brute_force(6)[0]
        (here / "a.txt").write_text("theirs")

    with pytest.raises(phsat.InputError, match=r"a-2\.txt"):
        phsat.write_matrices(matrices(), "a.txt")
    assert (here / "a.txt").read_text() == "theirs" and (here / "a-2.txt").stat().st_size


@pytest.mark.parametrize("name", ["one", "index.json"])
def test_a_file_that_appears_in_a_folder(here, name):
    folder = Folder("f", "index.json", "kind", force=False)
    (here / "f").mkdir()
    with pytest.raises(phsat.InputError, match="appeared"):
        if name == "one":
            folder.begin(1, ["one"])
        (here / "f" / name).write_text("theirs")
        folder.write(name, [b"ours"])
    assert (here / "f" / name).read_text() == "theirs"


@pytest.mark.parametrize(
    "meddle",
    [
        pytest.param(lambda path: phsat.write_matrices([np.eye(2)], path, force=True), marks=TAKES_AN_OPEN_FILE),
        pytest.param(lambda path: path.unlink(), marks=TAKES_AN_OPEN_FILE),
        lambda path: path.write_text(""),
    ],
    ids=["replaced", "removed", "emptied"],
)
def test_a_listing_whose_file_is_taken_away_fails(cli, here, monkeypatch, meddle):
    path = here / "a.txt"
    before(monkeypatch, expansion, "representatives", lambda: path.exists() and meddle(path))
    result = cli("enumerate", 14, "--up-to", "isomorphism", "-o", path, "--checkpoint", "c.db")
    assert result.code == 2 and "by another program" in result.err and "written" not in result.err


@pytest.mark.parametrize(
    ("job", "name"),
    [("enumerate", "six.hex.zst"), ("enumerate", "six.zip"), ("enumerate", "six.tex"), ("export", "six.sage")],
)
def test_an_unknown_suffix_gets_a_notice(cli, here, job, name):
    result = cli(job, 6, "-o", name, "-q")
    assert result.code == 0 and "knows no format" in result.err and (here / name).read_text() == cli(job, 6).out
    assert cli(job, 6, "-o", "plain", "-q").err == ""
