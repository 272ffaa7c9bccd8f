"""Listings of Hadamard classes by switching: their mass, their starts and their checkpoints."""

import gzip
import json
import re
import sys
from fractions import Fraction
from math import factorial

import pytest
from oracles import HADAMARD_MATRICES
from processes import phsat as command
from processes import run, started, wait_for

import phsat
from phsat.formats.writer import MatrixWriter
from phsat.search.sources import all_matrices as tree
from phsat.search.sources import sequences
from phsat.symmetry.classes import catalogue

CLASSES = ("--up-to", "hadamard")


def mass_in(name):
    found = phsat.classify_matrices(phsat.read_matrices(name), up_to="hadamard")
    assert [each.number for each in found] == list(range(1, len(found) + 1))
    return sum(Fraction(1, each.automorphisms) for each in found)


@pytest.mark.parametrize("size", [2, 14, 18])
def test_the_mass_of_all_classes_is_the_published_one(cli, size):
    order = size + 2
    mass = Fraction(HADAMARD_MATRICES[order], (2**order * factorial(order)) ** 2)
    result = cli("enumerate", size, *CLASSES, "-o", "a.hex", "--json")
    assert json.loads(result.out)["mass"] == str(mass) and f"The mass is {mass}." in result.err


@pytest.mark.parametrize(
    "options",
    [
        "--structure symmetric",
        "--structure circulant",
        "--structure circulant --method cubes",
        "--automorphism-order 7",
        "--method direct",
        "--clauses first.cnf",
        "--clauses first.cnf --method cubes",
        "--clauses first.cnf --method direct --limit 1",
    ],
)
def test_every_route_gives_the_mass_of_its_classes(cli, here, options):
    (here / "first.cnf").write_text("1 0\n")
    report = json.loads(cli("enumerate", 14, *CLASSES, *options.split(), "-o", "a.hex", "--json").out)
    assert report["mass"] == str(mass_in("a.hex")) != "0"


def test_the_mass_is_that_of_what_was_handed_over(cli):
    result = cli("enumerate", 34, *CLASSES, "--limit", 777, "-o", "a.hex", "--json")
    report = json.loads(result.out)
    assert report["mass"] == str(mass_in("a.hex")) and not report["complete"]
    assert f"was the first to reach {report['switched']:,} of them" in result.err
    assert 700 < report["switched"] < 777
    with phsat.enumerate_matrices(34, up_to="hadamard") as listing:
        groups = [listing.automorphisms for _ in zip(range(50), listing, strict=False)]
    assert listing.outcome.mass == sum(Fraction(1, order) for order in groups)


def test_other_results_have_no_mass(cli):
    for job in ("enumerate 14 --up-to isomorphism", "sample 14 -n 3 --up-to hadamard"):
        result = cli(*job.split(), "-o", "a.hex", "--force", "--json")
        assert "mass" not in result.out + result.err
    assert "mass" not in cli("classify", "a.hex").err


@pytest.mark.slow
def test_the_order_does_not_depend_on_the_cores(cli):
    job = ("enumerate", 34, *CLASSES, "--limit", 6000, "--format", "hex")
    assert cli(*job, "--jobs", 1).out == cli(*job, "--jobs", 3).out != ""


def interrupt_after(monkeypatch, count):
    write = MatrixWriter.write

    def until_then(self, chunk):
        if self.count >= count:
            raise phsat.IncompleteError("interrupt")
        write(self, chunk)

    monkeypatch.setattr(MatrixWriter, "write", until_then)


