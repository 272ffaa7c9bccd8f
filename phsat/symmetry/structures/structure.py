"""The structure that a user prescribes for a matrix: symmetric, skew, circulant, or given automorphisms.

Each of these says that certain cells of the matrix must be equal, or in a skew matrix unequal.

Users write a permutation in cycles or as a list of images, and a group as a list of generators.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import gcd

import numpy as np

from phsat.core.choices import Pattern, choose, several
from phsat.core.errors import InputError
from phsat.core.wording import Notice, option
from phsat.matrices.arrays import are_equal
from phsat.matrices.problem import BoolArray, IntArray, Problem
from phsat.symmetry.groups.graphs import ranks
from phsat.symmetry.groups.permutations import orbit_labels, tuple_images

CYCLES = re.compile(r"(\s*\(\s*([0-9]{1,9}((\s*,\s*|\s+)[0-9]{1,9})*\s*)?\))+\s*")
RUN_TOGETHER = re.compile(r"(\s*\(\s*[0-9]{2,}\s*\))+\s*")  # Textbooks write (12) for (1 2).
IMAGES = re.compile(r"\s*\[\s*([0-9]{1,9}(?:(?:\s*,\s*|\s+)[0-9]{1,9})*)\s*\]\s*")
GENERATORS = re.compile(r"\s*(?:(?:Group\(\s*)?\[(.*)\](?:\s*\))?|\{(.*)\})\s*", re.DOTALL)
BETWEEN_GENERATORS = re.compile(r"(?<=[)\]])\s*,")


def permutation_of(text: str, problem: Problem) -> IntArray:
    """Parse a permutation that is written in cycles, and return the image of each position.

    The text counts positions from 1, and the result from 0. Raises InputError if the text is not a permutation, or if a
    cycle mixes the problem's blocks.

    >>> permutation_of("(1 2 3)(4,5)", Problem(6)).tolist()
    [1, 2, 0, 4, 3, 5]
    """
    start = f"{option('automorphism')}: {text[:80]!r}"
    if not CYCLES.fullmatch(text):
        raise InputError(f"{start} is not a permutation. Write cycles, such as '(1 2 3)(4 5 6)', or '()' for none.")
    if RUN_TOGETHER.fullmatch(text):
        raise InputError(f"{start} moves nothing. Separate the positions, as in '(1 2)', or write '()' for none.")
    image = np.arange(problem.size)
    seen = set()
    for cycle in re.findall(r"\((.*?)\)", text, re.DOTALL):
        points = [int(word) - 1 for word in re.findall("[0-9]+", cycle)]
        for point in points:
            if not 0 <= point < problem.size:
                raise InputError(f"{start} moves position {point + 1}, but positions run from 1 to {problem.size}.")
            if point in seen:
                raise InputError(f"{start} is not a permutation: {point + 1} occurs twice.")
            seen.add(point)
        if not any(all(point in block for point in points) for block in problem.blocks):
            blocks = " and ".join(f"{block.start + 1} to {block.stop}" for block in problem.blocks)
            raise InputError(f"{start} mixes the blocks, {blocks}, which have different numbers of ones.")
        image[points] = points[1:] + points[:1]
    return image


def _in_cycles(images: list[int], problem: Problem, assume: Notice) -> str:
    """Write a permutation that is given as a list of images in cycles.

    A list that holds 0 is taken to count from 0, and `assume` is called with a message that says so.

    >>> _in_cycles([2, 3, 1, 5, 4, 6], Problem(6), print)
    '(1,2,3)(4,5)'
    """
    start = f"{option('automorphism')}: the list of images {images!s:.80}"
    first = 0 if 0 in images else 1
    if sorted(images) != list(range(first, first + problem.size)):
        raise InputError(f"{start} is not a permutation: it must hold each of 1 to {problem.size} once.")
    if first == 0:
        assume(f"{start} holds 0, so it was taken to count from 0.")
    following = {point: image + 1 - first for point, image in enumerate(images, 1)}
    cycles = []
    while following:
        cycle = [min(following)]
        while (image := following.pop(cycle[-1])) != cycle[0]:
            cycle.append(image)
        if len(cycle) > 1:
            cycles.append(f"({','.join(map(str, cycle))})")
    return "".join(cycles) or "()"


def _side(text: str, problem: Problem, assume: Notice) -> str:
    """Check one permutation of the rows or of the columns, and return it in cycles with no spaces."""
    if images := IMAGES.fullmatch(text):
        text = _in_cycles(list(map(int, re.findall("[0-9]+", images[1]))), problem, assume)
    permutation_of(text, problem)
    return "".join(re.sub(r"(?<=[0-9])[\s,]+(?=[0-9])", ",", text).split())


def automorphisms_in(text: str, problem: Problem, assume: Notice) -> list[str]:
    """Parse one value of the option `automorphism`, and return each automorphism in it as ROWS/COLUMNS in cycles.

    A permutation with no slash applies to both the rows and the columns.

    >>> automorphisms_in("[ (1,2,3), (1 2)/(4 5) ]", Problem(6), print)
    ['(1,2,3)/(1,2,3)', '(1,2)/(4,5)']
    """
    generators = [text]
    listed = GENERATORS.fullmatch(text)
    if listed and not IMAGES.fullmatch(text.partition("/")[0]):
        inside = (listed[1] or listed[2] or "").strip()
        generators = BETWEEN_GENERATORS.split(inside or "()")
    automorphisms = []
    for generator in generators:
        rows, slash, columns = generator.partition("/")
        rows = _side(rows, problem, assume)
        columns = _side(columns, problem, assume) if slash else rows
        automorphisms.append(f"{rows}/{columns}")
    return automorphisms


Texts = str | Iterable[str] | None


@dataclass(frozen=True)
class Structure:
    """The patterns and automorphisms that are prescribed for the matrices of a problem.

    Each automorphism is a text ROWS/COLUMNS, with both permutations written in cycles and without spaces.
    """

    problem: Problem
    patterns: tuple[Pattern, ...]
    automorphisms: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join([*self.patterns, *self.automorphisms])

    @property
    def is_skew(self) -> bool:
        return Pattern.SKEW in self.patterns

    @property
    def pairings(self) -> list[Pattern]:
        """The prescribed patterns that pair each row with a column, which are symmetric and skew."""
        return [pattern for pattern in self.patterns if pattern != Pattern.CIRCULANT]

    @cached_property
    def permutations(self) -> list[list[IntArray]]:
        """Each prescribed automorphism but the identity, as its permutations of the rows and of the columns."""
        pairs = [[permutation_of(side, self.problem) for side in text.split("/")] for text in self.automorphisms]
        if Pattern.CIRCULANT in self.patterns:
            pairs.append([np.concatenate([np.roll(block, 1) for block in self.problem.blocks])] * 2)
        return [pair for pair in pairs if (np.array(pair) != np.arange(self.problem.size)).any()]

    @property
    def moves(self) -> list[IntArray]:
        """The structure as a list of permutations of the rows followed by the columns.

        For a symmetric or skew matrix, the first exchanges each row i with column i.
        """
        size = self.problem.size
        exchange = [np.roll(np.arange(2 * size), size)] if self.pairings else []
        return exchange + self.automorphism_moves

    @property
    def automorphism_moves(self) -> list[IntArray]:
        """Each of `permutations` as one permutation of the rows followed by the columns."""
        return [np.r_[rows, columns + self.problem.size] for rows, columns in self.permutations]

    @property
    def is_trivial(self) -> bool:
        """Whether it prescribes nothing but the identity."""
        return not (self.permutations or self.pairings)

    @property
    def is_fixed_by_two_rows(self) -> bool:
        """Whether there are at most as many free cells as two rows have, as in a matrix of four circulant blocks."""
        return bool(self.variables.max() <= 2 * self.problem.size)

    def are_in(self, matrices: IntArray) -> BoolArray:
        """Return whether each 0/1 matrix in an array of shape (count, size, size) has the structure."""
        size = self.problem.size
        values = np.zeros((len(matrices), size * size + 1), matrices.dtype)
        values[:, self.variables] = matrices
        fits = values[:, self.variables] == matrices
        if self.is_skew:
            fits &= matrices + matrices.transpose(0, 2, 1) == 1 + np.eye(size)
        return fits.all(axis=(1, 2))

    @cached_property
    def variables(self) -> IntArray:
        """The variable of each cell, counted from 1. Cells that must be equal share a variable."""
        size = self.problem.size
        images = list(map(tuple_images, self.permutations))
        if Pattern.SYMMETRIC in self.patterns:
            images.append(np.arange(size * size).reshape(size, size).T.ravel())
        return 1 + ranks(orbit_labels(size * size, images)).reshape(size, size)

    def _keeping(self, orders: Iterable[IntArray]) -> list[IntArray]:
        """Return the permutations of the variables that come from reordering the matrix by one of `orders`.

        Each order is applied to the rows, to the columns, and to both; for a skew matrix, only to both. A result is
        kept if it preserves the structure and is not the identity.
        """
        cells = self.variables
        images = {}
        for order in orders:
            one_sided = [] if self.is_skew else [cells[order], cells[:, order]]
            for moved in (*one_sided, cells[np.ix_(order, order)]):
                image = np.zeros(cells.max() + 1, np.int64)
                image[cells] = moved
                if are_equal(image[cells], moved) and not are_equal(cells, moved):
                    images[image.tobytes()] = image
        return list(images.values())

    def swaps(self) -> list[IntArray]:
        """Return the permutations of the variables that come from swapping two adjacent rows or columns of a block.

        Only swaps that preserve the structure are included.
        """
        lines = np.arange(self.problem.size)
        first = (line for block in self.problem.blocks for line in block[:-1])
        return self._keeping(lines + (lines == line) - (lines == line + 1) for line in first)

    def shifts_and_multipliers(self) -> tuple[list[IntArray], list[IntArray]]:
        """Return two lists of symmetries of a circulant structure, as permutations of the variables.

        The first has the cyclic shifts of one block. The second has the multiplications of all positions by a unit
        modulo the length of a block. Both lists are empty if the structure is not circulant.
        """
        if Pattern.CIRCULANT not in self.patterns:
            return [], []
        h = len(self.problem.blocks[0])
        block, place = np.divmod(np.arange(self.problem.size), h)
        shifts = (block * h + (place + (block == b) * k) % h for b in range(block[-1] + 1) for k in range(1, h))
        return self._keeping(shifts), self._keeping(block * h + place * k % h for k in range(2, h) if gcd(k, h) == 1)


def _texts(given: Texts, name: str) -> list[str]:
    """Return the value of an option that takes one text or several as a list. `name` is the option's, for the error."""
    texts = several(given)
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{option(name)} takes a text or a list of texts, not {given!r:.60}.")
    return texts


def structure_of(
    problem: Problem, structure: Texts, automorphism: Texts, assume: Notice = lambda _: None
) -> Structure | None:
    """Return the structure that the options `structure` and `automorphism` prescribe, or None if both are empty.

    `assume` is called with a message for each guess that was needed to read them.
    """
    patterns = {choose(Pattern, text, "structure") for text in _texts(structure, "structure")}
    texts = _texts(automorphism, "automorphism")
    automorphisms = [each for text in texts for each in automorphisms_in(text, problem, assume)]
    if not (patterns or automorphisms):
        return None
    if problem.generation > 1:
        raise InputError("only generations 0 and 1 have Gram constraints to which a structure can be added.")
    if Pattern.SKEW in patterns and problem.generation != 0:
        raise InputError(
            f"only a {{0,1}} Hadamard matrix can be skew here. Use size {problem.order - 1}, which is generation 0."
        )
    return Structure(problem, tuple(sorted(patterns)), tuple(automorphisms))
