"""Listings of canonical matrices: the same bytes by every search, and the same names as `classify` gives."""

import json

import pytest
from oracles import COUNTS

import phsat
from phsat.formats.writer import MatrixWriter


def sorted_listing(cli, size, *options):
    result = cli("enumerate", size, "--up-to", "isomorphism", "--canonical", "--format", "hex", *options)
    assert result.code == 0
    return sorted(result.out.splitlines())


@pytest.mark.parametrize("size", [14, 18, pytest.param(22, marks=pytest.mark.slow)])
def test_every_search_gives_the_same_lines(cli, size):
    by_solver = sorted_listing(cli, size)
    assert len(set(by_solver)) == COUNTS[size][1]
    assert sorted_listing(cli, size, "--backend", "backtrack") == by_solver
    if size < 22:
        assert sorted_listing(cli, size, "--method", "direct") == by_solver


@pytest.mark.parametrize(
    ("size", "options"),
    [
        (14, {"up_to": "isomorphism"}),
        (14, {"up_to": "hadamard"}),
        (15, {"up_to": "hadamard", "generation": 0}),
        (14, {"up_to": "isomorphism", "automorphism_order": 7}),
        (9, {"generation": 2, "up_to": "isomorphism"}),
    ],
)
def test_the_matrices_and_names_are_those_of_classify(here, size, options):
    generation = options.get("generation")
    fields = ("name", "transpose_name") if generation == 2 else ("name", "transpose_name", "parent_name")
    plain = phsat.enumerate_matrices(size, **options)
    wanted = phsat.classify_matrices(plain, up_to=options["up_to"], generation=generation, canonical=True)
    listing = phsat.enumerate_matrices(size, canonical=True, **options)
    found = [(matrix.tolist(), *(getattr(listing, name) for name in fields)) for matrix in listing]
    assert found == [(each.matrix.tolist(), *(getattr(each, name) for name in fields)) for each in wanted]
    phsat.write_matrices(phsat.enumerate_matrices(size, canonical=True, **options), "a.jsonl")
    records = map(json.loads, (here / "a.jsonl").read_text().splitlines())
    assert [tuple(record[name] for name in ("matrix", *fields)) for record in records] == found


def test_a_listing_resumes_and_stays_canonical(cli, here, monkeypatch):
    job = ("enumerate", 18, "--up-to", "isomorphism", "--checkpoint", "c.db", "-o", "a.jsonl")
    write = MatrixWriter.write

    def once(self, chunk):
        if self.count:
            raise phsat.IncompleteError("interrupt")
        write(self, chunk)

    with monkeypatch.context() as patch:
        patch.setattr(MatrixWriter, "write", once)
        assert cli(*job, "--canonical").code == 130
    assert "its choice of matrices is canonical" in cli(*job).err
    assert cli(*job, "--canonical").code == 0
    assert (here / "a.jsonl").read_text() == cli(*job[:4], "--canonical", "--format", "jsonl").out
