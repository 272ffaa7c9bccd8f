import json
import sys

import numpy as np
import pytest
from constructions import goethals_seidel, paley, pseudo, scrambled, sylvester
from processes import need_program, run

import phsat
from phsat.symmetry.groups.graphs import ColouredGraph

RNG = np.random.default_rng(15)
HADAMARD = [sylvester(2), paley(12), sylvester(16), paley(24), goethals_seidel(28, 1)]


def applied(record, matrix):
    rows, columns = record["rows"], record["columns"]
    return [[np.sign(r) * np.sign(c) * matrix[abs(r) - 1][abs(c) - 1] for c in columns] for r in rows]


def shuffled(matrix):
    return matrix[RNG.permutation(len(matrix))][:, RNG.permutation(len(matrix))]


@pytest.fixture
def records(cli):
    bits = [pseudo(each) for each in HADAMARD[1:]]
    matrices = HADAMARD + bits + [scrambled(each, RNG) for each in HADAMARD] + list(map(shuffled, bits))
    phsat.write_matrices(matrices, "all.jsonl")
    lines = cli("classify", "all.jsonl", "--maps", "--json", "-o", "firsts.jsonl").out.splitlines()
    return list(zip(map(json.loads, lines), matrices, strict=True))


def test_maps_carry_each_matrix_to_the_first_of_its_class(records):
    firsts = list(phsat.read_matrices("firsts.jsonl"))
    assert len(firsts) == 9
    for index, (record, matrix) in enumerate(records):
        assert np.array_equal(applied(record, matrix), firsts[record["class"] - 1])
        assert ("generators" in record) == (index < 9)
        assert all(np.array_equal(applied(each, matrix), matrix) for each in record.get("generators", ()))


def test_gap_finds_the_stated_group_orders(records):
    def permutation(generator):
        """On the signed rows, and then the signed columns."""
        ends = [(side * len(part) + abs(end), end < 0) for side, part in enumerate(generator.values()) for end in part]
        return f"PermList({[2 * place - 1 + (minus ^ flip) for place, minus in ends for flip in (0, 1)]})"

    script = "".join(
        f'Print(Size(Group([{",".join(map(permutation, r["generators"]))}], ())), "\\n");\n' for r, _ in records[:9]
    )
    sizes = run([need_program("gap"), "-q", "-A"], input=script).stdout.split()
    assert sizes[-9:] == [record["automorphisms"] for record, _ in records[:9]]


def test_maps_up_to_hadamard_act_on_the_parents():
    matrices = [pseudo(scrambled(paley(20), RNG)) for _ in range(2)]
    first, second = (phsat.convert_matrix(each, "hadamard") for each in matrices)
    found = phsat.classify_matrices(matrices, up_to="hadamard", maps=True)[1]
    assert np.array_equal(applied(vars(found), second), first)


def test_a_wrong_map_is_never_printed(cli, monkeypatch):
    phsat.write_matrices([paley(12)], "h.txt")
    monkeypatch.setattr(ColouredGraph, "generators", lambda self: np.roll(np.arange(48), 2)[None])
    result = cli("classify", "h.txt", "--maps")
    assert (result.code, result.out) == (2, "")


@pytest.mark.parametrize(("size", "generation", "count"), [(9, 2, 5), (13, 2, 224), (8, 3, 39), (3, 4, None)])
def test_later_generations(cli, size, generation, count):
    matrices = list(phsat.enumerate_matrices(size, generation=generation))
    phsat.write_matrices(matrices + list(map(shuffled, matrices)), "a.txt")
    result = cli("classify", "a.txt", "--up-to", "isomorphism", "--generation", generation)
    assert f"in {count or len(matrices)} classes" in result.err
    assert cli("classify", "a.txt", "--up-to", "hadamard", "--generation", generation).code == (
        0 if generation <= 3 else 2
    )


def test_no_flipped_entry_passes_for_a_later_generation():
    for matrix in (pseudo(paley(8)), pseudo(paley(12)), phsat.convert_matrix(paley(8), "hadamard01")):
        for flip in np.eye(matrix.size, dtype=int):
            with pytest.raises(phsat.InvalidMatrixError):
                phsat.classify_matrices([matrix ^ flip.reshape(matrix.shape)])
    assert phsat.classify_matrices([np.eye(3)], generation=4)[0].automorphisms == 6


@pytest.mark.slow
def test_a_timeout_reaches_into_bliss_also_after_a_search(here):
    phsat.write_matrices([np.kron(goethals_seidel(28, 1), goethals_seidel(36, 0))], "h.npy")
    script = "import phsat.cli.main; phsat.count_matrices(14); phsat.cli.main.run()"
    done = run([sys.executable, "-c", script, "classify", "h.npy", "--timeout", 2, "-o", "out.txt"])
    assert (done.returncode, done.stdout) == (3, "") and "timeout" in done.stderr


def test_normalising(cli):
    phsat.write_matrices([matrix := scrambled(paley(12), RNG)], "h.txt")
    assert cli("convert", "h.txt", "--normalise", "-o", "n.txt").code == 0
    (normal,) = phsat.read_matrices("n.txt")
    assert normal[0].min() == normal[:, 0].min() == 1 and np.linalg.matrix_rank(normal * matrix) == 1
    with pytest.raises(phsat.InputError, match="to='hadamard'"):
        phsat.convert_matrix(pseudo(paley(12)), normalise=True)


def test_nauty_finds_the_classes_of_size_18(cli, here):
    def different(name, side):
        return run([need_program("nauty-shortg"), "-f" + "a" * side], input=(here / name).read_text()).stdout.count(
            "\n"
        )

    cli("enumerate", 18, "--up-to", "isomorphism", "-o", "classes.g6")
    phsat.write_matrices(phsat.sample_matrices(18, 2000, up_to="isomorphism", seed=1), "some.g6")
    phsat.write_matrices(map(shuffled, phsat.sample_matrices(14, 500, up_to="isomorphism", seed=1)), "14.g6")
    parents = [phsat.convert_matrix(each, "hadamard") for each in phsat.enumerate_matrices(14, up_to="hadamard")]
    phsat.write_matrices([scrambled(each, RNG) for each in parents * 2], "signs.g6")
    assert [different(*each) for each in (("classes.g6", 18), ("some.g6", 18), ("14.g6", 14), ("signs.g6", 32))] == [
        122,
        122,
        19,
        5,
    ]
