"""Running independent tasks on workers, and saving their answers in a checkpoint.

A task is a `Question` about some classes or cubes. `Tasks` runs several at once, but yields the answers in the order of
the questions, so the output does not depend on the number of workers.

The tasks of a plan run on its executor: a helper thread, worker processes, or a cluster.
"""

import json
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Generic, Protocol, TypeVar

from phsat.core.context import Context
from phsat.core.outcome import Stats, Tally
from phsat.core.startup import import_igraph
from phsat.core.stop import Stop
from phsat.planning import keys
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.runtime.executors import LOOKAHEAD, Executor, LocalExecutor
from phsat.runtime.threads import TICK


def new_executor(plan: Plan, context: Context) -> Executor:
    """Create the executor for a plan's tasks: a cluster if it names a scheduler, and otherwise this machine."""
    request = plan.request
    if request.scheduler is not None:
        from phsat.runtime.cluster import ClusterExecutor

        return ClusterExecutor(request.scheduler, context)
    if plan.in_process:
        import_igraph()  # Before a helper thread does: bliss heeds signals only on the thread that imported it.
    return LocalExecutor(request.jobs, plan.in_process, context, scratch=request.backend.is_program)


def open_executor(plan: Plan, context: Context) -> AbstractContextManager[Executor]:
    """Return a context manager that provides an executor.

    If the context has one running already, that is used and left open. Otherwise a new one is closed on exit.
    """
    return nullcontext(context.workers) if context.workers else closing(new_executor(plan, context))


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
    """Answers questions on an executor, in order. The checkpoint stores the answers under `name`."""

    name: str
    plan: Plan
    executor: Executor
    context: Context
    checkpoint: Checkpoint

    def _saved_answer(self, question: Question) -> bytes | None:
        """Return the checkpoint's compressed answer to a question, or None if it has none."""
        if not self.checkpoint.is_open:
            return None
        saved = self.checkpoint.entry(self.name, keys.answer_key(self.plan, question))
        if saved is None and (older := keys.partial_key(self.plan, question)):
            return self.checkpoint.entry(self.name, older)
        return saved

    def _ask(self, question: Q) -> _Asked[Q]:
        """Submit a question to the executor, unless the checkpoint already has its answer."""
        saved = self._saved_answer(question)
        if saved is None:
            return _Asked(question, self.executor.submit(_task, question, bool(self.context.tally)))
        future: Future[tuple[Answer, Stats]] = Future()
        future.set_result((json.loads(zlib.decompress(saved)), Stats()))
        return _Asked(question, future, is_taken_in=True, is_resumed=True)

    def _take_in(self, asked: _Asked[Q]) -> None:
        """Save an answer and add its statistics as soon as it arrives, even if earlier ones are still missing."""
        answer, stats = asked.future.result()
        asked.is_taken_in = True
        if self.context.tally:
            self.context.tally.add(stats)
        if self.checkpoint.is_open:
            key = keys.answer_key(self.plan, asked.question)
            self.checkpoint.record(self.name, {key: partial(_stored, answer)})

    def _count_resumed_task(self, _: object) -> None:
        self.context.meter.add(tasks_resumed=1)

    def answers(
        self, questions: Iterable[Q], note_resumed: Callable[[Q], None] | None = None
    ) -> Generator[tuple[Q, Answer]]:
        """Yield each question with its answer, in order. Its follow-up questions come directly after it.

        `note_resumed` is called with each question whose answer came from the checkpoint. By default such questions are
        counted in the job's progress.
        """
        note_resumed = note_resumed or self._count_resumed_task
        window: deque[_Asked[Q]] = deque()
        remaining = iter(questions)
        while True:
            self.context.stop.poll()
            done = [asked for asked in window if asked.future.done()]
            for asked in (each for each in done if not each.is_taken_in):
                self._take_in(asked)
            self.checkpoint.save_if_due()
            if done and done[0] is window[0]:
                head = window.popleft()
                answer, _ = head.future.result()
                if head.is_resumed:
                    note_resumed(head.question)
                yield head.question, answer
                if following := head.question.following(answer):
                    window.appendleft(self._ask(following))
                continue
            width = self.executor.width
            has_room = len(window) - len(done) < width and len(window) < LOOKAHEAD * width
            if has_room and (question := next(remaining, None)):
                window.append(self._ask(question))
            elif window:
                wait([asked.future for asked in window if asked not in done], TICK, FIRST_COMPLETED)
            else:
                return