@pytest.mark.slow
def test_a_resumed_listing_does_not_make_its_classes_again(cli, here, monkeypatch):
    job = ("enumerate", 34, *CLASSES, "--limit", 5000, "--json", "-o")
    weighed = []
    group_orders = catalogue.group_orders
    monkeypatch.setattr(
        catalogue, "group_orders", lambda *given: weighed.append(given[0].shape[1]) or group_orders(*given)
    )
    unbroken = json.loads(cli(*job, "unbroken.hex.gz").out)
    in_one_run = sum(weighed)
    weighed.clear()
    with monkeypatch.context() as patch:
        interrupt_after(patch, 500)
        assert cli(*job, "broken.hex.gz", "--checkpoint", "c.db").code == 130
    resumed = json.loads(cli(*job, "broken.hex.gz", "--checkpoint", "c.db").out)
    assert (here / "broken.hex.gz").read_bytes() == (here / "unbroken.hex.gz").read_bytes()
    assert len(gzip.decompress((here / "broken.hex.gz").read_bytes()).splitlines()) == 5000
    assert (resumed["mass"], resumed["switched"]) == (unbroken["mass"], unbroken["switched"])
    assert sum(weighed) == in_one_run


@pytest.fixture
def with_starts(tune, monkeypatch):
    """Size 18 is planned as size 30 is, and switching finds nothing."""
    tune(largest_counted=16)
    monkeypatch.setattr(catalogue, "neighbours", lambda batch, *_: batch.copy())


def test_new_starts_follow_when_switching_runs_dry(cli, with_starts):
    result = cli("enumerate", 18, *CLASSES, "-o", "a.hex", "--json")
    assert re.findall(r"order (\d+)\.", result.err)[-1] == "3" and "ends at 3 classes. Next: the tree" in result.err
    report = json.loads(result.out)
    assert (report["count"], report["switched"], report["mass"]) == ("3", 0, str(mass_in("a.hex")))


@pytest.mark.parametrize("written", [1, 2])
def test_a_listing_resumes_among_its_starts(cli, here, with_starts, monkeypatch, written):
    job = ("enumerate", 18, *CLASSES, "-o")
    cli(*job, "unbroken.hex")
    with monkeypatch.context() as patch:
        interrupt_after(patch, written)
        assert cli(*job, "a.hex", "--limit", 9, "--checkpoint", "c.db").code == 130
    assert cli(*job, "a.hex", "--limit", 9, "--checkpoint", "c.db").err.splitlines()[-1].startswith("Complete")
    assert (here / "a.hex").read_bytes() == (here / "unbroken.hex").read_bytes()


def cut_fingerprints(monkeypatch, bits):
    fingerprints = catalogue.fingerprints
    monkeypatch.setattr(catalogue, "fingerprints", lambda batch: fingerprints(batch) % 2**bits)


def names_in(path):
    return sorted(
        each.name for each in phsat.classify_matrices(phsat.read_matrices(path), up_to="hadamard", canonical=True)
    )


@pytest.fixture
def from_one_start(tune, monkeypatch):
    """Listings are narrowed to doubled matrices, which at sizes 14 and 22 are all of one class."""
    tune(largest_unstructured=8)
    monkeypatch.setattr(sequences, "LARGEST_UNDOUBLED", 4)


def test_a_narrowed_listing_loses_no_class_to_short_fingerprints(cli, here, from_one_start, monkeypatch):
    job = ("enumerate", 14, *CLASSES, "--limit", 9, "--json", "-o")
    cut_fingerprints(monkeypatch, 1)
    report = json.loads(cli(*job, "unbroken.hex").out)
    assert (report["reason"], report["written"], report["mass"]) == ("narrowed", "5", str(mass_in("unbroken.hex")))
    with monkeypatch.context() as patch:
        interrupt_after(patch, 3)
        assert cli(*job, "a.hex", "--checkpoint", "c.db").code == 130
    assert cli(*job, "a.hex", "--checkpoint", "c.db").code == 3
    monkeypatch.delattr(catalogue, "neighbours")  # The checkpoint has the classes, and knows that the pass has ended.
    monkeypatch.setattr(catalogue.Catalogue, "switch", lambda _: iter(()))
    assert cli(*job, "a.hex", "--checkpoint", "c.db").code == 3
    assert (here / "a.hex").read_bytes() == (here / "unbroken.hex").read_bytes()


