"""Reading matrices in packed batches, for as long as every byte fits one of the styles in `styles.py`.

This is the inverse of `stamp.py`. A kernel compares each record with the style's template, and collects its digits. At
the first record that does not fit, the slower reader in `plain/` takes over, and it reports any error.
"""

from collections import deque
from collections.abc import Iterator
from typing import IO, Annotated

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import READ_ONLY, Byte1D, Byte2D, Int1D, Int2D, kernel_with_twin
from phsat.core.choices import MatrixFormat
from phsat.formats.layouts import Octets
from phsat.formats.many import Many
from phsat.formats.styles import NO_DIGIT, SIGNS, Style, guess_style
from phsat.matrices.packed import Packed, select
from phsat.matrices.problem import IntArray
from phsat.streams.compression import BadCompression

BLOCK = 1 << 20  # Bytes to read at a time. More would not fit in the second-level cache.
HIGH_BITS = 0x0888888888888888  # The highest bit of each hexadecimal digit.
LOW_BITS = 0x0101010101010101  # The lowest bit of each byte.
# Multiplying by this gathers the lowest bits of a word's eight bytes in the top byte, with the first byte's highest.
GATHER = 0x8040201008040201 - (1 << 64)


def _numpy_unstamp(
    data: Octets, zeros: Octets, fixed: IntArray, slots: IntArray, bits: int, values: Octets, out: Packed
) -> int:
    """The NumPy version of `_unstamp`, for jobs that are too short to load numba."""
    digits = values[data[:, slots]]
    out[:] = (digits @ (1 << (bits * np.arange(slots.shape[1])[::-1]))).T
    wrong = (digits == NO_DIGIT).any(axis=(1, 2)) | (data[:, fixed] != zeros[fixed]).any(axis=1)
    count = int(np.argmax(np.append(wrong, True)))
    out[:, count:] = 0
    return count


def _eight_bytes(data: Octets, at: int) -> int:
    """Eight bytes as one word, the first byte lowest. The compiler makes a single load of this."""
    word = 0
    for byte in range(8):
        word |= np.int64(data[np.uint64(at + byte)]) << (8 * byte)  # type: ignore[assignment]
    return word


@kernel_with_twin(_numpy_unstamp, lambda data, *_: 2 * data.size)
def _unstamp(
    data: Annotated[Byte2D, READ_ONLY],
    zeros: Byte1D,
    fixed: Int1D,
    slots: Int2D,
    bits: int,
    values: Byte1D,
    out: Packed,
) -> int:
    """Read the digits of each record in `data` into packed rows in `out`. This is the inverse of `stamp._stamp`.

    Returns how many records come before the first that does not fit the style. `zeros`, `fixed`, `slots` and `values`
    are those of the `Style`, and each digit stands for `bits` entries.
    """
    size, digits = slots.shape
    adjacent = bits == 1 and digits >= 8 and slots[0, -1] - slots[0, 0] == digits - 1
    flat = data.reshape(-1)
    length = data.shape[1]
    zero = int(zeros[slots[0, 0]])
    one = 0
    for byte in range(len(values)):
        if values[byte] == 1:
            one = byte
    flip = zero ^ one  # The bits in which the digits 0 and 1 differ.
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
                    eight = _eight_bytes(flat, first + d - 8) ^ (LOW_BITS * zero)
                    ones = (eight >> (lowest & 7)) & LOW_BITS
                    word = word | ((((ones * GATHER) >> 56) & 255) << ((digits - d) & 63))
                    wrong = wrong | (eight ^ (ones * flip))
            else:
                for d in range(digits):
                    value = int(values[flat[np.uint64(start + slots[i, d])]])
                    word = (word << (bits & 63)) | value
                    seen = seen | value
            out[i, k] = word
        if wrong or seen & NO_DIGIT:
            for i in range(size):
                out[i, k] = 0
            return k
    return len(data)


def _is_unmistakable(batch: Packed, style: Style) -> NDArray[np.bool_]:
    """Return for each record of `hex` whether it is certainly a matrix, so that it may be read in bulk.

    It is not if a word has more bits than the matrix has columns. It is also in doubt if it could be something else: a
    line of small decimal numbers may be a block of a design, and lines with no letter may be a column of numbers.
    """
    any_row = np.bitwise_or.reduce(batch)
    is_clear = ((any_row >> (style.size - 1)) == 1) & (not style.row_a_line)
    doubtful = np.flatnonzero(~is_clear & ((any_row >> style.size) == 0))
    words = batch[:, doubtful]
    # A digit is a letter if its highest bit is set together with one of the next two.
    is_clear[doubtful] = (np.bitwise_or.reduce(words & ((words << 1) | (words << 2))) & HIGH_BITS) != 0
    return is_clear


def unstamped(data: bytes, style: Style) -> Packed:
    """Return the records at the start of `data` as a packed batch, up to the first that does not fit the style."""
    length = len(style.zeros)
    records = np.frombuffer(data, np.uint8, len(data) - len(data) % length).reshape(-1, length)
    out = np.zeros((style.size, len(records)), np.int64)
    bits = (len(style.alphabet) - 1).bit_length()
    count = _unstamp(records, style.zeros, style.fixed, style.slots, bits, style.values, out)
    fits = (records[:count, style.number_slots] - np.uint8(ord("0")) < 10).all(axis=1)
    if style.format == MatrixFormat.HEX:
        fits &= _is_unmistakable(out[:, :count], style)
    return select(out, slice(int(np.argmin(np.append(fits, False)))))


class Bulk:
    """Yields batches from a text stream, for as long as the text fits the style that its first bytes suggest.

    The line-by-line reader then continues with the bytes in `rest`, followed by the stream. A matrix is yielded only
    once another has followed it, since until then more rows could belong to it.

    `given` is the number of matrices yielded. To give the next reader its context, `rest` starts with the last of them,
    if there was one. `line` is the number of the line on which `rest` starts.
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
        except (OSError, BadCompression) as error:  # Raised later, when the line-by-line reader gets this far.
            self.failure = error
            return b""

    def _batches(self, style: Style) -> Iterator[Packed]:
        """Yield the records that fit. Afterwards `rest` holds the last two of them, and all that was read beyond."""
        gap = style.between[:1]  # The first record lacks this byte of the separator, so it is supplied.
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
                yield Many(certain, signed=style.alphabet == SIGNS, in_hex=style.format == MatrixFormat.HEX)
        self.line += max(self.given - 1, 0) * style.zeros.tobytes().count(b"\n")
