"""The direct method from the block designs: its designs, its weights, its engines and its checkpoints."""

import gzip
import json
import sqlite3
import subprocess
import sys
import time
from dataclasses import replace
from itertools import combinations
from math import factorial
from pathlib import Path

import igraph
import numpy as np
import pytest
from clusters import dask_cluster
from oracles import COUNTS, GENERATION_0, UP_TO, as_set, columns_descend, valid
from processes import PHSAT, need_program

import phsat
from phsat.backends.registry import PYSAT_SOLVERS, find_backend
from phsat.core.stop import Stop
from phsat.designs import cubes
from phsat.designs.listing import canonical_keys, list_designs
from phsat.matrices.packed import pack_rows, unpack_rows
from phsat.planning.keys import digest_of
from phsat.search.sources import designs, weighted_models

slow = pytest.mark.slow
STORED = Path(__file__).parents[1] / "stored"


def graph_of(entries):
    graph = igraph.Graph.Biadjacency(entries.tolist())
    return graph, graph.vs["type"]


@pytest.mark.parametrize(("q", "known"), [(2, 1), (3, 1), (4, 4), (5, 11), pytest.param(6, 4393, marks=slow)])
def test_the_known_numbers_of_designs_and_the_sizes_of_their_classes(q, known):
    """The Handbook of Combinatorial Designs has these numbers of 2-(2q - 1, q - 1, q - 2) designs."""
    found = list_designs(q, Stop())
    assert len(found) == known
    for design in found:
        entries = unpack_rows(design.rows, 4 * q - 2)
        assert (entries @ entries.T == q * (1 + np.eye(2 * q - 1))).all() and (entries.sum(axis=0) == q).all()
        graph, sides = graph_of(entries)
        assert design.weight * graph.count_automorphisms(color=sides) == factorial(2 * q - 1) * factorial(4 * q - 2)


@slow
def test_size_22_has_the_cubes_under_which_older_checkpoints_keep_their_work():
    assert digest_of(cubes.design_cubes(24, Stop()).cubes).hex().startswith("a1f72cfe97de8571")


def test_keys_are_equal_exactly_if_igraph_finds_an_isomorphism():
    chance = np.random.default_rng(0)
    matrices = list(chance.random((40, 3, 5)) < 0.5)
    matrices += [each[chance.permutation(3)][:, chance.permutation(5)] for each in matrices]
    keys = canonical_keys(pack_rows(matrices), 5)
    graphs = list(map(graph_of, matrices))
    for a, b in combinations(range(len(matrices)), 2):
        isomorphic = graphs[a][0].isomorphic_bliss(graphs[b][0], color1=graphs[a][1], color2=graphs[b][1])
        assert (keys[a] == keys[b]) == isomorphic


@pytest.mark.parametrize("size", [6, 10, 14, 18])
def test_the_weights_alone_give_the_count(size):
    found = cubes.design_cubes(size + 2, Stop()).cubes
    by_solver = [designs.models_of(cube, find_backend("sat"), None, Stop()) for cube in found]
    assert sum(cube.weight * len(models) for cube, models in zip(found, by_solver, strict=True)) == COUNTS[size][3]
    assert by_solver == [designs.models_of(cube, find_backend("backtrack"), None, Stop()) for cube in found]


@pytest.mark.parametrize("backend", ["sat", "backtrack"])
@pytest.mark.parametrize("size", [14, 18])
def test_cubes_with_a_first_row(tune, monkeypatch, size, backend):
    """Only size 22 has designs that are symmetric enough for those, so here every cube gets one."""
    monkeypatch.setattr(cubes, "_is_worth_one_more_row", lambda *_: True)
    monkeypatch.setattr(cubes, "_has_many_rows", lambda *_: True)
    tune(largest_direct=4)
    assert all(cube.first_row for cube in cubes.design_cubes(size + 2, Stop()).cubes)
    assert phsat.count_matrices(size, method="direct", backend=backend) == COUNTS[size][2]


QUICK_BACKENDS = ("sat", "cadical", "backtrack")
EVERY_BACKEND = (*PYSAT_SOLVERS, "cpsat", "backtrack", "exec:cadical")


