"""`classify --canonical`, as a user meets it."""

import hashlib
import io
import json
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from constructions import goethals_seidel, paley, pseudo, scrambled, sylvester
from processes import need_program, needs_sh, run

import phsat
from phsat.core.stop import Stop
from phsat.formats.many import Many
from phsat.formats.writer import MatrixWriter, Target
from phsat.matrices.packed import pack

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "enumerating.md").read_text("utf-8")
FIELDS = ["name", "transpose_name", "parent_name"]
ORDER_20 = {"H20-31ccbd002c7df44973c3", "H20-6fe911387598fe09d4d6", "H20-ff554f200d82dbf58862"}


def named(matrices, **options):
    return phsat.classify_matrices(matrices, canonical=True, **options)


def names(records):
    return [[getattr(record, field) for field in FIELDS] for record in records]


def digest(matrix):
    return hashlib.sha256("".join(map(str, matrix.ravel())).encode()).hexdigest()[:20]


def self_transposed(records):
    return sum(record.name == record.transpose_name for record in records)


def test_the_stored_names_have_not_changed():
    for line in (ROOT / "tests" / "stored" / "names.jsonl").read_text("utf-8").splitlines():
        stored = json.loads(line)
        rows = stored["rows"].split()
        matrix = [[int(digit) for digit in f"{int(row, 16):0{len(rows)}b}"] for row in rows]
        found = named([matrix], up_to=stored["up_to"], generation=stored["generation"])
        if stored["generation"] in (2, 3):  # These were stored without a parent's name.
            assert stored["parent_name"] is None
            parent = phsat.convert_matrix(matrix, "hadamard", generation=stored["generation"])
            stored["parent_name"] = named([parent])[0].name
        assert names(found) == [[stored[field] for field in FIELDS]]


