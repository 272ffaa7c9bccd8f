"""The checkpoint file, in which a job saves its progress so that it can be resumed.

It is a SQLite database with one table. Each row is an *entry*, with a key, some bytes of data and a checksum. Entries
are grouped into named sets, called *trees*, such as the pieces of one search tree. Besides those there are *notes*,
which are named JSON values. The note "identity" says which job the file belongs to, and any other job is refused.
"""

import json
import os
import shutil
import sqlite3
import tempfile
import time
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, Self

from phsat.core.errors import InputError, PhsatError, SearchError
from phsat.core.system import database_address, is_blank_database

APPLICATION_ID = int.from_bytes(b"PHST")
VERSION = 5
COMMIT_SECONDS = 0.25
CURSOR = "cursor"  # The note that says how much of a listing has been written, and in which order.
NOTES = ""  # Notes are stored in the same table as the trees, with this as their tree's name.

Changes = Mapping[bytes, Callable[[], bytes] | None]
"""Changes to a tree: for each key, a function that returns the entry's new data, or None to delete the entry."""
Upgrade = Callable[[Iterable[tuple[bytes, bytes]]], Changes]
"""A function that converts one tree of format 1, given as its (key, data) pairs in the order of the keys.

It returns the entries that replace the tree, or raises `ValueError` if the tree is damaged.
"""


def _crc(tree: str, key: bytes, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(tree.encode() + b"\0" + key))


def _damaged(path: Path | None, cause: object) -> InputError:
    return InputError(f"{path} is damaged, or is not a checkpoint: {cause}.")


def foreign(path: Path | None, name: str, stored: object, wanted: object) -> InputError:
    """Return the error for a checkpoint of another job, in which the setting `name` is `stored` and not `wanted`."""
    stored, wanted = ("the default" if value is None else value for value in (stored, wanted))
    return InputError(f"the checkpoint {path} is for another problem: its {name} is {stored}, not {wanted}.")


