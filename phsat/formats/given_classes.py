"""The option `classes`, which restricts a job to the Hadamard classes of some matrices that the user supplies."""

import hashlib
import os
import re
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import IO, Any

from phsat.core.errors import InputError
from phsat.core.wording import Notice, option
from phsat.formats.inputs import Placed, as_they_are_now, in_files, placed_batches
from phsat.streams.source import Inputs, source_name

Classes = Any
"""What the option accepts: the name of a file or a folder, a list of such names, or an iterable of matrices."""


@dataclass(eq=False)
class GivenClasses:
    """The matrices that stand for the classes, either as files in `paths` or as the iterable `matrices`.

    They are read only once, when the job runs.
    """

    assume: Notice
    paths: list[str] = field(default_factory=list)
    matrices: Iterable[Any] | None = None
    digest: str | None = None
    """A hash of the files' bytes, by which a checkpoint recognises them. None if there is no checkpoint."""
    _open: IO[bytes] | None = None
    _bytes_before = 0
    _bytes = 0

    @property
    def share(self) -> float | None:
        """The fraction of the files' bytes that has been read, or None if that is unknown, as it is for a pipe."""
        if not self._bytes or self._open is None:
            return None
        at = self._bytes_before + (0 if self._open.closed else self._open.tell())
        return min(1.0, at / self._bytes)

    def _opened(self, file: IO[bytes]) -> None:
        self._open = file

    def read(self) -> Iterator[Placed]:
        """Yield each matrix or batch, with its place. An enumeration that was stopped early raises `InputError`."""
        if self.matrices is not None:
            yield from placed_batches(self.matrices, lone=False)
            # An enumeration ends without an exception at its timeout, so some classes could pass for all of them.
            reason = getattr(self.matrices, "reason", None)
            if reason not in (None, "complete", "limit"):
                raise InputError(f"{option('classes')} is an enumeration that ended unfinished ({reason}).")
            return
        if all(map(os.path.isfile, self.paths)) and "-" not in self.paths:
            self._bytes = sum(map(os.path.getsize, self.paths))
        for path in self.paths:
            yield from in_files([path], self.assume, lone=False, opened=self._opened)
            self._bytes_before += os.path.getsize(path) if self._bytes else 0


def _natural_order(name: str) -> tuple[list[str | int], str]:
    """Return a key that sorts the numbers within names by their value, and ignores case unless all else is equal.

    >>> sorted(["h10.txt", "H3.txt", "h2.txt"], key=_natural_order)
    ['h2.txt', 'H3.txt', 'h10.txt']
    """
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def _files_at(path: str) -> list[str]:
    """Return the path itself, or for a folder its files in the natural order of their names, without hidden ones."""
    if path == "-" or not os.path.isdir(path):
        return [path]
    try:
        names = [name for name in os.listdir(path) if not name.startswith(".")]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    if not names:
        raise InputError(f"the folder {path} holds no file of matrices.")
    files = [os.path.join(path, name) for name in sorted(names, key=_natural_order)]
    for file in files:
        if not os.path.isfile(file):  # Skipping it could silently drop classes.
            raise InputError(
                f"{file} is not a file. A folder for {option('classes')} must hold only files of matrices."
            )
    return files


def _digest(paths: list[str], inputs: Inputs) -> str:
    """Return a short hash of the files' contents. A pipe is refused, since it could not be read a second time."""
    digest = hashlib.sha256()
    for path in paths:
        if path == "-" or not os.path.isfile(path):
            raise InputError(
                f"{source_name(path)} cannot be read again, so a job on it takes no {option('checkpoint')}."
            )
        with open(path, "rb") as file:
            digest.update(b"%d:" % os.path.getsize(path))
            while data := file.read(1 << 22):
                inputs.stop.poll()
                digest.update(data)
    return digest.hexdigest()[:16]


def _are_file_names(names: Any) -> bool:
    """Whether this is a list or a tuple of one or more names of files or folders."""
    if not isinstance(names, list | tuple) or not names:
        return False
    return all(isinstance(each, str | os.PathLike) for each in names)


def classes_of(given: Classes, inputs: Inputs, *, with_digest: bool) -> GivenClasses | None:
    """Check the option `classes` as far as is possible without reading the matrices. Return None if it is None.

    Set `with_digest` if the job has a checkpoint. The classes must then be in files, which are hashed.
    """
    if given is None:
        return None
    names: Any = [given] if isinstance(given, str | os.PathLike) else given
    if isinstance(names, Generator | map | filter):  # It may give names, as Path.glob() does.
        first = list(islice(names, 1))
        names = [*first, *names] if _are_file_names(first) else chain(first, names)
    if not _are_file_names(names):
        if with_digest:
            raise InputError(f"a checkpoint must know its classes again, so {option('classes')} must name files.")
        if not isinstance(names, Iterable) or isinstance(names, bytes | Mapping):
            raise InputError(f"{option('classes')} takes files or matrices, not {given!r:.40}.")
        return GivenClasses(inputs.assume, matrices=as_they_are_now(names))
    paths = [path for name in names for path in _files_at(os.fspath(name))]
    for path in paths:
        inputs.claim(path)
        if path != "-" and not os.access(path, os.R_OK):
            raise InputError(f"cannot read {path}: it is missing, or permission is denied.")
    return GivenClasses(inputs.assume, paths, digest=_digest(paths, inputs) if with_digest else None)