@pytest.mark.parametrize("backend", [pytest.param(b, marks=[] if b in QUICK_BACKENDS else slow) for b in EVERY_BACKEND])
def test_size_18_by_every_backend(cli, backend):
    need_program("cadical")
    report = json.loads(cli("count", 18, "--method", "direct", "--backend", backend, "--json", "--stats").out)
    assert (report["count"], report["designs"], report["route"]) == (str(COUNTS[18][2]), 11, "designs-classes")
    assert report["stats"]["formulas"] == (None if backend == "backtrack" else report["cubes"])


def test_every_equivalence_and_generation():
    direct = {"method": "direct", "backend": "backtrack"}
    assert tuple(phsat.count_matrices(18, up_to=each, **direct) for each in UP_TO) == COUNTS[18]
    counts = [phsat.count_matrices(19, generation=0, up_to=each, **direct) for each in ("isomorphism", "columns")]
    assert tuple(counts) == GENERATION_0[19]
    assert phsat.count_matrices(18, automorphism_order=3, **direct) == phsat.count_matrices(18, automorphism_order=3)
    listed = list(phsat.enumerate_matrices(18, up_to="isomorphism", **direct))
    assert valid(listed) and len(as_set(listed)) == 122


def test_a_later_generation(tune):
    tune(largest_direct=4)
    assert phsat.count_matrices(13, generation=2, method="direct") == 224


def spoil_cubes(monkeypatch, change):
    honest = designs.design_cubes
    monkeypatch.setattr(designs, "design_cubes", lambda *given: (11, tuple(change(list(honest(*given).cubes)))))


@pytest.mark.parametrize("index", range(0, 13, 4))
def test_a_wrong_weight_fails_the_mass_check(monkeypatch, index):
    def heavier(found):
        found[index] = replace(found[index], weight=found[index].weight * 2)
        return found

    spoil_cubes(monkeypatch, heavier)
    with pytest.raises(phsat.MismatchError, match="mass check"):
        phsat.count_matrices(18, method="direct", backend="backtrack")


@pytest.mark.parametrize("index", range(13))
def test_a_dropped_cube_never_gives_the_count_of_the_tree(monkeypatch, index):
    spoil_cubes(monkeypatch, lambda found: found[:index] + found[index + 1 :])
    assert phsat.compare_counts(18, backends="backtrack", methods="cubes,direct").agree is False


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda models: models + models, "repeated a model"),
        (lambda models: [rows[::-1] for rows in models], "not a model of its cube"),
        (lambda models: [[*rows[:-1], rows[-1] ^ 3] for rows in models], "wrong Gram matrix"),
        (lambda models: [], "no matrix at all"),
    ],
)
def test_false_models_are_caught(monkeypatch, change, cause):
    honest = designs.models_of
    monkeypatch.setattr(designs, "models_of", lambda *given: change(honest(*given)))
    with pytest.raises(phsat.MismatchError, match=cause):
        phsat.count_matrices(18, method="direct", backend="backtrack")


def test_classes_that_share_a_fingerprint_are_told_apart(monkeypatch):
    monkeypatch.setattr(weighted_models, "fingerprints", lambda batch: np.zeros(batch.shape[1], int))
    assert phsat.count_matrices(18, method="direct", backend="backtrack", up_to="hadamard") == 3


def test_the_search_never_runs_the_tree_or_switching():
    """The planner imports the tree's constants, so this looks at what runs. The import contract covers the rest."""
    ran = set()
    sys.setprofile(lambda frame, *_: ran.add(Path(frame.f_code.co_filename)))
    try:
        phsat.count_matrices(18, method="direct", backend="backtrack")
    finally:
        sys.setprofile(None)
    assert any(path.parent.name == "designs" for path in ran)
    assert not [path for path in ran if path.parent.name == "cubes" or path.stem in ("switching", "catalogue")]


