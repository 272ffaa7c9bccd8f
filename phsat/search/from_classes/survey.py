"""Examining many Hadamard classes on workers, to count their wanted matrices or to drop those that have none."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import compress, islice

import numpy as np

from phsat.core.outcome import Tally
from phsat.core.stop import Stop
from phsat.matrices.packed import pack_rows, signs_of
from phsat.matrices.problem import IntArray
from phsat.search.from_classes.class_filter import ClassFilter
from phsat.search.state import Search
from phsat.search.tasks import Question, answered
from phsat.symmetry.classes.descendants import HadamardClass


@dataclass(frozen=True, eq=False, kw_only=True)
class _Survey(Question):
    """The task of examining some Hadamard classes. Its answer has a number for each class.

    With `counts`, that is the number of wanted matrices in the class. Otherwise it is the order of the class's group,
    or 0 if the class has no matrix with the structure.
    """

    wanted: ClassFilter
    counts: bool
    words: IntArray
    numbers: list[int]
    automorphisms: list[int]

    @property
    def released_key(self) -> bytes:
        return bytes([self.counts]) + self.wanted.up_to.encode() + self.words.astype("<i8").tobytes()

    def classes(self) -> list[HadamardClass]:
        return list(map(HadamardClass, map(signs_of, self.words), self.numbers, self.automorphisms))

    def answer(self, _: Tally | None, stop: Stop) -> list[int]:
        answers = []
        for parent in stop.polled(self.classes()):
            if self.counts:
                answers.append(self.wanted.count(parent, stop))
            else:
                has_the_structure = not self.wanted.structure or any(self.wanted.leaders(parent, stop))
                answers.append(parent.automorphisms if has_the_structure else 0)
        return answers


def surveyed(search: Search, parents: Iterator[HadamardClass], *, counts: bool) -> Generator[tuple[_Survey, list[int]]]:
    """Divide the classes into tasks, run those on workers, and yield each task with its answer."""
    wanted = ClassFilter.of(search.plan)
    limits = search.plan.thresholds
    most = limits.classes_a_later_survey if wanted.problem.generation > 1 else limits.classes_a_survey

    def surveys() -> Iterator[_Survey]:
        """Yield tasks of 1, 2, 4, ... classes, up to `most`, so that the first answer comes soon."""
        length = 1
        while chunk := list(islice(parents, length)):
            yield _Survey(
                wanted=wanted,
                counts=counts,
                words=np.array([pack_rows(each.signs < 0) for each in chunk]),
                numbers=[each.number for each in chunk],
                automorphisms=[each.automorphisms for each in chunk],
            )
            length = min(2 * length, most)

    with search.with_workers() as search:
        yield from answered(search, "survey", surveys())


def sifted(search: Search, parents: Iterator[HadamardClass]) -> Generator[HadamardClass]:
    """Yield the classes that have a matrix with the structure."""
    with closing(surveyed(search, parents, counts=False)) as results:
        for survey, answers in results:
            yield from compress(survey.classes(), answers)
