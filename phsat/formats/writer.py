"""Writing a stream of matrices to a file or a pipe.

However the stream ends, the output holds only complete matrices, and the writer knows how many. Packed batches are
first rendered as a `Chunk` of bytes, which any thread can do, and the chunks are then written in order.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import repeat
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from phsat.core.choices import MatrixFormat
from phsat.core.errors import InputError, PhsatError
from phsat.core.stop import Stop
from phsat.core.wording import Notice
from phsat.formats.layouts import AMBIGUOUS_HEX, LAYOUTS, SUFFIXES, npy_head, pick_format, records, render, with_field
from phsat.formats.many import Many, count_of, stack_of
from phsat.matrices.arrays import Entries
from phsat.matrices.packed import two_sided_faults
from phsat.matrices.problem import IntArray
from phsat.matrices.verdict import is_hadamard_in_hex
from phsat.streams.compression import Bytes
from phsat.streams.outlets import LINES
from phsat.streams.sink import FileName, Sink, suffix_of

WITHOUT_BRACKETS = (MatrixFormat.TEXT, MatrixFormat.CSV, MatrixFormat.HEX)


@dataclass(frozen=True, kw_only=True)
class Target:
    """Where matrices are written, and how. All fields but `assume` are the keywords of `write_matrices`."""

    output: FileName
    format: str | None = None
    force: bool = False
    stream: bool = False
    empty: bool = True
    assume: Notice
    """The function that is called with a message that the user must see, as when the format had to be guessed."""


@dataclass(frozen=True, kw_only=True)
class Chunk:
    """The bytes of `count` matrices, ready to be written, and compressed if the output is."""

    data: Bytes
    count: int
    record: int
    """The length in bytes of the pieces at whose ends a write may be cut off.

    It is the length of one matrix, or LINES if each matrix is a line, or the length of `data` if that cannot be cut.
    """
    many: Many
    """The matrices, which have yet to be checked against what the format can hold."""


class Cursor(NamedTuple):
    """How many matrices and bytes have been written to a file, and a checksum of those bytes.

    The format's head and tail, which stand before the first matrix and after the last, are not included.
    """

    matrices: int = 0
    length: int = 0
    checksum: int = 0

    def after(self, data: Bytes, matrices: int) -> "Cursor":
        """Return the cursor after writing `data`, which holds that many `matrices`.

        The checksum is the sum of the bytes read as little-endian 64-bit words, so it does not depend on how they were
        divided into writes.
        """
        view = memoryview(data)
        lead = min(-self.length % 8, len(view))
        end = len(view) - (len(view) - lead) % 8
        total = int.from_bytes(view[:lead], "little") << (8 * (self.length % 8))
        total += int(np.frombuffer(view[lead:end], "<u8").sum()) + int.from_bytes(view[end:], "little")
        return Cursor(self.matrices + matrices, self.length + len(view), (self.checksum + total) % 2**64)


class MatrixWriter:
    """A context manager that writes single matrices through `add`, and rendered batches through `write`.

    Creating one only checks the target. `size` is the size of matrix to state in the header if the file stays empty.
    With `signs`, a resumed file holds +-1 matrices. With `resumes`, an existing file is not an error yet, since it may
    be one that `resume` can continue.
    """

    def __init__(
        self, target: Target, stop: Stop, *, size: int = 0, signs: bool = False, resumes: bool = False
    ) -> None:
        self.sink = Sink(target.output, target.force, atomic=not target.stream, resumes=resumes, stop=stop)
        self.format = pick_format(target.output, target.format)
        if self.format == MatrixFormat.NPY and not self.sink.seekable:
            raise InputError("npy needs a named file, such as out.npy: its header holds the count, which comes last.")
        self.count = 0
        """How many matrices have been written, not counting those that still wait in the buffer."""
        self.target = target
        self._size = size
        self._signs = signs
        self._layout = LAYOUTS[self.format]
        self._is_signed: dict[int, bool] = {}  # For each size in `hex`, whether its matrices are +-1.
        self._discarded = False
        self._waiting: list[bytes] = []
        self._waiting_bytes = 0

    @property
    def kept(self) -> int:
        """How many matrices the output holds, once the writer is closed."""
        return 0 if self._discarded else self.count

    @property
    def has_matrices(self) -> bool:
        return bool(self.count or self._waiting)

    def _head(self) -> bytes:
        """Return the bytes that start the file, as they are stored. For npy they include the current count."""
        head = npy_head(self.count, self._size) if self.format == MatrixFormat.NPY else self._layout.head
        compression = self.sink.compression
        return compression.compress_to_fixed_length(head) if head and compression else head

    def chunk(self, many: Many, first: bool, labels: Mapping[str, Sequence[object]]) -> Chunk:
        """Render a packed batch for `write`. This may be called from any thread.

        Set `first` for the first batch of a file, which has no separator before it. Each of the `labels` has a value
        for each matrix, and is written only in the format `jsonl`.
        """
        data, record = records(many, self.format)
        if first:
            data = data[len(self._layout.between) :]
        if labels and self.format == MatrixFormat.JSONL:
            lines: Iterable[bytes] = bytes(data).splitlines(keepends=True)
            for name, values in labels.items():
                lines = map(with_field, lines, repeat(name), values)
            data = b"".join(lines)
            record = LINES
        if self.sink.compression or record is None:
            data = self.sink.squeeze(data)
            record = len(data)
        return Chunk(data=data, count=count_of(many), record=record, many=many)

    def write(self, chunk: Chunk) -> None:
        """Write a rendered batch."""
        many = chunk.many
        self._take_size(len(many.batch))
        if self.format == MatrixFormat.HEX and chunk.count:
            self._check_hex(stack_of(many, end=None if self._size <= AMBIGUOUS_HEX else 1))
            if many.signed:  # Each must be a Hadamard matrix.
                self._check_hex(stack_of(many, start=int(two_sided_faults(many.batch).argmax())))
        if self._waiting:
            self._flush()
        self._send(chunk.data, chunk.count, chunk.record)

    def _send(self, data: Bytes, count: int, record: int) -> None:
        """Write matrices, after the file's head if they are the first. `self.count` stays right even on a failure."""
        before = self.sink.size
        if not before:
            data = b"".join([self._head(), data])
        try:
            self.sink.write(data, record)
            self.count += count
        except BaseException:  # A pipe may have taken some of the matrices.
            if sent := self.sink.size - before:
                rest = bytes(data[sent:])
                unsent = rest.count(b"\n") if record == LINES else ceil(len(rest) / record)
                self.count += count - unsent
            raise

    def _take_size(self, size: int) -> None:
        """Record the size of the next matrices. Raises `InputError` if the format cannot hold it after the last."""
        if self.format in WITHOUT_BRACKETS and min(self._size, size) == 1 < max(self._size, size):
            raise InputError(f"in {self.format}, a matrix of size 1 is lost among larger ones. Use jsonl.")
        if self.format == MatrixFormat.NPY and self._size not in (0, size):
            raise InputError(f"npy holds matrices of one size, but these have sizes {self._size} and {size}.")
        self._size = size

    def _check_hex(self, matrices: IntArray | Entries) -> None:
        """Raise `InputError` if the next matrices, which are of one size and kind, would be read from `hex` as others.

        The reader takes the matrices of a size for +-1 if that makes the first of them a Hadamard matrix.
        """
        first = matrices[0]
        size = len(first)
        signed = bool(first.min() < 0)
        if size not in self._is_signed:
            self._is_signed[size] = is_hadamard_in_hex(first)
        if signed != self._is_signed[size] or (signed and not is_hadamard_in_hex(first)):
            raise InputError(
                f"hex does not say whether its bits are 0/1 or ±1, and this {'±1' if signed else '0/1'} matrix of size "
                f"{size} would be read back as the other. Use another format."
            )
        if 1 < size <= AMBIGUOUS_HEX and suffix_of(self.target.output) != ".hex":
            is_like_row = ~matrices[:, :, :-1].any(axis=(1, 2))
            is_like_size = (matrices == matrices[:, :1]).all(axis=(1, 2))
            if (is_like_row | is_like_size).any():
                raise InputError(f"in hex, a matrix of size {size} can pass for a row. Write to a file named *.hex.")

    def add(self, matrix: IntArray | Entries, **fields: object) -> None:
        """Write one matrix. `fields` are written with it in the format `jsonl`, and ignored in any other."""
        self._take_size(len(matrix))
        if self.format == MatrixFormat.HEX:
            self._check_hex(matrix[None])
        data = render(matrix, self.format)
        if self.format == MatrixFormat.JSONL:
            for name, value in fields.items():
                data = with_field(data, name, value)
        if self.has_matrices:
            data = self._layout.between + data
        self._waiting.append(data)
        self._waiting_bytes += len(data)
        if self._waiting_bytes >= 1 << 16 or not self.sink.is_file:
            self._flush()

    def _flush(self) -> None:
        """Write the matrices that `add` has buffered, even if there are none. A pipe takes all of them or none."""
        waiting = self._waiting
        self._waiting = []
        self._waiting_bytes = 0
        data = self.sink.squeeze(b"".join(waiting))
        self._send(data, len(waiting), len(data))

    def resume(self, cursor: Cursor, stop: Stop, force: bool) -> bool:
        """Reopen the file to continue after `cursor`, and return whether that was possible.

        It is possible if the file still holds the bytes that the cursor describes. Otherwise the file is left
        untouched. With `force`, anything after the cursor is cut off. Without it, that part must be the format's tail,
        or exactly what this run writes next.
        """
        head = self._head()
        tail = self._tail()
        found = Cursor()
        try:
            with open(self.sink.name, "rb") as file:
                fixed = 10 if self.format == MatrixFormat.NPY else len(head)  # The rest of that header varies.
                start = file.read(len(head))
                if start[:fixed] != head[:fixed] or len(start) < len(head):
                    return False
                while data := file.read(min(1 << 22, cursor.length - found.length)):
                    stop.poll()
                    found = found.after(data, 0)
                end = file.seek(0, os.SEEK_END)
                file.seek(max(end - len(tail), 0))
                if file.read() == tail:
                    end -= len(tail)
        except FileNotFoundError:
            return False
        if (found.length, found.checksum) != (cursor.length, cursor.checksum):
            return False
        self.sink.reopen(len(head) + cursor.length, 0 if force else end)
        self.count = cursor.matrices
        if cursor.matrices:
            self._is_signed[self._size] = self._signs
        return True

    def _tail(self) -> Bytes:
        return self.sink.squeeze(self._layout.tail) if self._layout.tail else b""

    def _finish(self) -> None:
        """Make the file well-formed: write the buffered matrices, the count in an npy header, and the tail."""
        if self._waiting or not self.sink.size:
            self._flush()
        if self.sink.retracing:
            raise self.sink.foreign()
        if self.format == MatrixFormat.NPY:
            self.sink.patch(self._head())
        if tail := self._tail():
            self.sink.write(tail)

    def __enter__(self) -> Self:
        suffix = suffix_of(self.target.output)
        if self.sink.is_file and self.target.format is None and suffix not in (*SUFFIXES, ""):
            self.target.assume(f"{self.sink.name}: phsat knows no format {suffix}, so it writes plain text there.")
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """Finish the output and keep it.

        After a failure, a streamed output keeps the matrices that it has, and any other file is discarded.
        """
        is_wanted = self.sink.size or self._waiting or self.target.empty
        self._discarded = self.sink.is_file and not self.target.stream  # Until the file has taken its place.
        if failure is None and is_wanted:
            with self.sink:
                self._finish()
            self._discarded = False
            return
        with suppress(PhsatError, OSError):  # The first failure is the one to report.
            try:
                if self.sink.size:
                    self._finish()
            finally:
                self.sink.abandon()
        self.sink.report_displacement()
