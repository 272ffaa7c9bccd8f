"""Checks a certificate of the number of pseudo-Hadamard matrices of one size: python checker.py FOLDER [--json].

It uses nothing of phsat, and repeats its logic on purpose. It needs NumPy and the DRAT checker dratify. The folder
only offers choices, and each is tested. docs/certificates.md states the lemmas, numbered as here, and
encodings/folders.md the format.

A row of n entries +-1 is a number whose bit j is set if column j + 1 holds -1. Its sign is chosen so that the last
column holds +1.
"""

import json
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib import import_module
from itertools import combinations
from math import comb, factorial, prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

VERSION = 1
LARGEST_SIZE = 26
INSTALL = 'pip install dratify "cdclkit[native]"'


class Rejected(Exception):
    """The certificate fails. The message names the step."""


class Unusable(Exception):
    """There is no verdict."""


def require(condition: Any, failure: str) -> None:
    if not condition:
        raise Rejected(failure)


def numbers(values: Any) -> Array:
    require(isinstance(values, list) and all(type(value) is int for value in values), "a list of integers is none")
    return np.array(values, np.int64)


@cache
def subsets(n: int, size: int) -> Array:
    return np.array(list(combinations(range(n), size)), np.int64).reshape(-1, size)


def products(rows: Array, size: int) -> Array:
    """The entrywise product of every `size` of the rows."""
    return np.bitwise_xor.reduce(rows[subsets(len(rows), size)], axis=1)


def sums(rows: Array, n: int) -> Array:
    """The absolute value of each row's sum."""
    return np.abs(n - 2 * np.bitwise_count(rows).astype(np.int8))


def signs(rows: Array, n: int) -> Array:
    return 1 - 2 * (rows[:, None] >> np.arange(n) & 1)


def signed_permutation(given: Any, n: int) -> tuple[Array, Array]:
    """Positions from 0, and signs."""
    ends = numbers(given)
    require(sorted(abs(ends)) == list(range(1, n + 1)), "a signed permutation is none")
    return abs(ends) - 1, np.sign(ends)


def in_class(rows: Array, a: int, b: int, c: int, x: int, y: int) -> Array:
    """Which rows have the product x in the columns a and b, and y in a and c. Columns count from 0 here."""
    return ((rows >> a ^ rows >> b) & 1 == (x < 0)) & ((rows >> a ^ rows >> c) & 1 == (y < 0))


def class_sizes(rows: Array, n: int, x: int, y: int) -> Array:
    """For each triple of columns, how many rows `in_class` takes. Each adds (1 + x ab)(1 + y ac) / 4."""
    entries = signs(rows, n).astype(float)  # Sums of +-1 are exact.
    gram, (a, b, c) = (entries.T @ entries).astype(np.int64), subsets(n, 3).T
    return (len(rows) + x * gram[a, b] + y * gram[a, c] + x * y * gram[b, c]) // 4