@pytest.mark.slow
def test_a_start_is_not_skipped_for_its_fingerprint(cli, monkeypatch):
    """Switching finds nothing here, so each class must come from a Goethals-Seidel array of its own."""
    cut_fingerprints(monkeypatch, 0)
    monkeypatch.setattr(catalogue, "neighbours", lambda batch, *_: batch.copy())
    assert cli("enumerate", 34, *CLASSES, "--limit", 2, "-o", "a.hex").code == 0
    assert len(set(names_in("a.hex"))) == 2


def test_the_exact_pass_comes_before_the_tree_of_all_matrices(cli, tune, monkeypatch):
    """Size 18 is planned as size 30 is, but its other starts give nothing. Its three classes share a fingerprint."""
    tune(largest_counted=16)
    monkeypatch.setattr("phsat.search.sources.all_matrices._with_automorphism", lambda *_: iter(()))
    monkeypatch.delattr(tree, "completed")
    assert cli("enumerate", 18, *CLASSES, "--limit", 3, "-o", "a.hex").code == 0
    assert len(set(names_in("a.hex"))) == 3


KILLED_WITH_SHORT_FINGERPRINTS = """
import os, sys
from phsat.cli.main import main
from phsat.planning.thresholds import Thresholds, using
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.sources import sequences
from phsat.symmetry.classes import catalogue

fingerprints = catalogue.fingerprints
catalogue.fingerprints = lambda batch: fingerprints(batch) % 8
catalogue.PART = 4
sequences.LARGEST_UNDOUBLED = 4
saves = iter(range(int(sys.argv[1])))
Checkpoint.save_if_due = lambda self: os._exit(9) if next(saves, None) is None else self.save()
with using(Thresholds(largest_unstructured=8)):
    sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.slow
def test_short_fingerprints_reach_the_same_classes_after_kills(cli, from_one_start):
    job = ("enumerate", 22, *CLASSES, "--limit", 99, "--jobs", 1, "-o")
    assert cli(*job, "full.hex").code == 3
    script = (sys.executable, "-c", KILLED_WITH_SHORT_FINGERPRINTS)
    codes = [run([*script, saves, *job, "a.hex", "--checkpoint", "c.db"]).returncode for saves in (10, 5, 6, 999)]
    assert codes == [9, 9, 9, 3]
    assert names_in("a.hex") == names_in("full.hex") and len(names_in("a.hex")) == 59


def test_a_wrong_group_order_fails_the_mass_check(cli, monkeypatch):
    group_orders = catalogue.group_orders
    monkeypatch.setattr(catalogue, "group_orders", lambda *given: group_orders(*given) // 2)
    result = cli("count", 14, *CLASSES)
    assert (result.code, result.out) == (2, "") and "but the search counted" in result.err


@pytest.mark.slow
def test_a_listing_of_size_30_survives_kills(here):
    job = ("enumerate", 30, *CLASSES, "--limit", 150_000, "--json", "-o")
    unbroken = json.loads(command(*job, "unbroken.hex").stdout)
    path = here / "a.hex"
    for megabytes in (1, 12, 25):
        with started(*job, path, "--checkpoint", "c.db"):
            wait_for(lambda megabytes=megabytes: path.exists() and path.stat().st_size > megabytes << 20)
    resumed = json.loads(command(*job, path, "--checkpoint", "c.db").stdout)
    assert path.read_bytes() == (here / "unbroken.hex").read_bytes()
    assert resumed["mass"] == unbroken["mass"] == str(mass_in(path))


@pytest.mark.slow
def test_order_3_at_size_30(cli):
    """The mass of the other classes has no 3 in its denominator. That of order 32 is from OEIS A048615 and A048616."""
    result = cli(
        "enumerate", 30, *CLASSES, "--automorphism-order", 3, "--backend", "backtrack", "-o", "a.hex", "--json"
    )
    report = json.loads(result.out)
    assert report["count"] == "14824" and Fraction(report["mass"]).denominator % 3 == 0
    assert (Fraction(264156210586399, 53329920) - Fraction(report["mass"])).denominator % 3
