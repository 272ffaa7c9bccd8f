"""Reference counts and plain definitions. Nothing here uses phsat."""

from functools import cache
from itertools import permutations, product

import numpy as np

# hadamard is OEIS A007299; 1, 6 and 1440 are the paper's; the rest follows from Sloane's catalogue.
UP_TO = ("hadamard", "isomorphism", "columns", "none")
COUNTS = {
    2: (1, 1, 1, 1),
    6: (1, 1, 6, 216),
    10: (1, 1, 1440, 20736000),
    14: (5, 19, 73483200, 1866590853120000),
    18: (3, 122, 11613611520000, 1529302365779263488000000),
    22: (60, 274222, 433058179776380928000, 690013650130272268598347038720000000),
}
# Up to isomorphism (OEIS A001111), and up to columns.
GENERATION_0 = {
    3: (1, 1),
    7: (1, 30),
    11: (1, 60480),
    15: (5, 31524292800),
    19: (6, 56465379210240000),
    23: (1106, 25457758156334329233408000),
}
# OEIS A206711.
HADAMARD_MATRICES = {
    4: 768,
    8: 4954521600,
    12: 20251509535014912000,
    16: 88526812916367202104587059200000,
    20: 3776127947893930552689423154306445475840000000,
    24: 92624181047745713568610317051197596401168530978226831360000000,
    28: 886156947284057553944669848348035536068124589065755283423684984832000000000000,
}


def gram(size):
    q = (size + 2) // 4
    u = np.arange(size) < (size // 2 if size % 4 == 2 else 0)
    return q * (np.eye(size, dtype=int) + 1) - np.outer(u, u)


def valid(matrices):
    a = np.asarray(matrices, float)
    t, wanted = np.swapaxes(a, -1, -2), gram(a.shape[-1])
    return bool(a.size and np.isin(a, (0, 1)).all() and (a @ t == wanted).all() and (t @ a == wanted).all())


def columns_descend(matrices):
    a = np.asarray(matrices)
    size = a.shape[-1]
    falls = np.diff(2 ** np.arange(size)[::-1] @ a, axis=-1) < 0
    return bool((np.delete(falls, size // 2 - 1, axis=-1) if size % 4 == 2 else falls).all())


def as_set(matrices):
    """The matrices as a set, which must lose none."""
    keys = [np.asarray(matrix, np.int8).tobytes() for matrix in matrices]
    assert len(set(keys)) == len(keys), "a matrix is repeated"
    return set(keys)


def parse_text(text):
    return np.array([[list(map(int, row)) for row in block.split()] for block in text.split("\n\n")])


@cache
def brute_force(size):
    """Every matrix with both Gram matrices right, by trying all rows."""
    wanted, rows = gram(size), np.array(list(product((0, 1), repeat=size)))
    partial = [np.zeros((0, size), int)]
    for i in range(size):
        fitting = rows[rows.sum(axis=1) == wanted[i, i]]
        partial = [np.vstack([a, r]) for a in partial for r in fitting[(fitting @ a.T == wanted[i, :i]).all(axis=1)]]
    return np.array([a for a in partial if (a.T @ a == wanted).all()])


def satisfying(matrices, clauses):
    """By trying every value of the variables that are no entries."""
    entries = np.asarray(matrices).reshape(len(matrices), -1) == 1
    own = sorted({abs(each) for clause in clauses for each in clause if abs(each) > entries.shape[1]})
    kept = np.zeros(len(entries), bool)
    for values in product((False, True), repeat=len(own)):
        known = dict(enumerate(entries.T, 1)) | dict(zip(own, values, strict=True))
        fits = np.ones(len(entries), bool)
        for clause in clauses:
            fits &= sum((known[abs(each)] == (each > 0) for each in clause), np.zeros(len(entries), int)) > 0
        kept |= fits
    return np.asarray(matrices)[kept]


@cache
def all_of_size_7():
    """Every {0,1} Hadamard matrix of size 7: each set of rows that fits, in each order."""
    rows = [row for row in product((0, 1), repeat=7) if sum(row) == 4]
    sets = [[]]
    for _ in range(7):
        sets = [[*a, row] for a in sets for row in rows if all(row > b and np.dot(row, b) == 2 for b in a)]
    return np.array(sets, np.int8)[:, list(permutations(range(7)))].reshape(-1, 7, 7)


@cache
def by_section_4(size):
    """The paper's search. Each row splits every group of equal columns in two, and has its ones first in each."""
    wanted = gram(size).tolist()

    def extended(rows, groups):
        index = len(rows)
        if index == size:
            yield rows
            return
        starts = np.cumsum([0, *groups[:-1]]).tolist()
        for ones in product(*(range(length + 1) for length in groups)):
            if sum(ones) != wanted[index][index]:
                continue
            products = [sum(k * row[start] for k, start in zip(ones, starts, strict=True)) for row in rows]
            if products == wanted[index][:index]:
                parts = [part for k, length in zip(ones, groups, strict=True) for part in ([1] * k, [0] * (length - k))]
                row = [entry for part in parts for entry in part]
                yield from extended([*rows, row], [len(part) for part in parts if part])

    return list(extended([], [size]))


def normalise(signs, row=0, column=0):
    """Make a row and a column of a +-1 matrix all +1, delete them, and write 1 for -1 and 0 for +1."""
    normal = signs * signs[row] * signs[:, [column]] * signs[row, column]
    return np.delete(np.delete(normal < 0, row, 0), column, 1).astype(np.int64)
