"""Jobs within the classes of a file, against the search and against published catalogues."""

import json
from pathlib import Path
from shutil import copy

import formulas
import numpy as np
import pytest
from constructions import paley, scrambled, sylvester
from oracles import COUNTS, as_set, valid

import phsat

STORED = Path(__file__).parents[1] / "stored"
slow = pytest.mark.slow


def write_classes(size, name="classes.txt"):
    """Every class as a scrambled +-1 matrix, and then each again as a matrix of generation 0."""
    chance = np.random.default_rng(size)
    signs = [phsat.convert_matrix(each, "hadamard") for each in phsat.enumerate_matrices(size, up_to="hadamard")]
    phsat.write_matrices([scrambled(each, chance) for each in signs], name)
    phsat.write_matrices([phsat.convert_matrix(each, "hadamard01") for each in signs], "again.txt")
    return [name, "again.txt"]


def jobs(order):
    size = order - 2
    yield from ((size, {"up_to": up_to}) for up_to in ("none", "columns", "isomorphism", "hadamard"))
    yield size + 1, {"generation": 0}
    yield size + 1, {"generation": 0, "structure": "skew", "up_to": "isomorphism"}
    yield size, {"structure": "symmetric"}
    yield size, {"structure": "circulant", "up_to": "hadamard"}
    yield size, {"automorphism": "(1 2 3)(4 5 6)" + f"({size - 2} {size - 1} {size})({size - 5} {size - 4} {size - 3})"}
    yield size, {"automorphism_order": 3}
    yield size, {"automorphism_order": [2, 7], "up_to": "hadamard"}
    yield size, {"clauses": [[1], [-2]], "up_to": "hadamard"}
    if order < 24:
        yield size, {"clauses": [[1], [-2]]}
        yield size - 1, {"generation": 2}


@pytest.mark.parametrize("order", [16, pytest.param(20, marks=slow), pytest.param(24, marks=slow)])
def test_a_file_of_all_classes_counts_as_the_search_does(here, order):
    files = write_classes(order - 2)
    for size, options in jobs(order):
        assert phsat.count_matrices(size, classes=files, **options) == phsat.count_matrices(size, **options), options


def test_listings_and_given_cells(here):
    files = write_classes(14)
    found = phsat.enumerate_matrices(14, structure="circulant", classes=files)
    assert as_set(found) == as_set(phsat.enumerate_matrices(14, structure="circulant"))
    partial = next(phsat.sample_matrices(14, 1, seed=1))[:8]
    assert as_set(phsat.complete_matrix(partial, classes=files, up_to="rows")) == as_set(
        phsat.complete_matrix(partial, up_to="rows")
    )


def test_the_summary_says_where_the_result_holds(cli):
    first, second = write_classes(14)
    result = cli("count", 14, "--classes", first, "--classes", second, "--json")
    report = json.loads(result.out)
    assert (report["count"], report["classes_given"], report["route"]) == (str(COUNTS[14][2]), 5, "file-classes")
    assert "within the 5 Hadamard classes given" in cli("count", 14, "--classes", first).err


def test_an_enumeration_gives_the_classes():
    some = phsat.enumerate_matrices(14, up_to="hadamard", limit=2)
    assert phsat.count_matrices(15, generation=0, up_to="hadamard", classes=some) == 2
    with pytest.raises(phsat.InputError, match="unfinished"):
        phsat.count_matrices(26, classes=phsat.enumerate_matrices(26, up_to="hadamard", timeout=0))


def test_a_transpose_is_not_added():
    counts = [
        phsat.count_matrices(14, classes=[m, m.T], up_to="hadamard")
        for m in phsat.enumerate_matrices(14, up_to="hadamard")
    ]
    assert sorted(counts) == [1, 1, 1, 2, 2]


def test_parents_are_places_in_the_file(cli):
    a, b, *_ = phsat.enumerate_matrices(14, up_to="hadamard")
    np.save("c.npy", [a, a, b, a])
    lines = cli("enumerate", 14, "--classes", "c.npy", "--up-to", "isomorphism", "--format", "jsonl").out.splitlines()
    records = [json.loads(line) for line in lines]
    numbers = [
        each.number for each in phsat.classify_matrices([a, b, *(r["matrix"] for r in records)], up_to="hadamard")
    ]
    assert [record["parent"] for record in records] == [{1: 1, 2: 3}[number] for number in numbers[2:]]
    assert set(numbers[2:]) == {1, 2}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "direct"},
        {"structure": "symmetric"},
        {"structure": "circulant"},
        {"clauses": [[1]]},
        {"clauses": formulas.circulant_blocks(14), "method": "cubes"},
    ],
)
def test_parents_without_a_file(options):
    search = phsat.enumerate_matrices(14, up_to="isomorphism", **options)
    matrices, parents = zip(*((matrix, search.parent) for matrix in search), strict=True)
    numbers = [each.number for each in phsat.classify_matrices(matrices, up_to="hadamard")]
    assert len(set(zip(parents, numbers, strict=True))) == len(set(parents)) == len(set(numbers)) and min(parents) >= 1


