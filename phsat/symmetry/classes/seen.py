"""A set of keys in a temporary SQLite database, which spills to a file so that memory use does not grow."""

import sqlite3

from phsat.errors import SearchError


class Seen:
    """The keys that have been seen so far."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("", check_same_thread=False)
        self._db.execute("CREATE TABLE seen (key BLOB PRIMARY KEY) WITHOUT ROWID")

    def add(self, key: bytes) -> bool:
        """Remember `key`, and say whether it is new."""
        try:
            return self._db.execute("INSERT OR IGNORE INTO seen VALUES (?)", [key]).rowcount == 1
        except sqlite3.OperationalError as error:
            raise SearchError(f"cannot write to the folder for temporary files: {error}.") from None

    def close(self) -> None:
        self._db.close()
