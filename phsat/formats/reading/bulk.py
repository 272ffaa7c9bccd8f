"""Reading a text in batches, for as long as its matrices are all written alike.

The general reader in `plain/` always starts. Its first matrices give a template, and a test checks that the two agree.
The records that fit the template are read in bulk, and cut out of the text before the general reader sees them:

    general reader   1 2 3 4 5                 998 999 and whatever follows
    in bulk                  5 6 7 ... 997 998

So the general reader keeps its open brackets and its assumptions, and it is the one that reports any error. A matrix
that both have read is yielded once.
"""

import io
import random
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import IO

import numpy as np

from phsat.formats.many import Many, stack_of
from phsat.formats.reading.entries import Damage, Lines, Notes, Parsed, Reading
from phsat.formats.reading.plain.groups import LONGEST_GROUP
from phsat.formats.reading.plain.text import matrices_in_text
from phsat.formats.reading.templates import Template, candidates
from phsat.matrices.arrays import UNKNOWN, are_equal
from phsat.matrices.packed import select
from phsat.matrices.problem import MAX_FILE_ORDER, MAX_SEARCH_SIZE
from phsat.streams.compression import BadCompression
from phsat.streams.source import CONTROL, LONGEST_PIECE, decoded, numbered_lines, put_back

SIZES = range(6, MAX_SEARCH_SIZE + 1)  # The text of a smaller matrix can be read in two ways.
SAMPLE = 4  # So many matrices are parsed before a template is learned.
MOST_RECORDED = 1 << 25  # Bytes. There is no template unless the sample is complete by then.
BLOCK = 1 << 20  # Bytes to read at a time. More would not fit in the second-level cache.
MOST_HELD_ROWS = 10_000  # In a stack with no gaps, the general reader holds back fewer rows than this.
# JSON's list of many matrices on one line. It is read in short pieces, so that the first matrices come soon.
ONE_LINE = re.compile(rb"\[\[\[[-0-9., \[\]]*")
SHORT_PIECE = 1 << 16


