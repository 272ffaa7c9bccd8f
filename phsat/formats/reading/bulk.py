"""Reading matrices in packed batches, as far as every byte fits one of the styles in `styles.py`."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Annotated

import numpy as np
from numpy.typing import NDArray

from phsat.choices import MatrixFormat
from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import inline_kernel, kernel_with_twin
from phsat.compiled.signatures import READ_ONLY, Byte1D, Byte2D, Int1D, Int2D
from phsat.formats.many import Many
from phsat.formats.stamp import Octets
from phsat.formats.styles import NO_DIGIT, SIGNS, SIGNS_IN_NPY, Style, guess_style
from phsat.matrices.packed import Packed, select, two_sided_faults
from phsat.matrices.problem import IntArray
from phsat.streams.compression import BadCompression

BLOCK = 1 << 20  # Bytes. More fall out of the second-level cache.
HIGH_BITS = 0x0888888888888888  # Of each hexadecimal digit.
LOW_BITS = 0x0101010101010101
GATHER = 0x8040201008040201 - (1 << 64)  # A product with it has a word's eight low bits in its top byte, in order.


def _numpy_unstamp(
    data: Octets, zeros: Octets, fixed: IntArray, slots: IntArray, bits: int, values: Octets, out: Packed
) -> int:
    digits = values[data[:, slots]]
    out[:] = (digits @ (1 << bits * np.arange(slots.shape[1])[::-1])).T
    wrong = (digits == NO_DIGIT).any(axis=(1, 2)) | (data[:, fixed] != zeros[fixed]).any(axis=1)
    count = int(np.argmax(np.append(wrong, True)))
    out[:, count:] = 0
    return count


@inline_kernel
def _eight_bytes(data: Octets, at: int) -> int:
    """Eight bytes as one word, the first byte lowest. The compiler makes a single load of this."""
    word = 0
    for byte in range(8):
        word |= np.int64(data[np.uint64(at + byte)]) << 8 * byte  # type: ignore[assignment]
    return word


@kernel_with_twin(_numpy_unstamp)
def _unstamp(
    data: Annotated[Byte2D, READ_ONLY],
    zeros: Byte1D,
    fixed: Int1D,
    slots: Int2D,
    bits: int,
    values: Byte1D,
    out: Packed,
) -> int:
    """The inverse of `stamp`. Returns how many records fit before the first that does not."""
    size, digits = slots.shape
    adjacent = bits == 1 and digits >= 8 and slots[0, -1] - slots[0, 0] == digits - 1
    flat = data.reshape(-1)
    length = data.shape[1]
    zero = int(zeros[slots[0, 0]])
    flip = zero ^ int(np.argmax(values == 1))  # The bits in which the digits 0 and 1 differ.
    lowest = popcount((flip & -flip) - 1)
    for k in range(len(data)):
        start = k * length
        seen = 0
        wrong = 0
        for place in fixed:
            wrong |= flat[np.uint64(start + place)] ^ zeros[np.uint64(place)]
        for i in range(size):
            word = 0
            if adjacent:  # Eight digits at a time. The last eight may overlap those before.
                d = 0
                first = start + slots[i, 0]
                while d < digits:
                    d = min(d + 8, digits)
                    eight = _eight_bytes(flat, first + d - 8) ^ LOW_BITS * zero
                    ones = eight >> (lowest & 7) & LOW_BITS
                    word = word | (ones * GATHER >> 56 & 255) << (digits - d & 63)
                    wrong = wrong | eight ^ ones * flip
            else:
                for d in range(digits):
                    value = int(values[flat[np.uint64(start + slots[i, d])]])
                    word = word << (bits & 63) | value
                    seen = seen | value
            out[i, k] = word
        if wrong or seen & NO_DIGIT:
            for i in range(size):
                out[i, k] = 0
            return k
    return len(data)


def _is_unmistakable(batch: Packed, style: Style) -> NDArray[np.bool_]:
    """Which records of `hex` can only be a matrix.

    A word may be too large. A line of small numbers may be a block of a design, and lines with no letter a column.
    """
    any_row = np.bitwise_or.reduce(batch)
    is_clear = (any_row >> style.size - 1 == 1) & (not style.row_a_line)
    doubtful = np.flatnonzero(~is_clear & (any_row >> style.size == 0))
    words = batch[:, doubtful]
    is_clear[doubtful] = np.bitwise_or.reduce(words & (words << 1 | words << 2)) & HIGH_BITS != 0  # It has a letter.
    return is_clear


def unstamped(data: bytes, style: Style) -> Packed:
    """The digits of the records at the start of the data, as far as they fit the style."""
    length = len(style.zeros)
    records = np.frombuffer(data, np.uint8, len(data) - len(data) % length).reshape(-1, length)
    out = np.zeros((style.size, len(records)), np.int64)
    bits = (len(style.alphabet) - 1).bit_length()
    count = _unstamp(records, style.zeros, style.fixed, style.slots, bits, style.values, out)
    fits = (records[:count, style.number_slots] - np.uint8(ord("0")) < 10).all(axis=1)
    if style.format == MatrixFormat.HEX:
        fits &= _is_unmistakable(out[:, :count], style)
    return select(out, slice(int(np.argmin(np.append(fits, False)))))


def _interpreted(batch: Packed, style: Style) -> Iterator[Many]:
    """What digits stand for. `hex` of size 4q is +-1, with a set bit for +1, wherever that gives a Hadamard matrix."""
    if style.format != MatrixFormat.HEX or style.size % 4:
        yield Many(batch, signed=style.alphabet in (SIGNS, SIGNS_IN_NPY))
        return
    is_hadamard = two_sided_faults(batch) == 0
    changes = np.flatnonzero(np.diff(is_hadamard)) + 1
    for start, end in pairwise([0, *changes.tolist(), len(is_hadamard)]):
        run = select(batch, slice(start, end))
        yield Many(run ^ (1 << style.size) - 1, signed=True) if is_hadamard[start] else Many(run)


class Bulk:
    """Yields batches from a text stream. The careful reader then goes on with `rest`, and the stream after it.

    A matrix is certain only once another has followed it. For context, `rest` starts with the last matrix that
    was given, if any was: it is matrix `given` of the file, and starts on `line`.
    """

    def __init__(self, head: bytes, stream: IO[bytes]) -> None:
        self._head = head
        self._stream = stream
        self.rest = b""
        self.given = 0
        self.line = 1
        self.failure: Exception | None = None

    def _read(self) -> bytes:
        try:
            return self._stream.read1(BLOCK)  # type: ignore[attr-defined]
        except (OSError, BadCompression) as error:  # It is due when the careful reader gets there.
            self.failure = error
            return b""

    def _batches(self, style: Style) -> Iterator[Packed]:
        """The records that fit. Afterwards `rest` has the last two of them, and all that was read beyond."""
        gap = style.between[:1]  # The first record lacks it.
        data = gap
        last_two: deque[bytes] = deque(maxlen=2)
        while True:
            length = len(style.zeros)
            batch = unstamped(data, style)
            end = batch.shape[1] * length
            last_two.extend(data[start : start + length] for start in range(0, end, length)[-2:])
            data = data[end:]
            yield batch
            if style.has_longer_number(data):
                style = style.with_longer_numbers()
            elif len(data) < length and (more := self._read()):
                data += more
            else:
                break
        self.rest = (b"".join(last_two) + data)[len(gap) :]

    def __iter__(self) -> Iterator[Many]:
        style = guess_style(self._head)
        if not style:
            return
        uncertain = np.zeros((style.size, 0), np.int64)
        for batch in self._batches(style):
            if not batch.size:
                continue
            certain = np.hstack([uncertain, batch[:, :-1]])
            uncertain = batch[:, -1:]
            if certain.size:
                self.given += certain.shape[1]
                yield from _interpreted(certain, style)
        self.line += max(self.given - 1, 0) * style.zeros.tobytes().count(b"\n")
