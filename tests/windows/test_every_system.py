"""Faults that were met on Windows or macOS, and that any system can be made to show."""

import os
import shutil
import sys
from contextlib import closing
from pathlib import Path

import pytest
from oracles import COUNTS
from processes import CRASH, WINDOWS, not_on_windows, run
from processes import phsat as command

import phsat
from phsat.core import system
from phsat.core.context import Context
from phsat.runtime.executors import LocalExecutor

PACKAGE = Path(phsat.__file__).parent


def test_line_ends_do_not_change_the_digest_of_the_code(here):
    copy = shutil.copytree(PACKAGE, here / "phsat", ignore=shutil.ignore_patterns("__pycache__"))
    script = "from phsat.runtime import cluster; print(cluster.build()); print(cluster.__file__)"

    def digest():
        build, path = run([sys.executable, "-c", script]).stdout.splitlines()
        assert Path(path).is_relative_to(copy)
        return build

    before = digest()
    for path in copy.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert digest() == before
    (copy / "core/outcome.py").write_bytes((copy / "core/outcome.py").read_bytes() + b"#")
    assert digest() != before


def test_the_byte_that_sqlite_puts_into_a_new_file_on_macos_is_no_damage(cli, here):
    (here / "c.db").write_bytes(b"S")
    if WINDOWS:
        pytest.skip("SQLite for Windows never writes that byte")
    assert cli("count", 14, "--checkpoint", "c.db").out == f"{COUNTS[14][2]}\n"
    assert "from the checkpoint" in cli("count", 14, "--checkpoint", "c.db").err


def test_any_other_file_of_one_byte_is_kept(cli, here):
    (here / "c.db").write_bytes(b"7")
    assert cli("count", 14, "--checkpoint", "c.db").code == 2 and (here / "c.db").read_bytes() == b"7"


def test_show_draws_its_lines_with_what_the_encoding_has(cli):
    cli("enumerate", 6, "--limit", 1, "-o", "a.txt")
    plain = command("show", "a.txt", env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="cp1252").stdout
    rich = command("show", "a.txt", env=os.environ | {"PYTHONIOENCODING": "utf-8"}, encoding="utf-8").stdout
    assert "│" in rich and plain == rich.translate(str.maketrans("│─┼", "|-+"))


def death(code):
    """The message about a worker that runs this code."""
    with closing(LocalExecutor(1, 0, Context())) as executor, pytest.raises(phsat.SearchError) as failure:
        executor.submit(print, Script(code)).result()
    return str(failure.value)


class Script:
    """Runs where it is unpickled."""

    def __init__(self, code):
        self.code = code

    def __reduce__(self):
        return exec, (self.code, {})


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import a_missing_module", "exit code 1: ModuleNotFoundError: No module named 'a_missing_module'."),
        ("import os; os._exit(7)", "failed with exit code 7."),
        (
            CRASH,
            "0xC0000005, an access violation." if WINDOWS else "killed by signal 11 (Segmentation fault",
        ),
    ],
)
def test_a_workers_death_is_told_with_its_cause(code, cause):
    message = death(code)
    assert cause in message and "memory" not in message


@not_on_windows("no signal 9")
def test_memory_is_blamed_only_if_the_system_has_killed_for_it(monkeypatch):
    kills = system.kills_for_memory()
    assert system.how_it_ended(-9, kills).startswith("was killed by signal 9")
    monkeypatch.setattr(system, "kills_for_memory", lambda: kills + 1)
    assert "out of memory" in system.how_it_ended(-9, kills)


def test_an_output_that_cannot_replace_its_file_takes_another_name(cli, here, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    (here / "a.cnf").write_text("mine")
    with open("a.cnf"):  # On Windows this is enough.
        if not WINDOWS:
            monkeypatch.setattr(os, "replace", refuse)
        result = cli("export", 6, "-o", "a.cnf", "--force")
    assert result.code == 2 and "could not be replaced" in result.err and "a-2.cnf" in result.err
    assert (here / "a.cnf").read_text() == "mine" and "p cnf" in (here / "a-2.cnf").read_text()


def test_another_name_of_the_file_of_classes_is_no_output(cli, here):
    """On macOS and Windows, C.hex is such a name for c.hex."""
    cli("enumerate", 14, "--up-to", "hadamard", "-o", "c.hex")
    if not os.path.exists("C.hex"):
        os.link("c.hex", "C.hex")
    result = cli("enumerate", 14, "--classes", "c.hex", "--limit", 1, "-o", "C.hex", "--force")
    assert result.code == 2 and "cannot be both" in result.err
