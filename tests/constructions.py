"""Classical Hadamard matrices, built without phsat."""

from itertools import product

import numpy as np


def sylvester(order):
    return np.ones((1, 1), int) if order == 1 else np.kron([[1, 1], [1, -1]], sylvester(order // 2))


def circulant(row):
    return np.array([np.roll(row, shift) for shift in range(len(row))])


def paley(order):
    """For a prime order - 1 that is 3 modulo 4."""
    p = order - 1
    squares = {x * x % p for x in range(1, p)}
    return np.pad(circulant([1 if x in squares else -1 for x in range(p)]), (1, 0), constant_values=1)


def paley_two(order):
    """Paley's second construction, for a prime order / 2 - 1 that is 1 modulo 4."""
    p = order // 2 - 1
    squares = {x * x % p for x in range(1, p)}
    core = circulant([1 if x in squares else -1 for x in range(p)])
    conference = np.pad(core, (1, 0), constant_values=1)
    np.fill_diagonal(conference, 0)
    return np.kron(conference, sylvester(2)) + np.kron(np.eye(p + 1, dtype=int), [[1, -1], [-1, -1]])


def goethals_seidel(order, seed):
    """From four random sequences whose autocorrelations cancel. Its group is usually tiny."""
    rng, length = np.random.default_rng(seed), order // 4
    rows = np.array(list(product((1, -1), repeat=length)))
    shifts = np.stack([(rows * np.roll(rows, s, axis=1)).sum(axis=1) for s in range(1, length)], axis=1)
    seen = {}
    while True:
        pair = rng.integers(len(rows), size=2)
        total = shifts[pair].sum(axis=0)
        if (other := seen.get(tuple(-total))) is not None:
            break
        seen[tuple(total)] = pair
    a, b, c, d = (circulant(rows[index]) for index in (*pair, *other))
    r = np.eye(length, dtype=int)[::-1]
    return np.block(
        [
            [a, b @ r, c @ r, d @ r],
            [-b @ r, a, d.T @ r, -c.T @ r],
            [-c @ r, -d.T @ r, a, b.T @ r],
            [-d @ r, c.T @ r, -b.T @ r, a],
        ]
    )


def doubled(upper, lower, rng):
    """A matrix of twice the order. Exchanging its halves of columns negates its lower half of rows."""
    lower = scrambled(lower, rng)
    return np.block([[upper, upper], [lower, -lower]])


def scrambled(matrix, rng):
    """A random signed permutation of the rows and of the columns."""
    n = len(matrix)
    signs = rng.choice([-1, 1], (2, n))
    return (matrix * np.outer(*signs))[np.ix_(rng.permutation(n), rng.permutation(n))]


def pseudo(hadamard):
    """Definition 2.1, from a normalised form of the matrix."""
    bits = (hadamard * np.outer(hadamard[:, 0], hadamard[0]) * hadamard[0, 0] < 0)[1:, 1:].astype(int)
    bits = bits[:, np.argsort(-bits[0], kind="stable")]
    return bits[np.argsort(-bits[:, 0], kind="stable")][1:, 1:]
