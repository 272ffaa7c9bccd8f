"""Parsing permutations as users write them: in cycles, as a list of images, or as a list of generators."""

import re
from collections.abc import Callable

import numpy as np

from phsat.errors import InputError
from phsat.matrices.problem import IntArray, Problem
from phsat.wording import option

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


def _in_cycles(images: list[int], problem: Problem, assume: Callable[[str], None]) -> str:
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


def _side(text: str, problem: Problem, assume: Callable[[str], None]) -> str:
    """Check one permutation of the rows or of the columns, and return it in cycles with no spaces."""
    if images := IMAGES.fullmatch(text):
        text = _in_cycles(list(map(int, re.findall("[0-9]+", images[1]))), problem, assume)
    permutation_of(text, problem)
    return "".join(re.sub(r"(?<=[0-9])[\s,]+(?=[0-9])", ",", text).split())


def automorphisms_in(text: str, problem: Problem, assume: Callable[[str], None]) -> list[str]:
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
