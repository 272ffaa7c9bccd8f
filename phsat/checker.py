"""Checks a certificate of the number of pseudo-Hadamard matrices of one size.

    python checker.py FOLDER [--json] [--formulas OUT]

It needs only NumPy. It imports nothing from phsat, and repeats phsat's logic on purpose. Nothing in the folder is
trusted: the certificate only chooses the steps of the proof, and each step is checked here. docs/certificates.md states
the lemmas, with the numbers that are used here, and encodings/folders.md describes the format.

A *row* of n entries +-1 is a number whose bit j is set if column j + 1 holds -1. Its sign is chosen so that the last
column holds +1. A *quota* (a, b, c, x, y) is the rows whose entries multiply to x in the columns a and b, and to y in
a and c. By Lemma 2, a Hadamard matrix has exactly n / 4 rows in each quota. The *peak* of a matrix is the largest
absolute sum of the entrywise product of four of its rows.
"""

import argparse
import json
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import comb, factorial, prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Clause = list[int]
Tick = Callable[[], object]
"""A function that is called many times a second. A caller can stop the check by raising an exception in it."""

VERSION = 1
SIZES = range(2, 27, 4)
MOST_CANDIDATES = 5000  # In a leaf, whose formula may have a clause for each pair.
LONGEST_PROOF = 16_000_000  # Bytes, for one leaf.
SIGN_PAIRS = ((1, 1), (1, -1), (-1, 1), (-1, -1))
PROOF_STEP = re.compile(rb"\s*(d\s+)?((?:-?[1-9][0-9]{0,17}\s+)*+)0\s*")


class Rejected(Exception):
    """The certificate fails. The message names the step."""


class Unusable(Exception):
    """The certificate can be neither accepted nor rejected, for instance because it exceeds this checker's limits."""


def require(condition: Any, failure: str) -> None:
    if not condition:
        raise Rejected(failure)


# Part 1. Proofs that a formula has no model.


class Clauses:
    """A growing formula that tells what follows from it by unit propagation.

    The one rule: a literal becomes true when all the others of some clause are false. Two literals of each long clause
    are *watched*, and the clause is looked at only when one of those becomes false. That saves time and nothing else:
    a clause that is overlooked can make a proof fail, but never pass.
    """

    def __init__(self) -> None:
        self.known: set[int] = set()
        """Literals that are true in every model."""
        self.contradictory = False
        self.forced_by: dict[int, list[int]] = defaultdict(list)
        """The clauses of two literals: what each literal forces when it is true."""
        self.watching: dict[int, list[Clause]] = defaultdict(list)
        """The longer clauses, under each of their first two literals."""

    def add(self, clause: Clause) -> None:
        possible = [literal for literal in dict.fromkeys(clause) if -literal not in self.known]
        if not possible:
            self.contradictory = True
        elif len(possible) == 1:
            self.contradictory |= self.conflict(self.known, possible)
        elif len(possible) == 2:
            first, second = possible
            self.forced_by[-first].append(second)
            self.forced_by[-second].append(first)
        else:
            self.watching[possible[0]].append(possible)
            self.watching[possible[1]].append(possible)

    def implies(self, clause: Clause) -> bool:
        """Reverse unit propagation: whether making every literal of the clause false leads to a conflict."""
        return self.contradictory or self.conflict(set(self.known), [-literal for literal in clause])

    def conflict(self, true: set[int], forced: list[int]) -> bool:
        """Add the `forced` literals to `true`, run unit propagation, and return whether that leads to a conflict."""
        for literal in forced:  # The list grows meanwhile.
            if literal in true:
                continue
            if -literal in true:
                return True
            true.add(literal)
            forced += self.forced_by[literal]
            for clause in self.watching.pop(-literal, ()):
                if not self.watch_another(clause, -literal, true):
                    forced.append(clause[0])
                self.watching[clause[1]].append(clause)
        return False

    def watch_another(self, clause: Clause, false: int, true: set[int]) -> bool:
        """Replace the watched literal `false` if needed. Return False if all literals but the first are now false."""
        if clause[0] == false:
            clause[0], clause[1] = clause[1], clause[0]
        if clause[0] in true:
            return True
        for place in range(2, len(clause)):
            if -clause[place] not in true:
                clause[1], clause[place] = clause[place], clause[1]
                return True
        return False