def _passes_test(template: Template, sample: Many, notes: Notes) -> bool:
    """Whether the general reader and the template agree on a made-up text.

    Besides the sample, it holds an irregular matrix with a constant row, and the complement of that matrix. So a wrong
    position of a digit shows, and so does any reading that holds only for valid matrices.
    """
    size = len(sample.batch)
    irregular = np.array([random.Random(row).getrandbits(size) for row in range(size)])
    irregular[size // 2] = 0
    made_up = Many(np.c_[irregular, irregular ^ ((1 << size) - 1), sample.batch], sample.signed)
    records = b"".join(map(template.stamped, made_up.batch.T))
    text = io.StringIO((template.opening + records).decode(errors="replace"), newline=None)
    found = matrices_in_text(enumerate(text, 1), replace(notes, notice=lambda _: None, assumed=set()))
    try:
        parsed = [each.matrix.tolist() for each in islice(found, 1, 3)]
    except Damage:
        return False
    return parsed == stack_of(made_up, end=2).tolist() and are_equal(template.read(records), made_up.batch)


@dataclass
class Bulk:
    """Yields the matrices of a text, in batches where possible. The general reader gets its bytes from `read1`."""

    head: bytes
    stream: IO[bytes]
    notes: Notes
    _recorded: bytearray = field(default_factory=bytearray)  # What the general reader has been given.
    _is_recording = True
    _cut_line = 0  # The number of the first line that was cut out.
    _cut_lines = 0
    _repeated = 0  # How many of the general reader's next matrices have been yielded in bulk.

    def read1(self, size: int) -> bytes:
        data: bytes = self.stream.read1(size)  # type: ignore[attr-defined]
        self._is_recording &= len(self._recorded) < MOST_RECORDED
        if self._is_recording:
            self._recorded += data
        return data

    def _lines(self) -> Lines:
        """Yield the lines for the general reader, with the numbers that they have in the file."""
        name = self.notes.place
        text = decoded(self.head, put_back(b"", self), name)
        longest = SHORT_PIECE if ONE_LINE.fullmatch(self.head) else LONGEST_PIECE
        for number, line in numbered_lines(text, name, longest=longest):
            yield number + self._cut_lines * (number >= self._cut_line), line

    def __iter__(self) -> Reading:
        general = matrices_in_text(self._lines(), self.notes)
        sample = []
        for found in islice(general, SAMPLE):
            sample.append(found)
            yield found
        template = self._is_recording and len(sample) == SAMPLE and self._learn(sample)
        self._is_recording = False
        if template:
            yield from self._batches(template)
        yield from islice(general, self._repeated, None)

    def _learn(self, sample: list[Parsed]) -> Template | None:
        """Return a template that the records of the sample fit, and that passes the test, or else None."""
        size = len(sample[0].matrix)
        if size not in SIZES or any(len(each.matrix) != size or each.matrix.max() >= UNKNOWN for each in sample):
            return None
        if "line" in self.notes.assumed and size <= LONGEST_GROUP:  # Each group of lines is a guess of its own.
            return None
        if CONTROL.search(self.head.decode("latin-1")):  # UTF-16 or UTF-32.
            return None
        stack = np.array([each.matrix for each in sample])
        text = bytes(self._recorded[:BLOCK])
        if text.count(b"\r") != text.count(b"\r\n") + text.endswith(b"\r"):  # Lines are counted by \n.
            return None
        for template in candidates(text, stack[:3], sample[0].in_hex):
            many = Many(template.read(template.after_opening(text))[:, : SAMPLE - 1], template.signed)
            if are_equal(stack_of(many), stack[1:]) and _passes_test(template, many, self.notes):
                return template
        return None

    def _batches(self, template: Template) -> Iterator[Many]:
        """Yield the matrices after the sample while their records fit, and then let the general reader go on.

        Records are counted from the second matrix. A matrix is yielded only once the general reader would be certain
        of it, which needs `lag` more records. If no blank lines separate the matrices, that reader takes them several
        at a time. So the number of records that are cut out must be a multiple of `step`.
        """
        size = len(template.slots)
        mark = template.record[-1:]
        marks = template.record.count(mark)
        data = template.after_opening(bytes(self._recorded))
        handed = len(data)
        begun = data.count(mark) // marks + 1  # The general reader has at least a part of so many records.
        lag, step = 1, 1
        if (begun - SAMPLE) * size > MAX_FILE_ORDER:
            is_unseparated = template.slots[0, 1] == template.slots[0, 0] + 1  # Such lines are also grouped as hex.
            lag, step = MOST_HELD_ROWS // size + 5, MAX_FILE_ORDER // size * (4 if is_unseparated else 1)

        front = data  # It grows until it holds the records that were begun.
        blocks = deque([(0, data)])  # The latest text, each piece with the number of marks before it.
        fitting, given = 0, SAMPLE - 1
        waiting = np.zeros((size, 0), np.int64)
        failure = None
        while True:
            batch = template.read(data)
            waiting = np.hstack([waiting, batch[:, max(given - fitting, 0) :]])
            fitting += batch.shape[1]
            if fitting - lag > given:
                yield Many(select(waiting, slice(-lag)), template.signed, template.in_hex)
                waiting = waiting[:, -lag:]
                given = fitting - lag
            cut = max(given - 1 - begun, 0) // step * step
            kept_from = (begun + cut) * marks
            while cut and len(blocks) > 1 and blocks[1][0] < kept_from:
                blocks.popleft()
            left = np.count_nonzero(np.frombuffer(data, np.uint8) == mark[0]) - batch.shape[1] * marks
            if left >= marks:
                break
            end = len(data)
            for _ in range(left + 1):
                end = data.rfind(mark, 0, end)
            if len(data) - end > LONGEST_PIECE:
                break
            try:
                more = self.stream.read1(BLOCK)  # type: ignore[attr-defined]
            except (OSError, BadCompression) as error:  # Raised later, when the general reader gets this far.
                failure, more = error, b""
            if not more:
                break
            if fitting < begun:
                front += more
            blocks.append((fitting * marks + left, more))
            data = data[end + 1 :] + more

        rest = b"".join(text for _, text in blocks)
        if cut:
            front = front.removesuffix(template.after(front, begun * marks))
            rest = front + template.after(rest, kept_from - blocks[0][0])
            self._cut_line = 1 + template.opening.count(b"\n") + front.count(b"\n")
            self._cut_lines = cut * template.record.count(b"\n")
        self.stream = put_back(rest[handed:], self.stream, failure)
        self.notes.matrices_in_bulk = cut
        self._repeated = given - (SAMPLE - 1) - cut