def test_a_count_resumes_and_keeps_its_method(cli, tune, monkeypatch):
    tune(design_cubes_a_task=2)
    job = ("count", 18, "--checkpoint", "c.db", "--json")
    assert json.loads(cli(*job, "--method", "direct", "--limit", 1).out)["count"] is None
    report = json.loads(cli(*job, "--method", "direct").out)
    assert report["count"] == str(COUNTS[18][2]) and 0 < report["cubes_resumed"] < report["cubes"]
    assert "its method is direct, not cubes" in cli(*job).err
    cli("count", 18, "--checkpoint", "tree.db")
    assert "its method is cubes, not direct" in cli("count", 18, "--checkpoint", "tree.db", "--method", "direct").err


def test_a_stored_listing_goes_on(cli, here, monkeypatch):
    """The stored run was stopped after its first Hadamard class, with all its tasks done. None is done again."""
    (here / "c.db").write_bytes(gzip.decompress((STORED / "designs-18-v4.sqlite.gz").read_bytes()))
    whole = gzip.decompress((STORED / "designs-18-v4.hex.gz").read_bytes())
    written = json.loads(peek_note(here / "c.db", "cursor"))
    assert 0 < written["matrices"] < 122
    (here / "classes.hex").write_bytes(b"".join(whole.splitlines(True)[: written["matrices"]]))
    monkeypatch.delattr(designs, "models_of")
    job = ("enumerate", 18, "--method", "direct", "--up-to", "isomorphism", "-o", "classes.hex", "--checkpoint", "c.db")
    assert cli(*job).code == 0
    assert sorted((here / "classes.hex").read_bytes().splitlines()) == sorted(whole.splitlines())


def test_a_listing_of_size_22_starts_before_the_designs_are_listed(cli, monkeypatch):
    monkeypatch.delattr(designs, "design_cubes")
    job = ("enumerate", 22, "--method", "direct", "--limit", 50, "--jobs", 2, "-o", "a.hex", "--checkpoint", "c.db")
    assert cli(*job).code == 0
    listed = list(phsat.read_matrices("a.hex"))
    assert valid(listed) and columns_descend(listed) and len(as_set(listed)) == 50


@pytest.mark.parametrize("size", [10, 14, 18])
def test_the_first_cube_changes_no_class(tune, size):
    tune(largest_direct=4, largest_quick=0)
    listing = phsat.enumerate_matrices(size, method="direct", up_to="isomorphism")
    assert len(as_set(listing)) == COUNTS[size][1] and listing.complete


def peek_note(path, name):
    with sqlite3.connect(path) as db:
        return db.execute("SELECT data FROM entries WHERE key = ?", (name.encode(),)).fetchone()[0]


@slow
def test_workers_and_a_cluster(tune, here):
    tune(largest_in_process=0, design_cubes_a_task=2)
    assert phsat.count_matrices(18, method="direct", jobs=2) == COUNTS[18][2]
    with dask_cluster(here, 2) as (address, *_):
        assert phsat.count_matrices(18, method="direct", scheduler=address) == COUNTS[18][2]


@slow
def test_size_22_by_backtracking_has_the_classes_of_the_tree():
    def names(**options):
        listing = phsat.enumerate_matrices(22, up_to="hadamard", canonical=True, backend="backtrack", **options)
        return sorted(listing.name for _ in listing)

    assert names(method="direct") == names() and len(set(names())) == 60
    assert phsat.count_matrices(23, generation=0, method="direct", backend="backtrack") == GENERATION_0[23][1]


@slow
def test_size_22_by_minicard_survives_a_kill(here):
    job = [*PHSAT, "count", "22", "--method", "direct", "--checkpoint", "c.db", "--json"]
    with subprocess.Popen(job, stderr=subprocess.DEVNULL) as first:
        while first.poll() is None and not ((here / "c.db").exists() and (here / "c.db").stat().st_size > 100_000):
            time.sleep(0.1)
        first.kill()
    report = json.loads(subprocess.run(job, capture_output=True, timeout=1200).stdout)
    assert report["count"] == str(COUNTS[22][2]) and 0 < report["cubes_resumed"] < report["cubes"]
    assert report["designs"] == 4393
