"""Each kernel against its plain twin, on the arguments that real jobs give it."""

import copy
import gc
import sys

import numpy as np
import pytest
from constructions import paley
from processes import run

import phsat
from phsat.compiled import Kernel


def test_every_twin_gives_what_its_kernel_gives(cli, monkeypatch):
    call, compared = Kernel.__call__, set()

    def both(self, *arguments):
        copies = copy.deepcopy(arguments)
        result = call(self, *arguments)
        if self.twin:
            twin = self.twin(*copies)
            assert np.array_equal(twin, result) and np.asarray(twin).dtype == np.asarray(result).dtype, self.__name__
            assert all(np.array_equal(a, b) for a, b in zip(arguments, copies, strict=True))
            compared.add(self)
        return result

    monkeypatch.setattr(Kernel, "__call__", both)
    monkeypatch.setattr("phsat.search.request.Request.is_short", lambda *_, **__: False)
    for job in ("2", "6 --up-to none", "14 --format hex", "15 --generation 0", "18 --up-to isomorphism", "22"):
        assert cli("enumerate", *job.split(), "--limit", 25_000).code == 0
    phsat.classify_matrices([paley(68)])
    assert compared == {each for each in gc.get_objects() if type(each) is Kernel and each.twin}


@pytest.mark.parametrize("job", ["enumerate 14 --limit 20000", "enumerate 22 --limit 100", "count 18 --up-to hadamard"])
def test_a_short_job_loads_no_numba_and_prints_the_same(cli, monkeypatch, job):
    short = run([sys.executable, "-X", "importtime", "-m", "phsat", *job.split()])
    monkeypatch.setattr("phsat.search.request.Request.is_short", lambda *_, **__: False)
    assert short.stdout == cli(*job.split()).out != "" and " numba" not in short.stderr
