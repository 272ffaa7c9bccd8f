"""Templates, by which matrices that are all written alike are read without parsing.

A *record* is the bytes of one matrix, with the text before it. The records of a regular file differ only in their
*digits*, which stand for the entries, and in *remarks* that mean nothing to the reader, such as the further fields of
`jsonl`. A template is one record with the positions of its digits. `candidates` finds them by looking for matrices that
are already known. Reading by a template is the inverse of `layouts.records`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from phsat.compiled.kernels import READ_ONLY, Byte1D, Int2D, kernel_with_twin
from phsat.formats.layouts import Octets
from phsat.matrices.arrays import Entries
from phsat.matrices.packed import Packed, pack, select
from phsat.matrices.problem import BoolArray, IntArray

NO_DIGIT = 16
MINUS = 45  # The byte "-".
HIGH_BITS = 0x0888888888888888  # The highest bit of each hexadecimal digit.

MINUS_ONE = b"\1"  # Stands for the two bytes -1 in a template, so that all entries have one width.
NOTATIONS = (
    (b"01", rb"[01](?=\.)"),
    (b"01", rb"[01]"),
    (b"1" + MINUS_ONE, rb"[1\1]"),
    (b" -", rb"[ -](?=1)"),
    (b"+-", rb"(?<!e)[+-]"),
    (b"1-", rb"[1-]"),
    (b"0123456789ABCDEF", rb"[0-9A-F]"),
    (b"0123456789abcdef", rb"[0-9a-f]"),
)
"""For each way to write entries: the byte for each value of a digit, and a pattern that finds the digits."""

Remarks = dict[bytes, bytes]
"""Patterns that find remarks, each with a fixed text that takes their place."""
REMARKS = {
    rb'": ?(?:"[\w.:+-]*"|[0-9]+|null)(?=[,}])': b'": 0',  # A field of a JSON object.
    rb"(?m)^([#% ]*[A-Za-z]*[G-Zg-z][A-Za-z_ ]*)[0-9]+(?= ?[:=\r\n])": rb"\g<1>2",  # A title such as "Matrix 12".
}
RUNNING_NUMBERS = {rb"(?m)^\r?\n[0-9]{1,12}\r?\n\r?\n": b"\n2\n\n"}  # As in catalogues with a hex word on each line.


def _folded(text: bytes) -> bytes:
    return text.replace(MINUS_ONE, b"\0").replace(b"-1", MINUS_ONE)


def _without(remarks: Remarks, text: bytes) -> bytes:
    for pattern, fixed in remarks.items():
        text = re.sub(pattern, fixed, text)
    return text


def _numpy_unstamp(
    data: Octets, zeros: Octets, mask: Octets, slots: IntArray, bits: int, values: Octets, folds: bool, out: Packed
) -> int:
    """The NumPy version of `_unstamp`, for jobs that are too short to load numba."""
    if folds:
        data = np.frombuffer(_folded(data.tobytes()), np.uint8)
    length = len(zeros) - 8
    records = data[: min(len(data) // length, out.shape[1]) * length].reshape(-1, length)
    digits = values[records[:, slots]]
    wrong = (digits == NO_DIGIT).any(axis=(1, 2)) | ((records ^ zeros[:length]) & mask[:length]).any(axis=1)
    count = int(np.argmax(np.append(wrong, True)))
    out[:, :count] = (digits[:count] @ (1 << (bits * np.arange(slots.shape[1])[::-1]))).T
    return count


def _eight_bytes(data: Octets, at: int) -> int:
    """Eight bytes as one word, the first byte lowest. The compiler makes a single load of this."""
    word = 0
    for byte in range(8):
        word |= np.int64(data[np.uint64(at) + np.uint64(byte)]) << (8 * byte)  # type: ignore[assignment]
    return word


def _differs(data: Octets, start: int, zeros: Octets, first: int, end: int) -> bool:
    """Whether the record at `start` differs from `zeros` in a position from `first` up to `end`."""
    while first + 8 < end:
        if _eight_bytes(data, start + first) != _eight_bytes(zeros, first):
            return True
        first += 8
    last = _eight_bytes(data, start + first) ^ _eight_bytes(zeros, first)
    return first < end and last << ((8 * (first + 8 - end)) & 63) != 0


@kernel_with_twin(_numpy_unstamp, lambda data, *_: 2 * data.size)
def _unstamp(
    data: Annotated[Byte1D, READ_ONLY],
    zeros: Byte1D,
    mask: Byte1D,
    slots: Int2D,
    bits: int,
    values: Byte1D,
    folds: bool,
    out: Packed,
) -> int:
    """Read the digits of the records in `data` into `out`, and return how many records fit before one that does not.

    `zeros` is the record whose digits are all 0, and `mask` is 255 at its fixed bytes. Both have eight spare bytes.
    Each digit stands for `bits` entries, and `values` gives the value of each byte. With `folds`, a digit is 1 or -1.
    `data` must end in enough zeros to hold the longest record and eight bytes more.
    """
    size, digits = slots.shape
    length = len(zeros) - 8
    start = 0
    for k in range(out.shape[1]):
        seen = 0
        wrong = 0
        compared = 0
        for i in range(size):
            word = 0
            if folds:  # Each minus sign shifts the rest of the record by one byte.
                for d in range(digits):
                    wrong |= _differs(data, start, zeros, compared, slots[i, d])
                    compared = slots[i, d]
                    minus = int(data[np.uint64(start + compared)] == MINUS)
                    start += minus
                    word = (word << 1) | minus
                    wrong |= data[np.uint64(start + compared)] ^ zeros[np.uint64(compared)]
            else:
                for d in range(digits):
                    value = int(values[data[np.uint64(start + slots[i, d])]])
                    word = (word << (bits & 63)) | value
                    seen = seen | value
            out[i, k] = word
        tail, wanted, fixed = data[start + compared :], zeros[compared:], mask[compared:]
        for place in range(length - compared):
            wrong |= (tail[place] ^ wanted[place]) & fixed[place]
        if wrong or seen & NO_DIGIT:
            for i in range(size):
                out[i, k] = 0
            return k
        start += length
    return out.shape[1]


@dataclass(frozen=True, eq=False)
class Template:
    """The bytes that the records of a file share, once their remarks are replaced."""

    opening: bytes
    """The start of the file, up to and including the first matrix. That has no record, since its text may differ."""
    record: bytes
    slots: IntArray
    """For each row of the matrix, the positions of its digits in the record."""
    alphabet: bytes
    remarks: Remarks
    in_hex: bool
    signed: bool

    def after(self, text: bytes, marks: int) -> bytes:
        """Return the text that follows its first `marks` marks. A *mark* is the byte with which a record ends."""
        return text.split(self.record[-1:], marks)[-1]

    def after_opening(self, text: bytes) -> bytes:
        """Return the text of a file from its first record on."""
        return self.after(text, self.opening.count(self.record[-1]))

    def stamped(self, rows: IntArray) -> bytes:
        """Return the record of the matrix with these packed rows."""
        record = np.frombuffer(self.record, np.uint8).copy()
        record[self.slots] = _digits(rows, self.alphabet)
        return record.tobytes().replace(MINUS_ONE, b"-1")

    def read(self, data: bytes) -> Packed:
        """Return the records at the start of `data` as a batch, up to the first that does not fit."""
        zeros = np.frombuffer(self.record + bytes(8), np.uint8).copy()
        zeros[self.slots] = self.alphabet[0]
        mask = np.full_like(zeros, 255)
        mask[self.slots] = 0
        values = np.full(256, NO_DIGIT, np.uint8)
        values[list(self.alphabet)] = range(len(self.alphabet))

        text = _without(self.remarks, data)
        out = np.zeros((len(self.slots), len(text) // len(self.record)), np.int64)
        padded = np.frombuffer(text + bytes(2 * len(self.record) + 8), np.uint8)
        count = _unstamp(padded, zeros, mask, self.slots, _bits(self.alphabet), values, MINUS_ONE in self.alphabet, out)
        return select(out, slice(np.append(self._is_unmistakable(out[:, :count]), False).argmin()))

    def _is_unmistakable(self, batch: Packed) -> BoolArray:
        """Return for each record whether it is certainly a matrix of the template's kind.

        A matrix of ones counts as 0/1. In `hex`, no word may have more bits than the matrix has columns. A line of
        small decimal numbers may also be a block of a design, and lines with no letter may be a column of numbers.
        """
        size = len(batch)
        any_row = np.bitwise_or.reduce(batch)
        if not self.in_hex:
            return (any_row != 0) | (not self.signed)
        has_row_a_line = b"\n" in self.record[self.slots[0, 0] : self.slots[1, 0]]
        is_clear = ((any_row >> (size - 1)) == 1) & (not has_row_a_line)
        doubtful = np.flatnonzero(~is_clear & ((any_row >> size) == 0))
        words = batch[:, doubtful]
        # A digit is a letter if its highest bit is set together with one of the next two.
        is_clear[doubtful] = (np.bitwise_or.reduce(words & ((words << 1) | (words << 2))) & HIGH_BITS) != 0
        return is_clear


def _bits(alphabet: bytes) -> int:
    """Return the number of entries that a digit stands for."""
    return len(alphabet).bit_length() - 1


def _digits(rows: IntArray, alphabet: bytes) -> Octets:
    """Return the bytes of the digits of each packed row of a matrix."""
    shifts = np.arange(0, len(rows), _bits(alphabet))[::-1]
    return np.frombuffer(alphabet, np.uint8)[(rows[:, None] >> shifts) % len(alphabet)]


def _positions(text: bytes, pattern: bytes, rows: list[bytes]) -> IntArray | None:
    """Return where the digits of some rows stand in a text, or None unless the text holds these rows in order."""
    places = np.array([found.start() for found in re.finditer(pattern, text)], np.int64)
    digits = np.frombuffer(text, np.uint8)[places].tobytes()
    positions = []
    end = 0
    for row in rows:
        start = digits.find(row, end)
        if start < 0:
            return None
        end = start + len(row)
        positions.append(places[start:end])
    return np.array(positions)


def candidates(text: bytes, stack: Entries, in_hex: bool) -> Iterator[Template]:
    """Yield the templates that a text may follow, given its first three matrices. The caller has to try them.

    A record ends with a line if there is one between two matrices, and otherwise with a closing bracket.
    """
    possible = REMARKS | RUNNING_NUMBERS if in_hex else REMARKS
    remarks = {pattern: fixed for pattern, fixed in possible.items() if re.search(pattern, text)}
    plain = _without(remarks, text)
    signed = bool(stack.min() < 0)
    batch = pack(stack < 0 if signed else stack)
    for alphabet, pattern in NOTATIONS:
        if (len(alphabet) > 2) != in_hex or alphabet.startswith(b"0") == signed:
            continue
        text = _folded(plain) if MINUS_ONE in alphabet else plain
        positions = _positions(text, pattern, [bytes(row) for rows in batch.T for row in _digits(rows, alphabet)])
        if positions is None:
            continue
        first, second, third = np.split(positions, 3)
        start, end = (
            text.find(b"\n", *gap) + 1 or text.rfind(b"]", *gap) + 1
            for gap in ((first.max(), second.min()), (second.max(), third.min()))
        )
        if start and end:
            opening = text[:start].replace(MINUS_ONE, b"-1")
            yield Template(opening, text[start:end], second - start, alphabet, remarks, in_hex, signed)
