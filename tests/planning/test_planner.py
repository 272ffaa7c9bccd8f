"""The planner alone: which route each job takes, and what it says beforehand."""

import gzip
import json
import os
import re
import shlex
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from oracles import COUNTS

import phsat
from phsat.planning.plan import Source, Way

ROOT = Path(__file__).parents[2]
ONE = {"clauses": [[1]]}
SYMMETRIC = {"structure": "symmetric"}
CIRCULANT = {"structure": "circulant"}
BACKTRACK = {"backend": "backtrack"}
DIRECT = {"method": "direct"}
CUBES = {"method": "cubes"}
HADAMARD = {"up_to": "hadamard"}
GIVEN = {"classes": ROOT / "tests/stored/classes-14.hex"}  # A plan does not read it.
ROWS = {"partial": [[0, 1, 0, 0, 1, 1]]}
CELL = {"partial": [[1, *[None] * 5]]}

ROUTES = [
    ("count", 22, {}, "tree-weights"),
    ("count", 23, {"generation": 0, "up_to": "none"}, "tree-weights"),
    ("count", 62, {}, "tree-weights"),
    ("count", 22, HADAMARD, "tree-classes"),
    ("count", 13, {"generation": 2}, "tree-classes"),
    ("count", 14, DIRECT, "sorted-classes"),
    ("count", 14, {"proof": "p"}, "sorted-classes"),
    ("count", 14, DIRECT | BACKTRACK, "partitions"),
    ("count", 14, DIRECT | BACKTRACK | HADAMARD, "sorted-classes"),
    ("count", 18, DIRECT, "designs-classes"),
    ("count", 23, DIRECT | BACKTRACK | {"generation": 0, "checkpoint": "c.db"}, "designs-classes"),
    ("enumerate", 22, DIRECT | HADAMARD, "designs-classes"),
    ("enumerate", 18, DIRECT, "designs-classes"),
    ("count", 18, {"proof": "p"}, "sorted-classes"),
    ("count", 26, DIRECT, "sorted-classes"),
    ("enumerate", 14, DIRECT, "cells"),
    ("enumerate", 14, DIRECT | BACKTRACK, "partitions"),
    ("enumerate", 30, {}, "tree-classes"),
    ("enumerate", 34, {}, "sequences-classes"),
    ("enumerate", 34, CUBES, "tree-classes"),
    ("enumerate", 34, BACKTRACK, "tree-classes"),
    ("enumerate", 34, {"automorphism_order": 2}, "sequences-classes"),
    ("count", 34, {"automorphism_order": 2} | HADAMARD, "tree-classes"),
    ("count", 18, {"automorphism_order": 3}, "tree-classes"),
    ("count", 22, {"automorphism_order": 3}, "orbits-classes"),
    ("count", 34, {"automorphism_order": [2, 7]}, "orbits-classes"),
    ("count", 22, SYMMETRIC, "tree-classes"),
    ("count", 22, SYMMETRIC | DIRECT, "cells"),
    ("count", 30, SYMMETRIC, "cells"),
    ("count", 30, SYMMETRIC | {"checkpoint": "c.db"}, "tree-classes"),
    ("enumerate", 31, {"generation": 0, "structure": "skew"}, "cells"),
    ("count", 14, CIRCULANT, "cells"),
    ("count", 14, CIRCULANT | BACKTRACK, "tree-classes"),
    ("count", 62, CIRCULANT, "orbits-weights"),
    ("count", 62, CIRCULANT | HADAMARD, "orbits-marked"),
    ("enumerate", 22, CIRCULANT, "orbits-marked"),
    ("count", 14, {"automorphism": "()"}, "tree-weights"),
    ("count", 14, {"clauses": []}, "tree-weights"),
    ("count", 14, ONE, "tree-race"),
    ("count", 14, ONE | DIRECT, "cells-with-clauses"),
    ("count", 30, ONE | CUBES, "tree-arrangements"),
    ("count", 34, ONE | CUBES, "tree-arrangements"),
    ("enumerate", 34, ONE | CUBES, "sequences-arrangements"),
    ("enumerate", 34, ONE, "sequences-race"),
    ("estimate", 30, {}, "tree-probes"),
    ("sample", 26, {}, "tree-draws"),
    ("count", None, ROWS | BACKTRACK, "rows"),
    ("enumerate", None, ROWS | ONE, "tree-race"),
    ("count", None, CELL, "tree-race"),
    ("count", 14, ONE | {"checkpoint": "c.db"}, "tree-arrangements"),
    ("count", 22, ONE | {"automorphism_order": 3}, "orbits-race"),
    ("count", 22, ONE | CUBES | CIRCULANT, "orbits-arrangements"),
    ("estimate", 22, ONE, "tree-draws"),
    ("sample", 62, CIRCULANT, "orbits-draws"),
    ("count", 62, GIVEN, "file-classes"),
    ("enumerate", 34, GIVEN | CIRCULANT, "file-classes"),
    ("count", 34, GIVEN | ONE, "file-arrangements"),
    ("count", None, GIVEN | ROWS, "file-arrangements"),
    ("sample", 30, GIVEN, "file-draws"),
]
REFUSALS = [
    ("count", 14, SYMMETRIC | {"up_to": "columns"}, "destroys a structure"),
    ("count", None, CELL | ONE | {"up_to": "rows"}, "destroys clauses"),
    ("count", 14, {"automorphism_order": 3, "up_to": "none"}, "chooses classes"),
    ("count", 14, ONE | BACKTRACK, "use a solver"),
    ("count", 14, SYMMETRIC | DIRECT | BACKTRACK, "use a solver"),
    ("count", None, CELL | BACKTRACK, "needs entire rows"),
    ("count", 14, DIRECT | {"checkpoint": "c.db"}, "cannot be resumed"),
    ("enumerate", 14, {"canonical": True}, "only a class has a canonical matrix"),
    ("enumerate", 14, HADAMARD | ONE | {"canonical": True}, "classify_matrices with canonical=True"),
    ("count", 14, HADAMARD | {"canonical": True}, "does not take it"),
    ("count", 14, ONE | {"proof": "p"}, "takes no proof"),
    ("count", 14, CUBES | {"proof": "p"}, "proof needs"),
    ("count", 14, {"backend": "cadical", "cardinality": "native"}, "cannot take"),
    ("count", 14, BACKTRACK | {"cardinality": "totalizer"}, "uses no formula"),
    ("estimate", 14, HADAMARD, "up to columns or none"),
    ("estimate", 14, {"limit": 1}, "takes no limit"),
    ("sample", 30, {}, "needs every Hadamard class"),
    ("estimate", 30, ONE, "needs every Hadamard class"),
    ("count", 14, GIVEN | DIRECT, "knows of no classes"),
    ("sample", 13, {"generation": 2}, "generations 0 and 1"),
    ("enumerate", 14, {"checkpoint": "c.db", "output": "-"}, "only into a file"),
]


