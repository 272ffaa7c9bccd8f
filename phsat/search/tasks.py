"""Running independent tasks on workers, and saving their answers in a checkpoint.

A task is a `Question` about some classes or cubes. `Tasks` runs several at once, but yields the answers in the order of
the questions, so the output does not depend on the number of workers.

"""

import json
import zlib
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Generic, Protocol, TypeVar

from phsat.core.outcome import Stats, Tally
from phsat.core.stop import Stop
from phsat.planning import keys
from phsat.runtime.executors import LOOKAHEAD
from phsat.runtime.threads import TICK
from phsat.search.state import Search

T = TypeVar("T")

Answer = Any
"""The result of a task. It may consist only of values that JSON can store."""


class Question(Protocol):
    """A task for a worker, written as a frozen dataclass.

    Its fields must determine its answer, because its key in the checkpoint is derived from them. A kind of task that
    existed in checkpoints up to format 3 also has a `released_key`: the bytes from which those formats derived the key.
    """

    def answer(self, tally: Tally | None, stop: Stop) -> Answer:
        """Compute the answer. This runs in a worker, and adds the engine's statistics to `tally` if given."""

    def following(self, answer: Answer) -> Any:
        """Return a follow-up question for the work that `answer` leaves undone, or None if there is none."""
        return None

    @property
    def resumed_work(self) -> dict[str, int]:
        """What to add to the job's `Progress` if the answer came from the checkpoint."""
        return {"tasks_resumed": 1}


Q = TypeVar("Q", bound=Question)


def growing_chunks(items: Iterable[T], most: int) -> Iterator[list[T]]:
    """Yield the items in lists of length 1, 2, 4 and so on up to `most`, so that the first answer comes soon."""
    remaining = iter(items)
    length = 1
    while chunk := list(islice(remaining, length)):
        yield chunk
        length = min(2 * length, most)


def _task(question: Question, wants_stats: bool, stop: Stop) -> tuple[Answer, Stats]:
    """Answer a question in a worker, and return the answer with the engine's statistics."""
    tally = Tally()
    return question.answer(tally if wants_stats else None, stop), tally.total


def _stored(answer: Answer) -> bytes:
    return zlib.compress(json.dumps(answer, separators=(",", ":")).encode())


@dataclass(eq=False)
class _Asked(Generic[Q]):
    """A question that has been sent to a worker, or whose answer was found in the checkpoint."""

    question: Q
    future: Future[tuple[Answer, Stats]]
    is_taken_in: bool = False
    """Whether the answer has been saved and its statistics have been added."""
    is_resumed: bool = False
    """Whether the answer came from the checkpoint."""


@dataclass(frozen=True)
class Tasks:
    """Answers questions on the workers of a search, in order. The checkpoint stores the answers under `name`."""

    name: str
    search: Search

    def _saved_answer(self, question: Question) -> bytes | None:
        """Return the checkpoint's compressed answer to a question, or None if it has none."""
        if not self.search.checkpoint.is_open:
            return None
        saved = self.search.checkpoint.entry(self.name, keys.answer_key(self.search.plan, question))
        if saved is None and (older := keys.partial_key(self.search.plan, question)):
            return self.search.checkpoint.entry(self.name, older)
        return saved

    def _ask(self, question: Q) -> _Asked[Q]:
        """Submit a question to the executor, unless the checkpoint already has its answer."""
        saved = self._saved_answer(question)
        if saved is None:
            return _Asked(question, self.search.workers.submit(_task, question, bool(self.search.tally)))
        future: Future[tuple[Answer, Stats]] = Future()
        future.set_result((json.loads(zlib.decompress(saved)), Stats()))
        return _Asked(question, future, is_taken_in=True, is_resumed=True)

    def _take_in(self, asked: _Asked[Q]) -> None:
        """Save an answer and add its statistics as soon as it arrives, even if earlier ones are still missing."""
        answer, stats = asked.future.result()
        asked.is_taken_in = True
        if self.search.tally:
            self.search.tally.add(stats)
        if self.search.checkpoint.is_open:
            key = keys.answer_key(self.search.plan, asked.question)
            self.search.checkpoint.record(self.name, {key: partial(_stored, answer)})

    def answers(self, questions: Iterable[Q]) -> Generator[tuple[Q, Answer]]:
        """Yield each question with its answer, in order. Its follow-up questions come directly after it."""
        window: deque[_Asked[Q]] = deque()
        remaining = iter(questions)
        while True:
            self.search.stop.poll()
            done = [asked for asked in window if asked.future.done()]
            for asked in (each for each in done if not each.is_taken_in):
                self._take_in(asked)
            self.search.checkpoint.save_if_due()
            if done and done[0] is window[0]:
                head = window.popleft()
                answer, _ = head.future.result()
                if head.is_resumed:
                    self.search.meter.add(**head.question.resumed_work)
                yield head.question, answer
                if following := head.question.following(answer):
                    window.appendleft(self._ask(following))
                continue
            width = self.search.workers.width
            has_room = len(window) - len(done) < width and len(window) < LOOKAHEAD * width
            if has_room and (question := next(remaining, None)):
                window.append(self._ask(question))
            elif window:
                wait([asked.future for asked in window if asked not in done], TICK, FIRST_COMPLETED)
            else:
                return
