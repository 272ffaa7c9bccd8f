import os
import re
import signal
import sys
import threading
import tomllib
from pathlib import Path

import numpy as np
import pytest
from oracles import COUNTS
from processes import needs_sh, run

import phsat

ROOT = Path(__file__).parents[2]
SCRIPT = """
import signal, phsat
handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
counts = [len(list(phsat.enumerate_matrices(10, backend=b, method="direct"))) for b in ("sat", "cpsat")]
print(*counts, phsat.count_matrices(22, backend="backtrack", jobs=2))
assert handlers == [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
abandoned = [phsat.enumerate_matrices(14, backend=b, method="direct") for b in ("sat", "cpsat")]
[next(search) for search in abandoned]
"""


def check_script(python, folder, **options):
    (folder / "script.py").write_text(SCRIPT)
    done = run([python, "script.py"], cwd=folder, **options)
    assert (done.returncode, done.stdout, done.stderr) == (0, f"1440 1440 {COUNTS[22][2]}\n", "")


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_prints_nothing_of_ours(tmp_path):
    check_script(sys.executable, tmp_path)


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in phsat.__all__:
        assert getattr(phsat, name).__doc__ and f"`{name}" in manual


@pytest.mark.slow
def test_kernels_run_where_no_cache_is_writable(tmp_path):
    """A file where each cache folder should be blocks even root."""
    package = tmp_path / "phsat"
    for source in [*(ROOT / "phsat").rglob("*.py"), ROOT / "phsat" / "__init__.pyi"]:
        copy = package / source.relative_to(ROOT / "phsat")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(source.read_text())
        (copy.parent / "__pycache__").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(package / "__pycache__" / "x"))
    done = run(
        [sys.executable, "-m", "phsat", "count", 6, "--backend", "backtrack", "--method", "direct"],
        cwd=tmp_path,
        env=os.environ | nowhere,
    )
    assert done.stdout == "6\n" and "Compiling" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
@needs_sh
def test_installed_outside_the_checkout(tmp_path, origin):
    assert run([sys.executable, "-m", "venv", tmp_path / "env"]).returncode == 0
    pip, source = [tmp_path / "env/bin/python", "-m", "pip"], f"git+file://{ROOT}"
    if origin == "wheel":
        assert run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT]).returncode == 0
        (source,) = tmp_path.glob("*.whl")
    assert run([*pip, "install", source]).returncode == 0
    check_script(pip[0], tmp_path)
    assert run([tmp_path / "env/bin/phsat", "count", 14], cwd=tmp_path).stdout == "73483200\n"


def test_the_lowest_numpy_suits_ortools():
    def least(requirements):
        (wanted,) = (line for line in requirements if line.startswith("numpy"))
        return tuple(map(int, re.search(r">=\s*([\d.]+)", wanted)[1].split(".")))

    assert least(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]) >= (2, 0, 2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: phsat.count_matrices(6, up_to="all"), "up_to must be"),
        (lambda: phsat.count_matrices(15), "generation=0"),
        (lambda: phsat.count_matrices(6, proof="p", limit=1), "proof needs method='direct'"),
        (lambda: phsat.export_instance(6, __file__), "force=True"),
        (lambda: phsat.classify_matrices([[1, 1], [1, -1]]), r"Pass \[matrix\]"),
        (lambda: list(phsat.derive_matrices(np.ones((4, 4)))), r"Pass \[matrix\]"),
        (lambda: phsat.write_matrices(np.eye(2), os.devnull), r"Pass \[matrix\]"),
    ],
)
def test_errors_speak_python(call, words):
    with pytest.raises(phsat.InputError, match=words) as raised:
        call()
    assert "--" not in str(raised.value)


@pytest.mark.parametrize("name", ["a.hex", "a.g", "a.npy"])
def test_python_writes_an_enumeration_in_batches_as_the_command_does(cli, here, monkeypatch, name):
    cli("enumerate", 14, "--limit", 30_000, "-o", f"command-{name}")
    monkeypatch.delattr("phsat.formats.writer.MatrixWriter.add")
    listing = phsat.enumerate_matrices(14, limit=30_000)
    assert phsat.write_matrices(listing, name) == listing.count == 30_000 and listing.reason == "limit"
    assert (here / name).read_bytes() == (here / f"command-{name}").read_bytes()


def test_what_is_left_of_an_iterator_is_written(here):
    listing = phsat.enumerate_matrices(6)
    next(listing)
    assert phsat.write_matrices(listing, "a.txt") == 5 and listing.complete
    stored = phsat.read_matrices("a.txt", "a.txt")
    next(stored)
    assert phsat.write_matrices(stored, "b.txt") == 9 and not list(stored)


def test_a_listing_that_fails_leaves_no_file(here):
    def failing():
        yield np.eye(2)
        raise phsat.IncompleteError("timeout")

    with pytest.raises(phsat.IncompleteError, match="timeout"):
        phsat.write_matrices(failing(), "a.txt")
    assert not os.listdir()


def test_the_outcome_is_reported_however_a_job_ends():
    outcomes = []
    phsat.count_matrices(10, report=outcomes.append)
    with pytest.raises(phsat.IncompleteError, match="at its limit"):
        phsat.count_matrices(14, limit=5, report=outcomes.append)
    assert [(each.reason, each.result, each.job.size) for each in outcomes] == [
        ("complete", 1440, 10),
        ("limit", None, 14),
    ]
    assert outcomes[0].progress.models == 8 and outcomes[1].progress.done > 5


def test_a_signal_stops_a_python_job_only_within_the_block():
    with pytest.raises(phsat.IncompleteError, match="terminate"), phsat.stop_on_signals():
        threading.Timer(0.05, signal.raise_signal, (signal.SIGTERM,)).start()
        phsat.count_matrices(26, method="direct")
    assert phsat.count_matrices(6) == 6 and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