def test_the_table_of_routes(here):
    assert [phsat.plan_job(result, size, **options).route for result, size, options, _ in ROUTES] == [
        route for *_, route in ROUTES
    ]
    for result, size, options, cause in REFUSALS:
        with pytest.raises(phsat.InputError, match=cause):
            phsat.plan_job(result, size, **options)
    assert not os.listdir()


def test_only_a_listing_may_miss_matrices():
    for result, size, options, route in ROUTES:
        is_narrowed = route in ("sequences-classes", "sequences-arrangements")
        assert phsat.plan_job(result, size, **options).exhaustive != is_narrowed
        assert result == "enumerate" or not is_narrowed


def test_the_manual_names_every_route():
    manual = (ROOT / "docs" / "routes.md").read_text("utf-8")
    assert [route for *_, route in ROUTES if f"`{route}`" not in manual] == []
    assert [each for each in (*Source, *Way) if f"| `{each}` |" not in manual] == []


def test_a_proof_goes_with_an_automorphism_order_as_the_manual_says(here):
    assert phsat.count_matrices(10, automorphism_order=5, proof="p") == 1 and (here / "p.drat").exists()


@pytest.mark.parametrize(
    "job",
    [
        "count 10",
        "count 10 --estimate",
        "count 10 --method direct",
        "count 10 --method direct --backend backtrack",
        "count 18 --method direct",
        "count 10 --structure circulant",
        "count 22 --structure circulant",
        "count 22 --automorphism-order 11",
        "count 6 --clauses one.cnf",
        "enumerate 6 --clauses one.cnf --method cubes -o a.txt",
        "enumerate 34 --limit 1 -o a.txt",
        "sample 10 -o a.txt",
        "complete rows.npy --count",
        "complete rows.npy --clauses one.cnf -o a.txt",
    ],
)
def test_a_real_run_takes_the_route_of_the_dry_run(cli, here, job):
    (here / "one.cnf").write_text("-1 0\n")
    np.save("rows.npy", ROWS["partial"])
    dry = cli(*job.split(), "--json", "--dry-run")
    assert dry.code == 0 and sorted(os.listdir()) == ["one.cnf", "rows.npy"]
    assert json.loads(cli(*job.split(), "--json").out)["route"] == json.loads(dry.out)["route"]


