"""Each kernel against its plain twin, on the arguments that real jobs give it."""

import copy
import os
import sys

import numpy as np
import pytest
from constructions import paley
from processes import phsat as command
from processes import run

import phsat
from phsat.compiled.kernels import MOST_STEPS, Kernel, without_twins


def test_every_twin_gives_what_its_kernel_gives(cli, monkeypatch):
    compared = set()
    call = Kernel.__call__

    def both(self, *arguments):
        copies = copy.deepcopy(arguments)
        result = call(self, *arguments)
        if self.twin and self.steps(*copies) < MOST_STEPS / 3:
            twin = self.twin(*copies)
            assert np.array_equal(twin, result) and np.asarray(twin).dtype == np.asarray(result).dtype, self.__name__
            assert all(np.array_equal(a, b) for a, b in zip(arguments, copies, strict=True))
            compared.add(self)
        return result

    monkeypatch.setattr(Kernel, "__call__", both)
    monkeypatch.setattr(Kernel, "uses_twins", False)
    for job in ("2", "6 --up-to none", "14 --format hex", "15 --generation 0", "18 --up-to isomorphism", "22"):
        assert cli("enumerate", *job.split(), "--limit", 25_000).code == 0
    for job in ("14 --structure symmetric", "15 --generation 0 --structure skew"):
        assert cli("count", *job.split()).code == 0
    phsat.classify_matrices([paley(68), paley(44)])
    phsat.classify_matrices([paley(20)], canonical=True)
    cli("enumerate", 10, "-o", "a.hex")
    assert cli("verify", "a.hex").code == 0
    modules = [module for name, module in sys.modules.items() if name.startswith("phsat.")]
    assert compared == {
        each for module in modules for each in vars(module).values() if type(each) is Kernel and each.twin
    }


@pytest.mark.parametrize("job", ["enumerate 14 --limit 20000", "enumerate 18 --limit 100", "count 18 --up-to hadamard"])
def test_a_short_job_loads_no_numba_and_prints_the_same(cli, job):
    short = run([sys.executable, "-X", "importtime", "-m", "phsat", *job.split()])
    with without_twins():
        assert short.stdout == cli(*job.split()).out != "" and " numba" not in short.stderr


def test_the_kernel_takes_over_once_the_sizes_of_the_calls_have_added_up(monkeypatch):
    monkeypatch.setattr(Kernel, "steps_so_far", 0)

    def is_compiled() -> bool:
        return True

    pair = Kernel(is_compiled, lambda: False, lambda: 0.4 * MOST_STEPS)
    free = Kernel(is_compiled, lambda: False, lambda: 0)
    assert [pair(), pair(), pair(), free()] == [False, False, True, False]


@pytest.mark.slow
def test_a_processor_without_vector_instructions(tmp_path):
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    job = ("enumerate", 22, "--up-to", "hadamard", "--backend", "backtrack")
    assert command(*job, env=plain).stdout == command(*job).stdout != ""
