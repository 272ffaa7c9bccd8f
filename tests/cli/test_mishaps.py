"""Full disks, damaged caches, stalled readers, and signals inside libraries."""

import os
import select
import shutil
import signal
import socket
import sys
import time

import numpy as np
import pytest
from constructions import goethals_seidel, paley
from oracles import parse_text, valid
from processes import (
    PATIENCE,
    PHSAT,
    capped,
    children,
    cpu_seconds,
    need_program,
    needs_named_pipes,
    running,
    sends_signals,
    started,
    wait_for,
)
from processes import phsat as command

import phsat

AS_IF_NOT_LINUX = [
    sys.executable,
    "-c",
    "from phsat.core import system; system.LINUX = False; from phsat.cli.main import run; run()",
]


@pytest.mark.slow
def test_a_proof_that_came_back_cut_is_an_error(cli, here, monkeypatch):
    from pysat.solvers import Glucose4

    whole = Glucose4.get_proof
    for cut in (lambda lines: lines[: len(lines) // 2], lambda lines: lines[:3] + lines[len(lines) // 2 :]):
        monkeypatch.setattr(Glucose4, "get_proof", lambda self, cut=cut: cut(whole(self)))
        result = cli("count", 14, "--proof", "p")
        assert (result.code, result.out) == (2, "") and "TMPDIR" in result.err and not os.listdir()


IN_BLISS = """
import os, sys, igraph
for name in ("canonical_permutation", "count_automorphisms"):
    def announced(self, *given, search=getattr(igraph.Graph, name), **options):
        os.write(1, b"bliss\\n")
        return search(self, *given, **options)
    setattr(igraph.Graph, name, announced)
from phsat.symmetry.groups import graphs
graphs.PROFILED_ORDERS = ()
from phsat.cli.main import run
run()
"""


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@sends_signals
@pytest.mark.slow
def test_a_signal_inside_bliss(here, number, code):
    phsat.write_matrices([np.kron(goethals_seidel(28, 1), paley(12))], "h.npy")
    with running([sys.executable, "-c", IN_BLISS, "classify", "h.npy"]) as process:
        process.stdout.readline()
        before = cpu_seconds(process)
        wait_for(lambda: cpu_seconds(process) > before + 0.3)
        process.send_signal(number)
        err = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == code and "Traceback" not in err


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_timeout_that_lands_in_a_finaliser_comes_again():
    class Slow:
        def __del__(self):
            time.sleep(PATIENCE)

    with pytest.raises(phsat.IncompleteError, match="timeout"), phsat.stop_on_signals(timeout=0.1):
        Slow()
        time.sleep(PATIENCE)


def test_an_unforeseen_exception_is_a_failure_and_no_verdict(cli, here, monkeypatch):
    phsat.write_matrices([paley(12)], "h.txt")
    assert cli("verify", "h.txt").code == 0  # A module that is first imported under the patch would keep it.
    monkeypatch.setattr("phsat.matrices.verdict.presented", lambda matrix: 1 // 0)
    result = cli("verify", "h.txt")
    assert (result.code, result.err.count("\n")) == (2, 1) and "ZeroDivisionError" in result.err


@pytest.mark.parametrize("kind", ["socket", "pipe whose room is unknown"])
@sends_signals
def test_a_stalled_reader_cannot_hold_a_listing(kind):
    ours, theirs = (end.detach() for end in socket.socketpair()) if kind == "socket" else os.pipe()
    start = PHSAT if kind == "socket" else AS_IF_NOT_LINUX
    with open(ours) as reader, running([*start, "enumerate", 18, "--limit", 20_000], stdout=theirs) as process:
        os.close(theirs)
        wait_for(lambda: select.select([ours], [], [], 0)[0])
        process.terminate()
        assert process.wait(20) == 143
        matrices = parse_text(reader.read())
        assert valid(matrices) and f"{len(matrices):,} matrices written" in process.stderr.read()


@pytest.mark.parametrize("job", ["enumerate 18 --timeout 2", "verify many.hex"])
@sends_signals
@pytest.mark.slow
def test_a_stalled_reader_of_both_streams_cannot_hold_a_command(cli, job):
    cli("enumerate", 14, "--limit", 20_000, "-o", "many.hex")
    ours, theirs = socket.socketpair()
    with ours, theirs, started(*job.split(), stdout=theirs, stderr=theirs) as process:
        wait_for(lambda: not select.select([], [theirs], [], 0)[1] or process.poll() is not None)
        if "timeout" not in job:
            process.terminate()
        assert process.wait(20) == (3 if "timeout" in job else 143)


@pytest.mark.slow
@sends_signals
def test_an_orderly_stop_leaves_no_temporary_folder(here):
    (here / "tmp").mkdir()
    arguments = ("count", 22, "--jobs", 2, "--backend", "exec:sh -c 'exec sleep 300'")
    with started(*arguments, env=os.environ | {"TMPDIR": str(here / "tmp")}) as process:
        wait_for(lambda: any(child.name() == "sleep" for child in children(process)))
        assert os.listdir("tmp")
        process.terminate()
        assert process.wait(PATIENCE) == 143
    assert not os.listdir("tmp")


@pytest.mark.parametrize("name", ["n.txt", "n.g", "n.hex.gz"])
def test_resuming_never_cuts_what_the_user_added(cli, here, name):
    arguments = ("enumerate", 10, "--checkpoint", "n.db", "-o", name)
    cli(*arguments)
    whole = (here / name).read_bytes()
    (here / name).write_bytes(whole + b"my note\n")
    result = cli(*arguments)
    assert result.code == 2 and "did not write" in result.err and (here / name).read_bytes() == whole + b"my note\n"
    assert cli(*arguments, "--force").code == 0 and (here / name).read_bytes() == whole


@pytest.mark.parametrize("name", ["n.hex", "n.g", "n.npy"])
def test_resuming_keeps_what_phsat_wrote_after_its_last_save(cli, here, name):
    arguments = ("enumerate", 14, "--limit", 50_000, "--checkpoint", "n.db", "-o", name)
    assert command(*arguments, **capped("RLIMIT_FSIZE", 2 * 10**6 if "hex" in name else 8 * 10**6)).returncode == 2
    shutil.copy("n.db", "early.db")
    cli(*arguments)
    whole = (here / name).read_bytes()
    for ahead, code in ((whole[:-999] + b"mine", 2), (whole[:-999], 0), (whole, 0)):
        shutil.copy("early.db", "n.db")
        (here / name).write_bytes(ahead)
        assert cli(*arguments).code == code and (here / name).read_bytes() == (ahead if code else whole)


@pytest.mark.parametrize("job", ["complete", "derive", "classify"])
@needs_named_pipes
def test_a_signal_ends_the_wait_for_input(here, job):
    os.mkfifo("pipe")
    with started(job, "pipe") as process, open("pipe", "w"):
        process.terminate()
        assert process.wait(20) == 143


@sends_signals
def test_a_hangup_leaves_no_temporary_file(here):
    with started("export", 62, "-o", "a.cnf") as process:
        wait_for(lambda: list(here.glob(".phsat-*")))
        process.send_signal(signal.SIGHUP)
        assert process.wait(PATIENCE) == 143
    assert not os.listdir()


@sends_signals
def test_nohup_is_respected(here):
    os.mkfifo("pipe")
    with running([need_program("nohup"), *PHSAT, "verify", "pipe"]) as process:
        with open("pipe", "w") as pipe:
            process.send_signal(signal.SIGHUP)
            pipe.write("01\n11\n")
        assert process.wait(PATIENCE) == 0


def test_a_disabled_compiler_is_named():
    result = command("count", 6, "--backend", "backtrack", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert (result.returncode, result.stdout) == (2, "") and "Unset NUMBA_DISABLE_JIT" in result.stderr
