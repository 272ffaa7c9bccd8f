import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from constructions import circulant
from oracles import as_set, brute_force, columns_descend, gram, valid
from processes import need_program, run

import phsat

# OEIS A258218.
CIRCULANTS = {3: 3, 7: 14, 11: 22, 15: 30, 19: 38, 23: 46, 27: 0}


def fixed_by(rows, columns):
    return lambda a: (a[..., rows, :][..., columns] == a).all(axis=(-1, -2))


def symmetric(a):
    return (a == np.swapaxes(a, -1, -2)).all(axis=(-1, -2))


TURN = [1, 2, 0, 4, 5, 3]
CASES = [
    ({"structure": "symmetric"}, symmetric),
    ({"structure": "circulant"}, fixed_by(TURN, TURN)),
    ({"structure": ["circulant", "symmetric"]}, lambda a: symmetric(a) & fixed_by(TURN, TURN)(a)),
    ({"automorphism": "(1 2)(4,5)"}, fixed_by([1, 0, 2, 4, 3, 5], [1, 0, 2, 4, 3, 5])),
    ({"automorphism": "(1 2 3)(4 5 6)/(1 3 2)(4 5 6)"}, fixed_by(TURN, [2, 0, 1, 4, 5, 3])),
    ({"automorphism": "(1 2)/()"}, fixed_by([1, 0, 2, 3, 4, 5], list(range(6)))),
]


@pytest.mark.parametrize(
    ("backend", "method"), [*product(["sat", "cadical", "cpsat"], ["direct"]), ("sat", "cubes"), ("backtrack", "auto")]
)
@pytest.mark.parametrize(("options", "has_it"), CASES)
def test_size_6_against_brute_force(options, has_it, backend, method):
    options = options | {"method": method}
    wanted = brute_force(6)[has_it(brute_force(6))]
    assert as_set(phsat.enumerate_matrices(6, backend=backend, **options)) == as_set(wanted)
    assert phsat.count_matrices(6, backend=backend, **options) == len(wanted)


def by_trying_rows(size, fits):
    """Every matrix, row by row. `fits(a, rows)` says which rows may follow the first rows a."""
    wanted, rows = gram(size), np.array(list(product((0, 1), repeat=size)))
    partial = [np.zeros((0, size), int)]
    for i in range(size):
        fitting = rows[(rows.sum(axis=1) == wanted[i, i]) & (rows[:, size // 2 :].sum(axis=1) == (size + 2) // 4)]
        some = ((a, fitting[fits(a, fitting)]) for a in partial)
        partial = [
            np.vstack([a, row])
            for a, next_rows in some
            for row in next_rows[(next_rows @ a.T == wanted[i, :i]).all(axis=1)]
        ]
    return [a for a in partial if (a.T @ a == wanted).all()]


@pytest.mark.slow
def test_size_10_against_brute_force():
    blocks = [circulant(row) for row in product((0, 1), repeat=5) if sum(row) in (2, 3)]
    halves = [np.hstack(pair) for pair in product(blocks, repeat=2)]
    tops, bottoms = ([h for h in halves if (h @ h.T == gram(10)[at, at]).all()] for at in (slice(5), slice(5, 10)))
    circulants = [a for a in map(np.vstack, product(tops, bottoms)) if valid(a)]
    assert as_set(phsat.enumerate_matrices(10, structure="circulant")) == as_set(circulants) != set()
    mirrored = by_trying_rows(10, lambda a, rows: (rows[:, : len(a)] == a[:, len(a)]).all(axis=1))
    assert phsat.count_matrices(10, structure="symmetric") == len(mirrored)


@pytest.mark.parametrize("size", CIRCULANTS)
def test_circulants_of_generation_0(size):
    assert phsat.count_matrices(size, generation=0, structure="circulant") == CIRCULANTS[size]


@pytest.mark.parametrize("up_to", ["isomorphism", "hadamard"])
@pytest.mark.parametrize(
    "options",
    [{"structure": "circulant"}, {"structure": "symmetric", "automorphism": "(1 2 3)(4 5 6)(8 9 10)(11 12 13)"}],
)
def test_classes_hold_a_matrix_with_the_structure(options, up_to):
    leaders, every = (list(phsat.enumerate_matrices(14, up_to=u, **options)) for u in (up_to, "none"))
    numbers = [each.number for each in phsat.classify_matrices(leaders + every[::5], up_to=up_to)]
    assert as_set(leaders) <= as_set(every) and numbers[len(leaders) - 1] == max(numbers) == len(leaders)


def test_completing_with_a_structure():
    partial = np.full((6, 6), np.nan)
    partial[0, 1] = 1
    wanted = [a for a in brute_force(6) if symmetric(a) and a[0, 1]]
    assert as_set(phsat.complete_matrix(partial, structure="symmetric")) == as_set(wanted)


@pytest.mark.parametrize("name", ["a.cnf", "a.opb"])
@pytest.mark.parametrize(("options", "has_it"), CASES[:5])
def test_an_export_is_smaller_and_decodes(here, options, has_it, name):
    phsat.export_instance(6, name, **options)
    phsat.export_instance(6, f"plain-{name}", symmetry="none")
    assert (here / name).stat().st_size < (here / f"plain-{name}").stat().st_size
    (here / "out").write_text(run([need_program("clasp"), "-n0", "--quiet=0", name]).stdout)
    assert as_set(phsat.decode_answer(name, "out")) == as_set(brute_force(6)[has_it(brute_force(6))])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--automorphism", "1 2 3"), "not a permutation"),
        (("--automorphism", "(1 2)(2 3)"), "2 occurs twice"),
        (("--automorphism", "(1 7)"), "from 1 to 6"),
        (("--automorphism", "(1 2)/(3 4)"), "mixes the blocks"),
        (("--automorphism", "(1 2)\nc x"), "not a permutation"),
        (("--structure", "symmetric", "--up-to", "columns"), "destroys a structure"),
        (("--structure", "symmetric", "--backend", "backtrack", "--method", "direct"), "use a solver"),
        (("--structure", "skew"), "Use size 7, which is generation 0"),
        (("--automorphism-order", 4), "takes a prime"),
        (("--automorphism-order", 3, "--up-to", "none"), "chooses classes"),
        (("--structure", "symmetric", "--proof", "p"), "takes no --proof"),
    ],
)
def test_refusals(cli, options, cause):
    result = cli("count", 6, *options)
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1) and cause in result.err


