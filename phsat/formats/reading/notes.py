"""What all readers of one file share: the assumptions reported so far, and a limit on input without matrices.

The limit ends the reading of a huge or endless input that holds no rows of a matrix.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from phsat.formats.reading.entries import Damage
from phsat.matrices.arrays import Entries
from phsat.matrices.verdict import is_usable

Line = tuple[int, str]
"""The number of a line of text, and its text."""
Lines = Iterator[Line]

IDLE_LINES = 250_000
IDLE_CHARACTERS = 16_000_000


@dataclass
class Notes:
    """The state of one file's reading that does not depend on its format."""

    place: str
    """The name of the file, or of the part of it that is being read."""
    notice: Callable[[str], None]
    partial: bool
    """Whether the file holds one matrix with open cells, which may lack its last rows."""
    later: bool
    """Whether the user has said that the matrices are of generation 2 or later, and so have entries 0 and 1."""
    named_hex: bool
    """Whether the file's suffix says that it is in the format `hex`."""
    matrices_in_bulk: int = 0
    """How many matrices were read in bulk, and cut out of the text."""
    assumed: set[str] = field(default_factory=set)
    """The kinds of assumption that have been reported."""
    _idle_lines = 0
    _idle_characters = 0

    def where(self, line: int) -> str:
        """Return the file and line as a message names them. Line 0 stands for a format that has no lines."""
        return f"{self.place}, line {line}" if line else self.place

    def assume(self, kind: str, line: int, text: str) -> None:
        """Report an assumption, unless one of the same `kind` has been reported for this file already."""
        if kind not in self.assumed:
            self.assumed.add(kind)
            self.notice(f"{self.where(line)}: {text}")

    def confirms(self, matrix: Entries) -> bool:
        """Whether a guess that has given this matrix may stand: it is valid, or is what the user has said it is."""
        return bool(matrix.min() >= 0) if self.later else is_usable(matrix)

    def got_entries(self) -> None:
        """Record that some entries were found, which resets the count of characters towards the limit."""
        self._idle_characters = 0

    def got_row(self) -> None:
        """Record that a row was found, which resets the counts of both lines and characters towards the limit."""
        self._idle_characters = 0
        self._idle_lines = 0

    def spend(self, line: int, characters: int) -> None:
        """Count some characters towards the limit, and raise `Damage` if too much has been read since the last row."""
        self._idle_characters += characters
        if self._idle_lines > IDLE_LINES:
            limit = f"{IDLE_LINES:,} lines"
        elif self._idle_characters > IDLE_CHARACTERS:
            limit = f"{IDLE_CHARACTERS:,} characters"
        else:
            return
        raise Damage(line, f"the input has gone on for {limit} without a row of a matrix, which is the limit.")

    def limited(self, lines: Iterable[Line]) -> Lines:
        """Yield the lines unchanged, and count each towards the limit."""
        for number, line in lines:
            yield number, line
            self._idle_lines += 1
            self.spend(number, len(line))