def check_proof(formula: Iterable[Clause], proof: Iterable[bytes], tick: Tick = int) -> None:
    """Raise `Rejected` unless the lines of the proof show that the formula has no model.

    Each clause of the proof must follow from the formula and the clauses before it, and the last is the empty one.
    Deletions are ignored: a clause that was shown to hold in every model goes on holding.
    """
    clauses = Clauses()
    for number, clause in enumerate(formula):
        if number % 10_000 == 0:
            tick()
        clauses.add(clause)
    for number, line in enumerate(proof, 1):
        tick()
        if line.isspace() or line.startswith(b"c"):
            continue
        step = PROOF_STEP.fullmatch(line)
        if step is None:
            raise Rejected(f"line {number} is not a clause")
        deletion, literals = step.groups()
        if deletion:
            continue
        clause = [int(literal) for literal in literals.split()]
        require(clauses.implies(clause), f"line {number} does not follow by unit propagation")
        if not clause:
            return
        clauses.add(clause)
    raise Rejected("it ends before the empty clause")


# Part 2. Rows, and cubes of them.


def numbers(values: Any) -> Array:
    """Return a list of integers from the certificate as an array, and reject anything else."""
    is_list = isinstance(values, list) and all(type(value) is int for value in values)
    require(is_list, "expected a list of integers")
    return np.array(values, np.int64)


@cache
def subsets(n: int, size: int) -> Array:
    """Return all subsets of range(n) that have `size` elements, as the columns of an array."""
    return np.array(list(combinations(range(n), size)), np.int64).reshape(-1, size).T.copy()


def products(rows: Array, size: int) -> Array:
    """Return the entrywise product of each subset of `size` rows. With rows as bits, a product is an XOR."""
    return np.bitwise_xor.reduce(rows[subsets(len(rows), size)])


def sums(rows: Array, n: int) -> Array:
    """The absolute value of each row's sum."""
    return np.abs(n - 2 * np.bitwise_count(rows).astype(np.int8))


def signs(rows: Array, n: int) -> Array:
    """The rows as a matrix of entries +-1."""
    return 1 - 2 * ((rows[:, None] >> np.arange(n)) & 1)


def is_hadamard(rows: Array, n: int) -> bool:
    if len(rows) != n or (rows >> n).any():
        return False
    return not sums(products(rows, 2), n).any()


def signed_permutation(given: Any, n: int) -> tuple[Array, Array]:
    """Check a signed permutation of 1 to n from the certificate. Return its images, counted from 0, and its signs."""
    ends = numbers(given)
    require(sorted(abs(ends)) == list(range(1, n + 1)), "expected a signed permutation")
    return abs(ends) - 1, np.sign(ends)


def in_quota(rows: Array, a: int, b: int, c: int, x: int, y: int) -> Array:
    """Which rows lie in a quota. Columns count from 0 here."""
    minus_in_ab = ((rows >> a) ^ (rows >> b)) & 1
    minus_in_ac = ((rows >> a) ^ (rows >> c)) & 1
    return (minus_in_ab == (x < 0)) & (minus_in_ac == (y < 0))