@dataclass(frozen=True)
class Cube:
    """Stands for the sum, over its completions, of weight / (peak quadruples * product of the rows in each orbit)."""

    n: int
    peak: int
    prefix: Array
    candidates: Array
    weight: int
    orbits: tuple[Array, ...] = ()

    def hopeless(self) -> bool:
        """Lemma 2: some class cannot get its n / 4 rows."""
        every = np.concatenate([self.prefix, self.candidates])
        return any(class_sizes(every, self.n, x, y).min() < self.n // 4 for x in (1, -1) for y in (1, -1))


def new_cube(n: int, peak: int, prefix: Array, rows: Array, weight: int, orbits: tuple[Array, ...] = ()) -> Cube:
    """Keeps the rows that are orthogonal to the prefix, do not pass the peak with it, and lie in no full class."""
    for other in prefix[::-1]:
        rows = rows[sums(rows ^ other, n) == 0]
    for product in products(prefix, 3):
        rows = rows[sums(rows ^ product, n) <= peak]
    for x, y in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        full = (class_sizes(prefix, n, x, y) >= n // 4) & (class_sizes(rows, n, x, y) > 0)
        for a, b, c in subsets(n, 3)[full].tolist():
            rows = rows[~in_class(rows, a, b, c, x, y)]
    alive = np.concatenate([prefix, rows])
    return Cube(n, peak, prefix, rows, weight, tuple(alive[np.isin(alive, orbit)] for orbit in orbits))


def roots(n: int) -> Iterator[Cube]:
    """Lemma 1. Every number below 2^(n - 1) is tried as a candidate."""
    q, step = n // 4, min(1 << n - 1, 1 << 20)
    for a in range(q, q // 2, -1):
        columns = [p for p in range(7, -1, -1) for _ in range(q - a if p.bit_count() % 2 else a)]
        prefix = np.array([0, *(sum((p >> bit & 1) << j for j, p in enumerate(columns)) for bit in (2, 1, 0))])
        found = []
        for start in range(0, 1 << n - 1, step):
            rows = np.arange(start, start + step)
            for other in prefix:
                rows = rows[sums(rows ^ other, n) == 0]
            found.append(rows)
        quadruples = 2 * 2**n * factorial(n) // (factorial(a) * factorial(q - a)) ** 4
        weight = quadruples * comb(n, 4) * 2 ** (n - 4) * factorial(n - 4)
        yield new_cube(n, 4 * (2 * a - q), prefix, np.concatenate(found), weight)


def orbit_labels(cube: Cube, generators: Any) -> Array:
    """The first candidate in the orbit of each, once every generator has proved to be a symmetry of the cube."""
    n, moves = cube.n, []
    for number, generator in enumerate(generators, 1):
        targets, flips = signed_permutation(generator, n)
        for rows in (cube.prefix, *cube.orbits, cube.candidates):
            images = np.zeros_like(rows)
            for j in range(n):
                images |= (rows >> j & 1 ^ int(flips[j] < 0)) << targets[j]
            images ^= (images >> n - 1) * ((1 << n) - 1)
            require(np.array_equal(np.sort(images), np.sort(rows)), f"generator {number} is no symmetry of the cube")
        moves.append(np.searchsorted(cube.candidates, images))
    labels = np.arange(len(cube.candidates))
    while any((labels != labels[move]).any() for move in moves):
        for move in moves:
            labels = np.minimum(labels, labels[move])
        labels = labels[labels]
    return labels


def children(cube: Cube, node: Any) -> Iterator[tuple[Cube, Any]]:
    """Lemma 3."""
    labels, left = orbit_labels(cube, node["generators"]), np.ones(len(cube.candidates), bool)
    for branch in node["branches"]:
        (row,) = numbers([branch["row"]])
        require((left & (cube.candidates == row)).any(), f"row {row} is no candidate, or its orbit is used twice")
        orbit = labels == labels[cube.candidates == row]
        orbits, weight = (*cube.orbits, cube.candidates[orbit]), cube.weight * int(orbit.sum())
        yield (
            new_cube(cube.n, cube.peak, np.append(cube.prefix, row), cube.candidates[left], weight, orbits),
            branch["cube"],
        )
        left &= ~orbit
    rest = Cube(cube.n, cube.peak, cube.prefix, cube.candidates[left], 0)
    require(rest.hopeless(), "the branches leave out an orbit that a completion may need")


class Formula:
    """Variable i says that candidate i is a row. Every completion satisfies it, given the right counters."""

    def __init__(self, cube: Cube, classes: Any) -> None:
        n, rows, self.top = cube.n, cube.candidates, len(cube.candidates)
        pairs = rows[:, None] ^ rows
        clash = sums(pairs, n) != 0
        for product in products(cube.prefix, 2):
            clash |= sums(pairs ^ product, n) > cube.peak
        self.clauses: list[list[int]] = (-1 - np.argwhere(np.triu(clash, 1))).tolist()
        for given in classes:
            a, b, c, x, y = numbers(given).tolist()
            require(1 <= a < b < c <= n and abs(x) == abs(y) == 1, "a class of columns is none")
            inside, given_rows = (in_class(some, a - 1, b - 1, c - 1, x, y) for some in (rows, cube.prefix))
            self.exactly((np.flatnonzero(inside) + 1).tolist(), n // 4 - int(given_rows.sum()))

    def counter(self, inputs: list[int], cap: int) -> list[int]:
        """A totalizer: digit j, from 0 and below `cap`, is true exactly if more than j inputs are."""
        if len(inputs) == 1:
            return inputs
        a, b = self.counter(inputs[: len(inputs) // 2], cap), self.counter(inputs[len(inputs) // 2 :], cap)
        digits = list(range(self.top + 1, self.top + 1 + min(len(a) + len(b), cap)))
        self.top = digits[-1]
        for i in range(len(a) + 1):
            for j in range(len(b) + 1):
                if 0 < i + j <= len(digits):
                    self.clauses.append([-digit for digit in a[:i][-1:] + b[:j][-1:]] + [digits[i + j - 1]])
                if i + j < len(digits):
                    self.clauses.append(a[i : i + 1] + b[j : j + 1] + [-digits[i + j]])
        return digits

    def exactly(self, inputs: list[int], count: int) -> None:
        require(0 <= count <= len(inputs), "a class cannot be filled, so the cube needs no formula")
        if count in (0, len(inputs)):
            self.clauses += [[each if count else -each] for each in inputs]
        else:
            digits = self.counter(inputs, count + 1)
            self.clauses += [[digits[count - 1]], [-digits[count]]]


def drat_checker() -> Callable[[int, list[list[int]], str], bool]:
    try:
        dratify = import_module("dratify")
    except ImportError:
        raise Unusable(f"checking proofs needs the package dratify. Run: {INSTALL}") from None
    with suppress(ImportError):
        import_module("cdclkit.native")  # Gives dratify a compiled engine.

    def refutes(variables: int, clauses: list[list[int]], proof: str) -> bool:
        lines = (" ".join([*map(str, clause), "0\n"]) for clause in clauses)
        result = dratify.check_proof(
            dratify.parse_dimacs(f"p cnf {variables} {len(clauses)}\n" + "".join(lines)), proof
        )
        return bool(result.ok and result.reached_empty)

    return refutes


def invariant(rows: Array, n: int) -> object:
    """Lemma 5: how the quadruples of rows with a sum above the least lie to each other, and to each pair of rows."""
    every = products(rows, 4)
    chosen = sums(every, n) > n % 8
    every, members, sizes = every[chosen], (1 << subsets(n, 4)[chosen]).sum(axis=1), sums(every[chosen], n).astype(int)
    kinds: Counter[object] = Counter()
    for product, member, size in zip(every, members, sizes.tolist(), strict=True):
        ways = (sizes * (n + 1) + sums(every ^ product, n)) * 5 + np.bitwise_count(members & member)
        kinds[size, np.bincount(ways).tobytes()] += 1
    through = [sorted(int(sizes[(members >> a & members >> b & 1) == 1].sum()) for b in range(n)) for a in range(n)]
    return frozenset(kinds.items()), str(sorted(through))


class Check:
    def __init__(self, folder: Path, n: int, classes: Any, tick: Callable[[], object]) -> None:
        self.folder, self.n, self.tick, self.refutes = folder, n, tick, drat_checker()
        self.classes = [numbers(rows) for rows in classes]
        for number, rows in enumerate(self.classes, 1):
            fits = len(rows) == n and not (rows >> n).any()
            require(fits and not sums(products(rows, 2), n).any(), f"class {number} is no Hadamard matrix")
        self.cubes = self.solutions = 0

    def share(self, cube: Cube, solution: Any) -> Fraction:
        """What one solution adds to the number of Hadamard matrices."""
        n, rows = self.n, np.concatenate([cube.prefix, cube.candidates[numbers(solution["candidates"]) - 1]])
        require(len(rows) == n and not sums(products(rows, 2), n).any(), "a solution is no Hadamard matrix")
        fours = sums(products(rows, 4), n)
        if fours.max() > cube.peak:
            return Fraction(0)
        number = solution["class"]
        require(type(number) is int and 1 <= number <= len(self.classes), "a solution's class is not listed")
        (down, row_signs), (across, column_signs) = (
            signed_permutation(solution[side], n) for side in ("rows", "columns")
        )
        moved = np.outer(row_signs, column_signs) * signs(rows, n)[np.ix_(down, across)]
        require(np.array_equal(moved, signs(self.classes[number - 1], n)), "a map does not lead to its class")
        divisor = prod(int((rows[:, None] == orbit).sum()) for orbit in cube.orbits)
        return Fraction(cube.weight, int((fours == cube.peak).sum()) * divisor)

    def leaf(self, cube: Cube, node: Any) -> Fraction:
        require(len(cube.candidates) <= 5000, "a leaf has too many candidates for a formula")
        chosen = [tuple(sorted(numbers(solution["candidates"]).tolist())) for solution in node["solutions"]]
        require(all(1 <= i <= len(cube.candidates) for each in chosen for i in each), "a solution takes no candidate")
        require(len(set(chosen)) == len(chosen), "a solution is repeated")
        weight = sum((self.share(cube, solution) for solution in node["solutions"]), Fraction(0))
        formula, name = Formula(cube, node["classes"]), node["proof"]
        require(Path(name).name == name and (self.folder / name).is_file(), f"the proof {name!r} is missing")
        clauses = formula.clauses + [[-i for i in each] for each in chosen]
        proof = (self.folder / name).read_text("ascii")
        require(self.refutes(formula.top, clauses, proof), f"{name} does not prove that there is no other solution")
        require(node["weight"] == str(weight), f"the stated weight is not {weight}")
        self.cubes, self.solutions = self.cubes + 1, self.solutions + len(chosen)
        return weight

    def total(self, cube: Cube, node: Any, place: str) -> Fraction:
        """The number of Hadamard matrices that the cube stands for."""
        self.tick()
        try:
            if node is None:
                require(cube.hopeless(), "it is dropped, but may have a completion")
                return Fraction(0)
            if "branches" not in node:
                return self.leaf(cube, node)
            below = list(children(cube, node))
        except Rejected as failure:
            raise Rejected(f"cube {place}: {failure}") from None
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise Rejected(f"cube {place}: it or its proof is malformed ({error!r})") from None
        return sum((self.total(*each, f"{place}.{k}") for k, each in enumerate(below, 1)), Fraction(0))

    def alike(self) -> list[list[int]]:
        """The groups of listed matrices that the invariant, on rows and on columns, does not tell apart."""
        groups = defaultdict(list)
        for number, rows in enumerate(self.classes, 1):
            self.tick()
            columns = (signs(rows, self.n).T < 0) @ (1 << np.arange(self.n))
            groups[invariant(rows, self.n), invariant(columns, self.n)].append(number)
        return [group for group in groups.values() if len(group) > 1]


def _checked(folder: Path, certificate: Any, tick: Callable[[], object]) -> dict[str, Any]:
    require(certificate["format"] == "phsat-certificate", "this is no certificate")
    if certificate["version"] != VERSION:
        raise Unusable(
            f"the certificate has format version {certificate['version']!r}, and this checker reads {VERSION}."
        )
    require(certificate["complete"] is True, "the certificate is unfinished")
    size = certificate["size"]
    require(
        type(size) is int and size % 4 == 2 and 0 < size <= LARGEST_SIZE, f"the size is not 4q - 2 up to {LARGEST_SIZE}"
    )
    n, h, q = size + 2, size // 2, (size + 2) // 4
    check, cubes = Check(folder, n, certificate["classes"], tick), list(roots(n))
    peaks = [cube.peak for cube in cubes]
    require([root["peak"] for root in certificate["roots"]] == peaks, f"the roots are not those of the peaks {peaks}")
    pairs = enumerate(zip(cubes, certificate["roots"], strict=True), 1)
    matrices = sum(check.total(cube, root["cube"], str(k)) for k, (cube, root) in pairs)
    count = Fraction(matrices, 2 ** (2 * n - 1) * comb(n - 1, 2 * q) * comb(n - 2, h) * factorial(h) ** 2)  # Lemma 4.
    require(count.denominator == 1 and certificate["count"] == str(count), f"the stated count is not {count}")
    alike = check.alike()
    least = len(check.classes) - sum(len(group) - 1 for group in alike)
    return {
        "size": size,
        "count": int(count),
        "hadamard_matrices": int(matrices),
        "cubes": check.cubes,
        "solutions": check.solutions,
        "classes_at_least": least,
        "classes_at_most": len(check.classes),
        "undistinguished": alike,
    }


def check(folder: Path, tick: Callable[[], object] = int) -> dict[str, Any]:
    """What the certificate proves. `tick` is called at each step."""
    try:
        text = (folder / "certificate.json").read_bytes()
    except OSError as error:
        raise Unusable(f"cannot read {error.filename}: {error.strerror}.") from None
    try:
        return _checked(folder, json.loads(text), tick)
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise Rejected(f"certificate.json is malformed ({error!r})") from None


def summary(proved: dict[str, Any]) -> str:
    most, least = proved["classes_at_most"], proved["classes_at_least"]
    text = f"Accepted (cubes: {proved['cubes']}, solutions: {proved['solutions']}). "
    text += f"Every Hadamard matrix of order {proved['size'] + 2} is equivalent to a listed one, of {most}. "
    if least == most:
        return text + "No two of those are equivalent."
    groups = "; ".join(", ".join(map(str, group)) for group in proved["undistinguished"])
    return text + f"There are at least {least} classes. Left open: whether these are inequivalent: {groups}."


def as_json(proved: dict[str, Any]) -> str:
    return json.dumps(
        {"accepted": True} | proved | {name: str(proved[name]) for name in ("count", "hadamard_matrices")}
    )


def main(arguments: list[str]) -> int:
    try:
        if len(folders := [word for word in arguments if word != "--json"]) != 1:
            raise Unusable("usage: python checker.py FOLDER [--json]")
        proved = check(Path(folders[0]))
    except (Rejected, Unusable, OSError, MemoryError) as failure:
        print("Rejected:" if isinstance(failure, Rejected) else "Error:", failure, file=sys.stderr)
        return 1 if isinstance(failure, Rejected) else 2
    print(as_json(proved) if "--json" in arguments else proved["count"])
    print(summary(proved), file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
