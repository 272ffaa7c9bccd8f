"""Opening input from a file or standard input, whatever its compression and text encoding.

Both are recognised from the first bytes. Every failure to read becomes an InputError with one clear message.
"""

import codecs
import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any

from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.core.wording import Notice
from phsat.streams.compression import BadCompression, Decompressed, compression_of
from phsat.streams.sink import FileName

HEAD = 4096
LONGEST_PIECE = 1 << 23  # Characters: enough for a line of `hex` of the largest order.
COLOUR = re.compile("\x1b\\[[0-9;]*m")
CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

Opened = Callable[[IO[bytes]], None]
"""A callback that is given the open file before decompression, so that it can watch how far that has been read."""


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Decode bytes that are not valid UTF-8 as Windows-1252. This is an error handler for `codecs`.

    Outside titles, the only such characters in a matrix file are dashes and no-break spaces, and the common code pages
    agree on those.
    """
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("phsat-legacy", _as_windows_text)


class _Replay(io.RawIOBase):
    """The unbuffered stream for `put_back`."""

    def __init__(self, head: bytes, rest: Any, failure: Exception | None) -> None:
        self._head = memoryview(head)
        self._rest = rest
        self._failure = failure

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._failure and not self._head:
            raise self._failure
        data = self._head[: len(buffer)] or self._rest.read1(len(buffer))
        self._head = self._head[len(data) :]
        buffer[: len(data)] = data
        return len(data)


def put_back(data: bytes, stream: Any, failure: Exception | None = None) -> IO[bytes]:
    """Return a stream that gives `data` and then the rest of `stream`, which need only have `read1`, and never seeks.

    If reading `stream` has already failed, pass the exception as `failure`. It is then raised after the data.
    """
    return io.BufferedReader(_Replay(data, stream, failure), 1 << 16)


def source_name(path: FileName) -> str:
    """Return the name by which messages refer to an input."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


class Inputs:
    """What all the readers of one job share.

    `stop` can interrupt them. `assume` is called with a message whenever a reader has to guess what an input means.
    """

    def __init__(self, assume: Notice, stop: Stop) -> None:
        self.assume = assume
        self.stop = stop
        self._streams: set[object] = set()

    def claim(self, path: FileName) -> None:
        """Note that the job reads `path`. Raises InputError if that is standard input or a pipe that it has claimed.

        A second reader of such a stream would find nothing.
        """
        stream: object = "-" if os.fspath(path) == "-" else None  # The same under any name, and None for a file.
        with suppress(OSError, ValueError):  # Opening it will say what is wrong.
            status = os.fstat(0) if stream else os.stat(path)
            if stat.S_ISFIFO(status.st_mode):
                stream = status.st_dev, status.st_ino
        if stream and stream in self._streams:
            raise InputError(f"{source_name(path)} is named twice, but can be read only once. Save one part to a file.")
        self._streams.add(stream)


def _standard_input() -> Any:
    """Return standard input as a binary stream."""
    if sys.stdin is None:
        raise InputError("cannot read standard input: it is closed.")
    if not hasattr(sys.stdin, "buffer"):  # A script has put an object such as a StringIO in its place.
        return io.BytesIO(sys.stdin.read().encode())
    return sys.stdin.buffer


@contextmanager
def open_source(path: FileName, opened: Opened | None = None) -> Iterator[tuple[bytes, IO[bytes]]]:
    """Open an input, and give its first bytes together with a stream of all its bytes, both decompressed.

    Do nothing but read inside the `with` block: any OSError or UnicodeError there is reported as a fault of this input.
    """
    name = source_name(path)
    try:
        with ExitStack() as stack:
            stream: Any = _standard_input() if os.fspath(path) == "-" else stack.enter_context(open(path, "rb"))
            if opened:
                opened(stream)
            head = stream.read(HEAD)
            if compression := compression_of(head):
                stream = put_back(b"", Decompressed(put_back(head, stream), compression))
                head = stream.read(HEAD)
            yield head, put_back(head, stream)
    except BadCompression as error:
        raise InputError(f"{name}: {error}.") from None
    except UnicodeError as error:
        raise InputError(f"{name}: the text is damaged or cut short ({error}).") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}.") from None


def _encoding(head: bytes) -> str:
    """Guess the encoding of a text from its first bytes.

    A byte order mark decides. Without one, zeros in nearly every second byte mean UTF-16, and anything else is UTF-8.
    charset-normalizer does not suit: the first bytes may end inside a character, or precede all that are not ASCII.
    """
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def decoded(head: bytes, stream: IO[bytes], name: str) -> IO[str]:
    """Return the stream as text, in the encoding that its first bytes show. Raises InputError if it is binary."""
    encoding = _encoding(head)
    if CONTROL.search(head.decode(encoding, "ignore")):
        raise InputError(f"{name} is a binary file, in no format that phsat reads.")
    return io.TextIOWrapper(stream, encoding, "phsat-legacy" if encoding == "utf-8-sig" else "strict")


def numbered_lines(
    text: IO[str], name: str, number: int = 1, longest: int = LONGEST_PIECE
) -> Iterator[tuple[int, str]]:
    """Yield each line of a text with its number, counted from `number`.

    A very long line comes in several pieces with the same number, each cut after a closing bracket or a semicolon. A
    piece that has none is an error. `longest` is the most characters in a piece.
    """
    carried = ""
    while piece := text.readline(longest):
        line = carried + piece
        carried = ""
        if piece[-1] == "\n":
            yield number, line
            number += 1
            continue
        if len(piece) == longest:
            cut = max(map(piece.rfind, "]});")) + 1
            if not cut:
                raise InputError(f"{name}, line {number}: the line is longer than {longest:,} characters.")
            carried = piece[cut:]
            line = line[: len(line) - len(carried)]
        yield number, line
    if carried:
        yield number, carried


def text_lines(path: FileName, longest: int = 0) -> Iterator[str]:
    """The lines of a text file, whatever its compression and encoding."""
    with open_source(path) as (head, stream):
        name = source_name(path)
        for _, line in numbered_lines(decoded(head, stream, name), name, longest=max(longest, LONGEST_PIECE)):
            yield line
