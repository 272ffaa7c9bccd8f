"""Running independent tasks on workers, and saving their answers in a checkpoint.

A task is a `Question` about some classes or cubes. `answered` runs several at once, but yields the answers in the order
of the questions, so the output does not depend on the number of workers.
"""

import json
import zlib
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import Any, Protocol, TypeVar

from phsat.core.outcome import Stats, Tally
from phsat.core.stop import Stop
from phsat.planning import keys
from phsat.runtime.executors import LOOKAHEAD
from phsat.runtime.threads import TICK
from phsat.search.state import Search

Answer = Any
"""The result of a task. It may consist only of values that JSON can store."""
Reply = Future[tuple[Answer, Stats | None]]
"""An answer that is to come, with the engine's statistics. Those are None if the answer is from the checkpoint."""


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


def _task(question: Question, wants_stats: bool, stop: Stop) -> tuple[Answer, Stats]:
    """Answer a question in a worker, and return the answer with the engine's statistics."""
    tally = Tally()
    return question.answer(tally if wants_stats else None, stop), tally.total


def _stored(answer: Answer) -> bytes:
    return zlib.compress(json.dumps(answer, separators=(",", ":")).encode())


def _saved_answer(search: Search, name: str, question: Question) -> bytes | None:
    """Return the checkpoint's compressed answer to a question, or None if it has none."""
    if not search.checkpoint.is_open:
        return None
    saved = search.checkpoint.entry(name, keys.answer_key(search.plan, question))
    if saved is None and (older := keys.partial_key(search.plan, question)):
        return search.checkpoint.entry(name, older)
    return saved


def answered(search: Search, name: str, questions: Iterable[Q]) -> Generator[tuple[Q, Answer]]:
    """Yield each question with its answer, in order. Its follow-up questions come directly after it.

    The search must have its workers. The checkpoint stores the answers under `name`.
    """
    window: deque[tuple[Q, Reply]] = deque()
    running: dict[Reply, Q] = {}

    def ask(question: Q) -> tuple[Q, Reply]:
        """Submit a question to the workers, unless the checkpoint already has its answer."""
        if saved := _saved_answer(search, name, question):
            reply: Reply = Future()
            reply.set_result((json.loads(zlib.decompress(saved)), None))
        else:
            reply = search.workers.submit(_task, question, bool(search.tally))
            running[reply] = question
        return question, reply

    def take_in(question: Q, answer: Answer, stats: Stats | None) -> None:
        """Save an answer and add its statistics as soon as it arrives, even if earlier ones are still missing."""
        if search.tally and stats:
            search.tally.add(stats)
        if search.checkpoint.is_open:
            search.checkpoint.record(name, {keys.answer_key(search.plan, question): partial(_stored, answer)})

    remaining = iter(questions)
    while True:
        search.stop.poll()
        for reply in [each for each in running if each.done()]:
            take_in(running.pop(reply), *reply.result())
        search.checkpoint.save_if_due()
        if window and window[0][1] not in running:
            question, reply = window.popleft()
            answer, stats = reply.result()
            if stats is None:
                search.meter.add(**question.resumed_work)
            yield question, answer
            if following := question.following(answer):
                window.appendleft(ask(following))
            continue
        width = search.workers.width
        has_room = len(running) < width and len(window) < LOOKAHEAD * width
        if has_room and (waiting := next(remaining, None)):
            window.append(ask(waiting))
        elif window:
            wait(running, TICK, FIRST_COMPLETED)
        else:
            return