def _refusal(path: Path, error: Exception) -> InputError:
    """Translate an error from SQLite into an `InputError` that says why the checkpoint cannot be used."""
    name = getattr(error, "sqlite_errorname", None) or ""
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        # SQLite reports a file system that has no locks to give (ENOLCK) in the same way as a lock that is held.
        return InputError(
            f"the checkpoint {path} is in use by another run. If there is none, its file system may lack file locks, "
            "as some network disks do; put it on a local disk."
        )
    if name.startswith("SQLITE_IOERR") and name.endswith("LOCK"):
        return InputError(
            f"cannot lock the checkpoint {path}: {error}. Its file system may lack file locks, "
            "as some network disks do; put it on a local disk."
        )
    if name.startswith(("SQLITE_CANTOPEN", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY")):
        return InputError(f"cannot write the checkpoint {path}: {error}.")
    return _damaged(path, error)


def _note(db: sqlite3.Connection, name: str) -> Any:
    row = db.execute("SELECT data FROM entries WHERE tree = ? AND key = ?", (NOTES, name.encode())).fetchone()
    return json.loads(row[0]) if row else None


def _validate(path: Path, db: sqlite3.Connection, identity: dict[str, object]) -> int:
    """Refuse a file that is damaged, or is for another job. Returns its format version."""
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise sqlite3.DatabaseError("it belongs to another program")
    version = db.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise InputError(
            f"the checkpoint {path} has the newer format version {version}; this phsat reads up to version {VERSION}."
        )
    if db.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
        raise sqlite3.DatabaseError("it fails SQLite's integrity check")
    for row in db.execute("SELECT tree, key, data, crc FROM entries"):
        if tuple(map(type, row)) != (str, bytes, bytes, int) or _crc(*row[:3]) != row[3]:
            raise sqlite3.DatabaseError("an entry does not match its checksum")
    stored = _note(db, "identity")
    if stored is None:
        raise sqlite3.DatabaseError("it does not say which problem it is for")
    for name, value in identity.items():
        if stored.get(name) != value:
            raise foreign(path, name, stored.get(name), value)
    return version


class Contents(NamedTuple):
    """A summary of a checkpoint: its job, the names of its notes, and whether it has trees."""

    identity: dict[str, Any]
    notes: list[str]
    has_trees: bool


def _contents(path: Path, address: str, identity: dict[str, object]) -> Contents | None:
    """Validate the database at the URI `address`, and return its summary, or None if it is empty."""
    with closing(sqlite3.connect(address, timeout=0, uri=True)) as db:
        if not db.execute("PRAGMA page_count").fetchone()[0]:
            return None
        _validate(path, db, identity)
        notes = [key.decode() for (key,) in db.execute("SELECT key FROM entries WHERE tree = ?", (NOTES,))]
        has_trees = db.execute("SELECT 1 FROM entries WHERE tree != ?", (NOTES,)).fetchone() is not None
        return Contents(_note(db, "identity"), notes, has_trees)


def _check_can_be_written(path: Path) -> None:
    """Refuse a checkpoint that SQLite could not write. A dry run then refuses it as the real job does."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        cause = "it is a folder"
    elif not os.path.isdir(folder):
        cause = "its folder does not exist"
    elif not os.access(path if os.path.exists(path) else folder, os.W_OK):
        cause = "permission denied"
    else:
        return
    raise InputError(f"cannot write the checkpoint {path}: {cause}.")


def peek(path: Path, identity: dict[str, object]) -> Contents | None:
    """Return a summary of a checkpoint without writing to it, or None if the file is missing or empty.

    It raises the same errors as opening the checkpoint for the job `identity` would.
    """
    _check_can_be_written(path)
    if not os.path.isfile(path):
        return None
    try:
        try:
            return _contents(path, f"{database_address(path)}?mode=ro", identity)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_READONLY_ROLLBACK":
                raise
        # A run was killed while it saved. SQLite must roll that back, which is a write, so it does that on a copy.
        with tempfile.TemporaryDirectory(prefix="phsat-") as folder:
            for suffix in ("", "-journal"):
                shutil.copyfile(f"{path.resolve()}{suffix}", Path(folder, f"copy{suffix}"))
            return _contents(path, database_address(Path(folder, "copy")), identity)
    except (sqlite3.Error, UnicodeError) as error:
        raise _refusal(path, error) from None


class Checkpoint:
    """The saved progress of one job. With no path it stores nothing, so callers need no special case.

    Changes wait in memory until `save` is called, so an entry that is soon replaced never reaches the disk. `identity`
    describes the job, and `upgrade` converts a file of format 1. The file stays locked until the `with` block ends.
    """

    def __init__(
        self, path: Path | None = None, identity: dict[str, object] | None = None, upgrade: Upgrade | None = None
    ) -> None:
        self._path = path
        self._db: sqlite3.Connection | None = None
        self._changes: dict[tuple[str, bytes], Callable[[], bytes] | None] = {}
        self._due = time.monotonic() + COMMIT_SECONDS
        if path is None:
            return
        was_blank = is_blank_database(path)  # Ask now: reading the file later would drop SQLite's lock on it.
        try:
            self._db = sqlite3.connect(path.absolute(), timeout=0, isolation_level=None, check_same_thread=False)
            self._open(self._db, identity or {}, was_blank, upgrade)
        except BaseException as error:
            if self._db:
                self._db.close()
            if isinstance(error, sqlite3.Error | UnicodeError):
                raise _refusal(path, error) from None
            raise

    def damaged(self, cause: object) -> InputError:
        return _damaged(self._path, cause)

    @property
    def is_open(self) -> bool:
        return self._db is not None

    def _open(
        self, db: sqlite3.Connection, identity: dict[str, object], was_blank: bool, upgrade: Upgrade | None
    ) -> None:
        """Lock the file. Then set it up if it is new, or else validate it and convert it if its format is older."""
        db.execute("PRAGMA locking_mode = EXCLUSIVE")  # The lock then lasts until the file is closed.
        db.execute("BEGIN EXCLUSIVE")
        assert self._path
        size = self._path.stat().st_size  # By now SQLite has undone a first save that was killed.
        if size == 0 or (size == 1 and was_blank):
            db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {VERSION}")
            db.execute("CREATE TABLE entries (tree TEXT, key BLOB, data BLOB, crc INT, PRIMARY KEY (tree, key))")
            self.put("identity", identity)
        elif (version := _validate(self._path, db, identity)) < VERSION:
            self._convert(db, version, upgrade)
        self._write(db)
        db.execute("COMMIT")

    def _convert(self, db: sqlite3.Connection, version: int, upgrade: Upgrade | None) -> None:
        """Convert from an older format. This runs in the opening transaction, so the file is never half converted."""
        if version == 1:
            assert upgrade
            rows = db.execute("SELECT tree, key, data FROM entries WHERE tree != ? ORDER BY tree, key", (NOTES,))
            try:
                for tree, own in groupby(rows, lambda row: row[0]):
                    self.record(tree, upgrade(row[1:] for row in own))
            except ValueError as error:
                raise self.damaged(error) from None
            db.execute("DELETE FROM entries WHERE tree != ?", (NOTES,))
        if cursor := self.get(CURSOR):  # Before format 5, the format's version implied the order of a listing.
            self.put(CURSOR, cursor | {"order": 0 if version <= 2 else 1})
        db.execute(f"PRAGMA user_version = {VERSION}")

    def get(self, name: str) -> Any:
        """Return the note `name` as it was last saved, or None if there is none."""
        return _note(self._db, name) if self._db else None

    def put(self, name: str, value: object) -> None:
        """Set the note `name` to a JSON value. It is written at the next save."""
        if self._db:
            self._changes[NOTES, name.encode()] = json.dumps(value).encode

    def entry(self, tree: str, key: bytes) -> bytes | None:
        """Return the data of one entry as it was last saved, or None if there is none."""
        query = "SELECT data FROM entries WHERE tree = ? AND key = ?"
        row = self._db and self._db.execute(query, (tree, key)).fetchone()
        return row[0] if row else None

    def entries(self, tree: str) -> list[bytes]:
        query = "SELECT data FROM entries WHERE tree = ?"
        return [data for (data,) in self._db.execute(query, (tree,))] if self._db else []

    def record(self, tree: str, changes: Changes) -> None:
        """Queue changes to the entries of a tree for the next save.

        The functions in `changes` are called only when saving. All changes are queued in one step, so that Ctrl-C
        cannot leave only some of them.
        """
        if self._db:
            self._changes.update({(tree, key): state for key, state in changes.items()})

    def _write(self, db: sqlite3.Connection) -> None:
        changes = self._changes
        self._changes = {}
        for (tree, key), state in changes.items():
            if state is None:
                db.execute("DELETE FROM entries WHERE tree = ? AND key = ?", (tree, key))
            else:
                data = state()
                db.execute("REPLACE INTO entries VALUES (?, ?, ?, ?)", (tree, key, data, _crc(tree, key, data)))

    def save(self) -> None:
        """Write the queued changes in one transaction, and set the time at which `save_if_due` saves again.

        If that fails, the checkpoint is closed and saves nothing more, since later changes build on the lost ones.
        """
        db = self._db
        if not (db and self._changes):
            return
        started = time.monotonic()
        try:
            db.execute("BEGIN")
            self._write(db)
            db.execute("COMMIT")
        except BaseException as error:
            self._db = None
            db.close()
            if isinstance(error, sqlite3.Error):
                advice = "Make room, and run the same command."
                raise SearchError(f"cannot write the checkpoint {self._path}: {error}. {advice}") from None
            raise
        ended = time.monotonic()
        # Wait 50 times as long as this save took, so that saving takes 2% of the time, but at most 10 seconds.
        self._due = ended + min(max(COMMIT_SECONDS, 50 * (ended - started)), 10)

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            self.save()
        except PhsatError:
            if not (failure and issubclass(failure, SearchError)):  # Do not hide an earlier `SearchError`.
                raise
        finally:
            if self._db:
                self._db.close()
