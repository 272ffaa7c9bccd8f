"""Sharing one long job among workers, so that its results come in a fixed order.

The job is laid out on the interval from 0 to 1, and each part of it covers a subinterval. A task works on one part,
from the left, for some seconds. It returns the result so far and the rest of the part, which can be divided further.
The frontier is the list of these pieces, finished and unfinished:

    0 |  result  |  part, running  | result |  part, waiting  | 1

Results are yielded from left to right, and their sum does not depend on where the parts were cut. So the job's output
depends neither on timing nor on the number of workers.
"""

import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, Protocol, Self

from phsat.core.stop import Stop
from phsat.runtime.executors import Executor
from phsat.runtime.threads import TICK

SHORTEST = 0.1  # The fewest seconds that a task is given.
LONGEST = 4.0  # The most seconds that a task is given. If a worker is killed, about this much of its work is lost.
ROUNDS = 4  # Tasks are short enough that each worker should get this many more before the job ends.
SPARE = 2  # Parts to keep for each running task, so that a worker that finishes need not wait for another task to end.
MOST_HELD = 64 << 20  # The most bytes of finished results that may wait for an earlier result.


class Part(Protocol):
    """Work that is still to be done."""

    @property
    def span(self) -> tuple[Fraction, Fraction]:
        """The start and the end of the subinterval that this part covers."""

    @property
    def waiting(self) -> int:
        """How many items it is known to hold."""

    def divided(self) -> tuple[Self, Self] | None:
        """Split the part into two adjacent parts, or return None if it cannot be split."""


class Result(Protocol):
    """The result of some finished work. Adjacent results are combined with `+`. `bulk` is the size in bytes."""

    @property
    def bulk(self) -> int: ...

    def __add__(self, later: Any) -> Self: ...


@dataclass(eq=False)
class Piece:
    """A subinterval of the job, with either its `result` or the `part` that is still to be done."""

    start: Fraction
    end: Fraction
    result: Any = None
    part: Any = None
    running: bool = False
    indivisible: bool = False
    """Set once an attempt to divide the part has been made, so that a single item is not tried again."""

    @cached_property
    def width(self) -> float:
        return float(self.end - self.start)

    @classmethod
    def of(cls, part: Part) -> "Piece":
        return cls(*part.span, part=part)

    def joined(self, later: "Piece") -> "Piece":
        """Return one piece for this finished piece and the finished one that follows it."""
        return Piece(self.start, later.end, self.result + later.result)


def tiles(pieces: Iterable[Piece]) -> bool:
    """Whether the pieces, in order, cover the interval exactly once."""
    reached = Fraction(0)
    for piece in pieces:
        if not reached == piece.start < piece.end:
            return False
        reached = piece.end
    return reached == 1


Record = Callable[[list[Piece], list[Piece]], None]
"""A function that is called with the old pieces and the new pieces that replace them, to keep a checkpoint current."""


class Frontier:
    """The pieces of a job, in order. It decides which of them run next, and for how long.

    It reads no clock and starts no task; the function `results` does both. If `record` is given, it is told of every
    change, and the results that were already taken are recorded as a single piece with their sum.
    """

    def __init__(self, pieces: list[Piece], record: Record | None = None) -> None:
        self.pieces = pieces
        self._record = record
        self._given: Piece | None = None

    def _replace(self, old: list[Piece], new: list[Piece]) -> None:
        at = self.pieces.index(old[0])
        self.pieces[at : at + len(old)] = new
        if self._record:
            self._record(old, new)

    def _divide(self, wanted: int) -> int:
        """Halve the widest idle parts until there are `wanted` parts, if possible. Return the number of parts."""
        parts = [piece for piece in self.pieces if piece.part]
        count = len(parts)
        idle = [piece for piece in parts if not (piece.running or piece.indivisible)]
        while count < wanted and idle:
            idle.remove(widest := max(idle, key=lambda piece: piece.width))
            if halves := widest.part.divided():
                new = list(map(Piece.of, halves))
                self._replace([widest], new)
                count += 1
                idle += new
            widest.indivisible = True
        return count

    def assign(self, width: int, in_flight: int, elapsed: float) -> tuple[list[Piece], float]:
        """Return the pieces to start now, which are marked as running, and the seconds that each may take.

        `width` is how many tasks should be running, `in_flight` is how many are, and `elapsed` is the job's time so
        far. A task gets a small fraction of the elapsed time, or of the estimated remaining time if that is less. A
        running part cannot be divided, so tasks are as short as possible while there are too few parts for all workers.
        """
        if in_flight >= width:
            return [], 0
        enough = self._divide(SPARE * width) >= width
        chosen: list[Piece] = []
        held = 0
        for piece in self.pieces:
            if in_flight + len(chosen) >= width or held > MOST_HELD:
                break
            if piece.result:
                held += piece.result.bulk
            elif not piece.running:
                piece.running = True
                chosen.append(piece)
        left = sum(piece.width for piece in self.pieces if piece.part)
        left_to_done = left / max(1 - left, 1e-9)
        seconds = elapsed * min(1, left_to_done) / ROUNDS if enough else 0
        return chosen, min(max(seconds, SHORTEST), LONGEST)

    def settle(self, piece: Piece, result: Result, rest: Part | None) -> None:
        """Replace a piece whose task has ended by its `result` and by the unfinished `rest`, if there is one.

        The result is merged with the results of finished neighbours.
        """
        new = [Piece.of(rest)] if rest else []
        reached = new[0].start if new else piece.end
        if reached == piece.start:
            self._replace([piece], new)
            return
        at = self.pieces.index(piece)
        before = [each for each in self.pieces[at - 1 : at] if each.result]
        after = [] if rest else [each for each in self.pieces[at + 1 : at + 2] if each.result]
        done = reduce(Piece.joined, [*before, Piece(piece.start, reached, result), *after])
        self._replace([*before, piece, *after], [done, *new])

    def take(self) -> Any:
        """Remove the leftmost piece and return its result, or return None if that piece is not finished yet."""
        if not (self.pieces and self.pieces[0].result):
            return None
        head = self.pieces.pop(0)
        if self._record and self._given:
            earlier = self._given
            self._given = earlier.joined(head)
            self._record([earlier, head], [self._given])
        self._given = self._given or head
        return head.result


def results(
    frontier: Frontier, submit: Callable[[Any, float], Future[Any]], executor: Executor, stop: Stop
) -> Generator[Any]:
    """Run the job, and yield its results from left to right. `submit(part, seconds)` starts one task.

    It also yields None whenever a task has ended or a short wait has passed, so that the caller regains control.
    """
    started = time.monotonic()
    in_flight: dict[Future[Any], Piece] = {}
    while frontier.pieces:
        stop.poll()
        if result := frontier.take():
            yield result
            continue
        chosen, seconds = frontier.assign(executor.width, len(in_flight), time.monotonic() - started)
        in_flight |= {submit(piece.part, seconds): piece for piece in chosen}
        for future in wait(in_flight, 4 * TICK, FIRST_COMPLETED).done:
            frontier.settle(in_flight.pop(future), *future.result())
        yield None