@pytest.mark.parametrize("size", [34, 35, 38, 42, 47, 54, 62, 63])
def test_large_sizes_give_matrices(size):
    search = phsat.enumerate_matrices(size, generation=3 - size % 4, limit=100)
    matrices = list(search)
    assert len(as_set(matrices)) == 100 and valid(matrices) and not search.complete
    assert size == 63 or columns_descend(matrices)


@pytest.mark.parametrize("backend", ["cadical", "cpsat"])
def test_a_narrowed_listing_says_so(cli, backend):
    result = cli("enumerate", 34, "--limit", 2, "--backend", backend)
    assert result.code == 0 and "Only Goethals-Seidel arrays" in result.err and backend in result.err


def test_a_narrowed_listing_that_runs_out_is_not_complete(cli, tune):
    tune(largest_unstructured=8)
    result = cli("enumerate", 10, "--up-to", "hadamard", "--limit", 5, "--json", "-o", "a.txt")
    assert result.code == 3 and json.loads(result.out).items() >= {"complete": False, "written": "1"}.items()


@pytest.mark.slow
def test_switching_gives_inequivalent_matrices_of_size_30():
    matrices = list(phsat.enumerate_matrices(30, up_to="hadamard", limit=100, backend="backtrack"))
    assert phsat.classify_matrices(matrices, up_to="hadamard")[-1].number == 100


@pytest.mark.slow
def test_a_listing_that_stops_early_says_how_varied_it_is(cli):
    assert (
        "lie in 1 isomorphism class. For varied ones, use --up-to isomorphism" in cli("enumerate", 14, "--limit", 9).err
    )
    search = phsat.enumerate_matrices(14, limit=400_000)
    some = list(search)[::2000]
    assert search.classes == phsat.classify_matrices(some)[-1].number
    assert "lie in" not in cli("enumerate", 10).err + cli("enumerate", 10, "--limit", 5, "--method", "direct").err


def test_a_stored_export_with_a_structure_decodes():
    stored = Path(__file__).parents[1] / "stored"
    found = phsat.decode_answer(stored / "m6-circulant-v2.opb", stored / "m6-circulant-v2.clasp")
    assert as_set(found) == as_set(brute_force(6)[fixed_by(TURN, TURN)(brute_force(6))])
