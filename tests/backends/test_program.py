import pytest
from oracles import as_set, parse_text, valid
from processes import children, gone, need_program, need_sh, needs_sh, started, wait_for


def script(here, body):
    need_sh()
    path = here / "my solver"
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return f"exec:'{path}'"


@pytest.mark.parametrize("method", ["direct", "cubes"])
@pytest.mark.parametrize("program", ["cadical", "minisat", "picosat", "cryptominisat5", "clasp"])
def test_outside_solvers_count(cli, program, method):
    need_program(program)
    assert cli("count", 6, "--backend", f"exec:{program}", "--method", method).out == "6\n"


@pytest.mark.parametrize("method", ["direct", "cubes"])
def test_an_outside_solver_lists(cli, method):
    need_program("cadical")
    matrices = parse_text(cli("enumerate", 10, "--backend", "exec:cadical", "--limit", 20, "--method", method).out)
    assert len(as_set(matrices)) == 20 and valid(matrices)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("echo no licence >&2; exit 1", "exit code 1: no licence"),
        ("echo s UNSATISFIABLE; kill -SEGV $$", "killed by signal 11"),
        ("echo s UNKNOWN", "gave up"),
        ("exit 20", "no status line"),
        ("echo s UNSATISFIABLE; exit 10", "contradicts"),
        ("echo s SATISFIABLE; exit 10", "cut off"),
        ("echo s SATISFIABLE; echo v 1 2 0; exit 10", "does not satisfy"),
    ],
)
def test_a_failing_solver_is_an_error(cli, here, body, cause):
    result = cli("count", 6, "--backend", script(here, body))
    assert (result.code, result.out) == (2, "") and cause in result.err


@needs_sh
def test_no_shell_reads_the_command(cli, here):
    assert cli("count", 6, "--backend", "exec:true ; touch made $(touch made)").code == 2
    assert not (here / "made").exists()


@pytest.mark.parametrize("ending", ["terminate", "kill"])
@pytest.mark.parametrize("size", [6, pytest.param(22, marks=pytest.mark.slow)])
def test_the_program_ends_with_phsat(here, ending, size):
    with started("count", size, "--backend", script(here, "exec sleep 300")) as process:
        wait_for(lambda: any(child.name() == "sleep" for child in children(process)))
        family = children(process)
        getattr(process, ending)()
        wait_for(lambda: gone(family))