@needs_sh
def test_the_commands_of_the_manual_print_what_is_shown(here):
    need_program("sha256sum")
    commands = re.findall(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", PAGE, re.MULTILINE)
    assert "sha256sum" in commands[-1][0]
    for command, shown in commands:
        done = run(["sh", "-c", command.replace("phsat ", f"{shlex.quote(sys.executable)} -m phsat ")])
        assert (done.returncode, done.stdout + done.stderr) == (0, shown)


def test_the_snippet_of_the_manual_prints_what_is_shown(capfd):
    ((code, shown),) = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", PAGE, re.DOTALL)
    exec(code, {})
    assert capfd.readouterr().out == shown


@pytest.mark.parametrize(
    ("size", "classes", "equal"), [(14, 5, 3), (18, 3, 3), pytest.param(22, 60, 12, marks=pytest.mark.slow)]
)
def test_hadamard_classes_that_equal_their_transposes(size, classes, equal):
    records = named(list(phsat.enumerate_matrices(size, up_to="hadamard", backend="backtrack")), up_to="hadamard")
    assert len({record.name for record in records}) == classes
    assert {record.name for record in records} == {record.transpose_name for record in records}
    assert self_transposed(records) == equal


def test_each_name_of_size_18_is_what_it_claims_to_be():
    matrices = list(phsat.enumerate_matrices(18, up_to="isomorphism"))
    records = named(matrices)
    assert len({record.name for record in records}) == 122
    assert [record.name for record in records] == [f"m18-{digest(record.matrix)}" for record in records]
    assert [record.transpose_name for record in records] == [each.name for each in named([m.T for m in matrices])]
    assert {record.parent_name for record in records} == ORDER_20
    assert names(named(matrices * 2)) == names(records) * 2  # So many get their parents in another way.
    by_graphs = phsat.classify_matrices(matrices, up_to="hadamard")
    assert len({(record.parent_name, each.number) for record, each in zip(records, by_graphs, strict=True)}) == 3


@pytest.mark.parametrize("parent", [sylvester(4), paley(12), goethals_seidel(28, 1)], ids=len)
def test_a_hadamard_class_has_one_name_in_every_kind(parent):
    rng = np.random.default_rng(0)
    kinds = ["hadamard01", "pseudo", "hadamard"]
    matrices = [phsat.convert_matrix(scrambled(parent, rng), kind) for kind in kinds]
    records = named(matrices, up_to="hadamard")
    name = f"H{len(parent)}-{digest(records[0].matrix)}"
    for record, kind in zip(records, kinds, strict=True):
        assert (record.name, record.parent_name) == (name, name)
        assert np.array_equal(record.matrix, phsat.convert_matrix(records[0].matrix, kind))
    assert [record.parent_name for record in named(matrices)] == [name] * 3


def test_orders_1_and_2():
    records = named([[[-1]], [[-1, 1], [1, 1]]])
    assert [record.name for record in records] == [f"H1-{digest(np.array([]))}", f"H2-{digest(np.array([1]))}"]
    assert [record.matrix.tolist() for record in records] == [[[1]], [[1, 1], [1, -1]]]


def test_streams_maps_and_other_presentations_give_the_same_names():
    matrices = list(phsat.enumerate_matrices(14, up_to="isomorphism", limit=6))
    wanted = names(named(matrices))
    assert names(named(iter(matrices))) == wanted
    assert names(named([matrix[::-1, ::-1] for matrix in matrices])) == wanted
    assert names(named([1 - matrix for matrix in matrices])) == wanted
    with_maps = named(matrices, maps=True)
    assert names(with_maps) == wanted and all(record.rows for record in with_maps)


@pytest.mark.parametrize("order", [16, 24])
@pytest.mark.parametrize("batch_first", [True, False])
def test_batches_and_single_matrices_share_their_classes(order, batch_first):
    """A matrix with its blocks out of order is taken singly. The one of another size ends a batch."""
    matrix = pseudo(sylvester(16) if order == 16 else paley(24))
    one, other = (matrix, matrix[::-1]) if batch_first else (matrix[::-1], matrix)
    found = phsat.classify_matrices([one, pseudo(paley(8)), other])
    assert [record.number for record in found] == [1, 2, 1]


def test_the_output_holds_canonical_matrices_and_loads_into_pandas(cli):
    rng = np.random.default_rng(1)
    later = next(phsat.enumerate_matrices(7, generation=4))
    matrices = [pseudo(scrambled(paley(12), rng)), pseudo(paley(12)), scrambled(paley(20), rng), later]
    phsat.write_matrices(matrices, "in.jsonl")
    result = cli("classify", "in.jsonl", "--canonical", "--json", "-o", "out.jsonl")
    printed = pd.read_json(io.StringIO(result.out), lines=True)
    records = named(matrices)
    table = pd.DataFrame(records)
    assert result.code == 0 and printed[FIELDS].equals(table[FIELDS])
    assert table.parent_name.isna().tolist() == [False, False, False, True]
    firsts = [record for record in records if record.first]
    written = [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]
    assert [[line[field] for field in FIELDS] for line in written] == names(firsts)
    assert [each.tolist() for each in phsat.read_matrices("out.jsonl")] == [each.matrix.tolist() for each in firsts]


@pytest.mark.parametrize(
    ("matrix", "options", "reason"),
    [
        (paley(68), (), "order up to 64"),
        (pseudo(paley(68)), (), "order up to 64"),
        (np.eye(64, dtype=int), ("--generation", 3), "limit of order 64"),
        (paley(12), ("--up-to", "isomorphism"), "only up to hadamard"),
        (np.eye(3, dtype=int), ("--generation", 4, "--up-to", "hadamard"), "several parents"),
    ],
)
def test_refusals(cli, here, matrix, options, reason):
    np.save("in.npy", np.array([matrix] * 2, np.int8))
    result = cli("classify", "in.npy", "--canonical", *options, "-o", "out.txt")
    assert (result.code, result.out) == (2, "") and reason in result.err and "in.npy, matrix 1" in result.err
    assert not (here / "out.txt").exists()


@pytest.mark.parametrize("signs", [False, True])
def test_a_chunk_of_jsonl_takes_names(here, signs):
    batch = pack([paley(4) < 0] * 2)
    with MatrixWriter(Target(output="out.jsonl", assume=print), Stop(), signs=signs) as writer:
        writer.write(
            writer.chunk(Many(batch), True, dict(zip(FIELDS, (["a", "b"], ["c", "d"], ["e", None]), strict=True)))
        )
    lines = map(json.loads, Path("out.jsonl").read_text().splitlines())
    assert [[line[field] for field in FIELDS] for line in lines] == [["a", "c", "e"], ["b", "d", None]]


@pytest.mark.slow
def test_naming_small_sizes_loads_no_numba():
    script = """
import sys, phsat
for size in (14, 18):
    classes = list(phsat.enumerate_matrices(size, up_to="isomorphism"))
    records = phsat.classify_matrices(classes, canonical=True)
    print(len({each.name for each in records}), len({each.parent_name for each in records}))
print("numba" in sys.modules)
"""
    assert run([sys.executable, "-c", script]).stdout.split() == ["19", "5", "122", "3", "False"]


def test_a_timeout_leaves_no_file(cli, here):
    phsat.write_matrices([paley(60)], "in.txt")
    result = cli("classify", "in.txt", "--canonical", "--timeout", 0, "-o", "out.txt")
    assert (result.code, result.out) == (3, "") and not (here / "out.txt").exists()


@pytest.mark.slow
def test_the_public_catalogues(reference):
    records = named(phsat.read_matrices(*sorted(reference.glob("sloane/order28/*"))))
    assert len({record.name for record in records}) == 487
    assert {record.name for record in records} == {record.transpose_name for record in records}
    for name, classes in (("order32", 200), ("order32-alike", 18), ("order36", 90)):
        found = named(phsat.read_matrices(reference / "catalogues" / f"{name}.hex"))
        assert len({record.name for record in found}) == classes


@pytest.mark.slow
def test_all_classes_of_size_22(here):
    """Each parent's name must go with one number of the listing, which takes its matrices from their parents."""
    listing = phsat.enumerate_matrices(22, up_to="isomorphism", backend="backtrack")
    known = [(listing.parent, listing.automorphisms) for _ in listing]
    phsat.write_matrices(phsat.enumerate_matrices(22, up_to="isomorphism", backend="backtrack"), "all.hex")
    own, transposes, parents = set(), set(), set()
    records = phsat.classify_lazily(phsat.read_matrices("all.hex"), canonical=True)
    for record, (parent, automorphisms) in zip(records, known, strict=True):
        assert record.automorphisms == automorphisms
        own.add(record.name)
        transposes.add(record.transpose_name)
        parents.add((record.parent_name, parent))
    assert len(own) == 274_222 and own == transposes
    assert len(parents) == len({name for name, _ in parents}) == 60