@pytest.mark.parametrize("name", ["c.npy", "c.hex", "c.txt"])
@pytest.mark.parametrize("command", ["count", "sample"])
def test_an_invalid_matrix_stops_the_job_with_its_place(cli, name, command):
    matrices = np.array(list(phsat.sample_matrices(14, 300, seed=1)))
    matrices[289, 3, 4] ^= 1
    if name == "c.npy":
        np.save(name, matrices)
    else:
        rows = (" ".join(f"{int(''.join(map(str, row)), 2):04x}" for row in m) for m in matrices)
        blocks = ("\n".join("".join(map(str, row)) for row in m) + "\n" for m in matrices)
        Path(name).write_text("\n".join(rows if name == "c.hex" else blocks) + "\n")
    result = cli(command, 14, "--classes", name)
    assert (result.code, result.out) == (2, "") and name in result.err and "290" in result.err


def test_another_order_an_empty_file_and_a_missing_one(cli, here):
    phsat.write_matrices([sylvester(16), paley(12)], "mixed.txt")
    (here / "empty.txt").touch()
    for name, cause in (("mixed.txt", "order 12"), ("empty.txt", "empty.txt"), ("missing.txt", "missing.txt")):
        result = cli("count", 14, "--classes", name)
        assert (result.code, result.out) == (2, "") and cause in result.err
    with pytest.raises(phsat.InputError, match="no matrix"):
        phsat.count_matrices(14, classes=[])


def test_a_checkpoint_refuses_a_changed_file(cli, here):
    name, other = write_classes(14)
    job = ("count", 14, "--structure", "symmetric", "--classes", name, "--checkpoint", "c.db")
    assert cli(*job).out == "67737600\n"
    again = cli(*job)
    assert again.out == "67737600\n" and "from the checkpoint" in again.err
    copy(other, name)
    for changed in (job, job[:4] + job[6:]):
        result = cli(*changed)
        assert (result.code, result.out) == (2, "") and "file of classes" in result.err


def test_a_stored_checkpoint_of_a_file(cli):
    copy(STORED / "file-14-v2.sqlite", "c.db")
    result = cli("count", 14, "--classes", STORED / "classes-14-whole.hex", "--checkpoint", "c.db")
    assert (result.code, result.out) == (0, f"{COUNTS[14][2]}\n")


@pytest.mark.parametrize("order", [44, pytest.param(60, marks=slow), pytest.param(64, marks=slow)])
def test_large_orders(order):
    matrix = paley(order) if order < 64 else np.kron(paley(32), sylvester(2))
    options = {"generation": 0, "classes": [matrix]}
    assert valid(list(phsat.sample_matrices(order - 2, 3, classes=[matrix])))
    assert valid(list(phsat.enumerate_matrices(order - 1, clauses=[[1]], limit=3, **options)))
    assert phsat.count_matrices(order - 1, up_to="hadamard", **options) == 1
    if order < 64:  # The quadratic residues, and the others, in each of their shifts.
        assert phsat.count_matrices(order - 1, structure="circulant", **options) == 2 * (order - 1)


@pytest.mark.parametrize(
    ("name", "size", "options", "counts"),
    [
        ("order32-alike", 30, {}, [18]),
        ("order32", 30, {}, [200]),
        ("order32", 30, {"automorphism_order": 3}, [115]),
        pytest.param(
            "order32", 31, {"structure": "skew"}, [100, 2279, 18557145649250561397465569820672000000], marks=slow
        ),
        pytest.param(
            "order36",
            35,
            {"structure": "symmetric", "clauses": formulas.zero_diagonal(35)},
            [90, 1809, 14315836375202633681338937162040606720000000],
            marks=slow,
        ),
    ],
)
def test_published_catalogues(reference, name, size, options, counts):
    options = options | {"classes": reference / "catalogues" / f"{name}.hex", "generation": 3 - size % 4}
    for up_to, count in zip(("hadamard", "isomorphism", "none"), counts, strict=False):
        assert phsat.count_matrices(size, up_to=up_to, **options) == count


@slow
def test_sloanes_classes_of_order_28(reference):
    files = sorted((reference / "sloane" / "order28").iterdir())
    assert phsat.count_matrices(26, classes=files) == 3040519099004725147729920000
    assert phsat.count_matrices(26, classes=files, up_to="hadamard") == 487
