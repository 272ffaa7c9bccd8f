"""Structures in classes whose groups are too large to list, against the listed groups and against closed forms."""

from collections import Counter
from math import factorial, prod

import numpy as np
import pytest
from constructions import scrambled, sylvester
from oracles import as_set, valid

import phsat
from phsat.core.stop import Stop
from phsat.matrices.problem import Problem
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.structures import cores, leaders
from phsat.symmetry.structures.structure import structure_of
from phsat.symmetry.structures.wanted import Wanted

slow = pytest.mark.slow
THREES = "(1 2 3)(4 5 6)(8 9 10)(11 12 13)"


def cycles(count, length, first=1):
    return "".join(str(tuple(range(start, start + length))) for start in range(first, first + count * length, length))


def linear_group_order(dimension):
    """The order of GL(d, 2), which is the group of the core of Sylvester's matrix of order 2^d."""
    return prod(2**dimension - 2**power for power in range(dimension))


def symmetric_forms(dimension):
    """How many symmetric d x d matrices over GF(2) are invertible. Each makes that core symmetric in one way."""
    half = dimension // 2
    odd_factors = prod(2 ** (2 * index + 1) - 1 for index in range(dimension - half))
    return 2 ** (half * (half + 1)) * odd_factors


def options_for(size, **options):
    return {"generation": 3 - size % 4, **options}


def in_sylvester(size, **options):
    order = 2 ** size.bit_length()
    return options_for(size, classes=[scrambled(sylvester(order), np.random.default_rng(order))], jobs=1, **options)


def summary(parents, wanted):
    """What the leaders stand for, in a form that does not depend on which leaders were chosen."""
    found = ((parent, leader) for parent in parents for leader in leaders.leaders(parent, wanted, Stop()))
    return Counter((parent.number, each.isomorphism_class, each.automorphisms, each.count) for parent, each in found)


@pytest.mark.parametrize(
    ("size", "structure", "automorphism"),
    [
        (7, None, "()"),
        (7, "skew", "(1 2 3)(4 5 6)"),
        (7, None, ["(1 2)(3 4)", "(1 3)(2 4)/(1 2)(5 6)"]),
        (7, "symmetric", "(1 2 3)(4 5 6)/(1 3 2)(4 6 5)"),
        (10, None, ["(1 2 3 4 5)(6 7 8 9 10)", "(2 5)(3 4)(7 10)(8 9)"]),
        (11, ["skew", "circulant"], None),
        (14, "symmetric", None),
        (14, "circulant", None),
        (15, "skew", None),
        pytest.param(14, "symmetric", THREES, marks=slow),
        pytest.param(14, None, THREES, marks=slow),
        pytest.param(14, None, "(1 2)(3 4)(8 9)(10 11)", marks=slow),
        pytest.param(15, None, cycles(6, 2), marks=slow),
        pytest.param(15, None, cycles(3, 4) + "(13 14)", marks=slow),
        pytest.param(15, None, [cycles(4, 2), "(1 3)(2 4)(5 7)(6 8)/(1 2)(3 4)(9 10)(11 12)"], marks=slow),
        pytest.param(15, "symmetric", cycles(6, 2), marks=slow),
        pytest.param(18, "symmetric", None, marks=slow),
        pytest.param(18, "circulant", None, marks=slow),
        pytest.param(19, "skew", None, marks=slow),
        pytest.param(22, "symmetric", None, marks=slow),
        pytest.param(22, "circulant", None, marks=slow),
        pytest.param(23, "skew", None, marks=slow),
        pytest.param(23, None, cycles(8, 2), marks=slow),
    ],
)
def test_a_searched_group_gives_what_a_listed_one_does(monkeypatch, size, structure, automorphism):
    matrices = phsat.enumerate_matrices(size, **options_for(size, up_to="hadamard"))
    parents = [HadamardClass(phsat.convert_matrix(each, "hadamard"), number) for number, each in enumerate(matrices)]
    wanted = Wanted(structure_of(Problem(size, 3 - size % 4), structure, automorphism))
    listed = summary(parents, wanted)
    monkeypatch.setattr(leaders, "LARGEST_LISTED_GROUP", 0)
    monkeypatch.delattr(leaders, "group_elements")
    assert summary(parents, wanted) == listed and listed


@pytest.mark.parametrize(("size", "structure"), [(7, "symmetric"), (7, "skew"), (6, "symmetric"), (14, "circulant")])
def test_a_searched_group_lists_each_matrix_once(monkeypatch, size, structure):
    options = options_for(size, structure=structure)
    direct = as_set(phsat.enumerate_matrices(size, method="direct", **options))
    monkeypatch.setattr(leaders, "LARGEST_LISTED_GROUP", 0)
    found = list(phsat.enumerate_matrices(size, method="cubes", **options))
    assert as_set(found) == direct and len(found) == len(direct)


def test_the_command_counts_symmetric_matrices_in_sylvesters_class_of_order_32(cli):
    """A pivot is a vector that is not orthogonal to itself, for the one symmetric form in five dimensions.

    The form's group is Sp(4, 2), of order 720. It fixes one such vector, and moves the other 15 round one orbit.
    """
    np.save("sylvester32.npy", sylvester(32))
    job = ("count", 30, "--classes", "sylvester32.npy", "--structure", "symmetric", "--jobs", 1, "--up-to")
    labelled = factorial(15) ** 2 * 16 // 720
    for up_to, count in {"hadamard": 1, "isomorphism": 1, "none": labelled}.items():
        result = cli(*job, up_to)
        assert (result.code, result.out) == (0, f"{count}\n")


@pytest.mark.parametrize("dimension", [3, 5, pytest.param(6, marks=slow)])
def test_sylvesters_cores_against_linear_algebra(dimension):
    size = 2**dimension - 1
    group = linear_group_order(dimension)

    def counted(**options):
        return phsat.count_matrices(size, **in_sylvester(size, **options))

    assert counted(structure="symmetric") == factorial(size) * symmetric_forms(dimension) // group
    primitive_polynomials = {3: 2, 5: 6, 6: 6}[dimension]
    assert counted(structure="circulant") == size * primitive_polynomials
    exchanges = 2 ** (dimension - 2)  # A transvection fixes a hyperplane, and exchanges the other points in pairs.
    transvections = size * (size // 2)
    commuting = factorial(exchanges) * 2**exchanges * factorial(size // 2)
    assert counted(automorphism=cycles(exchanges, 2)) == commuting**2 * transvections // group


@pytest.mark.parametrize("size", [31, pytest.param(63, marks=slow)])
def test_sylvesters_large_cores_are_never_skew(size):
    core = (sylvester(size + 1)[1:, 1:] < 0).astype(int)
    assert not len(cores.pairings(core[None], skew=True)[1])
    assert phsat.count_matrices(size, **in_sylvester(size, structure="skew")) == 0


@pytest.mark.parametrize("size", [30, pytest.param(62, marks=slow), pytest.param(63, marks=slow)])
def test_listings_and_samples_in_a_large_group(size):
    options = in_sylvester(size, structure="symmetric")
    for found in (phsat.enumerate_matrices(size, limit=50, **options), phsat.sample_matrices(size, 50, **options)):
        matrices = list(found)
        assert len(as_set(matrices)) == 50 and valid(matrices)
        assert all((matrix == matrix.T).all() for matrix in matrices)
