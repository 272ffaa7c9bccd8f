"""Writing a folder of files together with an index, a JSON file that lists them.

The index tells a later run which files phsat wrote and may replace. No other file in the folder is ever touched.
"""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from phsat.core.errors import InputError
from phsat.core.wording import option
from phsat.streams.sink import FileName, Sink


class Folder:
    """A folder that phsat writes. Call `begin`, then `write` for each file, and then `finish`.

    The constructor only checks that the folder can be written. `index` is the name of the index file, and `kind` is the
    value of its field "format". A folder that is not empty needs `force`.
    """

    def __init__(self, path: FileName, index: str, kind: str, force: bool) -> None:
        self.path = Path(path)
        self._index = index
        self._head: dict[str, object] = {"format": kind}  # The first fields of the finished index.
        if os.fspath(path) == "-":
            raise InputError(f"this writes a folder, so it needs {option('output')} FOLDER.")
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"cannot write the folder {self.path}: it is a file.")
        if self.path.is_dir() and any(self.path.iterdir()) and not force:
            raise InputError(f"{self.path} exists. Use {option('force', True)} to replace what phsat wrote there.")
        if not os.access(self.path if self.path.exists() else self.path.parent, os.W_OK):
            raise InputError(f"cannot write {self.path}: its parent is missing, or permission is denied.")
        self._has_index = os.path.lexists(self.path / index)
        self._old = self._owned(kind) if self._has_index else []

    def _owned(self, kind: str) -> list[str]:
        """Return the files that the existing index lists. Raises InputError if it is damaged or not phsat's."""
        index = self.path / self._index
        try:
            fields = json.loads(index.read_bytes())
            if fields["format"] == kind and all(name == Path(name).name for name in fields["files"]):
                return list(fields["files"])
        except (ValueError, LookupError, TypeError, RecursionError):
            pass
        raise InputError(
            f"{index} is damaged or not phsat's, so it is unknown what may be replaced. Use another folder."
        )

    def write(self, name: str, pieces: Iterable[bytes]) -> None:
        """Write one of the files that were named to `begin`. A file that has since appeared under its name is kept."""
        replaces_the_index = name == self._index and self._has_index
        with Sink(self.path / name, force=replaces_the_index, resumes=True) as sink:
            sink.write_all(pieces)

    def _write_index(self, fields: dict[str, Any]) -> None:
        self.write(self._index, [json.dumps(self._head | fields, separators=(",", ":")).encode() + b"\n"])
        self._has_index = True

    def begin(self, version: int, names: list[str]) -> None:
        """Prepare to write the files `names`, and delete those of an earlier run.

        Until `finish` is called, the index lists both sets of files and says that the folder is incomplete. A file that
        is in the way, and that the earlier index does not list, is an error.
        """
        if foreign := sorted(name for name in {*names} - {*self._old} if os.path.lexists(self.path / name)):
            raise InputError(f"{self.path / foreign[0]} is in the way, and {self._index} does not name it. Move it.")
        self.path.mkdir(exist_ok=True)
        self._head |= {"version": version, "complete": True, "files": names}
        self._write_index({"complete": False, "files": sorted({*names, *self._old})})
        for name in self._old:
            (self.path / name).unlink(missing_ok=True)

    def finish(self, fields: dict[str, Any]) -> None:
        """Write the final index, which lists the new files, holds `fields`, and says that the folder is complete."""
        self._write_index(fields)
