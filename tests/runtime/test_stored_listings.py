"""Listings that an earlier release began are finished by the same command, with each class once and no output lost."""

import gzip
from pathlib import Path

import pytest

import phsat

STORED = Path(__file__).parents[1] / "stored"
slow = pytest.mark.slow


def stored(name):
    data = (STORED / name).read_bytes()
    return gzip.decompress(data) if name.endswith(".gz") else data


def assert_each_class_once(path, count, **options):
    found = phsat.classify_matrices(phsat.read_matrices(path), **options)
    assert [each.number for each in found] == list(range(1, count + 1))


def assert_nothing_lost(path, old):
    """The old output is still the start of the file, or it lies beside the file."""
    assert path.read_bytes().startswith(old) or path.with_stem(f"{path.stem}-2").read_bytes() == old


@pytest.mark.parametrize(
    ("name", "job", "count", "kind"),
    [
        ("designs-18-hadamard-v4", "18 --method direct --up-to hadamard", 3, {"up_to": "hadamard"}),
        ("generation-2-v4", "13 --generation 2", 224, {"generation": 2}),
        pytest.param("generation-3-v4", "12 --generation 3", 3686, {"generation": 3}, marks=slow),
        pytest.param("generation-4-v4", "11 --generation 4", 37824, {"generation": 4}, marks=slow),
        pytest.param(
            "designs-generation-2-v4", "17 --generation 2 --method direct", 7087, {"generation": 2}, marks=slow
        ),
        pytest.param("catalogue-30-v4", "30 --up-to hadamard --limit 100", 100, {"up_to": "hadamard"}, marks=slow),
    ],
)
def test_a_stopped_listing_is_finished(cli, name, job, count, kind):
    path = Path(f"{name}.hex")
    old = stored(f"{name}.hex.gz")
    path.write_bytes(old)
    Path("c.db").write_bytes(stored(f"{name}.sqlite.gz"))
    assert cli("enumerate", *job.split(), "-o", path, "--checkpoint", "c.db").code == 0
    assert_each_class_once(path, count, **kind)
    assert_nothing_lost(path, old)