@pytest.mark.parametrize(
    "job",
    [
        "count 30",
        "count 34 --automorphism-order 2 --up-to hadamard",
        "count 26 --method direct",
        "enumerate 22",
        "enumerate 34 --method cubes --limit 1",
        "enumerate 31 --generation 0 --structure skew",
    ],
)
def test_a_doubtful_route_says_so_and_its_remedies_work(cli, job):
    plan = json.loads(cli(*job.split(), "--dry-run", "--json").out)
    assert not plan["likely_to_finish"]
    assert cli(*job.split(), "--timeout", 0).err.startswith(plan["notices"][0])
    remedies = re.findall(r"--estimate|--[\w-]+ \w+", plan["notices"][0].partition(" Try ")[2])
    assert remedies
    for remedy in remedies:
        assert json.loads(cli(*job.split(), *shlex.split(remedy), "--dry-run", "--json").out)["likely_to_finish"]


@pytest.mark.parametrize(("began", "now", "route"), [(0, 64, "orbits-classes"), (64, 0, "tree-classes")])
def test_a_saved_route_wins_over_the_thresholds(here, tune, began, now, route):
    options = {"automorphism_order": 3, "checkpoint": "c.db"}
    tune(largest_quick=began)
    wanted = phsat.count_matrices(14, **options)
    saved = (here / "c.db").read_bytes()
    tune(largest_quick=now)
    assert phsat.plan_job("count", 14, **options).route == route and (here / "c.db").read_bytes() == saved
    assert phsat.count_matrices(14, **options) == wanted


def test_a_saved_listing_stays_narrowed_or_not(here, tune):
    list(phsat.enumerate_matrices(10, checkpoint="tree.db"))
    tune(largest_unstructured=8)
    list(phsat.enumerate_matrices(10, checkpoint="narrowed.db", limit=1))
    assert phsat.plan_job("enumerate", 10, checkpoint="tree.db").route == "tree-classes"
    tune(largest_unstructured=32)
    assert phsat.plan_job("enumerate", 10, checkpoint="narrowed.db").route == "sequences-classes"


def test_a_dry_run_does_not_upgrade_an_old_checkpoint(here):
    saved = gzip.decompress((ROOT / "tests/stored/count-22-v1.sqlite.gz").read_bytes())
    (here / "c.db").write_bytes(saved)
    with pytest.raises(phsat.InputError, match="its size is 22"):
        phsat.plan_job("count", 18, checkpoint="c.db")
    assert (here / "c.db").read_bytes() == saved


def test_a_checkpoint_that_was_killed_while_it_saved(here):
    phsat.count_matrices(14, checkpoint="live.db")
    db = sqlite3.connect("live.db", isolation_level=None)
    db.executescript("PRAGMA cache_size = 1; BEGIN; UPDATE entries SET data = zeroblob(1000000);")
    for suffix in ("", "-journal"):
        (here / f"c.db{suffix}").write_bytes((here / f"live.db{suffix}").read_bytes())
    db.close()
    torn = (here / "c.db").read_bytes()
    assert phsat.plan_job("count", 14, checkpoint="c.db").route == "tree-weights"
    assert (here / "c.db").read_bytes() == torn
    assert phsat.count_matrices(14, checkpoint="c.db") == COUNTS[14][2]