def quota_sizes(rows: Array, n: int, tick: Tick) -> Array:
    """For each of the SIGN_PAIRS and each triple of columns, how many of the rows lie in that quota.

    A row with the entries a, b and c there adds (1 + x ab)(1 + y ac) / 4.
    """
    gram = np.zeros((n, n), np.int64)
    for start in range(0, len(rows), 1 << 16):
        tick()
        entries = signs(rows[start : start + (1 << 16)], n).astype(float)  # Sums of +-1 are exact.
        gram += (entries.T @ entries).astype(np.int64)
    a, b, c = subsets(n, 3)
    return np.array([(len(rows) + x * gram[a, b] + y * gram[a, c] + x * y * gram[b, c]) // 4 for x, y in SIGN_PAIRS])


@dataclass(frozen=True)
class Cube:
    """A subproblem: the first rows of a matrix, called its prefix, and the candidates for its other rows.

    It stands for the sum, over its completions, of weight / (p * k1 * k2 * ...). Here p is the number of quadruples of
    the completed matrix's rows that attain the peak, and k1, k2, ... are the numbers of its rows in each of `orbits`.
    """

    n: int
    peak: int
    prefix: Array
    candidates: Array
    weight: int
    orbits: tuple[Array, ...] = ()


def hopeless(prefix: Array, candidates: Array, n: int, tick: Tick) -> bool:
    """Lemma 2: whether some quota has under n / 4 rows even with all candidates, so that there is no completion."""
    return quota_sizes(np.concatenate([prefix, candidates]), n, tick).min() < n // 4


def possible_rows(rows: Array, prefix: Array, n: int, peak: int, tick: Tick) -> Array:
    """Return the rows that are orthogonal to the prefix, do not exceed the peak with it, and lie in no full quota."""
    for other in prefix[::-1]:
        rows = rows[sums(rows ^ other, n) == 0]
    for product in products(prefix, 3):
        rows = rows[sums(rows ^ product, n) <= peak]
    full = (quota_sizes(prefix, n, tick) >= n // 4) & (quota_sizes(rows, n, tick) > 0)
    for pair, triple in np.argwhere(full).tolist():
        tick()
        a, b, c = subsets(n, 3)[:, triple].tolist()
        rows = rows[~in_quota(rows, a, b, c, *SIGN_PAIRS[pair])]
    return rows


def root_peaks(n: int) -> list[int]:
    """Lemma 1: the peak is 4(2a - q) for some a with q / 2 < a <= q."""
    q = n // 4
    return [4 * (2 * a - q) for a in range(q, q // 2, -1)]


def root(n: int, peak: int, tick: Tick) -> Cube:
    """Lemma 1: return the cube of four rows that attain the peak. Every possible row is tried as a candidate."""
    q = n // 4
    a = (peak // 4 + q) // 2
    columns = []
    for pattern in range(7, -1, -1):
        times = q - a if pattern.bit_count() % 2 else a
        columns += [pattern] * times
    others = [sum(((pattern >> bit) & 1) << j for j, pattern in enumerate(columns)) for bit in (2, 1, 0)]
    prefix = np.array([0, *others])

    found = []
    every = 1 << (n - 1)
    for start in range(0, every, 1 << 20):
        tick()
        rows = np.arange(start, min(start + (1 << 20), every))
        found.append(possible_rows(rows, prefix, n, peak, tick))

    quadruples = 2 * 2**n * factorial(n) // (factorial(a) * factorial(q - a)) ** 4
    weight = quadruples * comb(n, 4) * 2 ** (n - 4) * factorial(n - 4)
    return Cube(n, peak, prefix, np.concatenate(found), weight)


def moved(rows: Array, generator: Any, n: int) -> Array:
    """The rows after a signed permutation of the columns, each with +1 in the last column again."""
    targets, flips = signed_permutation(generator, n)
    images = np.zeros_like(rows)
    for low in range(0, n, 8):  # Eight columns at a time, from a table of what becomes of their 256 patterns.
        some = slice(low, low + 8)
        patterns = signs(np.arange(256), len(targets[some]))
        table = (patterns * flips[some] < 0) @ (1 << targets[some])
        images |= table[(rows >> low) & 255]
    return images ^ ((images >> (n - 1)) * ((1 << n) - 1))


def orbit_labels(cube: Cube, generators: Any, tick: Tick) -> Array:
    """Check that each generator is a symmetry of the cube. Return for each candidate the least index in its orbit."""
    moves = []
    for number, generator in enumerate(generators, 1):
        for rows in (cube.prefix, *cube.orbits, cube.candidates):
            tick()
            images = moved(rows, generator, cube.n)
            require(
                np.sort(images).tolist() == np.sort(rows).tolist(), f"generator {number} is not a symmetry of the cube"
            )
        moves.append(np.searchsorted(cube.candidates, images))  # The last images are those of the candidates.
    labels = np.arange(len(cube.candidates))
    while any((labels != labels[move]).any() for move in moves):
        for move in moves:
            tick()
            labels = np.minimum(labels, labels[move])
        labels = labels[labels]
    return labels


def children(cube: Cube, node: Any, tick: Tick) -> Iterator[Cube]:
    """Lemma 3: yield a cube for each branch, which adds one row of an orbit to the prefix and drops earlier orbits."""
    labels = orbit_labels(cube, node["generators"], tick)
    left = np.ones(len(cube.candidates), bool)
    for branch in node["branches"]:
        (row,) = numbers([branch["row"]])
        require((left & (cube.candidates == row)).any(), f"row {row} is not a candidate, or its orbit is used twice")
        in_orbit = labels == labels[cube.candidates == row]
        prefix = np.append(cube.prefix, row)
        candidates = possible_rows(cube.candidates[left], prefix, cube.n, cube.peak, tick)
        alive = np.concatenate([prefix, candidates])
        orbits = tuple(alive[np.isin(alive, orbit)] for orbit in (*cube.orbits, cube.candidates[in_orbit]))
        yield Cube(cube.n, cube.peak, prefix, candidates, cube.weight * int(in_orbit.sum()), orbits)
        left &= ~in_orbit
    covered = hopeless(cube.prefix, cube.candidates[left], cube.n, tick)
    require(covered, "the branches leave out an orbit that a completion may need")


# Part 3. The formula of a leaf.


class Formula:
    """The CNF of a leaf, in which variable i says that candidate i is a row. Each completion extends to a model."""

    def __init__(self, cube: Cube, quotas: Any, tick: Tick) -> None:
        n = cube.n
        rows = cube.candidates
        self.variables = len(rows)
        self.clauses: list[Clause] = []

        pairs_of_prefix = products(cube.prefix, 2)[:, None]
        for i, row in enumerate(rows, 1):
            tick()
            with_later = row ^ rows[i:]
            not_orthogonal = sums(with_later, n) != 0
            past_the_peak = (sums(with_later ^ pairs_of_prefix, n) > cube.peak).any(axis=0)
            clashing = np.flatnonzero(not_orthogonal | past_the_peak) + i + 1
            self.clauses += [[-i, -j] for j in clashing.tolist()]

        for quota in quotas:
            tick()
            a, b, c, x, y = numbers(quota).tolist()
            require(1 <= a < b < c <= n and abs(x) == abs(y) == 1, "expected a quota")
            inside = np.flatnonzero(in_quota(rows, a - 1, b - 1, c - 1, x, y)) + 1
            given = int(in_quota(cube.prefix, a - 1, b - 1, c - 1, x, y).sum())
            self.exactly(inside.tolist(), n // 4 - given)

    def exactly(self, inputs: list[int], count: int) -> None:
        """Add clauses that hold if exactly `count` of the inputs are true."""
        require(0 <= count <= len(inputs), "a quota cannot be filled, so the cube needs no formula")
        if count == 0:
            self.clauses += [[-each] for each in inputs]
        elif count == len(inputs):
            self.clauses += [[each] for each in inputs]
        else:
            digits = self.counter(inputs, count + 1)
            self.clauses += [[digits[count - 1]], [-digits[count]]]

    def counter(self, inputs: list[int], cap: int) -> list[int]:
        """Add a totalizer, and return at most `cap` outputs. Output j, from 0, is true exactly if over j inputs are."""
        if len(inputs) == 1:
            return inputs
        a = self.counter(inputs[: len(inputs) // 2], cap)
        b = self.counter(inputs[len(inputs) // 2 :], cap)
        first = self.variables + 1
        self.variables += min(len(a) + len(b), cap)
        digits = list(range(first, self.variables + 1))
        for i in range(len(a) + 1):
            for j in range(len(b) + 1):
                if 0 < i + j <= len(digits):  # At least i and at least j make at least i + j.
                    self.clauses.append([-digit for digit in a[:i][-1:] + b[:j][-1:]] + [digits[i + j - 1]])
                if i + j < len(digits):  # At most i and at most j make at most i + j.
                    self.clauses.append(a[i : i + 1] + b[j : j + 1] + [-digits[i + j]])
        return digits

    def save(self, path: Path) -> None:
        """Write the formula in DIMACS. An existing file with other contents is never replaced."""
        lines = [f"p cnf {self.variables} {len(self.clauses)}"]
        lines += [" ".join(map(str, [*clause, 0])) for clause in self.clauses]
        text = ("\n".join(lines) + "\n").encode()
        if path.exists() and path.read_bytes() != text:
            raise Unusable(f"{path} exists, and holds something else. Give the formulas an empty folder.")
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text)


# Part 4. The whole certificate.


def large_quadruples(rows: Array, n: int) -> tuple[Array, Array]:
    """Find the quadruples of rows whose product's absolute sum exceeds n % 8. Return the products, and row masks."""
    every = products(rows, 4)
    large = sums(every, n) > n % 8
    return every[large], (1 << subsets(n, 4)[:, large]).sum(axis=0)


def pair_invariant(rows: Array, n: int) -> object:
    """Lemma 5: return an invariant of the class, from the sums of the large quadruples that hold each pair of rows."""
    large, members = large_quadruples(rows, n)
    sizes = sums(large, n).astype(int)
    through = []
    for a in range(n):
        with_a = [int(sizes[((members >> a) & (members >> b) & 1) == 1].sum()) for b in range(n)]
        through.append(sorted(with_a))
    return str(sorted(through))


def quadruple_invariant(rows: Array, n: int) -> object:
    """Lemma 5: return an invariant from the pairs of large quadruples. It separates more classes, but takes longer."""
    large, members = large_quadruples(rows, n)
    sizes = sums(large, n).astype(int)
    kinds: Counter[object] = Counter()
    for product, member, size in zip(large, members, sizes.tolist(), strict=True):
        ways = (sizes * (n + 1) + sums(large ^ product, n)) * 5 + np.bitwise_count(members & member)
        kinds[size, np.bincount(ways).tobytes()] += 1
    return frozenset(kinds.items())


class Check:
    """Walks the tree of one certificate. If `formulas` is given, each leaf's formula is written to that folder."""

    def __init__(self, folder: Path, n: int, classes: Any, tick: Tick, formulas: Path | None) -> None:
        self.folder = folder
        self.n = n
        self.tick = tick
        self.formulas = formulas
        self.classes = [numbers(rows) for rows in classes]
        for number, rows in enumerate(self.classes, 1):
            require(is_hadamard(rows, n), f"class {number} is not a Hadamard matrix")
        self.cubes = 0
        self.solutions = 0

    def total(self, cube: Cube, node: Any, place: str) -> Fraction:
        """Check a cube against its `node` in the certificate, and return how many Hadamard matrices it stands for."""
        self.tick()
        try:
            if node is None:
                empty = hopeless(cube.prefix, cube.candidates, self.n, self.tick)
                require(empty, "it is dropped, but may have a completion")
                return Fraction(0)
            if "branches" not in node:
                return self.leaf(cube, node)
            cubes = list(children(cube, node, self.tick))
            nodes = [branch["cube"] for branch in node["branches"]]
        except Rejected as failure:
            raise Rejected(f"cube {place}: {failure}") from None
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise Rejected(f"cube {place}: its entry in certificate.json is malformed ({error!r:.80})") from None
        weight = Fraction(0)
        for number, (child, child_node) in enumerate(zip(cubes, nodes, strict=True), 1):
            weight += self.total(child, child_node, f"{place}.{number}")
        return weight

    def leaf(self, cube: Cube, node: Any) -> Fraction:
        """Return the sum of the shares of a leaf's listed solutions, after checking the proof that it has no other."""
        if len(cube.candidates) > MOST_CANDIDATES:
            raise Unusable(f"a leaf has more than {MOST_CANDIDATES} candidates, which is the limit for a formula.")
        chosen = [tuple(sorted(numbers(solution["candidates"]).tolist())) for solution in node["solutions"]]
        require(all(1 <= i <= len(cube.candidates) for each in chosen for i in each), "a solution takes no candidate")
        require(len(set(chosen)) == len(chosen), "a solution is repeated")
        weight = sum((self.share(cube, solution) for solution in node["solutions"]), Fraction(0))

        formula = Formula(cube, node["classes"], self.tick)  # The format calls the quotas so.
        formula.clauses += [[-i for i in each] for each in chosen]
        self.refute(formula, node["proof"])

        require(node["weight"] == str(weight), f"the stated weight is not {weight}")
        self.cubes += 1
        self.solutions += len(chosen)
        return weight

    def refute(self, formula: Formula, name: str) -> None:
        """Raise `Rejected` unless the proof in the file `name` shows that the formula has no model."""
        path = self.folder / name
        require(Path(name).name == name and path.is_file(), f"the proof {name!r:.80} is missing")
        if self.formulas:
            formula.save(self.formulas / f"{path.stem}.cnf")
        if path.stat().st_size > LONGEST_PROOF:
            raise Unusable(f"{path} is longer than {LONGEST_PROOF:,} bytes, which is the limit for a proof.")
        try:
            with path.open("rb") as proof:
                check_proof(formula.clauses, proof, self.tick)
        except Rejected as failure:
            raise Rejected(f"{name} does not prove that there is no other solution: {failure}") from None

    def share(self, cube: Cube, solution: Any) -> Fraction:
        """Check one solution and its map to a listed class. Return what it adds to the number of Hadamard matrices."""
        self.tick()
        n = self.n
        rows = np.concatenate([cube.prefix, cube.candidates[numbers(solution["candidates"]) - 1]])
        require(is_hadamard(rows, n), "a solution is not a Hadamard matrix")
        fours = sums(products(rows, 4), n)
        if fours.max() > cube.peak:
            return Fraction(0)

        number = solution["class"]
        require(type(number) is int and 1 <= number <= len(self.classes), "a solution's class is not listed")
        down, row_signs = signed_permutation(solution["rows"], n)
        across, column_signs = signed_permutation(solution["columns"], n)
        image = np.outer(row_signs, column_signs) * signs(rows, n)[np.ix_(down, across)]
        require(image.tolist() == signs(self.classes[number - 1], n).tolist(), "a map does not lead to its class")

        peak_quadruples = int((fours == cube.peak).sum())
        in_orbits = prod(int((rows[:, None] == orbit).sum()) for orbit in cube.orbits)
        return Fraction(cube.weight, peak_quadruples * in_orbits)

    def alike(self) -> list[list[int]]:
        """Return the groups of listed matrices, numbered from 1, that no invariant of rows or columns tells apart."""
        groups = [list(range(1, len(self.classes) + 1))]
        for invariant in (pair_invariant, quadruple_invariant):
            finer = defaultdict(list)
            for old, group in enumerate(groups):
                for number in group:
                    self.tick()
                    rows = self.classes[number - 1]
                    columns = (signs(rows, self.n).T < 0) @ (1 << np.arange(self.n))
                    finer[old, invariant(rows, self.n), invariant(columns, self.n)].append(number)
            groups = [group for group in finer.values() if len(group) > 1]
        return sorted(groups)


def stated_size(certificate: Any) -> int:
    """Return the certificate's size, after checking that it is complete and that this checker supports it."""
    require(certificate["format"] == "phsat-certificate", "this is not a certificate")
    version = certificate["version"]
    if version != VERSION:
        raise Unusable(f"the certificate has format version {version!r:.20}, and this checker reads {VERSION}.")
    require(certificate["complete"] is True, "the certificate is unfinished")
    size = certificate["size"]
    require(type(size) is int, "the size is not an integer")
    if size not in SIZES:
        raise Unusable(f"no verdict on size {size!r:.20}: this checker takes the sizes 4q - 2 up to {SIZES[-1]}.")
    return size


def proved_by(certificate: Any, folder: Path, tick: Tick, formulas: Path | None) -> dict[str, Any]:
    """Check the tree of every root and the stated count, and return what the certificate proves."""
    size = stated_size(certificate)
    n = size + 2
    walk = Check(folder, n, certificate["classes"], tick, formulas)
    peaks = root_peaks(n)
    require([each["peak"] for each in certificate["roots"]] == peaks, f"the roots are not those of the peaks {peaks}")
    matrices = Fraction(0)
    for number, (peak, stated) in enumerate(zip(peaks, certificate["roots"], strict=True), 1):
        matrices += walk.total(root(n, peak, tick), stated["cube"], str(number))

    h = size // 2
    count = matrices / (2 ** (2 * n - 1) * comb(n - 1, n // 2) * comb(n - 2, h) * factorial(h) ** 2)  # Lemma 4.
    require(count.denominator == 1 and certificate["count"] == str(count), f"the stated count is not {count}")

    alike = walk.alike()
    return {
        "size": size,
        "count": int(count),
        "hadamard_matrices": int(matrices),
        "cubes": walk.cubes,
        "solutions": walk.solutions,
        "classes_at_least": len(walk.classes) - sum(len(group) - 1 for group in alike),
        "classes_at_most": len(walk.classes),
        "undistinguished": alike,
    }


def without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a JSON object, and reject a repeated key, with which two parsers could read different certificates."""
    fields: dict[str, Any] = {}
    for key, value in pairs:
        require(key not in fields, f"certificate.json has the key {key!r:.40} twice in one object")
        fields[key] = value
    return fields


def check(folder: Path, tick: Tick = int, formulas: Path | None = None) -> dict[str, Any]:
    """Check the certificate in a folder, and return what it proves. Raises `Rejected` or `Unusable` otherwise."""
    try:
        text = (folder / "certificate.json").read_bytes()
        certificate = json.loads(text, object_pairs_hook=without_repeated_keys)
        return proved_by(certificate, folder, tick, formulas)
    except OSError as error:
        raise Unusable(f"cannot use {error.filename or formulas or folder}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        raise Rejected(f"certificate.json is malformed: byte {error.start + 1} is not text") from None
    except json.JSONDecodeError as error:
        raise Rejected(f"certificate.json is malformed at line {error.lineno}, column {error.colno}") from None
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise Rejected(f"certificate.json is malformed ({error!r:.80})") from None


def summary(proved: dict[str, Any]) -> str:
    least = proved["classes_at_least"]
    most = proved["classes_at_most"]
    text = f"Accepted (cubes: {proved['cubes']}, solutions: {proved['solutions']}). "
    text += f"Every Hadamard matrix of order {proved['size'] + 2} is equivalent to one of the {most} listed. "
    if least == most:
        return text + "No two of those are equivalent."
    groups = "; ".join(", ".join(map(str, group)) for group in proved["undistinguished"])
    return text + f"There are at least {least} classes. Left open: whether these are inequivalent: {groups}."


def as_json(proved: dict[str, Any]) -> str:
    long_numbers = {name: str(proved[name]) for name in ("count", "hadamard_matrices")}
    return json.dumps({"accepted": True} | proved | long_numbers)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description="Check a certificate, and print the count that it proves.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--json", action="store_true", help="print a report for programs")
    parser.add_argument("--formulas", type=Path, metavar="OUT", help="also write each leaf's formula to this folder")
    options = parser.parse_args(arguments)
    try:
        proved = check(options.folder, formulas=options.formulas)
    except Rejected as failure:
        print("Rejected:", failure, file=sys.stderr)
        return 1
    except Unusable as failure:
        print("Error:", failure, file=sys.stderr)
        return 2
    except MemoryError:
        print("Error: out of memory.", file=sys.stderr)
        return 2
    print(as_json(proved) if options.json else proved["count"])
    print(summary(proved), file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
