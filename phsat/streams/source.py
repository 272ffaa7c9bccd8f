"""Opening input: standard input, compression and text encodings, with every failure as one clear message."""

import codecs
import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any

from phsat.errors import InputError
from phsat.stop import Stop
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
"""Is given a file as it is stored, to watch how far it has been read."""


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are no UTF-8 as Windows-1252.

    Outside titles, only a legacy dash or no-break space can occur, and the common code pages agree on those.
    """
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("phsat-legacy", _as_windows_text)


class _Replay(io.RawIOBase):
    """A stream with its first bytes put back, which works on a pipe too."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head = head
        self._rest = rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head[: len(buffer)] or self._rest.read1(len(buffer))
        self._head = self._head[len(data) :]
        buffer[: len(data)] = data
        return len(data)


class _Broken:
    """A stream that has failed."""

    def __init__(self, failure: Exception) -> None:
        self._failure = failure

    def read1(self, _: int) -> bytes:
        raise self._failure


def put_back(data: bytes, stream: IO[bytes], failure: Exception | None = None) -> IO[bytes]:
    """The data, and then the stream or the failure that it has already met."""
    return io.BufferedReader(_Replay(data, _Broken(failure) if failure else stream), 1 << 16)


def source_name(path: FileName) -> str:
    """What messages call a file."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


class Inputs:
    """How one job reads what it is given: under its `stop`, and with `assume` told of each assumption."""

    def __init__(self, assume: Callable[[str], None], stop: Stop) -> None:
        self.assume = assume
        self.stop = stop
        self._streams: set[object] = set()

    def claim(self, path: FileName) -> None:
        """Refuse a stream that the job has read already. A second reader would find nothing."""
        stream = _stream_behind(path)
        if stream and stream in self._streams:
            raise InputError(f"{source_name(path)} is named twice, but can be read only once. Save one part to a file.")
        self._streams.add(stream)


def _stream_behind(path: FileName) -> object:
    """What identifies standard input or a pipe, under any of its names. None for a file."""
    is_standard = os.fspath(path) == "-"
    with suppress(OSError, ValueError):  # Opening it will say what is wrong.
        status = os.fstat(0) if is_standard else os.stat(path)
        if stat.S_ISFIFO(status.st_mode):
            return status.st_dev, status.st_ino
    return "-" if is_standard else None


def _standard_input() -> Any:
    if sys.stdin is None:
        raise InputError("cannot read standard input: it is closed.")
    if not hasattr(sys.stdin, "buffer"):  # A script has put an object such as a StringIO in its place.
        return io.BytesIO(sys.stdin.read().encode())
    return sys.stdin.buffer


@contextmanager
def open_source(path: FileName, opened: Opened | None = None) -> Iterator[tuple[bytes, IO[bytes]]]:
    """The first bytes and the whole stream, decompressed. Read inside the block, and do nothing else there."""
    name = source_name(path)
    try:
        with ExitStack() as stack:
            stream: Any = _standard_input() if os.fspath(path) == "-" else stack.enter_context(open(path, "rb"))
            if opened:
                opened(stream)
            head = stream.read(HEAD)
            if compression := compression_of(head):
                stream = io.BufferedReader(Decompressed(put_back(head, stream), compression))
                head = stream.read(HEAD)
            yield head, put_back(head, stream)
    except BadCompression as error:
        raise InputError(f"{name}: {error}.") from None
    except UnicodeError as error:
        raise InputError(f"{name}: the text is damaged or cut short ({error}).") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}.") from None


def _encoding(head: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def decoded(head: bytes, stream: IO[bytes], name: str) -> IO[str]:
    """The stream as text, in the encoding that its first bytes show."""
    encoding = _encoding(head)
    if CONTROL.search(head.decode(encoding, "ignore")):
        raise InputError(f"{name} is a binary file, in no format that phsat reads.")
    return io.TextIOWrapper(stream, encoding, "phsat-legacy" if encoding == "utf-8-sig" else "strict")


def numbered_lines(text: IO[str], name: str, number: int = 1, longest: int = 0) -> Iterator[tuple[int, str]]:
    """Each line with its number. A very long one comes in pieces, each cut after a closing bracket.

    `longest` raises the limit on a piece.
    """
    longest = max(longest, LONGEST_PIECE)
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
        for _, line in numbered_lines(decoded(head, stream, name), name, longest=longest):
            yield line
