"""The three ways in which a file may be compressed: gzip, xz and bzip2.

Each allows several *members*, which are compressed one by one and follow each other. phsat writes a member at a time,
so that a file is valid after each write.
"""

import gzip
import re
import zlib
from collections.abc import Callable
from importlib import import_module
from typing import IO, Any, NamedTuple

from phsat.core.errors import InputError

Bytes = bytes | memoryview

XZ_MEMORY = 1 << 30  # The most bytes that decompressing xz may use. A file's header could ask for any amount.


class BadCompression(Exception):
    """Compressed data is damaged or cut short."""


def _module(name: str) -> Any:
    """Import `lzma` or `bz2`. Python can be built without them, and the user then gets an InputError."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"this file needs Python's module {name}, which this Python was built without.") from None


class Compression(NamedTuple):
    """One compression format: how to recognise it, write it and read it."""

    name: str
    suffix: str
    magic: bytes
    """A regular expression for the first bytes of a member."""
    compress: Callable[[Bytes], bytes]
    decompressor: Callable[[], Any]
    """A function that returns a new decompressor for one member."""

    def compress_to_fixed_length(self, data: bytes) -> bytes:
        """Compress so that the length of the result depends only on the length of the data.

        This is for a header that is overwritten later.
        """
        if self.name == "gzip":
            return gzip.compress(data, 0, mtime=0)
        return b"".join(self.compress(bytes([byte])) for byte in data)  # xz and bzip2 cannot store data uncompressed.


class _GzipMember:
    """zlib's decompressor with the interface that those of lzma and bz2 have."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(zlib.MAX_WBITS | 16)
        self.needs_input = True

    def decompress(self, data: bytes, most: int) -> bytes:
        out = self._zlib.decompress(self._zlib.unconsumed_tail + data, most)
        self.needs_input = len(out) < most
        self.eof = self._zlib.eof
        self.unused_data = self._zlib.unused_data
        return out


COMPRESSIONS = (
    Compression(
        name="gzip",
        suffix=".gz",
        magic=b"\x1f\x8b",
        compress=lambda data: gzip.compress(data, 4, mtime=0),
        decompressor=_GzipMember,
    ),
    Compression(
        name="xz",
        suffix=".xz",
        magic=b"\xfd7zXZ\0",
        compress=lambda data: _module("lzma").compress(data, preset=1),
        decompressor=lambda: _module("lzma").LZMADecompressor(memlimit=XZ_MEMORY),
    ),
    Compression(
        name="bzip2",
        suffix=".bz2",
        magic=b"BZh[1-9](1AY&SY|\x17rE8P)",
        compress=lambda data: _module("bz2").compress(data),
        decompressor=lambda: _module("bz2").BZ2Decompressor(),
    ),
)


def compression_named(name: str) -> Compression | None:
    """Return the compression that the suffix of a file's name stands for, or None."""
    return next((each for each in COMPRESSIONS if name.lower().endswith(each.suffix)), None)


def compression_of(head: bytes) -> Compression | None:
    """Return the compression that a file with these first bytes has, or None."""
    return next((each for each in COMPRESSIONS if re.match(each.magic, head)), None)


class Decompressed:
    """The decompressed data in all members of a compressed stream. Read it with `read1`.

    Python's own readers of xz and bzip2 are not used, because they silently treat a damaged later member as the end of
    the file.
    """

    def __init__(self, stream: IO[bytes], compression: Compression) -> None:
        self._stream = stream
        self._compression = compression
        self._member: Any = None
        self._data = b""  # Compressed bytes that no decompressor has taken yet.

    def _damage(self, cause: object) -> BadCompression:
        return BadCompression(f"the {self._compression.name} data is damaged or cut short ({cause})")

    def read1(self, most: int) -> bytes:
        """Return up to `most` bytes, and none only at the end. Raises BadCompression for damaged data."""
        while True:
            if not self._data and (not self._member or self._member.needs_input):
                self._data = self._stream.read1(1 << 16)  # type: ignore[attr-defined]
                if not self._data and self._member:
                    raise self._damage("it ends in the middle of the compressed data")
                if not self._data:
                    return b""
            if not self._member:
                self._data = self._data.lstrip(b"\0")  # There may be zero bytes between members.
                if not self._data:
                    continue
                self._member = self._compression.decompressor()
            try:
                out: bytes = self._member.decompress(self._data, most)
            except Exception as error:
                # The class LZMAError is known by its name, since its module is loaded only for xz.
                if isinstance(error, OSError | zlib.error) or type(error).__name__ == "LZMAError":
                    raise self._damage(error) from None
                raise
            self._data = self._member.unused_data  # This is empty before the end of the member.
            if self._member.eof:
                self._member = None
            if out:
                return out
